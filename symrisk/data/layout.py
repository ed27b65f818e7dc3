"""Where in a table the claims are: the heading, the columns of amounts and dates, and the rows that are not claims."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from symrisk.data import headings
from symrisk.data.amounts import is_amount
from symrisk.data.cells import Cell, Cells
from symrisk.data.dates import is_date, is_short_year
from symrisk.data.error_cells import is_error
from symrisk.errors import ParseError

_MISSING = re.compile(
    r"#?n/?a|nan|null|none|nil|missing|unknown|tb[cd]|pending|inf|[-–—?.]+|#[A-Z/0]+[!?]"
    r"|\W{0,3}\d.*|.*\d[.,]\d+|.* (?!(19|20)\d\d$)\d{2,}",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"\b((grand |sub-?)?tota+l[est]?|sum(me|ma)?|i alt|gesamt\w*|insgesamt|somme|итого|合计|合計)\b", re.IGNORECASE
)
_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Layout:
    names: list[str]
    start: int
    """The place of the first row after the title and the heading."""
    amount: int
    date: int | None
    heading: int | None
    """The place of the heading."""

    @property
    def width(self) -> int:
        return len(self.names)

    def title(self, column: int) -> str:
        return f"column {self.names[column]!r}" if self.names[column] else f"column {column + 1}"


def cell_at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def _is_value(cell: Cell) -> bool:
    return is_amount(cell) or is_date(cell) or is_error(cell)


def _is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "" and not (_is_value(cell) or _MISSING.fullmatch(cell))


def is_total(row: list[Cell]) -> bool:
    """Whether the first text in the row says so."""
    label = next((cell for cell in row if isinstance(cell, str) and cell and not is_amount(cell)), "")
    return bool(_TOTAL.search(label))


def is_remark(row: list[Cell]) -> bool:
    return (
        str(row[0]).startswith(("#", "//"))
        and not _MISSING.fullmatch(str(row[0]))
        and not re.match(r"#\d", str(row[0]))
        and not is_error(row[0])
    )


def find_layout(cells: Cells, column: str | int | None, date_column: str | int | bool | None) -> Layout:
    rows = cells.rows
    sample = [row for row in rows[:: max(1, len(rows) // 300)] if not is_remark(row) and any(map(_is_value, row))]
    if not sample:
        raise ParseError(
            "The file holds no amounts." + (f" Its first row is {_shown(rows[0])}." if rows else " It is empty.")
        )
    width = Counter(map(len, sample)).most_common(1)[0][0]
    columns = [[cell_at(row, k) for row in sample] for k in range(width)]
    numeric, dated = ([k for k in range(width) if _mostly(test, columns[k])] for test in (is_amount, is_date))
    typed = sorted({*numeric, *dated}) or [k for k in range(width) if _mostly(_is_value, columns[k])]
    start, heading = _heading(rows, typed, width)
    names = [""] * width
    if heading is not None:
        names = _aligned([str(cell) for cell in rows[heading]], rows[start:], width, cells.delimiter, column)
    columns = [[cell_at(row, k) for row in sample] for k in range(len(names))]
    dated += [k for k in numeric if len(numeric) > 1 and _holds_dates_as_numbers(names[k], columns[k])]
    if date_column not in (None, False) and column is None:
        dated.append(_named(date_column, names, "date_column"))
    if column is not None:
        amount = _named(column, names, "column")
    else:
        counters = [k for k in numeric if len(numeric) > 1 and _counts_rows(names, k, columns[k], len(rows))]
        amount = _the_amounts([k for k in range(len(names)) if k not in dated + counters], numeric, names, columns)
    if date_column is None:
        date = _the_dates([k for k in dated if k != amount], numeric, names)
    else:
        date = None if date_column is False else _named(date_column, names, "date_column")
    if date == amount:
        raise ParseError(
            f"The column {_listed([amount], names)} cannot hold both the amounts and the dates. "
            "Name another with column= (--column) or date_column= (--date-column)."
        )
    return Layout(names, start, amount, date, heading)


def _mostly(test: Callable[[Cell], bool], cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return bool(filled) and 2 * sum(map(test, filled)) >= len(filled)


def _heading(rows: list[list[Cell]], typed: list[int], width: int) -> tuple[int, int | None]:
    """The places of the first claim and of the heading. Above the first full row, the last label ends the titles."""
    above = []
    for row in rows[:_MOST_TITLE_ROWS]:
        if not is_remark(row) and all(is_amount(cell_at(row, k)) or is_date(cell_at(row, k)) for k in typed):
            break
        above.append(row)
    labelling = [
        place
        for place, row in enumerate(above)
        if (is_remark(row) or any(map(_is_label, row)))
        and not any(is_amount(cell_at(row, k)) or is_date(cell_at(row, k)) for k in typed)
    ]
    if (
        width == 1
        and len(labelling) > 1
        and headings.names_amount(str(above[labelling[-2]][0]))
        and not headings.mentions_amount(str(above[labelling[-1]][0]))
        and not _is_units(above[labelling[-1]])
    ):
        labelling.pop()  # What follows a plain heading is an unreadable first amount, not a second heading.
    full = [place for place in labelling if not is_remark(above[place])] or labelling
    best = max(
        full,
        key=lambda place: (
            sum(_is_label(cell_at(above[place], k)) for k in range(width)),
            not _is_units(above[place]),
            place,
        ),
        default=None,
    )
    return (labelling[-1] + 1 if labelling else 0), best


def _is_units(row: list[Cell]) -> bool:
    return all(re.fullmatch(r"[(\[].*[)\]]|", str(cell)) for cell in row)


def _aligned(
    heading: list[str], rows: list[list[Cell]], width: int, delimiter: str, column: str | int | None
) -> list[str]:
    """The name of each column, also where the heading has another number of cells than the rows.

    R's write.table gives the column of row names no heading, so that the others stand one place too far left.
    """
    heading = heading[1:] if delimiter == " " and heading[0] in ("#", "//") else heading
    full = [row for row in rows if len(row) == width and not is_remark(row)]
    missing, ends_empty = width - len(heading), all(row[-1] == "" for row in full)
    if missing > 0 and ends_empty and heading[-1] == "":  # Every line ends in a delimiter.
        return [*_aligned(heading[:-1], [row[:-1] for row in full], width - 1, delimiter, column), ""]
    from_left, from_right = heading + [""] * missing, [""] * missing + heading
    firsts = [str(row[0]).removesuffix(".0") for row in full]
    counting = firsts == [str(k + 1) for k in range(len(full))]
    if not full or missing == 0 or (missing < 0 and delimiter != " "):
        return from_left
    if ends_empty and not any(cell for row in full for cell in row[len(heading) :]):
        if not counting or headings.names_loss(heading[-1]):
            return from_left
        counting = False  # R's last column may be empty, or each row may end in a delimiter.
    cause = f"The heading {_shown(list(heading))} has {len(heading)} cells, but the rows have {width}"
    if delimiter == "," and any(_is_split_number(full, k) for k in range(counting and width > 2, width - 1)):
        raise ParseError(f"{cause}. Quote each number that holds a comma, or give every column a heading.")
    may_be_row_names = len(set(firsts)) == len(firsts) and not any(re.fullmatch(r"\d*\.\d+", cell) for cell in firsts)
    options = [from_left] if missing > 0 else []
    options += [from_right] if missing == 1 and may_be_row_names else []
    options = [names for names in options if _agree(names, full)] or options
    if len(options) == 1 or (options and counting):
        return options[-1]
    if str(column).isdecimal():
        return [""] * width
    raise ParseError(
        f"{cause}, so the names cannot be matched to the columns. "
        "Give every column one heading, or give the number of the column of amounts with column= (--column)."
    )


def _is_split_number(rows: list[list[Cell]], k: int) -> bool:
    """Whether this column and the next could be the halves of numbers such as 1,234.50 or 12,5."""
    number = r"\D{0,4}(\d{1,3},\d{3}(\.\d*)?|[\d. ]*\d,\d{1,3})\D{0,4}"
    if k + 2 == len(rows[0]):
        number += r"|\d+,\d+"
    return 2 * sum(bool(re.fullmatch(number, f"{row[k]},{row[k + 1]}")) for row in rows) > len(rows)


def _agree(names: list[str], rows: list[list[Cell]]) -> bool:
    """Whether headings such as Loss and Date stand over amounts and dates."""
    for k, name in enumerate(names):
        cells = [row[k] for row in rows[:300]]
        if headings.names_amount(name) and headings.words(name) != "claim" and not _mostly(is_amount, cells):
            return False
        if headings.names_day(name) and not _mostly(lambda cell: is_date(cell, numbers_too=True), cells):
            return False
    return True


def _holds_dates_as_numbers(name: str, cells: list[Cell]) -> bool:
    """Years under a heading that says so, or numbers of days. Money has cents, and a time of day more decimals."""
    if headings.names_year(name) and _mostly(lambda cell: bool(re.fullmatch(r"\d{4}([.,]0*)?", str(cell))), cells):
        return _mostly(lambda cell: is_date(cell, numbers_too=True), cells)
    if headings.names_year_of_claim(name) and _mostly(is_short_year, cells):
        return _mostly(lambda cell: bool(re.fullmatch(r"'?\d\d(\.0)?", str(cell))), cells)
    in_cents = _mostly(lambda cell: bool(re.search(r"[.,](?!00|25|50|75)\d\d$", str(cell))), cells)
    return headings.names_day(name) and not in_cents and _mostly(lambda cell: is_date(cell, numbers_too=True), cells)


def _counts_rows(names: list[str], k: int, cells: list[Cell], rows: int) -> bool:
    """Rising whole numbers that run on one by one, or have no name.

    If no column has a name, they must not rise as fast as sorted amounts do.
    """
    texts = [str(cell).removesuffix(".0") for cell in cells]
    if headings.names_loss(names[k]) and headings.words(names[k]) != "claim":
        return False
    if not all(text.isdecimal() and len(text) < 20 for text in texts):
        return False
    numbers = list(map(int, texts))
    if len(numbers) >= 5 and numbers == sorted(set(numbers)) and numbers[-1] - numbers[0] < rows:
        return True
    if names[k]:
        return False
    is_dense = numbers[-1] - numbers[0] < 2 * rows
    return numbers == sorted(set(numbers)) and numbers[0] <= 10**4 and (is_dense or (k == 0 and any(names)))


def _the_amounts(among: list[int], numeric: list[int], names: list[str], columns: list[list[Cell]]) -> int:
    """The one numeric column that is not a key, unless a column that was passed over might be the amount too.

    That is one whose heading only mentions a key, or one that holds too few numbers to count as numeric.
    """
    candidates = [k for k in among if k in numeric and not headings.mentions_key(names[k])]
    keys = [k for k in among if headings.names_key(names[k]) and not _has_decimals(columns[k])]
    rivals = [
        k
        for k in among
        if k not in candidates + keys and (k in numeric or _holds_damaged_amounts(names[k], columns[k]))
    ]
    losses = [k for k in rivals if headings.names_loss(names[k])]
    if len(candidates) == 1 and headings.names_loss(names[candidates[0]]):
        rivals = losses
    if not candidates and len(rivals) == 1 and (losses or rivals[0] not in numeric):
        return rivals[0]
    if len(candidates + rivals) > 1:
        raise ParseError(
            f"The columns {_listed(sorted(candidates + rivals), names)} could each be the amount. "
            "Name one with column= (--column)."
        )
    if not candidates + rivals + [k for k in among if k in numeric]:
        raise ParseError(f"No column of {_listed(range(len(names)), names)} holds amounts.")
    if not candidates or (len(among) > 1 and headings.names_other_money(names[candidates[0]])):
        raise ParseError(
            f"No column of {_listed(range(len(names)), names)} is plainly the amount of a claim. "
            "Name it with column= (--column)."
        )
    return candidates[0]


def _has_decimals(cells: list[Cell]) -> bool:
    return _mostly(lambda cell: bool(re.search(r"[.,](?!0$)\d\d?$", str(cell))), cells)


def _holds_damaged_amounts(name: str, cells: list[Cell]) -> bool:
    """Whether a column that is mostly not numbers holds errors, or numbers among marks such as NA or with units."""
    has_number = any(is_amount(cell) or re.fullmatch(r"\W{0,3}[\d.,]+ ?\w{1,4}", str(cell)) for cell in cells)
    is_numeric_in_kind = _mostly(lambda cell: not _is_label(cell), cells)
    return is_numeric_in_kind and (any(map(is_error, cells)) or has_number or headings.names_amount(name))


def _the_dates(dated: list[int], numeric: list[int], names: list[str]) -> int | None:
    """Dates that are written out go before numbers that may be dates."""
    of_claims = [k for k in dated if not headings.names_other_date(names[k])]
    if dated and not of_claims:
        raise ParseError(
            f"The dates in {_listed(dated, names)} do not seem to be those of the claims. "
            "Name the column with date_column= (--date-column), or give date_column=False (--no-dates)."
        )
    found = [k for k in of_claims if k not in numeric] or of_claims
    if len(found) > 1:
        raise ParseError(
            f"The columns {_listed(found, names)} could each hold the date. Name one with date_column= (--date-column)."
        )
    return found[0] if found else None


def _named(wanted: str | int, names: list[str], option: str) -> int:
    """The column with this heading, in any letter case, or else with this number, counted from 1."""
    for same in (lambda name: name == wanted, lambda name: headings.words(name) == headings.words(str(wanted)) != ""):
        found = [place for place, name in enumerate(names) if same(name)]
        if len(found) > 1:
            raise ParseError(
                f"{len(found)} columns are named {wanted!r}. Give {option} as a number: "
                f"{' or '.join(str(k + 1) for k in found)}."
            )
        if found:
            return found[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    advice = " If those look garbled, give encoding= (--encoding)." if not "".join(names).isascii() else ""
    raise ParseError(f"There is no {option} {wanted!r}. The columns are {_listed(range(len(names)), names)}.{advice}")


def _listed(columns: list[int] | range, names: list[str]) -> str:
    return ", ".join(repr(names[k]) if names[k] else f"number {k + 1}" for k in columns)


def _shown(row: list[Cell]) -> str:
    return repr(", ".join(map(str, row))[:80])
