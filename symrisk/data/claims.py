"""Reading a file of claims."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

import numpy as np

from symrisk.content.roles import choice
from symrisk.data.amounts import is_amount, read_amounts
from symrisk.data.cells import Cell, Cells, read_cells
from symrisk.data.dates import is_date, read_dates, read_formatted, whole_years, with_centuries, years_observed
from symrisk.data.error_cells import UNCALCULATED, is_error
from symrisk.data.headings import names_year
from symrisk.data.layout import Layout, cell_at, find_layout, is_remark, is_total
from symrisk.errors import ArgumentError, ParameterError, ParseError
from symrisk.numeric.estimate import Array

_MOST_LISTED = 8
_STATISTIC = re.compile(r"(mean|average|avg|median|min(imum)?|max(imum)?|count|std|st\.? ?dev)[.:]?", re.IGNORECASE)
_MOST_STATISTICS = 8
_SKIPS = ("nil", "missing", "negative")
_NOT_GIVEN = re.compile(r"|#?n[/.]?a\.?|nan|null|none|missing|unknown|tb[cd]|pending|[-–—?.]{1,3}", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Claims:
    """What :func:`read_claims` returns."""

    amounts: Array
    """In the order of the file."""
    dates: Array | None
    """As ``datetime64[D]``; None if the file has none."""
    years: float | None
    """The length of the period that the dates cover."""
    column: str
    """The heading of the amounts."""
    skipped: tuple[tuple[int, str], ...]
    """The number of each row that is neither blank, the heading, nor a claim, with what it was taken for."""
    _columns: str = ""
    """In words, which columns were read."""
    _left_out: tuple[tuple[str, int], ...] = ()
    threshold: float = 0.0
    """What was given as ``above``. :func:`fit` takes it for its threshold."""
    _whole_years: range = range(0)
    """The calendar years that the file covers from end to end."""

    @property
    def intensity(self) -> float | None:
        """Claims a year; None without dates."""
        return len(self.amounts) / self.years if self.years else None

    @property
    def left_out(self) -> dict[str, int]:
        """How many claims ``skip`` and ``above`` left out, as "nil", "missing", "negative" and "small"."""
        return dict(self._left_out)

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        return printable(self._summary())

    def _summary(self) -> str:
        least, largest, mean = self.amounts.min(), self.amounts.max(), float(f"{self.amounts.mean():.6g}")
        parts = [f"{len(self):,} claims from {least:,.14g} to {largest:,.14g}, mean {mean:,.14g}"]
        if self.dates is not None:
            parts.append(
                f"dated {self.dates.min()} to {self.dates.max()}"
                + (f", {self.intensity:,.6g} a year" if self.years else "")
            )
        if self._columns:
            parts.append(self._columns)
        if self.left_out:
            parts.append(f"not counted: {self._left_out_in_words()}")
        if self.skipped:
            parts.append(f"left out: {_some([f'row {number} ({reason})' for number, reason in self.skipped])}")
        return "; ".join(parts)

    def _left_out_in_words(self) -> str:
        kinds = {kind: f"{kind} amount%s" for kind in _SKIPS} | {"small": f"amount%s of at most {self.threshold:,.10g}"}
        return ", ".join(f"{count:,} {kinds[kind] % ('s' * (count > 1))}" for kind, count in self.left_out.items())


def printable(text: str) -> str:
    """A heading may be in any script. What the output stream cannot encode is escaped, so that printing works."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def read_claims(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    date_column: str | int | bool | None = None,
    *,
    decimal: str | None = None,
    day_first: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_format: str | None = None,
    skip: str | Sequence[str] = (),
    above: float | None = None,
) -> Claims:
    """Read claims from CSV, TSV, one-column text or a workbook.

    The options are needed only where the file is ambiguous, and then the error names the one to give. Columns and
    sheets go by name or by number, counted from 1; ``date_column=False`` ignores the dates. ``decimal`` is ``"."`` or
    ``","``, and ``date_format`` is as for ``strptime``. A negative or unreadable amount is an error that names its row.

    ``skip`` may hold ``"nil"``, ``"missing"`` and ``"negative"``: such amounts are then left out and counted. So are
    those that do not exceed ``above``. Their dates still count towards the period that the file covers.
    """
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(
            f"path must name a file, not be a {type(path).__name__}. Amounts in memory go straight to fit()."
        )
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    skips = [choice("skip", kind, _SKIPS) for kind in (skip if isinstance(skip, list | tuple | set) else [skip])]
    if above is not None and not (isinstance(above, Real) and 0 <= float(above) < np.inf):
        raise ParameterError(f"above must be a finite number that is at least 0, not {above!r}.")
    cells = read_cells(Path(path), encoding=encoding, delimiter=delimiter, sheet=sheet, decimal=decimal)
    layout = find_layout(cells, column, date_column)
    if date_format is not None and layout.date is None:
        raise ParseError("date_format is given, but no column of dates. Name it with date_column= (--date-column).")
    rows, numbers, skipped = _rows_of_claims(cells, layout)
    if not rows:
        raise ParseError("The file has a heading but no claims.")
    texts = [cell_at(row, layout.amount) for row in rows]
    amounts = read_amounts(texts, decimal, point_by_default=cells.delimiter == ",")
    totals = _totals(rows, amounts, layout)
    skipped += [(numbers[place], "a total") for place in totals]
    kept = np.setdiff1d(np.arange(len(rows)), totals)
    faults = _doubtful_summaries(rows, totals, amounts) if layout.date is None else {}
    kinds = _kinds(texts, amounts, skips, above)[kept]
    wanted = ~np.isin(kinds, [*skips, "small"])
    faults |= {place: _fault(texts[place], amounts[place]) for place in kept[wanted & ~np.isin(kinds, ["", "nil"])]}
    faults |= {
        k: "has more cells than the heading; quote a number that holds a comma"
        for k in kept
        if len(rows[k]) > layout.width and any(rows[k][layout.width :])
    }
    if cells.delimiter == " ":  # An empty cell leaves no trace there, and shifts the rest of its row.
        faults |= {k: f"has {len(rows[k])} cells, not {layout.width}" for k in kept if len(rows[k]) != layout.width}
    dates = None
    if layout.date is not None:
        dates = _dates([rows[place] for place in kept], layout.date, layout.names[layout.date], day_first, date_format)
        faults = {
            k: f"has no readable date ({cell_at(rows[k], layout.date)!r})" for k in kept[wanted & np.isnat(dates)]
        } | faults
    if faults:
        listed = _some([f"row {numbers[place]} {faults[place]}" for place in sorted(faults)])
        advice = "Correct or delete them"
        if cures := [kind for kind in ("missing", "negative") if kind in kinds[wanted]]:
            advice += f", or leave such amounts out with skip={cures!r} ({' '.join(f'--skip {k}' for k in cures)})"
        if any(fault.startswith("has no readable date") for fault in faults.values()):
            advice += ", or give date_format= (--date-format), or ignore the dates with date_column=False (--no-dates)"
        if any(UNCALCULATED in rows[place] for place in faults):
            advice += ". To calculate formulas, open the workbook in a spreadsheet, recalculate it and save it"
        raise ParseError(f"{len(faults)} of {len(kept)} rows cannot be used: {listed}. {advice}.")
    if not kept.size:
        raise ParseError("The file has a total but no claims.")
    left_out = {kind: count for kind in (*_SKIPS, "small") if (count := int((kinds[~wanted] == kind).sum()))}
    if not wanted.any():
        raise ParseError(f"skip= (--skip) and above= (--above) leave none of the {len(kept)} claims.")
    period = None if dates is None else dates[~np.isnat(dates)]
    skipped += _doubtful_blanks(cells, layout)
    dated = "no dates" if layout.date is None else f"dates from {layout.title(layout.date)}"
    columns = f"amounts from {layout.title(layout.amount)}, {dated}"
    return Claims(
        amounts=amounts[kept[wanted]] + 0.0,
        dates=None if dates is None else dates[wanted],
        years=None if period is None else years_observed(period),
        column=layout.names[layout.amount],
        skipped=tuple(sorted(skipped)),
        _left_out=tuple(left_out.items()),
        threshold=float(above or 0),
        _columns=columns,
        _whole_years=range(0) if period is None else whole_years(period),
    )


def _kinds(texts: list[Cell], amounts: Array, skips: list[str], above: float | None) -> Array:
    """For each amount, what keeps it from being an ordinary claim, or "" if nothing does."""
    kinds = np.full(len(amounts), "", object)
    kinds[amounts == 0] = "nil"
    if above is not None:
        kinds[(amounts <= above) & ((amounts != 0) | ("nil" not in skips))] = "small"
    kinds[amounts < 0] = "negative"
    for place in np.flatnonzero(~np.isfinite(amounts)):
        kinds[place] = "missing" if _NOT_GIVEN.fullmatch(str(texts[place])) else "unreadable"
    return kinds


def _dates(rows: list[list[Cell]], column: int, heading: str, day_first: bool | None, date_format: str | None) -> Array:
    cells = [cell_at(row, column) for row in rows]
    if date_format is not None:
        return read_formatted(cells, date_format)
    return read_dates(with_centuries(cells) if names_year(heading) else cells, day_first)


def _rows_of_claims(cells: Cells, layout: Layout) -> tuple[list[list[Cell]], list[int], list[tuple[int, str]]]:
    """The rows that should be claims or totals, their numbers, and the notes on the others."""
    heading = None if layout.heading is None else cells.rows[layout.heading]
    skipped = [(cells.numbers[place], "a title") for place in range(layout.start) if place != layout.heading]
    end = len(cells.rows)
    while end > layout.start and _is_footer(
        cells.rows[end - 1], layout, cells.numbers[end - 1] - cells.numbers[end - 2]
    ):
        end -= 1
        skipped.append((cells.numbers[end], "a note"))
    rows, numbers = [], []
    for row, number in zip(cells.rows[layout.start : end], cells.numbers[layout.start : end], strict=True):
        if row == heading or (str(row[0])[:1] in "#/" and _is_comment(row, layout)):
            skipped.append((number, "the heading again" if row == heading else "a comment"))
        else:
            rows.append(row)
            numbers.append(number)
    return rows, numbers, skipped


def _is_comment(row: list[Cell], layout: Layout) -> bool:
    """Not a claim whose key starts with #, nor the #### that a spreadsheet shows for a cell that is too narrow."""
    is_keyed = re.fullmatch(r"#+|#\S*\d\S*", str(row[0])) and is_amount(cell_at(row, layout.amount))
    is_narrow = re.fullmatch(r"#{3,20}", str(row[0])) and layout.amount == 0
    return is_remark(row) and not (is_keyed or is_narrow)


def _doubtful_blanks(cells: Cells, layout: Layout) -> list[tuple[int, str]]:
    """Rows that may be blank or hold only errors. If the amounts stand alone, one error would make such a row."""
    top = cells.numbers[layout.start - 1] if layout.start else 0
    numbers = [number for number in cells.doubtful if number > top]
    if numbers and all(sum(cell != "" for cell in row) == 1 for row in cells.rows[layout.start :]):
        raise ParseError(
            f"In this format a blank cell cannot be told from an error, as in {_some([f'row {n}' for n in numbers])}. "
            "Save the workbook as xlsx."
        )
    return [(number, "blank, or only errors") for number in numbers]


def _doubtful_summaries(rows: list[list[Cell]], totals: list[int], amounts: Array) -> dict[int, str]:
    """Without dates, a last row such as "Average", or a "Total loss" that is not the sum, may or may not be a claim."""
    found = {}
    for place in range(len(rows))[-_MOST_STATISTICS:]:
        label = next((cell for cell in rows[place] if isinstance(cell, str) and cell and not is_amount(cell)), "")
        if place in totals:
            adds_up = not abs(amounts[place] - np.nansum(np.delete(amounts, totals))) > 0.01 * amounts[place]
            doubtful = place == len(rows) - 1 and not adds_up and label.casefold().startswith("total loss")
        else:
            doubtful = bool(_STATISTIC.fullmatch(label)) and sum(label in row for row in rows) == 1
        if doubtful:
            found[place] = f"may be a claim or a summary ({label!r}), and needs another label if it is a claim"
    return found


def _is_footer(row: list[Cell], layout: Layout, gap: int) -> bool:
    """A last row with one piece of text, which stands apart from the amounts."""
    filled = [(place, cell) for place, cell in enumerate(row) if cell != ""]
    place, text = filled[0]
    is_prose = not is_amount(text) and not is_date(text) and (" " in str(text) or is_total(row))
    return len(filled) == 1 and is_prose and (place != layout.amount or gap > 1 or is_total(row))


def _totals(rows: list[list[Cell]], amounts: Array, layout: Layout) -> list[int]:
    """The rows without a date that add up those before them, or that come last and are labelled as a total.

    An unlabelled row counts only if it comes last, after at least five claims.
    """
    found: list[int] = []
    running = np.concatenate([[0], np.nancumsum(amounts)])
    if layout.date is None:
        suspects = [place for place, row in enumerate(rows) if len(row) > 1 and is_total(row)]
    else:
        suspects = [
            place
            for place, row in enumerate(rows)
            if not str(cell_at(row, layout.date))[:1].isdigit() and not is_date(cell_at(row, layout.date))
        ]
    for place in sorted({*suspects, *([len(rows) - 1] if layout.date is None else [])}):
        sums = running[place] - running[found[-1] + 1 if found else 0], running[place] - np.nansum(amounts[found])
        adds_up = any(abs(amounts[place] - total) <= 1e-6 * total + 0.00501 * (total > 100) for total in sums)
        last, labelled = place == len(rows) - 1, is_total(rows[place])
        if (labelled and (adds_up or layout.date is not None or (last and not amounts[place] < sums[1] / 2))) or (
            last and adds_up and place >= 5
        ):
            found.append(place)
    return found


def _fault(text: Cell, amount: float) -> str:
    if amount < 0:
        return f"has a negative amount ({text})"
    if text == UNCALCULATED:
        return "has a formula whose value was not saved"
    if text == "":
        return "has no amount"
    return f"has an unreadable amount ({'the error ' * is_error(text)}{str(text)[:40]!r})"


def _some(items: list[str]) -> str:
    return ", ".join(items[:_MOST_LISTED]) + (
        f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    )
