"""Where in a table the claims are: the heading, the columns of amounts and dates, and the rows that are not claims."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from symrisk.data.amounts import is_amount
from symrisk.data.cells import Cell
from symrisk.data.dates import is_date
from symrisk.errors import ParseError

_DATE_WORDS = re.compile(r"date|datum|dato|fecha|\bdata\b|\b(year|jahr|ar|annee|ano|anno|jaar|day|occurred)\b")
_KEY_WORDS = re.compile(
    r"\b(id|no|nr|num|number|nummer|index|row|ref|reference|code|zip|postcode|policy|month|quarter|age|unnamed)\b|#"
)
_MISSING = re.compile(
    r"#?n/?a|nan|null|none|nil|missing|unknown|tb[cd]|pending|inf|[-–—?.]+|#[A-Z/0]+[!?]"
    r"|\W{0,3}\d.*|.*\d[.,]\d+|.* (?!(19|20)\d\d$)\d{2,}",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"\b((grand |sub-?)?tota+l[est]?|sum(me|ma)?|i alt|gesamt\w*|insgesamt|somme|итого|合计|合計)\b", re.IGNORECASE
)
_AMOUNT_WORDS = re.compile(r"(claim )?(amount|loss|losse|claim|paid|size|severity|cost|value)s?")
_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Layout:
    names: list[str]
    start: int
    """The place of the first row after the title and the heading."""
    amount: int
    date: int | None

    @property
    def width(self) -> int:
        return len(self.names)


def cell_at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


def _words(name: str) -> str:
    """A heading in lower case without accents, with ClaimID and claim_id as two words."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z][a-zD])|[\W_]+(?<!#)",
        " ",
        "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)),
    )
    return " ".join(spaced.casefold().split())


def _is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "" and not (is_amount(cell) or is_date(cell) or _MISSING.fullmatch(cell))


def is_total(row: list[Cell]) -> bool:
    """Whether the first text in the row says so."""
    label = next((cell for cell in row if isinstance(cell, str) and cell and not is_amount(cell)), "")
    return bool(_TOTAL.search(label))


def is_remark(row: list[Cell]) -> bool:
    return (
        str(row[0]).startswith(("#", "//"))
        and not _MISSING.fullmatch(str(row[0]))
        and not re.match(r"#\d", str(row[0]))
    )


def find_layout(rows: list[list[Cell]], column: str | int | None, date_column: str | int | bool | None) -> Layout:
    sample = [
        row
        for row in rows[:: max(1, len(rows) // 300)]
        if not is_remark(row) and any(is_amount(c) or is_date(c) for c in row)
    ]
    if not sample:
        raise ParseError(
            "The file holds no amounts." + (f" Its first row is {_shown(rows[0])}." if rows else " It is empty.")
        )
    width = Counter(map(len, sample)).most_common(1)[0][0]
    numeric, dated = (
        [k for k in range(width) if _mostly(test, [cell_at(row, k) for row in sample])] for test in (is_amount, is_date)
    )
    typed = sorted({*numeric, *dated})
    start, names = _heading(rows, typed, width)
    dated += [
        k
        for k in numeric
        if _DATE_WORDS.search(_words(names[k]))
        and _mostly(lambda c: is_date(c, numbers_too=True), [cell_at(row, k) for row in sample])
        and len(numeric) > 1
    ]
    amount = (
        _named(column, names, "column")
        if column is not None
        else _the_amounts([k for k in numeric if k not in dated], names, sample)
    )
    if date_column is not None:
        return Layout(names, start, amount, None if date_column is False else _named(date_column, names, "date_column"))
    dated = [k for k in dated if k not in numeric and k != amount] or [k for k in dated if k != amount]
    if len(dated) > 1:
        raise ParseError(
            f"The columns {_listed(dated, names)} could each hold the date. Name one with date_column= (--date-column)."
        )
    return Layout(names, start, amount, dated[0] if dated else None)


def _mostly(test: Callable[[Cell], bool], cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return bool(filled) and 2 * sum(map(test, filled)) >= len(filled)


def _heading(rows: list[list[Cell]], typed: list[int], width: int) -> tuple[int, list[str]]:
    """The rows above the first full row of data may be a title and a heading; the last label ends them."""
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
        and _AMOUNT_WORDS.fullmatch(_words(str(above[labelling[-2]][0])))
        and not _AMOUNT_WORDS.search(_words(str(above[labelling[-1]][0])))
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
    heading = [] if best is None else [str(cell) for cell in above[best]]
    names = heading + [""] * (width - len(heading))
    return (labelling[-1] + 1 if labelling else 0), names


def _is_units(row: list[Cell]) -> bool:
    return all(re.fullmatch(r"[(\[].*[)\]]|", str(cell)) for cell in row)


def _the_amounts(numeric: list[int], names: list[str], sample: list[list[Cell]]) -> int:
    """The one numeric column that is not plainly a key or a count of rows."""

    def counts_rows(k: int) -> bool:
        cells = [str(cell_at(row, k)).removesuffix(".0") for row in sample]
        return (
            not names[k]
            and all(map(str.isdecimal, cells))
            and list(map(int, cells)) == sorted(set(map(int, cells)))
            and int(cells[0]) <= 10**4
        )

    candidates = [
        k for k in numeric if not _KEY_WORDS.search(_words(names[k])) and not (len(numeric) > 1 and counts_rows(k))
    ]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise ParseError(
            f"No column of {_listed(range(len(names)), names)} holds amounts. Name it with column= (--column)."
        )
    raise ParseError(
        f"The columns {_listed(candidates, names)} could each be the amount. Name one with column= (--column)."
    )


def _named(wanted: str | int, names: list[str], option: str) -> int:
    """The column with this heading, in any letter case, or else with this number, counted from 1."""
    for same in (lambda name: name == wanted, lambda name: _words(name) == _words(str(wanted)) != ""):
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
