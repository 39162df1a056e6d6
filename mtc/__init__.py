"""Matched Texture Coding: small photographs that still look real.

Importing this package also teaches Pillow and imageio to read and write `.mtc` files.
"""

import mtc_jit as _mtc_jit  # noqa: F401 (it makes forks safe, before the first lazy import)
from mtc.api import decode, encode, info
from mtc.plugins import register as _register_plugins
from mtc.plugins.as_avif import register_avif
from mtc_bitstream.errors import MTCError

__version__ = "1.0.0"
__all__ = ["MTCError", "decode", "encode", "info", "register_avif"]

_register_plugins()
