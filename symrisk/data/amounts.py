"""Amounts as people write them, with separators and currency signs."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from symrisk.errors import ParseError
from symrisk.numeric.estimate import Array

if TYPE_CHECKING:
    from symrisk.data.cells import Cell

_SIGNS = "$¢£¤¥֏؋৳฿៛\u20a0-\u20c0円元圆원\\\\"
_WORDS = r"[A-Z]{3}|[A-Z]{1,2}\$|[Dd]?[Kk]r\.?|S?Fr\.?|Rs\.?|Rp|RM|R|zł|Kč|Ft|lei|TL|руб\.?|грн\.?|лв\.?|[Ee]uros?"
_CURRENCY = rf"(?:(?!MIO|MLN|MRD|TSD|MIL|BLN)(?:{_WORDS})|[{_SIGNS}])"
_DRESSED = re.compile(
    rf"(?P<sign>[-+(]?) *(?P<before>{_CURRENCY})? *(?P<inner>[-+(]?) *"
    r"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?(?:[eE][-+]?\d+)?)"
    rf" *(?P<after>{_CURRENCY})? *(?P<trail>[-)]?)"
)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def _style(point: str, group: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{mark}\d{{2}})*(?:{mark}\d{{3}})+" for mark in (re.escape(group), " ", "'"))
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?")


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}
_UNGROUPED = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "٫": ".", "٬": ","})


def _undressed(cell: str) -> tuple[float, str, str] | None:
    """The sign, the digits and the currency of a cell."""
    if _PLAIN.fullmatch(cell):
        return (-1.0, cell[1:], "") if cell[0] == "-" else (1.0, cell, "")
    text = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).removeprefix("'")
    match = _DRESSED.fullmatch(re.sub(r'^="(.*)"$', r"\1", re.sub(r"(?<=\d)[.,]-+(?= *\D*$)", "", text)))
    if match is None:
        return None
    marks = match["sign"] + match["inner"] + match["trail"]
    return -1.0 if marks.strip("+") else 1.0, match["digits"], match["before"] or match["after"] or ""


def _value(digits: str, point: str) -> float:
    return float(digits.translate(_UNGROUPED[point])) if _STYLES[point].fullmatch(digits) else np.nan


def is_amount(cell: Cell) -> bool:
    if isinstance(cell, float):
        return True
    parts = _undressed(cell)
    return parts is not None and any(style.fullmatch(parts[1]) for style in _STYLES.values())


def read_amounts(cells: Sequence[Cell], decimal: str | None, *, point_by_default: bool) -> Array:
    """The value of each cell, or NaN. One decimal mark serves the whole column: the one that reads more of it.

    ``point_by_default`` settles a column of amounts like 1.234, as in a comma-separated file.
    """
    values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
    places = [place for place, cell in enumerate(cells) if isinstance(cell, str)]
    parts = [_undressed(str(cells[place])) or (np.nan, "", "") for place in places]
    currencies = sorted({currency.rstrip(".").casefold() for _, _, currency in parts} - {""})
    if len(currencies) > 1:
        raise ParseError(f"The amounts are in more than one currency ({', '.join(currencies)}). Convert them to one.")
    readings: dict[str, Array] = {}
    for point in [decimal] if decimal else ".,":
        readings[point] = np.array([sign * _value(digits, point) for sign, digits, _ in parts], float)
        known = ~np.isnan(readings[point])
        if known.all() and any(np.isnan(_value(digits, ",")) for _, digits, _ in parts[:1000]):
            break
    first, *others = sorted(readings.values(), key=lambda reading: np.isnan(reading).sum())
    if others and np.isnan(others[0]).sum() == np.isnan(first).sum():
        differing = [str(cells[places[k]]) for k in np.flatnonzero(np.abs(first - others[0]) > 0)]
        if differing and not (point_by_default and not any("," in text for text in differing)):
            raise ParseError(
                f"The amount {differing[0]!r} is ambiguous: its separator may mark thousands or decimals. "
                'Name the decimal mark with decimal="." or decimal="," (--decimal).'
            )
    values[places] = first
    return values
