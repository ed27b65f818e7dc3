"""The cells of a text file or a workbook, whatever its encoding and delimiter."""

from __future__ import annotations

import codecs
import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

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
    delimiter = _DELIMITERS.get(delimiter or "", delimiter) or _delimiter_of(text, decimal)
    if len(delimiter) != 1 or delimiter in '\r\n"':
        raise ParameterError(f"delimiter must be one character, such as ';', not {delimiter!r}.")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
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


def _delimiter_of(text: str, decimal: str | None) -> str:
    """The first of tab, semicolon, bar and comma that splits nearly all rows alike; else a character that is absent."""
    lines = [line for line in text[:200_000].splitlines()[:_SAMPLE] if line.strip()]
    body = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    body = [re.sub(r'"[^"]*"', "quoted text", line) for line in body[len(body) // 4 :]]
    for candidate in "\t;|":
        if sum(candidate in line.strip(" ") for line in body) > len(body) / 2:
            return candidate
    if sum("," in line for line in body) > len(body) / 2 and not _is_one_column(lines, body, decimal):
        return ","
    counts = Counter(len(line.split()) for line in body)
    spaced = sum(bool(re.search(r"\d[-/.]\d+[-/.]\d+ +\S|\S +\d+[-/.]\d+[-/.]\d", line)) for line in body)
    if spaced > len(body) / 2 and len(counts) == 1 and "\t" not in text:
        return " "
    if decimal is None and _may_be_spaced_columns(body):
        raise ParseError(
            f"{body[0].strip()[:60]!r} may be several columns with spaces between them. "
            'If so give delimiter="space" (--delimiter space); if it is one amount, '
            'name its decimal mark with decimal="." or decimal="," (--decimal).'
        )
    return "\x1f"


def _may_be_spaced_columns(body: list[str]) -> bool:
    """Whether most rows hold numbers that stand apart, and it is not plain that spaces group thousands."""
    fields = [[field for field in line.split(" ") if field] for line in body]
    numbers = [[field for field in row if re.search(r"\d", field)] for row in fields]
    if sum(len(row) > 1 for row in numbers) <= len(body) / 2:
        return False
    in_thousands = all(re.fullmatch(r"\d{3}([.,]\d*)?\W?", field) for row in numbers for field in row[1:])
    has_currency = any(len(row) > len(found) for row, found in zip(fields, numbers, strict=True))
    return not (in_thousands and (has_currency or any(len(row) == 1 for row in numbers)))


def _is_one_column(lines: list[str], body: list[str], decimal: str | None) -> bool:
    """Whether the commas lie inside numbers, as in 1,25 or 1,250.00 under a single heading."""
    number = r"\D{0,4}(\d[\d. \u00a0\u202f']*(,\d+)?|\d{1,3}(,\d{3})+(\.\d*)?)[^\d,]{0,4}"
    if not all(re.fullmatch(number, line.strip()) for line in body):
        return False
    headings = [line for line in lines if not re.search(r"\d", line) and not line.startswith("#")]
    if headings and "," in headings[-1].strip(", "):
        return False
    if not headings and decimal is None and all(re.fullmatch(r"\d+,\d+", line.strip()) for line in body):
        raise ParseError(
            f"{body[0].strip()!r} may be one amount with a decimal comma, or two columns. "
            'Give decimal="," (--decimal ,) or delimiter="," (--delimiter ,).'
        )
    return True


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
