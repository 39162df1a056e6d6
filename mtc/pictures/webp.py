"""A WebP file's size, from its header: libwebp takes the memory for two canvases as it opens one."""

SIDE_BITS = 14
SIDE_MASK = (1 << SIDE_BITS) - 1


def stated_size(data: bytes) -> tuple[int, int]:
    """Width and height, from the first chunk of an extended, a lossless or a lossy file. Zeros for another."""
    kind, content = data[12:16], data[20:30]
    if kind == b"VP8X":
        return 1 + int.from_bytes(content[4:7], "little"), 1 + int.from_bytes(content[7:10], "little")
    if kind == b"VP8L":
        fields = int.from_bytes(content[1:5], "little")
        return 1 + (fields & SIDE_MASK), 1 + (fields >> SIDE_BITS & SIDE_MASK)
    fields = int.from_bytes(content[6:10], "little") if kind == b"VP8 " else 0
    return fields & SIDE_MASK, fields >> 16 & SIDE_MASK
