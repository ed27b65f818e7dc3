"""Dates as people write them, and the period that a list of them covers."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from symrisk.errors import ParameterError, ParseError
from symrisk.numeric.estimate import Array

if TYPE_CHECKING:
    from symrisk.data.cells import Cell

_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar maa mrz mrt",
    "apr avr abr",
    "may mai maj mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
)
_MONTH_OF = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_TIME = re.compile(r"(?:t|,? +(?:at )?)\d{1,2}:\d\d.*$|(?<=\d{8})t\d{4,6}.*$")
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)

Readings = tuple[datetime.date | None, datetime.date | None]
"""A date with the day read first and with the month read first; the two are equal if the spelling tells."""


def _date(year: str | int, month: str | int, day: str | int) -> datetime.date | None:
    century = 0 if len(str(year)) == 4 else 2000 if int(year) < 50 else 1900
    try:
        return datetime.date(century + int(year), int(month), int(day)) if len(str(year)) in (2, 4) else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=50_000)
def _of_text(text: str) -> Readings:
    plain = unicodedata.normalize("NFKD", re.sub("[年月日년월일]", "/", text)).encode("ascii", "ignore").decode()
    plain = _FILLER.sub(" ", plain)
    words, numbers = re.findall(r"[a-z]+", plain), re.findall(r"\d+", plain)
    found = None
    if (
        len(words) == 1
        and (month := _MONTH_OF.get(words[0][:4]) or _MONTH_OF.get(words[0][:3]))
        and len(numbers) in (1, 2)
    ):
        day, year = numbers[::-1] if len(numbers) == 2 and len(numbers[0]) == 4 else ["1", *numbers][-2:]
        found = _date(year, month, day) if len(numbers) == 2 or len(year) == 4 else None
    elif not words and re.fullmatch(r"\d{4}([-/]\d\d?|([-/. ] ?\d\d?){2})[./]?", plain.strip()):
        found = _date(*[*numbers, "1"][:3])
    elif not words and re.fullmatch(r"\d\d?([-/.]) ?\d\d?\1 ?(\d\d|\d{4})\.?", plain.strip()):
        first, second, year = numbers
        day_first, month_first = _date(year, second, first), _date(year, first, second)
        return (
            (day_first, day_first) if "." in plain and day_first else (day_first, month_first)
        )  # Dots put the day first.
    return found, found


def _readings(cell: Cell, numbers_too: bool) -> Readings:
    """With ``numbers_too``, a year, a number like 20200304, and a spreadsheet's count of days are dates."""
    if isinstance(cell, str) and not re.fullmatch(
        r"\d+([.,]\d*)?", text := _TIME.sub("", cell.casefold().removeprefix("'"))
    ):
        return _of_text(text)
    whole, found = (
        int(float(text.replace(",", ".")))
        if isinstance(cell, str) and len(text) < 30
        else int(cell)
        if isinstance(cell, float)
        else 0,
        None,
    )
    if numbers_too and 1800 <= whole <= 2200:
        found = _date(whole, 1, 1)
    elif numbers_too and 10_000 <= whole <= 80_000:
        found = _EXCEL_EPOCH + datetime.timedelta(whole)
    elif numbers_too and 18_000_000 < whole < 22_000_000:
        found = _date(whole // 10_000, whole // 100 % 100, whole % 100)
    return found, found


def is_date(cell: Cell, *, numbers_too: bool = False) -> bool:
    return any(_readings(cell, numbers_too))


def read_dates(cells: Sequence[Cell], day_first: bool | None) -> Array:
    """The day of each cell, or NaT. One order of day and month serves the column: the one that reads more of it."""
    days = [
        cell[:10] if isinstance(cell, str) and cell[4:5] == cell[7:8] == "-" and cell[10:11] in "T " else cell
        for cell in cells
    ]
    places: dict[Cell, int] = {}
    index = np.array([places.setdefault(day, len(places)) for day in days], int)
    by_day, by_month = np.array([_readings(cell, True) for cell in places], "datetime64[D]").reshape(-1, 2).T
    if day_first is None:
        lost, differing = (
            np.isnat(by_day).sum() - np.isnat(by_month).sum(),
            np.flatnonzero(abs(by_day - by_month) > np.timedelta64(0, "D")),
        )
        if not lost and differing.size:
            raise ParseError(
                f"The date {list(places)[differing[0]]!r} is ambiguous: the day or the month may come first. "
                "Give day_first=True or False (--day-first or --month-first)."
            )
        found = by_day if lost <= 0 else by_month
        _refuse_year_first(list(places), found)
    else:
        found = by_day if day_first else by_month
    _refuse_packed_dates(list(places))
    _refuse_financial_years(list(places))
    return found[index]


def read_formatted(cells: Sequence[Cell], date_format: str) -> Array:
    """The day of each cell in a format of ``strptime``, or NaT. A number gets back the zero that it began with."""
    if not isinstance(date_format, str) or not re.search("%[yY]", date_format):
        raise ParameterError(f"date_format must hold a year, as %y%m%d and %d/%m/%Y do, not be {date_format!r}.")

    def day(cell: Cell) -> datetime.date | None:
        text = str(cell).removeprefix("'").removesuffix(".0")
        try:
            width = len(_EXCEL_EPOCH.strftime(date_format)) if text.isdecimal() else 0
            return datetime.datetime.strptime(text.zfill(width), date_format).date()
        except (ValueError, re.error):
            return None

    days = {cell: day(cell) for cell in set(cells)}
    return np.array([days[cell] for cell in cells], "datetime64[D]")


def is_short_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"'?\d\d?(\.0)?", str(cell)))


def with_centuries(cells: Sequence[Cell]) -> list[Cell]:
    """Years of one or two digits in four. Those below 50 are in this century, unless they run on into the 1950s."""
    years = {cell: int(float(str(cell).removeprefix("'"))) for cell in set(cells) if is_short_year(cell)}
    early, late = ([year for year in years.values() if (year >= 50) == side] for side in (False, True))
    runs_on = bool(early and late) and min(late) - max(early) < min(early) + 100 - max(late)
    full = {cell: str(year + (1900 if year >= 50 or runs_on else 2000)) for cell, year in years.items()}
    return [full.get(cell, cell) for cell in cells]


def _refuse_year_first(cells: list[Cell], dates: Array) -> None:
    """Read with the year last, dates like 21-03-15 scatter over the thirty years that their days are taken for."""
    parts = [re.match(r"(\d\d)[-/.](\d\d)[-/.](\d\d)(?!\d)", str(cell)) for cell in cells]
    if cells and all(parts):
        year_first = np.array([part and _date(*part.groups()) for part in parts], "datetime64[D]")
        if 2 * np.ptp(year_first) < np.ptp(dates) > np.timedelta64(2 * 365, "D"):
            raise ParseError(
                f"The date {cells[0]!r} is ambiguous: the year may come first. If it does, give its format, such "
                'as date_format="%y-%m-%d" (--date-format). If not, give day_first=True or False (--day-first or '
                "--month-first). Or ignore the dates with date_column=False (--no-dates)."
            )


def _refuse_packed_dates(cells: list[Cell]) -> None:
    """A number such as 010315, with or without its zero, looks like a spreadsheet's count of days."""
    texts = [str(cell).removeprefix("'").removesuffix(".0") for cell in cells]
    texts = [text for text in texts if re.fullmatch(r"\d{5,6}", text)]
    pairs = [(text.zfill(6)[:2], text[-4:-2], text[-2:]) for text in texts]
    year_first = all(_date(a, b, c) for a, b, c in pairs)
    year_last = all(_date(c, b, a) for a, b, c in pairs) or all(_date(c, a, b) for a, b, c in pairs)
    spans_decades = len({a for a, _, _ in pairs}) > 2
    if 2 * len(texts) > len(cells) and (year_first or (year_last and spans_decades) or max(map(len, texts)) == 6):
        raise ParseError(
            f"The date {texts[0]!r} is ambiguous: it may be a year, a month and a day in some order, or a count of "
            'days. Give its format, such as date_format="%y%m%d" (--date-format), or ignore the dates with '
            "date_column=False (--no-dates)."
        )


def _refuse_financial_years(cells: list[Cell]) -> None:
    parts = [re.fullmatch(r"\d\d(\d\d)[-/](\d\d)", str(cell)) for cell in cells]
    if cells and all(part and (int(part[1]) + 1) % 100 == int(part[2]) for part in parts):
        raise ParseError(
            f"The date {cells[0]!r} is ambiguous: it may be a month or a financial year. "
            'Give date_format="%Y-%m" (--date-format) for a month, write a year alone, or ignore the dates with '
            "date_column=False (--no-dates)."
        )


def years_observed(dates: Array) -> float | None:
    """The length of the period in which the dates were recorded; None if they are all the same day.

    It is a number of calendar years if the dates come within three mean gaps of both ends of those. Otherwise it is
    the span of the dates plus one mean gap, or plus one month or year if all dates are the first of one.
    """
    first, last = dates.min(), dates.max()
    for unit, per_year in (("Y", 1), ("M", 12)):
        if (dates.astype(f"datetime64[{unit}]") == dates).all() and (len(dates) > 1):
            return (
                float((last.astype(f"datetime64[{unit}]") - first.astype(f"datetime64[{unit}]")).astype(int) + 1)
                / per_year
            )
    if first == last:
        return None
    gap = (last - first).astype(int) / (len(dates) - 1)
    start, end = first.astype("datetime64[Y]"), last.astype("datetime64[Y]") + np.timedelta64(1, "Y")
    if max((first - start).astype(int), (end - last).astype(int) - 1) <= _slack(gap):
        return float((end - start).astype(int))
    return float(len(dates) * max(gap, ((last - first).astype(int) + 1) / len(dates)) / 365.25)


def _slack(gap: float) -> float:
    """The days by which dates this far apart may miss the end of a year, and still be taken to cover it."""
    return min(max(3 * gap, 4), 120)


def year_of(dates: Array) -> Array:
    return dates.astype("datetime64[Y]").astype(int) + 1970


def whole_years(dates: Array) -> range:
    """The calendar years that the dates cover from end to end."""
    unit = next(unit for unit in "YMD" if (dates.astype(f"datetime64[{unit}]") == dates).all())
    first, after = dates.min(), dates.max().astype(f"datetime64[{unit}]") + np.array(1, f"timedelta64[{unit}]")
    gap = (dates.max() - first).astype(int) / max(len(dates) - 1, 1)
    slack = np.timedelta64(int(_slack(gap)) if unit == "D" else 0, "D")
    return range(int(year_of(first - slack - np.timedelta64(1, "D"))) + 1, int(year_of(after + slack)))
