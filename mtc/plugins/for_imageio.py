"""`iio.imread("a.mtc")` and `iio.imwrite("a.mtc", pixels, rate=0.3)`; with `plugin="mtc"`, layered files too."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from imageio.core.request import RETURN_BYTES, InitializationError, IOMode, Request
from imageio.core.v3_plugin_api import ImageProperties, PluginV3

from mtc import api
from mtc.plugins.for_pillow import is_avif, is_classic
from mtc.plugins.options import DECODING, ENCODING, known_options, with_profile
from mtc.settings import PROFILES
from mtc_bitstream.errors import MTCError


class MtcPlugin(PluginV3):
    """A file holds one picture. Keywords go to `mtc.encode` and `mtc.decode`."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        # imageio offers a file that nothing else wants to every plugin, and we must not claim it.
        if request.extension not in PROFILES.values() and (
            request.mode.io_mode == IOMode.write or not (is_classic(request.firstbytes) or is_avif(request.firstbytes))
        ):
            raise InitializationError("not an MTC file")
        self._content: bytes | None = None

    @property
    def _data(self) -> bytes:
        """Not a `cached_property`, which in Python 3.11 has one lock for all instances, that a fork could inherit."""
        if self._content is None:
            self._content = self.request.get_file().read()
        return self._content

    def read(self, *, index: Any = None, **options: Any) -> np.ndarray:
        _check_index(index)
        pixels = api.decode(self._data, **known_options(options, DECODING))
        return pixels[None] if index is Ellipsis else pixels

    def iter(self, **options: Any) -> Iterator[np.ndarray]:
        yield self.read(**options)

    def write(self, ndimage: Any, **options: Any) -> bytes | None:
        if isinstance(ndimage, list):
            if len(ndimage) != 1:
                raise MTCError(f"a file holds one picture, not {len(ndimage)}")
            ndimage = ndimage[0]
        options = with_profile(known_options(options, ENCODING), f"picture{self.request.extension}")
        data = api.encode(ndimage, **options)
        if str(self.request.raw_uri).startswith(RETURN_BYTES):
            return data
        self.request.get_file().write(data)  # opened only now, so that a failure leaves an older file whole
        return None

    def properties(self, index: Any = None) -> ImageProperties:
        facts = self.metadata(index)
        shape = (facts["height"], facts["width"]) + ((facts["channels"],) if facts["channels"] > 1 else ())
        if index is Ellipsis:
            return ImageProperties((1, *shape), np.dtype(np.uint8), n_images=1, is_batch=True)
        return ImageProperties(shape, np.dtype(np.uint8))

    def metadata(self, index: Any = None, exclude_applied: bool = True) -> dict[str, Any]:
        _check_index(index)
        return api.info(self._data)


def _check_index(index: Any) -> None:
    if index not in (None, Ellipsis, 0):
        raise IndexError(f"the file holds one picture, so there is none at index {index}")
