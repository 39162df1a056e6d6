"""One HTML page that needs no other file: the verdict, a viewer for every picture, the curves and the figures."""

from __future__ import annotations

import base64
import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from mtc.compare import tables
from mtc.compare.charts import small_chart
from mtc.compare.drawings import centre
from mtc.compare.figures import Figures, Row
from mtc.compare.peers import save
from mtc.compare.plan import Plan

VIEW_SIDE = 2048  # pixels; the viewer shows the centre of a larger picture
MAX_VIEW_BYTES = 200_000_000  # of embedded pictures; past it a browser struggles, so later ones get figures only
ORIGINAL = "Original"
FIRST_PAIR = ("AVIF", "MTC layered")


class View(NamedTuple):
    row: Row
    pixels: np.ndarray | None  # None if the codec gave no file
    data: bytes = b""
    media_type: str = ""  # where a browser shows `data` as those pixels


class Report:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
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

    def add_views(self, views: Sequence[View]) -> None:
        """The latest picture at the next rate. MTC's files go in as decoded pixels, so no texture can be missing."""
        picture, shown = self._pictures[-1], [{"caption": ORIGINAL}]
        for row, pixels, data, media_type in views:
            if pixels is None:
                shown.append({"caption": f"{row.codec}: no file at this rate"})
                continue
            flag = f", {row.flag}" if row.flag else ""
            shown.append({"caption": f"{row.codec}, {row.size:,.0f} bytes, {row.bpp:.3f} bpp{flag}"})
            if picture["original"]:
                as_it_is = media_type and max(pixels.shape[:2]) <= VIEW_SIDE
                shown[-1]["source"] = _data_url(data, media_type) if as_it_is else self._embed(pixels)
        table = tables.score_table("", [view.row for view in views], self._plan)
        picture["rates"].append({"views": shown, "table": _table(table)})

    def page(self, figures: Figures) -> bytes:
        folder, plan = files(__package__), self._plan
        subject = tables.subject(figures)
        labels = [coder.label for coder in plan.coders]
        right = FIRST_PAIR[1] if FIRST_PAIR[1] in labels else labels[-1]
        others = [label for label in (*labels, ORIGINAL) if label != right]
        left = FIRST_PAIR[0] if FIRST_PAIR[0] in others else others[0]
        leading = filter(None, (tables.bd_rate_table(figures), tables.ratio_table(figures)))
        fields = {
            "style": (folder / "report.css").read_text("utf-8"),
            "script": (folder / "report.js").read_text("utf-8"),
            "subject": html.escape(subject if figures.pictures == 1 else f"the {subject}"),
            "verdict": html.escape(tables.verdict(figures)),
            "charts": "\n".join(_chart(figures, index) for index in range(len(plan.judges))),
            "savings": "\n".join(f"<h2>{html.escape(table.title)}</h2>{_table(table)}" for table in leading),
            "summary": _table(tables.score_table("", figures.summary, plan)),
            "footnotes": _items(tables.footnotes(plan)),
            "picture_options": _options([picture["name"] for picture in self._pictures]),
            "rate_options": _options([level.title for level in plan.levels]),
            "left_options": _options([ORIGINAL, *labels], left),
            "right_options": _options([ORIGINAL, *labels], right),
            "pictures": "\n".join(map(_json_element, self._pictures)),
        }
        return Template((folder / "report.html").read_text("utf-8")).substitute(fields).encode()

    def _embed(self, pixels: np.ndarray) -> str:
        image = Image.fromarray(centre(pixels, VIEW_SIDE))
        data = save(image, "WEBP", lossless=True, method=1, quality=0)  # "quality" is effort here
        url = _data_url(data, "image/webp")
        self._room -= len(url)
        return url


def _chart(figures: Figures, index: int) -> str:
    judge = figures.plan.judges[index]
    source = _data_url(small_chart(figures.summary, judge, figures.plan), "image/svg+xml")
    return (
        f'<img src="{source}" alt="{html.escape(judge.label)} against bits per pixel; the table below has the figures">'
    )


def _table(table: tables.Table) -> str:
    """The codec's name comes first, where it stays as the table is scrolled."""
    heading = table.lines[0]
    order = sorted(range(len(heading)), key=lambda column: heading[column] != "codec")

    def cell(line: int, column: int) -> str:
        tag, text = "th" if line == 0 or column == order[0] else "td", html.escape(table.lines[line][column])
        kind = ' class="text"' if heading[column] in tables.TEXT_COLUMNS else ""
        return f"<{tag}{kind}>{f'<mark>{text}</mark>' if (line, column) in table.best else text}</{tag}>"

    head, *body = (
        "<tr>" + "".join(cell(line, column) for column in order) + "</tr>" for line in range(len(table.lines))
    )
    whole = f'<div class="scroll" tabindex="0"><table><thead>{head}</thead><tbody>{"".join(body)}</tbody></table></div>'
    return f'{whole}<ul class="footnotes">{_items(table.notes)}</ul>' if table.notes else whole


def _items(notes: Sequence[str]) -> str:
    return "".join(f"<li>{html.escape(note)}</li>" for note in notes)


def _data_url(data: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def _options(labels: Sequence[str], chosen: str | None = None) -> str:
    return "".join(f"<option{' selected' if label == chosen else ''}>{html.escape(label)}</option>" for label in labels)


def _json_element(picture: dict[str, Any]) -> str:
    text = json.dumps(picture).replace("<", "\\u003c")  # so that no name can end the element
    return f'<script type="application/json" class="picture">{text}</script>'
