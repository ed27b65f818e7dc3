"""A table of printed numbers, checked to its digits or to its standard errors."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist
from typing import Any

import numpy as np
import sympy as sp

from symrisk.content.calling import estimated, in_digits
from symrisk.content.content import Content
from symrisk.errors import ArgumentError, PrecisionError
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.text.parser import Reader
from symrisk.verification.comparison import named, place_of
from symrisk.verification.reading import half_unit
from symrisk.verification.sampling import Point
from symrisk.verification.verdict import Verdict

_NUMBER = r"[-+]?(?:\d{1,200}\.?\d{0,200}|\.\d{1,200})(?:[eE][-+]?\d{1,3})?"
_CELL = re.compile(rf"\s*({_NUMBER})\s*(?:(?:±|\+/?-|\\pm)\s*({_NUMBER})\s*)?")


@dataclass(frozen=True)
class Row:
    point: Point
    printed: Decimal
    error: Decimal | None


def is_table(claim: Any) -> bool:
    return isinstance(claim, Mapping | list | tuple) or (isinstance(claim, np.ndarray) and claim.ndim > 0)


def _rows(content: Content, table: Any) -> list[Row]:
    if isinstance(table, Mapping):
        table = [(*key, cell) if isinstance(key, tuple) else (key, cell) for key, cell in table.items()]
    names, rows = content.positions, []
    for entries in table:
        if not isinstance(entries, list | tuple | np.ndarray) or len(entries) != len(names) + 1:
            raise ArgumentError(
                f"Each row of the table needs {', '.join([*names, 'the printed number'])}, in this order."
            )
        cell = _CELL.fullmatch(str(entries[-1]).replace("−", "-"))
        if cell is None or Decimal(cell[2] or 0) < 0:
            raise ArgumentError(
                f'{str(entries[-1])[:40]!r} is not a printed number, such as "0.0991" or "0.099 ± 0.002".'
            )
        point = {content.symbols[name]: _coordinate(name, value) for name, value in zip(names, entries, strict=False)}
        rows.append(Row(point, Decimal(cell[1]), Decimal(cell[2]) if cell[2] else None))
    if not rows:
        raise ArgumentError("The table has no rows.")
    return rows


def _coordinate(name: str, value: Any) -> sp.Expr:
    number = exact(Reader(sp.Symbol).read(value) if isinstance(value, str) else value, name)
    if symbols_of(number):
        raise ArgumentError(f"{name} must be a number in each row of the table, not {number}.")
    return number


@cached(8)
def _estimates(content: Content, columns: tuple[tuple[str, tuple[float, ...]], ...]) -> Estimate:
    """All rows go in one call, which most numerical routes make use of. The columns of one table share it."""
    return estimated(content, dict(columns), decimal=True, strict=False)


def _true_values(content: Content, rows: Sequence[Row]) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each value with a bound on its error."""
    found = _estimates(content, tuple((v.name, tuple(float(row.point[v]) for row in rows)) for v in rows[0].point))
    values = []
    for row, value, error in zip(rows, *(np.broadcast_to(part, len(rows)) for part in found), strict=True):
        if isinstance(value, complex):
            raise ArgumentError(f"{place_of(row.point)}the quantity is complex, and a table holds real numbers.")
        doubt = max(8 * error, abs(value) * tolerance_of(content.whole))
        if not (np.isfinite(value) and doubt < float(half_unit(row.printed)) / 10):
            digits = len(row.printed.as_tuple().digits) + 3
            try:
                precise = in_digits(content, digits, named(row.point))
                values.append((precise, abs(precise) / 10 ** (digits - 1) if precise.is_finite else sp.S.Zero))
                continue
            except PrecisionError:
                value, doubt = (value, doubt) if np.isfinite(value + doubt) else (0, np.inf)
        values.append((sp.Float(value, 17), sp.Float(doubt)))
    return values


def table_verdict(content: Content, table: Any) -> Verdict:
    """A simulated column is allowed the deviation that a right one exceeds as seldom as one number exceeds 3 errors."""
    rows = _rows(content, table)
    claim = sp.Tuple(*(sp.Tuple(*row.point.values(), exact(row.printed)) for row in rows))
    simulated = sum(row.error is not None for row in rows)
    allowed = -NormalDist().inv_cdf(0.00135 / max(simulated, 1))
    wrong, doubtful, truncated = [], [], True
    for row, (value, doubt) in zip(rows, _true_values(content, rows), strict=True):
        half, error = half_unit(row.printed), exact(row.error or 0)
        gap = abs(value - exact(row.printed))
        truncated = truncated and row.error is None and bool(0 <= abs(value) - abs(exact(row.printed)) < 2 * half)
        words = f"{place_of(row.point)}the table has {row.printed}, but the true value is {_beside(value, row.printed)}"
        words += f", {float(gap / error):.1f} standard errors away" if error else ""
        if gap > half + doubt + (allowed + 2) * error:
            wrong.append((gap / (half + error), words, row))
        elif gap > half + doubt + allowed * error or doubt > half + error:
            doubtful.append(
                words if doubt <= half + error else f"{place_of(row.point)}too few digits could be computed"
            )
    if wrong:
        _, words, row = max(wrong, key=lambda found: found[0])
        tally = f" {len(wrong)} of the {len(rows)} numbers disagree." if len(rows) > 1 else ""
        hint = "the numbers agree if they were cut off and not rounded." if truncated else None
        return Verdict("refuted", claim, f"{words}.{tally}", named(row.point), hint=hint)
    if doubtful:
        return Verdict("undecided", claim, f"{doubtful[0]}, which decides nothing.")
    digits = min(
        max(row.printed.adjusted() - (row.error or Decimal(0)).adjusted(), 0)
        if row.error
        else len(row.printed.as_tuple().digits)
        for row in rows
    )
    how = f"within {allowed:.1f} standard errors" if simulated else "to the last printed digit"
    count = f"all {len(rows)} numbers agree" if len(rows) > 1 else "the number agrees"
    return Verdict("confirmed", claim, f"{count} {how}.", digits=digits)


def _beside(value: sp.Expr, printed: Decimal) -> str:
    return str(sp.Float(value, max(len(printed.as_tuple().digits) + 2, 6)) if value.is_finite else value)
