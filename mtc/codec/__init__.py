"""Pictures to files and back, in any profile."""

from mtc.codec.bit_counts import describe_bits
from mtc.codec.description import block_map, describe, read_metadata
from mtc.codec.dispatch import decode_picture, encode_picture, profile_of, score_text

__all__ = [
    "block_map",
    "decode_picture",
    "describe",
    "describe_bits",
    "encode_picture",
    "profile_of",
    "read_metadata",
    "score_text",
]
