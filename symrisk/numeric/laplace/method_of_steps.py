"""Exact inversion of a ratio of polynomials in s and in delays exp(-d s): the method of steps.

The ratio is a series in the delays, of which finitely many terms act before a given time. Each term is expanded in
powers of 1/s and inverted as a Taylor series. The terms cancel heavily, which the radius of the result shows.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping
from fractions import Fraction

from flint import acb, arb, arb_poly, ctx

from symrisk.numeric.power_series import quotient
from symrisk.numeric.precision import widened

Delayed = Mapping[Fraction, arb_poly]
"""For each delay d, the polynomial in s that multiplies exp(-d s)."""

_MOST_WORK = 3_000_000


def invert_delayed(top: Delayed, bottom: Delayed, time: Fraction) -> acb | None:
    """The inverse transform of top/bottom at ``time``, or None if it is not of this kind or needs too many terms."""
    lead = min(bottom)
    degree = bottom[lead].degree()
    if any(poly.degree() > degree for poly in [*top.values(), *bottom.values()]):
        return None
    # In v = 1/s, every coefficient is a power series.
    over, under = ({d - lead: _reversed(poly, degree) for d, poly in part.items()} for part in (top, bottom))
    main = under.pop(Fraction(0))
    speed = max(
        [
            float(abs(poly[k] / main[0]).upper()) ** (1 / k)
            for poly in [main, *under.values()]
            for k in range(1, degree + 1)
        ],
        default=0.0,
    )
    length = math.ceil(8 * speed * time + ctx.prec / 2) + degree
    delays = _reachable(list(over), list(under), time, _MOST_WORK // (length * (1 + len(under))))
    if delays is None:
        return None
    inverse = arb_poly(quotient([arb(1), *[arb(0)] * (length - 1)], main.coeffs()))
    series: dict[Fraction, arb_poly] = {}
    total = acb(0)
    for delay in delays:
        rest = over.get(delay, arb_poly())
        for step, poly in under.items():
            if delay - step in series:
                rest -= poly * series[delay - step]
        series[delay] = (rest * inverse).truncate(length)
        total += _taylor_sum(series[delay], arb((time - delay).numerator) / (time - delay).denominator, length)
    return total


def _reversed(poly: arb_poly, degree: int) -> arb_poly:
    return arb_poly([poly[degree - k] for k in range(degree + 1)])


def _reachable(starts: list[Fraction], steps: list[Fraction], time: Fraction, most: int) -> list[Fraction] | None:
    """In order, every start plus any number of steps, up to ``time``."""
    waiting, found = sorted(starts), list[Fraction]()
    while waiting and (delay := heapq.heappop(waiting)) <= time:
        if not found or delay != found[-1]:
            if len(found) >= most:
                return None
            found.append(delay)
            for step in steps:
                heapq.heappush(waiting, delay + step)
    return found


def _taylor_sum(series: arb_poly, time: arb, length: int) -> acb:
    """The inverse of sum c_k s^-k, without the impulse of k = 0. The last terms stand for the rest."""
    terms, power = [], arb(1)
    for k in range(1, length):
        terms.append(series[k] * power)
        power = power * time / k
    return widened(acb(sum(terms, arb(0))), sum((abs(term) for term in terms[-4:]), arb(0)))
