"""The asymptote that a model knows for a quantity, which reaches beyond any numerical route."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symrisk.content.content import Content
from symrisk.content.origin import Origin
from symrisk.content.roles import VARIABLES, by_name
from symrisk.errors import SymriskError
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.substitution import replaced
from symrisk.verification.comparison import Comparison
from symrisk.verification.ratio import Course, Limit, Trend, course_of
from symrisk.verification.sampling import Point, Region

_APPROXIMATIONS = {"ruin_probability": ("u", "ruin_approximation"), "sf": ("x", "tail_approximation")}
"""For a quantity, its variable and the quantity that gives its asymptotes as that grows."""
_METHODS = ("cramer", "subexponential", "convolution_equivalent", "exceedance")
_FAR = sp.Integer(10) ** 8
"""An asymptote is not consulted below this."""


@dataclass(frozen=True)
class KnownTail:
    method: str
    limit: Limit
    asymptote: sp.Expr
    conditions: tuple[sp.Basic, ...]

    def __str__(self) -> str:
        return f"the model's own asymptote (method={self.method!r})"

    def course(self, comparison: Comparison, region: Region, start: Point) -> Course:
        """Where the ratio of the asymptote to the claim goes. In a bounded region an asymptote says nothing."""
        variable = self.limit.symbol
        if not region.holds(region.moved(start, variable, _FAR**100)):
            return Course(Trend.TOO_SHORT, [])
        by_asymptote = replace(comparison, truth=self.asymptote)
        course = course_of(by_asymptote, region.narrowed(*self.conditions), self.limit, start)
        rungs = [rung for rung in course.rungs if rung.point[variable] >= _FAR]
        return replace(course, rungs=rungs) if len(rungs) >= 3 else Course(Trend.TOO_SHORT, [])


def known_tail(content: Content, region: Region) -> KnownTail | None:
    """None if the model knows none, or if the quantity is in closed form and needs none."""
    origins = [origin for origin in content.origins if origin.quantity in _APPROXIMATIONS and is_costly(content.main)]
    return next(filter(None, (_tail_from(origin, content, region) for origin in origins)), None)


def _tail_from(origin: Origin, content: Content, region: Region) -> KnownTail | None:
    """The formula must be the quantity of this call, times a factor in closed form."""
    name, approximation = _APPROXIMATIONS[origin.quantity]
    others = dict(origin.arguments)

    def ours(expr: sp.Basic) -> sp.Basic:
        updated = origin.updated(expr)
        return replaced(updated, by_name(symbols_of(updated), content.symbols))

    variable = ours(others.pop(name, VARIABLES[name]))
    fixed = [value for value in (*others.values(), *origin.owner.parameters) if isinstance(value, sp.Expr)]
    if variable not in region.free or any(variable in symbols_of(ours(value)) for value in fixed):
        return None
    if others.pop("cause", "any") != "any" or not hasattr(origin.owner, approximation):
        return None
    quantity = getattr(origin.owner, origin.quantity)(**origin.arguments)._content.main
    factor = sp.S.One if origin is content.origin else content.main / ours(quantity)
    for method in () if is_costly(factor) else _METHODS:
        try:
            found = getattr(origin.owner, approximation)(origin.arguments.get(name), method=method, **others)._content
            asymptote, *conditions = map(ours, (found.main, *found.conditions))
        except SymriskError:  # The model lacks the method, or does not meet its hypotheses.
            continue
        fits = symbols_of(sp.Tuple(asymptote, *conditions)) <= set(region.symbols)
        if found.kind == "asymptote" and fits and not Region(region.symbols, conditions).is_void:
            return KnownTail(method, Limit(variable, sp.oo), factor * asymptote, tuple(conditions))
    return None
