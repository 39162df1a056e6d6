"""CSV as spreadsheets save it and as they open it."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from mtc.files import printable
from mtc_bitstream.errors import MTCError

FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that begins so
SEPARATORS = ",;\t|"
LARGEST_SCALE = 100  # of ratings; beside a larger number, 1.200 may well be thousands
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods; .xls


def as_text(cell: str) -> str:
    """A cell that no spreadsheet takes for a formula."""
    cell = printable(cell)
    return "'" + cell if cell.lstrip().startswith(FORMULA_STARTS) else cell


def format_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """A user's text must have been through `as_text`."""
    file = io.StringIO()
    csv.writer(file).writerows(rows)
    return file.getvalue().encode()


def decode_text(data: bytes) -> str:
    """UTF-8, UTF-16 with its mark, or else Windows-1252."""
    if data.startswith(WORKBOOK_STARTS):
        raise MTCError("this is a workbook: save it as CSV")
    for encoding in (
        ("utf-16",) if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else ("utf-8-sig", "cp1252")
    ):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\N{MINUS SIGN}", "-")
    raise MTCError("not text in a known encoding: save it as UTF-8")


class Record(NamedTuple):
    line: int
    cells: dict[str, str]  # by column


class Sheet(NamedTuple):
    columns: Sequence[str]
    records: list[Record]
    separator: str


def parse_csv(data: bytes, layouts: Collection[Sequence[str]]) -> Sheet:
    """The rows under the first header that has every column of one layout, whatever its case and other columns."""
    text = decode_text(data)
    for separator in SEPARATORS:
        rows = _rows(text, separator)
        for line, header in rows:
            names = [_column_name(cell) for cell in header]
            for columns in layouts:
                if {*map(_column_name, columns)} <= {*names}:
                    if twice := [name for name in columns if names.count(_column_name(name)) > 1]:
                        raise MTCError(f"line {line}: there are two columns named {twice[0]}")
                    return Sheet(columns, list(_records(rows, names, columns)), separator)
    raise MTCError(f"no header with the columns {' or '.join(','.join(columns) for columns in layouts)}")


def _column_name(cell: str) -> str:
    return re.sub(r"[\W_]+", "", cell).casefold()


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise MTCError(f"line {reader.line_num}: {error}") from error


def _records(rows: Iterable[tuple[int, list[str]]], names: list[str], columns: Sequence[str]) -> Iterator[Record]:
    places = {column: names.index(_column_name(column)) for column in columns}
    for line, row in rows:
        is_comment = bool(row) and row[0].startswith("#") and not any(row[1:])
        if not any(row) or is_comment or [_column_name(cell) for cell in row] == names:
            continue
        if any(row[len(names) :]):
            raise MTCError(f"line {line}: more cells than the header has; a cell that holds the separator needs quotes")
        cells = {column: row[place] if place < len(row) else "" for column, place in places.items()}
        if empty := [column for column, cell in cells.items() if not cell]:
            raise MTCError(f"line {line}: {empty[0]} is empty; fill it, or remove the row")
        yield Record(line, cells)


def _number(cell: str, decimal_mark: str) -> float | None:
    """The cell's value where this is the decimal mark, and the other mark, a space or an apostrophe groups digits."""
    group = rf"[{'.' if decimal_mark == ',' else ','}\s'\N{{RIGHT SINGLE QUOTATION MARK}}]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+|(?=[{decimal_mark}]\d))"
    if not re.fullmatch(rf"[-+]?{whole}(?:[{decimal_mark}]\d*)?(?:[eE][-+]?\d{{1,2}})?", cell):
        return None
    return float(re.sub(group, "", cell).replace(",", "."))


def numbers(sheet: Sheet, columns: Sequence[str], *, counts: bool = False) -> list[float]:
    """These columns' cells, row after row. They share one decimal mark, which any cell such as 3,5 gives away.

    `counts` are usually whole, and may run into thousands.
    """
    cells = [(record.line, name, record.cells[name]) for record in sheet.records for name in columns]
    point, comma = ([_number(cell, mark) for _, _, cell in cells] for mark in ".,")
    fitting = [[value for value in values if value is not None] for values in (point, comma) if None not in values]
    if not fitting:
        line, name, cell = cells[max(point.index(None), comma.index(None))]
        mixed = _number(cell, ".") is not None or _number(cell, ",") is not None
        raise MTCError(
            f"line {line}: {name} is {cell!r}, " + ("unlike the decimal marks above" if mixed else "not a number")
        )
    doubtful = [entry for entry, one, other in zip(cells, point, comma, strict=True) if one != other]
    if len(fitting) == 1 or not doubtful:
        return fitting[0]
    # Every mark is followed by three digits.
    line, name, cell = doubtful[0]
    mark, marked = "," if "," in cell else ".", [cell for _, _, cell in doubtful]
    unmarked = [abs(one) for one, other in zip(*fitting, strict=True) if one == other]
    as_decimals, as_thousands = fitting if mark == "." else reversed(fitting)
    # Who writes 3 for 3.000 writes 1.2 for 1.200.
    if counts and unmarked and any(cell.endswith("0") for cell in marked):
        return as_thousands
    if counts:
        decimal = not unmarked and all(cell.endswith("000") for cell in marked)
    else:
        decimal = not unmarked or ((mark == ",") == (sheet.separator == ";") and max(unmarked) <= LARGEST_SCALE)
    if decimal:
        return as_decimals
    fix = "write it without grouping, or with a fourth decimal"
    raise MTCError(f"line {line}: {name} is {cell!r}, which may be a decimal or thousands; {fix}")
