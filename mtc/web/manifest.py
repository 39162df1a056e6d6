"""The list of a site's pictures, for a template to write the markup from. Its keys are public, and stay."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from mtc.web.folder import File, Published

MANIFEST, VERSION = "manifest.json", 1


def manifest(photos: Mapping[str, Published], profile: str) -> bytes:
    """`photos` are by their names."""
    entries = {
        photo.stem: {
            "source": name,
            "caption": photo.caption,
            "colour": photo.look and photo.look.colour,
            "transparent": photo.look and photo.look.transparent,
            "width": photo.files[-1].width,
            "height": photo.files[-1].height,
            "files": list(map(_entry, photo.files)),
            "fallbacks": list(map(_entry, photo.fallbacks)),
        }
        for name, photo in photos.items()
    }
    content = {"version": VERSION, "profile": profile, "photographs": dict(sorted(entries.items()))}
    # Bytes of a name that are not UTF-8 become question marks, since strict readers refuse half a surrogate pair.
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def _entry(file: File) -> dict[str, object]:
    return {"name": file.name, "width": file.width, "height": file.height, "bytes": file.size, "score": file.score}


def is_anothers(path: Path) -> bool:
    """A web app's manifest has the same name, and may have lain in this folder since before ours existed."""
    with suppress(OSError, ValueError, TypeError):
        if path.is_file() and "photographs" in json.loads(path.read_bytes()):
            return False
    return os.path.lexists(path)
