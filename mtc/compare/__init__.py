"""`mtc compare`: codecs at equal sizes and at equal scores. Only the names here are public."""

from mtc.compare.api import Comparison, compare
from mtc.compare.codecs import Codec

__all__ = ["Codec", "Comparison", "compare"]
