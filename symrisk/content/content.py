"""What a Formula holds, in working symbols, and the algebra on it."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symrisk.content.conditions import Case, Requirement, open_requirements, settled, unevaluated
from symrisk.content.origin import Origin
from symrisk.content.roles import VARIABLES, by_name, in_order
from symrisk.errors import ArgumentError
from symrisk.memo import cached_property
from symrisk.symbolic.evaluation.entry import decide, evaluating
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.functions.unspecified import argument_names, unspecified_in
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.rules.outcome import Entry, Step, StoredStep
from symrisk.symbolic.statement import statement_of
from symrisk.symbolic.substitution import replaced, substitute

KINDS = ("exact", "upper_bound", "lower_bound", "asymptote", "approximation")
ANY_VALUE = (-math.inf, math.inf)
_OPERATIONS: dict[Any, str] = {
    operator.add: "Add",
    operator.sub: "Subtract",
    operator.mul: "Multiply",
    operator.truediv: "Divide",
    operator.pow: "Raise to the power",
}


@dataclass(frozen=True)
class Content:
    main: sp.Expr
    """The plan of the value. Its statement is a view of it, so the two cannot drift apart."""
    cases: tuple[Case, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    kind: str = "exact"
    steps: tuple[Entry, ...] = ()
    transform: sp.Expr | None = None
    """The Laplace transform of ``main`` in the first variable, as an expression in s."""
    abscissa: sp.Expr = sp.S.Zero
    """The transform converges right of this."""
    name: str = "f"
    points: tuple[str, ...] = ()
    """The arguments that are printed after the name."""
    given: tuple[tuple[str, sp.Expr], ...] = ()
    """The other arguments of the quantity, such as a horizon or a discount, by their keywords."""
    source: str = ""
    """The call that gave the formula."""
    range: tuple[float, float] = ANY_VALUE
    """Where the values must lie, as those of a probability do in [0, 1]. No call returns one outside it."""
    renamed: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The user's name for each definition that has one, under the name that it would have had."""
    own_symbols: Mapping[str, sp.Symbol] = field(default_factory=dict, compare=False)
    """The caller's symbol for each name that may be given a value, those that cancelled included."""
    origin: Origin | None = field(default=None, compare=False)
    """The same call as ``source``, as objects. It is not stored."""
    operands: tuple[Origin, ...] = field(default=(), compare=False)
    """The calls that gave the formulas from which arithmetic made this one."""

    @property
    def origins(self) -> tuple[Origin, ...]:
        return (self.origin,) if self.origin else self.operands

    @cached_property
    @evaluating()
    def whole(self) -> sp.Expr:
        """The value wherever the requirements hold."""
        if not self.cases:
            return self.main
        return sp.Piecewise(*((value, condition) for condition, value in self.cases), (self.main, True), evaluate=False)

    @cached_property
    def variables(self) -> dict[str, sp.Symbol]:
        """The symbols that need a value, by name and in positional order."""
        found = {symbol.name: symbol for symbol in symbols_of(self.whole)}
        return {name: found[name] for name in in_order(found)}

    @cached_property
    def positions(self) -> list[str]:
        """The names that positional values go to. A variable that cancelled, as u does if ruin is certain, stays."""
        return in_order(
            {*self.variables, *(name for name in self.points if name in VARIABLES and name in self.symbols)}
        )

    @cached_property
    def symbols(self) -> dict[str, sp.Symbol]:
        """The symbols that may be given a value."""
        found = {name: VARIABLES.get(name, sp.Symbol(name, real=True)) for name in self.own_symbols}
        found |= {symbol.name: symbol for item in self.requirements for symbol in symbols_of(item.relation)}
        found |= self.variables
        return {name: found[name] for name in in_order(found)}

    @cached_property
    def unspecified(self) -> dict[str, str]:
        """What a theorem leaves open: for each such name, "law", "exponent" or "function"."""
        found: dict[str, str] = {}
        for part in unspecified_in(
            sp.Tuple(self.main, *(x for case in self.cases for x in case), *(r.relation for r in self.requirements))
        ):
            names = argument_names(part.part)
            is_exponent = names == ["s"] or part.part in ("W", "Z", "Phi", "volatility")
            kind = "exponent" if is_exponent else "law" if names is None else "function"
            found[part.owner.name] = kind if found.get(part.owner.name, "law") == "law" else found[part.owner.name]
        return found

    def require_specified(self) -> None:
        """Refuse a theorem, which has no values."""
        examples = {"law": "Gamma(shape=2, rate=1)", "exponent": "2*s + s**2", "function": "y"}
        for name, kind in self.unspecified.items() if self.symbols else ():
            raise ArgumentError(
                f"This formula is about any {kind} {name}, so it has no values yet. Choose one first, as in "
                f".subs({name}={examples[kind]})."
            )

    @cached_property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """Where ``main`` is the value."""
        outside = (part for case in self.cases for part in sp.Or.make_args(case.condition))
        found = dict.fromkeys([*(item.relation for item in self.requirements), *map(negated, outside)])
        strict = {relation.args for relation in found if isinstance(relation, sp.Gt)}
        return tuple(relation for relation in found if not (isinstance(relation, sp.Ge) and relation.args in strict))

    @cached_property
    @evaluating()
    def principal(self) -> Content:
        """The same formula with its last branch alone as ``main``, if the others are for special values.

        Those are values of the parameters, such as a premium without net profit, and the point 0 of a variable.
        """

        def is_special(condition: sp.Basic) -> bool:
            is_start = isinstance(condition, sp.Le) and condition.lhs.is_Symbol and condition.rhs == 0
            return is_start or all(symbol.name not in VARIABLES for symbol in symbols_of(condition))

        shown = self.main.shown_parts[0] if isinstance(self.main, Routes) else self.main
        is_as_stored = bool(self.steps) and isinstance(self.steps[-1], StoredStep)
        if is_as_stored or not (shown.is_Piecewise and shown.args[-1].cond is sp.true):
            return self
        *others, (last, _) = shown.args
        if not all(is_special(condition) and not is_costly(condition) for _, condition in others):
            return self
        cases = (*self.cases, *(Case(condition, value) for value, condition in others))
        return replace(self, main=last, cases=cases, transform=None).principal

    @evaluating()
    def in_own_symbols(self, expr: sp.Basic) -> sp.Basic:
        changes = by_name(symbols_of(expr), self.own_symbols)
        return unevaluated(expr, changes) if changes else expr

    @evaluating()
    def stated(self, expr: sp.Basic) -> sp.Basic:
        """A part of the plan as a user sees it."""
        return statement_of(self.in_own_symbols(expr))

    def known_as(self, symbols: Mapping[str, sp.Symbol]) -> Content:
        return replace(self, own_symbols={**self.own_symbols, **symbols})

    def requiring(self, requirements: Iterable[Requirement]) -> Content:
        return replace(self, requirements=open_requirements([*requirements, *self.requirements]))

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Content:
        """Put in values. Requirements are checked first, and a case that becomes certain takes over."""
        if not values:
            return self
        requirements = open_requirements(item.substituted(values) for item in self.requirements)
        main, cases = settled(self.main, (Case(replaced(case.condition, values), case.value) for case in self.cases))
        first = next(iter(self.variables.values()), None)
        keeps = (
            self.transform is not None
            and main is self.main
            and first not in values
            and not any(first in symbols_of(v) or VARIABLES["s"] in symbols_of(v) for v in values.values())
        )
        gone = {symbol.name for symbol in values} - {
            symbol.name for value in values.values() for symbol in symbols_of(value)
        }
        return replace(
            self,
            main=substitute(main, values),
            cases=tuple(Case(condition, substitute(value, values)) for condition, value in cases),
            requirements=requirements,
            transform=substitute(self.transform, values) if keeps else None,
            abscissa=substitute(self.abscissa, values) if keeps else sp.S.Zero,
            own_symbols={name: symbol for name, symbol in self.own_symbols.items() if name not in gone},
            given=tuple((keyword, replaced(value, values)) for keyword, value in self.given),
            origin=self.origin and self.origin.followed_by(values),
            operands=tuple(origin.followed_by(values) for origin in self.operands),
        )

    def at_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> Content:
        """``substituted``, as a further step of the derivation."""
        if not values:
            return self
        result = self.substituted(values)
        certain = any(decide(replaced(case.condition, values)) for case in self.cases)
        rule = "The conditions of the steps above fail at these values. There the result is" if certain else "Put in"
        step = Step(rule, result.main, restates=not certain, values=tuple(values.items()))
        return replace(result, steps=(*self.steps, step))

    def mapped(self, function: Callable[[sp.Expr], sp.Expr], rule: str, kind: str) -> Content:
        """Apply a function to the value in every case."""
        main, cases = settled(
            function(self.main), (Case(condition, function(value)) for condition, value in self.cases)
        )
        kept = {
            **{name: self.own_symbols.get(name, symbol) for name, symbol in self.variables.items()},
            **self.own_symbols,
        }
        steps = (*self.steps, Step(rule, main))
        return Content(
            main, cases, self.requirements, kind, steps, points=self.points, own_symbols=kept, operands=self.origins
        )

    def combined(self, other: Content, function: Callable[[sp.Expr, sp.Expr], sp.Expr], kind: str) -> Content:
        """Apply a function to the values of two formulas, whose symbols are matched by name."""
        other = other.substituted(by_name(other.symbols.values(), self.symbols))
        mine, theirs = ((*content.cases, Case(sp.true, content.main)) for content in (self, other))
        pairs = (Case(sp.And(a.condition, b.condition), function(a.value, b.value)) for a in mine for b in theirs)
        main, cases = settled(sp.nan, pairs)
        rule = _OPERATIONS.get(function, "Combine")
        steps = (*self.steps, *(step for step in other.steps if step not in self.steps), Step(rule, main))
        requirements = open_requirements(self.requirements + other.requirements)
        symbols, operands = {**other.own_symbols, **self.own_symbols}, self.origins + other.origins
        return Content(main, cases, requirements, kind, steps, own_symbols=symbols, operands=operands)


def kind_of(function: Callable[[Any, Any], Any], left: Content, right: Content) -> str:
    """A bound stays one under a shift or a scaling by something exact; an asymptote stays one under products."""
    kinds, flipped = {left.kind, right.kind}, {"upper_bound": "lower_bound", "lower_bound": "upper_bound"}
    if kinds == {"exact"} or (kinds <= {"exact", "asymptote"} and function in (operator.mul, operator.truediv)):
        return "exact" if kinds == {"exact"} else "asymptote"
    bound, other = (left, right) if right.kind == "exact" else (right, left)
    if other.kind == "exact" and bound.kind in flipped:
        if function in (operator.add, operator.sub):
            return flipped[bound.kind] if function is operator.sub and bound is right else bound.kind
        rises = (
            decide(other.whole > 0)
            if function is operator.mul or (function is operator.truediv and bound is left)
            else None
        )
        if rises is not None:
            return bound.kind if rises else flipped[bound.kind]
    return "approximation"


def negated(condition: sp.Basic) -> sp.Basic:
    if condition.is_Relational:
        opposite = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}[condition.rel_op]
        left, right = condition.args
        if right == 0 and left.is_Mul:
            left = sp.Mul(*(factor for factor in left.args if not factor.is_positive))
        return sp.Rel(left, right, opposite, evaluate=False)
    return sp.to_nnf(sp.Not(condition), simplify=False)
