"""A claim that diverges or has no value where the quantity is finite is not confirmed."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.lattice_sum import LatticeSum
from symrisk.verification.comparison import Comparison, Outcome, named, place_of
from symrisk.verification.divergence import divergent_integral, is_infinite_with
from symrisk.verification.rays import doublings_for, outward
from symrisk.verification.sampling import Point, Region
from symrisk.verification.values import digits_in, exists, shown
from symrisk.verification.verdict import Verdict

_MODERATE = 1000
"""Up to this size and its reciprocal, a closed form that cannot be evaluated has no value."""
_TAME = 20
"""The same for a series, whose terms overflow much sooner."""


def valueless_at(
    claim: sp.Expr, comparison: Comparison, region: Region, point: Point, found: Outcome
) -> Verdict | None:
    """The verdict if the claim diverges at the point or has no value around it. ``claim`` has its decimals exact."""
    if not found.true.is_finite():
        return None
    place, truth = place_of(point), f"but the true value is {shown(found.true)}"
    if (integral := divergent_integral(claim, point)) is not None:
        if comparison.relation == "equal" and is_infinite_with(claim, integral, point):
            return Verdict("refuted", claim, f"{place}the claim diverges, {truth}.", named(point))
        return Verdict("undecided", claim, f"{place}an integral in the claim diverges.")
    if exists(found.claimed) and digits_in(found.claimed) > 0:
        return None
    if divergent_integral(claim, point, surely=False) is not None:
        return Verdict("undecided", claim, f"{place}an integral in the claim could not be computed, and may diverge.")
    lacks_a_case = any(part.args[-1].cond is not sp.true for part in claim.atoms(sp.Piecewise))
    is_moderate = all(value == 0 or 1 / _MODERATE <= abs(value) <= _MODERATE for value in point.values())
    is_tame_series = claim.has(LatticeSum) and is_moderate and all(abs(value) <= _TAME for value in point.values())
    if exists(found.claimed) or not (lacks_a_case or is_tame_series or (is_moderate and not is_costly(claim))):
        return None
    around = [comparison.at(other) for other in _around(region, point)]
    if around and not any(exists(other.claimed) for other in around):
        advice = "If it is meant for a part of the region only, name that in where."
        return Verdict("undecided", claim, f"{place}and around it the claim has no value, {truth}. {advice}")
    return None


def divergence_far_from(claim: sp.Expr, comparison: Comparison, region: Region, start: Point) -> Verdict | None:
    """The same at extreme values of each symbol, where an integral can be probed although it cannot be computed."""
    for symbol in region.free if claim.has(DefiniteIntegral) else ():
        for way in (1, -1):
            points = outward(region, start, symbol, doublings_for(symbol, comparison), way)
            point = next((point for point in points if divergent_integral(claim, point) is not None), None)
            verdict = None if point is None else valueless_at(claim, comparison, region, point, comparison.at(point))
            if verdict is not None:
                return verdict
    return None


def _around(region: Region, point: Point) -> Iterator[Point]:
    """Points nearby. Each symbol moves by another amount, so that a coincidence such as 0/0 at a = b is gone."""
    for side in (1, -1):
        near = point
        for place, symbol in enumerate(region.free):
            near = region.moved(near, symbol, point[symbol] + sp.Rational(side * (place + 1), 10**5 + place))
        if region.holds(near):
            yield near
