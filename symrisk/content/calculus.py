"""New contents from old ones: derivatives, limits, series and integrals. Each keeps the conditions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk import limits
from symrisk.content.conditions import Case, Requirement, open_requirements, settled, unevaluated
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES, Intake, Role, by_name, named_values
from symrisk.errors import ConditionError, NotCoveredError, ParameterError
from symrisk.symbolic.algebra import analysis
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.rules.outcome import Step
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.symbolic.text.printing import as_argument, text_of


def symbol_named(content: Content, name: Any) -> sp.Symbol:
    (plain,) = named_values({name: None}, {}, content.symbols, "This formula")
    return content.symbols[plain]


def with_arguments(content: Content, **given: Any) -> tuple[Content, list[sp.Expr]]:
    """Points or limits in the working symbols, and the content with what they bring: new symbols and requirements."""
    intake = Intake(symbols=dict(content.own_symbols))
    taken = [intake.take(name, value, Role(variables="utsxyz")) for name, value in given.items()]
    for name, value in zip(given, taken, strict=True):
        if value.is_extended_real is False:
            raise ParameterError(f"{name} must be real, not {as_argument(value)}.")
    fresh = {name: symbol for name, symbol in intake.working_symbols().items() if name not in content.symbols}
    working = [replaced(value, by_name(symbols_of(value), fresh | content.symbols)) for value in taken]
    return content.requiring(intake.working_requirements(fresh)).known_as(intake.symbols), working


def _require_order(order: Any, what: str) -> None:
    if not isinstance(order, int) or order < 0:
        raise ParameterError(f"order must be a whole number that is at least 0, not {order!r}.")
    limits.require_within(order, limits.MOMENT_ORDER, f"the order of {what}")


def differentiated(original: Content, name: Any, order: int) -> Content:
    symbol = symbol_named(original, name)
    _require_order(order, "a derivative")
    # On a case that is a single point of this symbol, the value there says nothing about the slope.
    removable = {
        case.condition: point for case in original.cases if (point := _removable(original, case, symbol)) is not None
    }
    parts = (part for case in original.cases if case.condition not in removable for part in case.condition.atoms(sp.Eq))
    message = f"The derivative in {symbol} is not covered at this point. Try a point nearby."
    needs = [sp.Ne(*part.args, evaluate=False) for part in parts if symbol in symbols_of(part)]
    elsewhere = sp.And(*(condition for condition in original.conditions if symbol not in symbols_of(condition)))
    needs += [sp.Ne(symbol, point, evaluate=False) | elsewhere for point in removable.values()]
    content = original.requiring(Requirement(need, message) for need in needs)
    for _ in range(order):
        rule = f"Differentiate in {symbol}"
        content = content.mapped(lambda expr: analysis.slope_between_jumps(expr, symbol), rule, _kind_after(content))
        limits_at = [Case(holds, substitute(content.main, {symbol: point})) for holds, point in removable.items()]
        content = replace(
            content, cases=(*limits_at, *(case for case in content.cases if case.condition not in removable))
        )
    source = _followed(original, f"diff({symbol.name!r}{f', {order}' if order != 1 else ''})")
    return replace(content, name=f"d{original.name}", given=original.given, source=source)


def _removable(content: Content, case: Case, symbol: sp.Symbol) -> sp.Expr | None:
    """The point, if the case only fills in a limit there, as that of a transform at 0 does."""
    if not (isinstance(case.condition, sp.Eq) and case.condition.lhs == symbol and case.condition.rhs.is_number):
        return None
    conditions = [condition for condition in content.conditions if symbol not in symbols_of(condition)]
    at_point = substitute(content.main, {symbol: case.condition.rhs})
    return case.condition.rhs if analysis.agree(at_point, case.value, conditions) else None


def simplified(content: Content) -> Content:
    main = analysis.simplified(content.main, content.conditions)
    steps = content.steps if main == content.main else (*content.steps, Step("Simplify", main))
    return replace(content, main=main, steps=steps, source=_followed(content, "simplify()"))


def _followed(content: Content, call: str) -> str:
    return f"{content.source}.{call}" if content.source else ""


def _kind_after(content: Content) -> str:
    return "exact" if content.kind == "exact" else "approximation"


class _Neighbourhood:
    """The values of a symbol next to a point: above it, unless the requirements allow only those below."""

    def __init__(self, content: Content, symbol: sp.Symbol, point: sp.Expr) -> None:
        if symbol in symbols_of(point) or (symbol.is_integer and not point.is_infinite):
            raise ParameterError(f"{symbol} cannot tend to {as_argument(point)}. Use .subs() to put that in.")
        self.step, self._symbol, self._assumed = sp.Dummy("epsilon", positive=True), symbol, list[sp.Basic]()
        for self.side in (sp.sign(point),) if point.is_infinite else (1, -1):
            self._near = self.side / self.step if point.is_infinite else point + self.side * self.step
            needs = [replace(item, relation=self.near(item.relation)) for item in content.requirements]
            failed = [item for item in needs if item.relation is sp.false or self.step in symbols_of(item.relation)]
            if not failed:
                break
        else:
            raise ConditionError(f"The formula is not known to hold near {symbol} = {point}. {failed[0].message}")
        self._requirements = needs
        self.main, self.cases = settled(content.main, (Case(self.near(c.condition), c.value) for c in content.cases))
        if any(self.step in symbols_of(case.condition) for case in self.cases):
            raise NotCoveredError(
                f"It is not known which case holds near {symbol} = {point}. Put in more values first."
            )
        self.conditions = Content(self.main, self.cases, open_requirements(needs)).conditions

    def near(self, condition: sp.Basic) -> sp.Basic:
        if self._symbol not in symbols_of(condition):
            return condition
        return analysis.near_zero(unevaluated(condition, {self._symbol: self._near}), self.step, self._assumed.append)

    def in_step(self, expr: sp.Expr) -> sp.Expr:
        return replaced(expr, {self._symbol: self._near})

    def limit(self, expr: sp.Expr, conditions: Sequence[sp.Basic]) -> sp.Expr:
        return analysis.limit_at_zero(expr, self.step, conditions, self._assumed.append)

    def mapped(self, content: Content, function: Callable[..., sp.Expr], rule: str, kind: str) -> Content:
        """Apply a function of an expression in the step, and of the conditions under which that is the value."""
        plain = [item.relation for item in open_requirements(self._requirements)]
        main = function(self.in_step(self.main), self.conditions)
        cases = [Case(c.condition, function(self.in_step(c.value), [*plain, c.condition])) for c in self.cases]
        message = f"At these values the limit in {self._symbol} takes another form. Put them in first."
        strict = {relation.lhs for relation in plain if isinstance(relation, sp.Gt) and relation.rhs == 0}
        assumed = [Requirement(relation, message) for relation in self._assumed if relation.lhs not in strict]
        return Content(
            *settled(main, cases),
            open_requirements([*self._requirements, *assumed]),
            kind,
            (*content.steps, Step(rule, main)),
            name=content.name,
            points=content.points,
            given=tuple(pair for pair in content.given if self._symbol not in symbols_of(pair[1])),
            own_symbols=content.own_symbols,
        )


def limit(content: Content, symbol: sp.Symbol, point: sp.Expr) -> Content:
    near, shown = _Neighbourhood(content, symbol, point), as_argument(point)
    kind = "approximation" if content.kind == "asymptote" else content.kind
    is_first = symbol is next(iter(content.variables.values()), None)

    def value(expr: sp.Expr, conditions: Sequence[sp.Basic]) -> sp.Expr:
        by_transform = point is sp.oo and is_first and is_costly(expr) and expr == near.in_step(content.main)
        if by_transform and content.transform is not None and decide(content.abscissa <= 0) is not False:
            # The final value theorem: where the limit exists, it is that of s times the transform at 0.
            expr = near.step * replaced(content.transform, {VARIABLES["s"]: near.step})
        return near.limit(expr, conditions)

    result = near.mapped(content, value, f"Let {symbol} tend to {shown}", kind)
    return replace(
        _without(result, symbol),
        points=tuple(shown if name == symbol.name else name for name in content.points),
        source=_followed(content, f"limit({symbol.name!r}, {shown})"),
        range=content.range,
    )


def _without(content: Content, symbol: sp.Symbol) -> Content:
    if symbol in symbols_of(content.whole):
        return content
    return replace(content, own_symbols={name: own for name, own in content.own_symbols.items() if name != symbol.name})


def series(content: Content, symbol: sp.Symbol, point: sp.Expr, order: int) -> Content:
    _require_order(order, "a series")
    near = _Neighbourhood(content, symbol, point)
    distance = near.side / symbol if point.is_infinite else near.side * (symbol - point)

    def polynomial(expr: sp.Expr, conditions: Sequence[sp.Basic]) -> sp.Expr:
        terms = analysis.taylor_at_zero(expr, near.step, order + 1, lambda part: near.limit(part, conditions))
        if any(term.has(sp.oo, -sp.oo) and not term.has(Binding) for term in terms):
            raise ConditionError(
                f"A derivative is infinite at {symbol} = {point}, so there is no Taylor series of order {order}. "
                "Multiply the formula by a power first, or ask for a lower order."
            )
        return sp.Add(*(term * distance**power for power, term in enumerate(terms)))

    result = near.mapped(content, polynomial, f"Expand in {symbol} about {as_argument(point)}", "approximation")
    source = _followed(content, f"series({symbol.name!r}, {as_argument(point)}, {order})")
    return replace(result.requiring(content.requirements), source=source)


def _gaps_at_ends(relation: sp.Basic, symbol: sp.Symbol, ends: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """How much an inequality that is linear in the symbol has to spare at each end, up to a positive factor."""
    if not isinstance(relation, sp.Gt | sp.Ge | sp.Lt | sp.Le):
        return None
    gap = relation.gts - relation.lts
    if symbol in symbols_of(slope := gap.diff(symbol)):
        return None
    return [slope * sp.sign(end) if end.is_infinite else replaced(gap, {symbol: end}) for end in ends]


def _requirements_between(content: Content, symbol: sp.Symbol, ends: Sequence[sp.Expr]) -> list[Requirement]:
    """A linear one holds between the ends if it does at both."""
    found = []
    for item in content.requirements:
        if symbol not in symbols_of(item.relation):
            found.append(item)
        elif (gaps := _gaps_at_ends(item.relation, symbol, ends)) is not None:
            found += [replace(item, relation=sp.Ge(gap, 0, evaluate=False)) for gap in gaps]
        else:
            raise NotCoveredError(f"An integral over {symbol} is not covered where it needs {text_of(item.relation)}.")
    return found


def _cases_between(content: Content, symbol: sp.Symbol, ends: Sequence[sp.Expr]) -> tuple[sp.Expr, tuple[Case, ...]]:
    """The integrand, with cases that do not depend on the variable. One that cuts the range stays in the integrand."""
    cutting, cases = [], []
    for condition, value in content.cases:
        moving, fixed = sp.sift(sp.Or.make_args(condition), lambda part: symbol in symbols_of(part), binary=True)
        for part in moving:
            gaps = _gaps_at_ends(part, symbol, ends)
            cutting += [sp.true] if gaps is None else [gap > 0 for gap in gaps]
        cases.append(Case(sp.Or(*fixed), value))
    return settled(content.main, [Case(sp.Or(*cutting), content.whole), *cases])


def integrated(content: Content, symbol: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Content:
    needs = open_requirements(_requirements_between(content, symbol, (low, high)))
    main, cases = _cases_between(content, symbol, (low, high))
    values, converges, earlier = [], [], list[Case]()
    for condition, value in (*cases, Case(sp.true, main)):
        region = (*Content(value, tuple(earlier), needs).conditions, condition)
        found = analysis.integral_between(value, symbol, low, high, region)
        elsewhere = sp.Or(sp.Not(condition), *(case.condition for case in earlier))
        unproved = [c for c in found.conditions if not any(analysis.implies(known, c) for known in region)]
        converges += [Requirement(sp.Or(c, elsewhere), f"The integral over {symbol} diverges.") for c in unproved]
        values.append(Case(condition, found.expr))
        earlier.append(Case(condition, value))
    first, last = as_argument(low), as_argument(high)
    result = Content(
        *settled(sp.nan, values),
        open_requirements([*needs, *converges]),
        _kind_after(content),
        (*content.steps, Step(f"Integrate over {symbol} from {first} to {last}", values[-1].value)),
        name=f"int_{content.name}",
        source=_followed(content, f"integrate({symbol.name!r}, {first}, {last})"),
        own_symbols=content.own_symbols,
    )
    return _without(result, symbol)
