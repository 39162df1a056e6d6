"""One HTML page that needs no other file: the curves, the figures, and a viewer for every picture."""

from __future__ import annotations

import base64
import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from PIL import Image

from mtc.compare.drawings import centre
from mtc.compare.peers import PEERS, save
from mtc.compare.tables import TEXT_COLUMNS, cells, footnotes
from mtc.compare.trials import CODECS, Row, Trial

VIEW_SIDE = 2048  # pixels; the viewer shows the centre of a larger picture
MAX_VIEW_BYTES = 200_000_000  # of embedded pictures; past it a browser struggles, so later ones get figures only
ORIGINAL = "Original"


class Report:
    def __init__(self, rates: Sequence[float], own_metric: str) -> None:
        self._rates, self._own_metric = rates, own_metric
        self._pictures: list[dict[str, Any]] = []
        self._room = MAX_VIEW_BYTES

    def add_picture(self, name: str, pixels: np.ndarray) -> None:
        whole = max(pixels.shape[:2]) <= VIEW_SIDE
        note = "" if whole else f"The centre, up to {VIEW_SIDE} pixels a side, is shown. The figures are for all of it."
        shown = self._room > 0
        if not shown:
            note = "The page had no room for this picture: see its side-by-side sheets."
        original = self._embed(pixels) if shown else None
        self._pictures.append({"name": name, "note": note, "original": original, "rates": []})

    def add_trials(self, trials: Sequence[Trial]) -> None:
        """The latest picture at the next rate."""
        picture = self._pictures[-1]
        views = {ORIGINAL: {"caption": ORIGINAL}}
        for row, data, pixels in trials:
            if pixels is None:
                views[row.codec] = {"caption": f"{row.codec}: no file at this rate"}
                continue
            views[row.codec] = {"caption": f"{row.codec}, {row.size:,} bytes, {row.bpp:.3f} bpp"}
            if picture["original"]:
                as_it_is = row.codec in PEERS and max(pixels.shape[:2]) <= VIEW_SIDE
                views[row.codec]["source"] = _data_url(data, row.codec) if as_it_is else self._embed(pixels)
        picture["rates"].append({"views": views, "table": self._table([trial.row for trial in trials])})

    def page(self, summary: Sequence[Row], curves: bytes) -> bytes:
        folder = files(__package__)
        count = len(self._pictures)
        fields = {
            "style": (folder / "report.css").read_text("utf-8"),
            "script": (folder / "report.js").read_text("utf-8"),
            "subject": html.escape(self._pictures[0]["name"]) if count == 1 else f"the mean of {count} pictures",
            "curves": _data_url(curves, "png"),
            "summary": self._table(summary),
            "footnotes": "".join(f"<li>{html.escape(note)}</li>" for note in footnotes(self._own_metric)),
            "picture_options": _options([picture["name"] for picture in self._pictures]),
            "rate_options": _options([f"{rate:g} bpp" for rate in self._rates]),
            "left_options": _options([ORIGINAL, *CODECS], "AVIF"),
            "right_options": _options([ORIGINAL, *CODECS], "MTC layered"),
            "pictures": "\n".join(map(_json_element, self._pictures)),
        }
        return Template((folder / "report.html").read_text("utf-8")).substitute(fields).encode()

    def _embed(self, pixels: np.ndarray) -> str:
        image = Image.fromarray(centre(pixels, VIEW_SIDE))
        url = _data_url(save(image, "WEBP", lossless=True, method=1, quality=0), "webp")  # "quality" is effort here
        self._room -= len(url)
        return url

    def _table(self, rows: Sequence[Row]) -> str:
        heading, *body = cells(rows, self._own_metric)
        classes = [' class="text"' if name in TEXT_COLUMNS else "" for name in heading]

        def line(tag: str, texts: list[str]) -> str:
            pairs = zip(classes, texts, strict=True)
            return "<tr>" + "".join(f"<{tag}{kind}>{html.escape(text)}</{tag}>" for kind, text in pairs) + "</tr>"

        lines = "".join(line("td", texts) for texts in body)
        return f"<table><thead>{line('th', heading)}</thead><tbody>{lines}</tbody></table>"


def _data_url(data: bytes, kind: str) -> str:
    return f"data:image/{kind.lower()};base64,{base64.b64encode(data).decode()}"


def _options(labels: Sequence[str], chosen: str | None = None) -> str:
    return "".join(f"<option{' selected' * (label == chosen)}>{html.escape(label)}</option>" for label in labels)


def _json_element(picture: dict[str, Any]) -> str:
    text = json.dumps(picture).replace("<", "\\u003c")  # so that no name can end the element
    return f'<script type="application/json" class="picture">{text}</script>'
