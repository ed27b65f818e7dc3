"""The cells of a text file or a workbook, whatever its encoding and delimiter."""

from __future__ import annotations

import codecs
import csv
import datetime
import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from symrisk.data.delimiters import GAP, delimiter_of, has_spaces_in_cells
from symrisk.data.error_cells import Errors, error_cells, is_error
from symrisk.errors import ParameterError, ParseError

Cell = str | float
"""Text, or a number that a workbook stored as one."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a"))
_SAMPLE = 400
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Cells:
    rows: list[list[Cell]]
    numbers: list[int]
    """The number of each row, as an editor or a spreadsheet shows it. Blank rows are left out."""
    delimiter: str = ""
    doubtful: tuple[int, ...] = ()
    """The numbers of the rows that seem blank, in a format in which errors seem blank too."""


def read_cells(
    path: Path, *, encoding: str | None, delimiter: str | None, sheet: str | int | None, decimal: str | None
) -> Cells:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ParseError(f"Cannot read {path}: {error.strerror}.") from None
    if content.startswith(_WORKBOOKS):
        return _of_workbook(content, sheet)
    return _of_text(_decoded(content, encoding).translate(_INVISIBLE), delimiter, decimal)


def _decoded(content: bytes, encoding: str | None) -> str:
    """Digits and dates are the same in every Windows code page, so an unmarked file need not name its own."""
    head = content[:2000]
    wide = (
        "utf-16-le"
        if head[1::2].count(0) > len(head) / 4
        else "utf-16-be"
        if head[::2].count(0) > len(head) / 4
        else None
    )
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), wide)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ParameterError(f"encoding {encoding!r} is not known. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        if encoding:
            raise ParseError(
                f"The file is not valid {encoding} ({error}). Name its encoding with encoding= (--encoding)."
            ) from None
        text = content.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0"):
        raise ParseError("This is neither a text file nor a workbook. Save it as CSV or xlsx.")
    return text.rstrip("\0")


def _of_text(text: str, delimiter: str | None, decimal: str | None) -> Cells:
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = _DELIMITERS.get(delimiter or "", delimiter) or delimiter_of(text, decimal)
    if len(delimiter) != 1 or delimiter in '\r\n"':
        raise ParameterError(f"delimiter must be one character, such as ';', not {delimiter!r}.")
    between = delimiter
    if delimiter == " " and has_spaces_in_cells(text):
        text, between = "\n".join(GAP.sub("\t", line.strip()) for line in text.splitlines()), "\t"
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=between, skipinitialspace=True)
    rows, numbers, line = list[list[Cell]](), [], 1
    try:
        for row in reader:
            cells: list[Cell] = [cell.strip() for cell in row]
            if reader.line_num - line > 20 or (
                reader.line_num > line and row[-1].endswith(("\n", "\r")) and text.count('"') % 2
            ):
                raise ParseError(
                    f"Row {line} opens a quote that is never closed, which would swallow the rows after it."
                )
            if delimiter == " " and row and not row[-1]:
                cells.pop()  # Spaces at the end of a line start no column.
            if any(cells):
                rows.append(cells)
                numbers.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise ParseError(f"Row {line} cannot be read: {error}. Look for a quote that is never closed.") from None
    return Cells(rows, numbers, delimiter)


def _of_workbook(content: bytes, sheet: str | int | None) -> Cells:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None:
            names = [
                name for place, name in enumerate(names, 1) if str(sheet).casefold() in (name.casefold(), str(place))
            ][:1]
            if not names:
                raise ParseError(
                    f"The workbook has no sheet {sheet!r}. It has {', '.join(map(repr, book.sheet_names))}."
                )
        tables = {
            name: _of_sheet(book.get_sheet_by_name(name).to_python(skip_empty_area=False), error_cells(content, name))
            for name in names
        }
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise ParseError(
            f"The workbook cannot be read: {error}. Remove any password, or save it again as xlsx."
        ) from None
    counts = {
        name: sum(
            any(re.search(r"^\W{0,4}\d", str(cell)) or is_error(cell) for cell in row) for row in cells.rows[:_SAMPLE]
        )
        for name, cells in tables.items()
    }
    filled = [name for name, count in counts.items() if count >= min(3, max(counts.values()))]
    if len(filled) > 1 and max(counts.values()):
        raise ParseError(
            f"The sheets {', '.join(map(repr, filled))} could each hold the claims. Name one with sheet= (--sheet)."
        )
    return tables[filled[0]] if filled else Cells([], [])


def _of_sheet(grid: list[list[Any]], errors: Errors | None) -> Cells:
    width = max([*map(len, grid[:1]), *(column + 1 for _, column in errors or ())], default=0)
    table = {place: [*map(_cell, row), *[""] * (width - len(row))] for place, row in enumerate(grid)}
    for (place, column), text in (errors or {}).items():
        table.setdefault(place, [""] * width)[column] = text
    rows = {place + 1: row for place, row in sorted(table.items()) if any(cell != "" for cell in row)}
    doubtful = [place + 1 for place in table if place + 1 not in rows] if errors is None else []
    return Cells(list(rows.values()), list(rows), doubtful=tuple(doubtful))


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date) else str(value).translate(_INVISIBLE).strip()
