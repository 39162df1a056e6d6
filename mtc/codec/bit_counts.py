"""Where a classic file's bits go, as in the thesis's Tables 7.3 to 7.8."""

from typing import Any

from mtc.codec.dispatch import checked_profile, memory_checked
from mtc.pictures.arrays import check_size
from mtc.settings import MAX_PIXELS
from mtc_bitstream import container
from mtc_bitstream.errors import MTCError


def describe_bits(data: bytes, *, max_pixels: int = MAX_PIXELS) -> dict[str, Any]:
    """It reads every decision."""
    if checked_profile(data) != "classic":
        raise MTCError("only a classic file's bits can be split by part")
    file = container.parse(data)
    check_size(file.header.width, file.header.height, max_pixels)
    from mtc_bitstream import classic

    with memory_checked():
        decisions = classic.read_decisions(file.header, file.picture)
    bits = {part: round(bits) for part, bits in classic.bits_by_part(decisions).items()}
    bits["other"] = 8 * len(data) - sum(bits.values())
    modes = {"block": classic.MATCHED_BLOCK, "cell": classic.MATCHED_CELL}
    shares = {f"matched_{name}_share": float((decisions.modes == mode).mean()) for name, mode in modes.items()}
    return shares | {f"{part}_bits": spent for part, spent in bits.items()}
