"""People's judgements of pictures, from a CSV file."""

from __future__ import annotations

import os
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mtc.files import PathLike, is_stream, naming, read_bytes
from mtc.files.spreadsheets import Record, Sheet, numbers, parse_csv
from mtc_bitstream.errors import MTCError

VOTE_COLUMNS = ("reference", "a", "b", "votes_a", "votes_b")
RATING_COLUMNS = ("reference", "picture", "rating")
FEWEST_RATINGS = 3


class Votes(NamedTuple):
    """Which of two pictures is more like a reference. Each question appears once."""

    files: list[tuple[str, ...]]  # the reference, and the two
    votes: np.ndarray  # [question, picture]


class Ratings(NamedTuple):
    files: list[tuple[str, ...]]  # the reference, and the picture
    ratings: np.ndarray


def read_judgements(path: PathLike) -> Votes | Ratings:
    """Pictures' paths are relative to the file. All must exist, so that no long run fails near its end."""
    data = read_bytes(path)
    folder = "" if is_stream(path) else os.path.dirname(path)
    with naming(path):
        sheet = parse_csv(data, (VOTE_COLUMNS, RATING_COLUMNS))
        if not sheet.records:
            raise MTCError("there are no rows under the header")
        return _votes(sheet, folder) if sheet.columns == VOTE_COLUMNS else _ratings(sheet, folder)


def _files(record: Record, columns: tuple[str, ...], folder: str) -> tuple[str, ...]:
    files = []
    for column in columns:
        cell = record.cells[column]
        slashed = cell.replace("\\", "/")  # Windows writes backslashes, and macOS decomposes accents
        names = cell, slashed, unicodedata.normalize("NFC", slashed), unicodedata.normalize("NFD", slashed)
        spellings = (os.path.join(folder or os.curdir, name) for name in names)
        found = next(filter(os.path.isfile, spellings), None)
        if found is None:
            raise MTCError(f"line {record.line}: there is no file {os.path.join(folder, cell)}")
        files.append(found)
    return tuple(files)


def _votes(sheet: Sheet, folder: str) -> Votes:
    counts = np.reshape(numbers(sheet, VOTE_COLUMNS[-2:], counts=True), (-1, 2))
    # Rows that ask the same question, in either order, are added up: a metric can give it only one answer.
    questions: dict[tuple[str, ...], np.ndarray] = defaultdict(lambda: np.zeros(2))
    for record, votes in zip(sheet.records, counts, strict=True):
        if votes.min() < 0:
            raise MTCError(f"line {record.line}: votes cannot be negative")
        reference, a, b = _files(record, VOTE_COLUMNS[:-2], folder)
        if votes.any():
            questions[reference, *sorted((a, b))] += votes if a < b else votes[::-1] if a > b else votes.mean()
    if not questions:
        raise MTCError("there are no votes")
    files = sorted(questions)
    return Votes(files, np.array([questions[question] for question in files]))


def _ratings(sheet: Sheet, folder: str) -> Ratings:
    values = numbers(sheet, RATING_COLUMNS[-1:])
    rows = sorted(zip((_files(record, RATING_COLUMNS[:-1], folder) for record in sheet.records), values, strict=True))
    if len(rows) < FEWEST_RATINGS or len(set(values)) == 1:
        raise MTCError(f"a correlation needs {FEWEST_RATINGS} ratings or more, and not all the same")
    return Ratings([files for files, _ in rows], np.array([rating for _, rating in rows]))
