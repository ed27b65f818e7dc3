"""What parts the columns of a text file."""

from __future__ import annotations

import re
from collections import Counter

from symrisk.data.amounts import is_amount
from symrisk.data.dates import is_date
from symrisk.errors import ParseError

GAP = re.compile(r"  +")
"""Between aligned columns whose cells hold single spaces."""

_SAMPLE = 400


def _lines_and_body(text: str) -> tuple[list[str], list[str]]:
    """The first lines, and those among them that should be claims."""
    lines = [line for line in text[:200_000].splitlines()[:_SAMPLE] if line.strip()]
    body = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")]
    return lines, [re.sub(r'"[^"]*"', "quoted", line) for line in body[len(body) // 4 :]]


def delimiter_of(text: str, decimal: str | None) -> str:
    """The first of tab, semicolon, bar, comma and space that splits nearly all rows alike; else an absent character."""
    lines, body = _lines_and_body(text)
    for candidate in "\t;|":
        if sum(candidate in line.strip(" ") for line in body) > len(body) / 2:
            return candidate
    if _aligned_width(body):
        return " "
    if sum("," in line for line in body) > len(body) / 2 and not _is_one_column(lines, body, decimal):
        return ","
    if "\t" not in text and _is_spaced(lines, body):
        return " "
    if decimal is None and _may_be_spaced_columns(body):
        raise ParseError(
            f"{body[0].strip()[:60]!r} may be several columns with spaces between them. "
            'If so give delimiter="space" (--delimiter space); if it is one amount, '
            'name its decimal mark with decimal="." or decimal="," (--decimal).'
        )
    return "\x1f"


def has_spaces_in_cells(text: str) -> bool:
    """Whether only gaps of two or more spaces part the columns, as with a heading "Date of loss"."""
    lines, body = _lines_and_body(text)
    width = _aligned_width(body)
    return any(len(GAP.split(line.strip())) == width != len(line.split()) for line in lines if '"' not in line)


def _aligned_width(body: list[str]) -> int | None:
    """The number of columns, if gaps part nearly all rows alike into amounts, dates and words."""
    rows = [GAP.split(line.strip()) for line in body if not is_amount(line.strip())]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)

    def is_one_cell(cell: str) -> bool:
        return is_amount(cell) or is_date(cell) or not ("," in cell or re.search(r"\d \d", cell))

    is_plain = all(is_one_cell(cell) for row in rows for cell in row)
    return width if width > 1 and count >= 0.9 * len(body) and is_plain else None


def _is_spaced(lines: list[str], body: list[str]) -> bool:
    """Whether all rows have as many fields, and those cannot be the groups of one amount or its unit."""
    rows = [line.split() for line in body]
    if len(set(map(len, rows))) != 1 or len(rows[0]) == 1:
        return False
    if 2 * sum(any(map(is_date, row)) for row in rows) > len(rows):
        return True
    numbers = [[field for field in row if is_amount(field)] for row in rows]
    ungrouped = sum(len(row) > 1 and not is_amount(" ".join(row)) for row in numbers)
    has_heading = len(lines[0].split()) == len(rows[0]) and not any(map(is_amount, lines[0].split()))
    labelled = all(is_amount(row[-1]) and not is_amount(" ".join(row)) for row in rows)
    return ungrouped >= max(2, len(rows) / 4) or (has_heading and labelled)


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
    worded = [line for line in lines if re.search(r"\w", line) and not line.startswith("#")]
    headings = [line for line in worded if not re.search(r"\d", line)]
    if headings and "," in headings[-1].strip(", "):
        return False
    if not headings and decimal is None and all(re.fullmatch(r"\d+,\d+", line.strip()) for line in body):
        raise ParseError(
            f"{body[0].strip()!r} may be one amount with a decimal comma, or two columns. "
            'Give decimal="," (--decimal ,) or delimiter="," (--delimiter ,).'
        )
    return True
