"""What a formula assumes: requirements, which raise when they fail, and cases, which have a value of their own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp

from symrisk.errors import ConditionError, ParameterError, SymriskError
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.printing import short_number, text_of


class Case(NamedTuple):
    """Where ``condition`` holds, and that of no earlier case does, the formula equals ``value``."""

    condition: sp.Basic
    value: sp.Expr


@dataclass(frozen=True)
class Requirement:
    relation: sp.Basic
    message: str
    """What is wrong if the relation fails, and the way out. The values are added to it."""
    on_parameter: bool = False
    """Whether a failure means a bad argument, as opposed to a quantity that does not exist."""

    @property
    def test(self) -> sp.Basic:
        """The relation as it is checked: an equation need hold only within rounding."""
        if isinstance(self.relation, sp.Eq):
            left, right = self.relation.args
            return sp.Le(
                sp.Abs(sp.Add(left, -right, evaluate=False), evaluate=False), sp.Abs(right) / 10**13, evaluate=False
            )
        return self.relation

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Requirement:
        return replace(self, relation=unevaluated(self.relation, values))

    def error(self, values: Mapping[sp.Symbol, Any] | None = None) -> SymriskError:
        named = sorted(
            (symbol.name, value) for symbol, value in (values or {}).items() if symbol in symbols_of(self.relation)
        )
        where = " at " + ", ".join(f"{name} = {short_number(value)}" for name, value in named) if named else ""
        if self.relation.is_Relational and not symbols_of(self.relation):
            left, right = (short_number(estimate_of(side).value) for side in self.relation.args)
            detail = f" Here {left} {self.relation.rel_op} {right} fails."
        else:
            detail = f" Here {text_of(self.relation)} fails{where}." if symbols_of(self.relation) else ""
        return (ParameterError if self.on_parameter else ConditionError)(self.message + detail)


def unevaluated(relation: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """The relation with values put in, but not reduced to True by what a symbol assumes of itself."""
    if relation.is_Relational:
        return relation.func(*(replaced(side, values) for side in relation.args), evaluate=False)
    return replaced(relation, values)


def open_requirements(requirements: Iterable[Requirement]) -> tuple[Requirement, ...]:
    """Raise for one that is known to fail, and drop those that hold for good and those that repeat."""
    kept: dict[sp.Basic, Requirement] = {}
    for requirement in requirements:
        holds = decide(requirement.test)
        if holds is False or (holds is None and not symbols_of(requirement.relation)):
            raise requirement.error()
        if holds is None:
            kept.setdefault(requirement.relation, requirement)
    return tuple(kept.values())


def settled(main: sp.Expr, cases: Iterable[Case]) -> tuple[sp.Expr, tuple[Case, ...]]:
    """Drop the cases that cannot occur. The first that is certain becomes the main expression."""
    kept: list[Case] = []
    for case in cases:
        holds = decide(case.condition)
        if holds:
            main = case.value
            break
        if holds is None and case.condition not in (earlier.condition for earlier in kept):
            kept.append(case)
    while kept and kept[-1].value == main:
        kept.pop()
    return main, tuple(kept)
