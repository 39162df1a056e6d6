"""The folder that viewers are given, and the key that is kept from them."""

from __future__ import annotations

import json
import os
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from itertools import cycle, islice
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from PIL import Image

from mtc.compare.peers import save
from mtc.files import check_outputs, write_bytes
from mtc.scoring.ballots import ANSWERS_FORMAT, CHECK_KIND, CLOSER, KEY_FORMAT, TEST_KIND, VERSION
from mtc.vote.questions import CHECK, PRACTICE, Question, Spoiling, obvious_question
from mtc_bitstream.errors import MTCError

PAGE, PICTURES = "index.html", "pictures"
NAME_BYTES = 8
OWN_PICTURE = re.compile(rf"[0-9a-f]{{{2 * NAME_BYTES}}}\.png")


def check_places(folder: Path, key: Path, inputs: Sequence[str], *, force: bool) -> None:
    """Refuse, before any work, what would give the key away, or lose the key of answers already collected."""
    if key.resolve().is_relative_to(folder.resolve()):
        raise MTCError(f"{key}: the key must lie outside {folder}, which viewers are given")
    if folder.exists() and not folder.is_dir():
        raise MTCError(f"{folder}: not a folder")
    if inside := [path for path in inputs if Path(path).resolve().is_relative_to(folder.resolve())]:
        raise MTCError(f"{inside[0]}: lies in {folder}, which viewers are given")
    for path in (key, folder / PAGE):
        if os.path.lexists(path) and not force:
            raise MTCError(
                f"{path}: exists, and answers to an earlier test need it; choose another -o, or give --force"
            )
    if key.parent.exists() or key.resolve().parent not in folder.resolve().parents:
        check_outputs(inputs, [key])


def write_test(questions: Sequence[Question], folder: Path, key: Path, *, mode: str, checks: int, zoom: int) -> None:
    """Every name, order and side here is random, and each picture of a pair has a file of its own."""
    rng, pictures = np.random.default_rng(), {}
    references: dict[str, str] = {}

    def stored(pixels: np.ndarray) -> str:
        pictures[name := secrets.token_hex(NAME_BYTES) + ".png"] = pixels
        return name

    def entry(question: Question, kind: str) -> dict[str, Any]:
        if mode == CLOSER and question.picture not in references:
            references[question.picture] = stored(question.original)
        pair = [{"file": stored(each.pixels), "codec": each.codec, "bytes": each.size} for each in question.pair]
        facts = {"kind": kind, "picture": question.picture, "rate": question.rate}
        return facts | {"reference": references.get(question.picture), "pair": pair}

    def obvious_entries(ways: Sequence[Spoiling], kind: str) -> list[dict[str, Any]]:
        chosen = islice(cycle(rng.permutation(len(questions))), len(ways))
        return [entry(obvious_question(questions[i], way, rng), kind) for i, way in zip(chosen, ways, strict=True)]

    def blind(trial: dict[str, Any]) -> dict[str, Any]:
        return {"reference": trial["reference"], "pair": sorted(each["file"] for each in trial["pair"])}

    trials = [entry(question, TEST_KIND) for question in questions] + obvious_entries([CHECK] * checks, CHECK_KIND)
    practice = [blind(trial) | {"right": trial["pair"][0]["file"]} for trial in obvious_entries(PRACTICE, "practice")]
    common = {"version": VERSION, "test": secrets.token_hex(NAME_BYTES), "mode": mode}
    listed = sorted(map(blind, trials), key=lambda trial: trial["pair"])
    page = _page(common | {"format": ANSWERS_FORMAT, "zoom": zoom, "practice": practice, "trials": listed})

    (folder / PICTURES).mkdir(parents=True, exist_ok=True)
    earlier = [path for path in (folder / PICTURES).iterdir() if OWN_PICTURE.fullmatch(path.name)]
    try:
        for name in sorted(pictures):  # so that their dates tell nothing
            write_bytes(folder / PICTURES / name, _uncompressed_png(pictures[name]))
        place = {"pictures": _way_from(key, folder / PICTURES), "trials": trials}
        write_bytes(key, json.dumps({"format": KEY_FORMAT} | common | place, indent=1).encode())
    except BaseException:
        for name in pictures:
            (folder / PICTURES / name).unlink(missing_ok=True)
        raise
    write_bytes(folder / PAGE, page)
    for path in earlier:
        path.unlink()


def _way_from(key: Path, pictures: Path) -> str:
    with suppress(ValueError):  # another drive, on Windows
        return Path(os.path.relpath(pictures.resolve(), key.resolve().parent)).as_posix()
    return pictures.resolve().as_posix()


def _uncompressed_png(pixels: np.ndarray) -> bytes:
    """Its size depends only on its shape. Compressed, a smooth picture would be smaller than one with grain."""
    return save(Image.fromarray(pixels), "PNG", compress_level=0)


def _page(test: dict[str, Any]) -> bytes:
    html, style, script = ((files(__package__) / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js"))
    return Template(html).substitute(style=style, script=script, test=json.dumps(test)).encode()
