"""The part of an AVIF that version 2's checksum covers, written from FORMAT.md. No file here has a grid."""

import io

COVERED = (b"auxC", b"av1C", b"clap", b"colr", b"imir", b"irot", b"ispe", b"pasp", b"pixi")


def boxes(data):
    while data:
        size = int.from_bytes(data[:4])
        yield data[4:8], data[8:size]
        data = data[size:]


def reader(content):
    stream = io.BytesIO(content)
    return lambda size: int.from_bytes(stream.read(size))


def covered_items(data):
    meta = dict(boxes(dict(boxes(data))[b"meta"][4:]))
    references = [(kind, int.from_bytes(content[:2])) for kind, content in boxes(meta.get(b"iref", b"")[4:])]
    primary, stored, links = int.from_bytes(meta[b"pitm"][4:]), {}, {}

    take = reader(meta[b"iloc"][4:])
    (offset, length), base = divmod(take(1), 16), take(1) >> 4
    for _ in range(take(2)):
        item, _, start, extents = take(2), take(2), take(base), take(2)
        stored[item] = b"".join(data[start + take(offset) :][: take(length)] for _ in range(extents))

    iprp = dict(boxes(meta[b"iprp"]))
    properties, take = list(boxes(iprp[b"ipco"])), reader(iprp[b"ipma"][4:])
    for _ in range(take(4)):
        item = take(2)
        links[item] = [properties[take(1) % 128 - 1] for _ in range(take(1))]

    parts = []
    for item in [primary] + [item for kind, item in references if kind == b"auxl"]:
        parts += [(b"av01", stored[item]), *sorted(each for each in links[item] if each[0] in COVERED)]
    joined = b"".join((8 + len(content)).to_bytes(4) + kind + content for kind, content in parts)
    return bytes([(b"prem", primary) in references]) + joined
