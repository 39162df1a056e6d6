"""The page that shows a site's pictures, and the markup to copy from it."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import PurePosixPath
from string import Template
from urllib.parse import quote

from mtc.web.folder import File, Published

PAGE, SCRIPT = "index.html", "mtc.js"
SCRIPT_TAG = f'<script type="module" src="{SCRIPT}"></script>'
STATUS = "<output>This is the picture with no texture added.</output>"  # until the page's script knows better


def script() -> bytes:
    return (files(__package__) / SCRIPT).read_bytes()


def page(photos: Mapping[str, Published], *, layered: bool) -> bytes:
    """`photos` are by their names. Plain files need no script, so their page loads none."""
    figures = (
        _figure(name, photo, marked=layered, lazy=index > 0) for index, (name, photo) in enumerate(photos.items())
    )
    fields = {
        "script": SCRIPT_TAG if layered else "",
        "status_script": f"<script>\n{_text_of('status.js')}</script>" if layered else "",
        "script_text": escape(SCRIPT_TAG),
        "layered_only": "" if layered else " hidden",
        "figures": "\n".join(figures),
    }
    return Template(_text_of("page.html")).substitute(fields).encode()


def _text_of(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _markup(photo: Published, alt: str, *, marked: bool, lazy: bool) -> str:
    widest = photo.files[-1]
    sizes = f'sizes="(max-width: {widest.width}px) 100vw, {widest.width}px"'
    shown = photo.fallbacks or photo.files
    mark, loading = " data-mtc" if marked else "", ' loading="lazy"' if lazy else ""
    image = (
        f'<img{mark}{loading} src="{quote(shown[-1].name)}"',
        _srcset(shown),
        sizes,
        f'width="{widest.width}" height="{widest.height}" style="max-width: 100%; height: auto"',
        f'alt="{escape(alt)}">',
    )
    if not photo.fallbacks:
        return "\n  ".join(image)
    source = '<source type="image/avif"', _srcset(photo.files), f"{sizes}>"
    return "<picture>\n  {}\n  {}\n</picture>".format(*("\n    ".join(lines) for lines in (source, image)))


def _srcset(listed: list[File]) -> str:
    return 'srcset="{}"'.format(", ".join(f"{quote(file.name)} {file.width}w" for file in listed))


def _figure(name: str, photo: Published, *, marked: bool, lazy: bool) -> str:
    markup = _markup(photo, photo.caption or PurePosixPath(name).stem, marked=marked, lazy=lazy)
    sizes = "; ".join(f"{file.width}&times;{file.height}, {file.size:,} bytes" for file in photo.files)
    caption = f"<p>{escape(photo.caption)}</p>" if photo.caption else ""
    status = STATUS if marked else ""
    return (
        f"<figure>\n{markup}\n<figcaption>{status}{caption}<p><b>{escape(name)}</b>: {sizes}</p>\n"
        f"<pre><code>{escape(markup)}</code></pre></figcaption>\n</figure>"
    )
