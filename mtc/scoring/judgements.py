"""People's judgements of pictures, from CSV files or from a test by `mtc vote`."""

from __future__ import annotations

import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtc.files import PathLike, is_stream, naming, read_bytes
from mtc.files.spreadsheets import Record, Sheet, numbers, parse_csv
from mtc.scoring.ballots import Poll, parse_document, read_poll
from mtc_bitstream.errors import MTCError

VOTE_COLUMNS = ("reference", "a", "b", "votes_a", "votes_b")
RATING_COLUMNS = ("reference", "picture", "rating")
FILES_A_VOTE = 3  # the reference, and the two
FEWEST_RATINGS = 3
CONFIDENCE = 0.95  # of every interval

Row = tuple[tuple[str, ...], np.ndarray]  # its files, and its votes or its rating


class Votes(NamedTuple):
    """Which of two pictures is more like a reference. Each question appears once."""

    files: list[tuple[str, ...]]  # the reference, and the two
    votes: np.ndarray  # [question, picture]
    poll: Poll | None = None  # where they come from a test by `mtc vote`


class Ratings(NamedTuple):
    files: list[tuple[str, ...]]  # the reference, and the picture
    ratings: np.ndarray


def read_judgements(*paths: PathLike) -> Votes | Ratings:
    """CSV files of one kind, or the files of a test by `mtc vote`.

    Pictures' paths are relative to the file. All must exist, so that no long run fails near its end.
    """
    documents, sheets = [], []
    for path in dict.fromkeys(paths):
        data = read_bytes(path)
        with naming(path):
            if document := parse_document(data):
                documents.append((path, document))
            else:
                sheets.append(_rows(parse_csv(data, (VOTE_COLUMNS, RATING_COLUMNS)), path))
            if (documents and sheets) or len({len(rows[0][0]) for rows in sheets}) > 1:
                raise MTCError("not of the same kind as the files before it")
    if documents:
        return _poll_votes(read_poll(documents))
    rows = [row for sheet in sheets for row in sheet]
    with naming(paths[0]):
        return _votes(rows) if len(rows[0][0]) == FILES_A_VOTE else _ratings(rows)


def _rows(sheet: Sheet, path: PathLike) -> list[Row]:
    if not sheet.records:
        raise MTCError("there are no rows under the header")
    folder, counts = "" if is_stream(path) else os.path.dirname(path), sheet.columns == VOTE_COLUMNS
    figures = 2 if counts else 1
    values, rows = np.reshape(numbers(sheet, sheet.columns[-figures:], counts=counts), (-1, figures)), []
    for record, row in zip(sheet.records, values, strict=True):
        if counts and row.min() < 0:
            raise MTCError(f"line {record.line}: votes cannot be negative")
        rows.append((_files(record, sheet.columns[:-figures], folder), row))
    return rows


def _poll_votes(poll: Poll) -> Votes:
    """Asked which is the original, a metric is always right, so that mode gives it no questions."""
    rows = [((choice.reference, *choice.files), np.array([1, 0])) for choice in poll.choices if choice.reference]
    if missing := [file for files, _ in rows for file in files if not os.path.isfile(file)]:
        raise MTCError(f"there is no file {missing[0]}; keep the test's folder where it was beside its key")
    return _votes(rows)._replace(poll=poll) if rows else Votes([], np.zeros((0, 2)), poll)


def _files(record: Record, columns: Sequence[str], folder: str) -> tuple[str, ...]:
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


def _votes(rows: Sequence[Row]) -> Votes:
    # Rows that ask the same question, in either order, are added up: a metric can give it only one answer.
    questions: dict[tuple[str, ...], np.ndarray] = defaultdict(lambda: np.zeros(2))
    for (reference, a, b), votes in rows:
        if votes.any():
            in_order = votes if a < b else votes[::-1]
            questions[reference, *sorted((a, b))] += votes.mean() if a == b else in_order
    if not questions:
        raise MTCError("there are no votes")
    files = sorted(questions)
    return Votes(files, np.array([questions[question] for question in files]))


def _ratings(given: list[Row]) -> Ratings:
    rows = sorted((files, float(rating)) for files, (rating,) in given)
    if len(rows) < FEWEST_RATINGS or len({rating for _, rating in rows}) == 1:
        raise MTCError(f"a correlation needs {FEWEST_RATINGS} ratings or more, and not all the same")
    return Ratings([files for files, _ in rows], np.array([rating for _, rating in rows]))
