"""`mtc.register_avif`: plain files from Pillow's own `save(file, "AVIF")`."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable
from typing import IO, Any

from PIL import Image

from mtc.plugins.options import ENCODING, known_options
from mtc_bitstream.errors import MTCError

FORMAT = "AVIF"

Save = Callable[[Image.Image, IO[bytes], str | bytes], None]

_lock = threading.Lock()  # on Pillow's tables of savers
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def register_avif(**defaults: Any) -> Registration:
    """Make Pillow's "AVIF" format write plain files, in every thread of this process.

    Args:
        defaults: Options of `mtc.encode`, such as `target="high"`. The arguments of a `save` override them, except
            that a target wins over its `quality`.

    Returns:
        An object whose `undo()` ends this, as does leaving it as a context manager. Of several, the latest that is not
        undone holds.

    Raises:
        MTCError: An option cannot be used, or Pillow has no AVIF.
    """
    from PIL import AvifImagePlugin  # now, or its import would later replace our savers

    from mtc.plugins.avif_arguments import request_of

    if not AvifImagePlugin.SUPPORTED:
        raise MTCError("this Pillow was built without AVIF")
    defaults = known_options(defaults, ENCODING, depth=1)
    request_of(defaults)
    return Registration(defaults)


class Registration:
    def __init__(self, defaults: dict[str, Any]) -> None:
        self._defaults, self._undone = defaults, False
        with _lock:
            for savers in (Image.SAVE, Image.SAVE_ALL):
                savers[FORMAT] = _Saver(self, savers[FORMAT], savers is Image.SAVE_ALL)

    def undo(self) -> None:
        """A second call does nothing."""
        with _lock:
            self._undone = True
            for savers in (Image.SAVE, Image.SAVE_ALL):
                while isinstance(saver := savers[FORMAT], _Saver) and saver.registration._undone:
                    savers[FORMAT] = saver.replaced

    def __enter__(self) -> Registration:
        return self

    def __exit__(self, *_: object) -> None:
        self.undo()


class _Saver:
    def __init__(self, registration: Registration, replaced: Save, save_all: bool) -> None:
        self.registration, self.replaced, self._save_all = registration, replaced, save_all
        self._pillows: Save = replaced._pillows if isinstance(replaced, _Saver) else replaced

    def __call__(self, image: Image.Image, file: IO[bytes], name: str | bytes) -> None:
        from mtc.plugins.avif_arguments import PILLOWS, is_for_pillow, options_of, request_of

        given = dict(image.encoderinfo)
        if self.registration._undone:  # another program's saver has wrapped this one
            return self.replaced(image, file, name)
        options = options_of(self.registration._defaults, known_options(given, ENCODING, PILLOWS), given)
        if is_for_pillow(image, given, options, self._save_all):
            return self._pillows(image, file, name)
        try:
            from mtc.plugins.avif_file import plain_file

            data, notes = plain_file(image, given, request_of(options))
        except Exception as error:  # whatever went wrong, the page needs its picture
            self._pillows(image, file, name)
            notes = (f"Pillow wrote an ordinary AVIF, because mtc failed ({type(error).__name__}: {error})",)
        else:
            file.write(data)
        for note in notes:
            warnings.warn(note, stacklevel=3)  # the caller of `save`
