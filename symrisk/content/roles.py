"""The roles of arguments, and their intake: read exactly, checked, and their symbols matched by name."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symrisk import abc
from symrisk.content.conditions import Requirement, open_requirements
from symrisk.errors import ArgumentError, ParameterError
from symrisk.symbolic.evaluation.balls import COMPARISONS
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.functions.unspecified import Unspecified, argument_names, unspecified_in
from symrisk.symbolic.plan import plan_of
from symrisk.symbolic.text.parser import plain_name
from symrisk.symbolic.text.printing import as_argument


class HasValue(Protocol):
    """A Formula, as an argument."""

    def _exact_value(self) -> sp.Expr: ...


Number: TypeAlias = "int | float | Fraction | Decimal | np.number[Any] | sp.Expr | HasValue"

VARIABLES: dict[str, sp.Symbol] = {name: getattr(abc, name) for name in "utsxyz"}


@dataclass(frozen=True)
class Role:
    """The values that an argument may take."""

    bounds: tuple[tuple[str, Any], ...] = ()
    """Pairs such as ``(">", 0)``."""
    whole: bool = False
    infinite: bool = False
    """Whether it may be ``oo``."""
    complex: bool = False
    optional: bool = False
    """Whether a variable that is left out stays None, instead of meaning its symbol."""
    variables: str = ""
    """The variables in which it is an expression, such as ``"x"`` for a density."""
    undefined: bool = False
    """Whether it may hold an undefined function of its variables, such as w(x, y)."""

    def admits(self, number: Fraction) -> bool:
        """A quick test for the commonest kind of argument."""
        inside = all(COMPARISONS[sign](number, bound) for sign, bound in self.bounds)
        return inside and (number.denominator == 1 or not self.whole)

    @property
    def range(self) -> tuple[float, float]:
        low = max((bound for sign, bound in self.bounds if sign[0] == ">"), default=-math.inf)
        return low, min((bound for sign, bound in self.bounds if sign[0] == "<"), default=math.inf)

    @property
    def wording(self) -> str:
        words = {">": "greater than", ">=": "at least", "<": "less than", "<=": "at most"}
        parts = ["positive" if bound == (">", 0) else f"{words[bound[0]]} {bound[1]}" for bound in self.bounds]
        return ("a whole number that is " if self.whole else "") + " and ".join(parts)

    @property
    def assumptions(self) -> dict[str, bool]:
        """What a symbol in this role may assume of itself."""
        facts = {"real": True} | ({"integer": True} if self.whole else {})
        for sign, bound in self.bounds:
            if sign[0] == ">" and bound >= 0:
                facts["positive" if sign == ">" or bound > 0 else "nonnegative"] = True
        return facts


REAL = Role()
COMPLEX = Role(complex=True)
POSITIVE = Role(((">", 0),))
NONNEGATIVE = Role(((">=", 0),))
PROBABILITY = Role(((">=", 0), ("<=", 1)))
LEVEL = Role(variables="t")
HORIZON = Role(((">=", 0),), infinite=True)
COUNT = Role(((">=", 0),), whole=True)
POSITIVE_COUNT = Role(((">=", 1),), whole=True)


@dataclass
class Intake:
    """What the arguments taken so far imply."""

    requirements: list[Requirement] = field(default_factory=list)
    symbols: dict[str, sp.Symbol] = field(default_factory=dict)
    """The caller's own symbol of each name."""
    facts: dict[str, dict[str, bool]] = field(default_factory=dict)
    """For each symbol that was itself an argument, what its roles imply."""
    unspecified: dict[str, Any] = field(default_factory=dict)
    """For the name of each general law the law itself, and for that of an undefined function its SymPy class."""

    def take(self, name: str, value: Any, role: Role) -> sp.Expr:
        """The value as an exact expression. Raises if it cannot have this role."""
        expr = self.matched(plan_of(self._with_undefined(name, exact(value, name), role)))
        self.requirements += getattr(value, "_inherited_requirements", ())
        if len(role.variables) > 1 or not symbols_of(expr).isdisjoint(map(VARIABLES.get, role.variables)):
            return expr
        if expr.is_Rational and role.admits(Fraction(expr.p, expr.q)):
            return expr
        if expr.is_Symbol:
            self.facts.setdefault(plain_name(expr.name), {}).update(role.assumptions)
        if not symbols_of(expr):
            if expr.is_infinite and not (role.infinite and expr is sp.oo):
                raise ParameterError(f"{name} must be finite, not {expr}.")
            if not role.complex and not expr.is_extended_real and np.iscomplexobj(estimate_of(expr).value):
                raise ParameterError(f"{name} must be real, not {as_argument(expr)}.")
        relations = [sp.Rel(expr, bound, sign, evaluate=False) for sign, bound in role.bounds]
        relations += [sp.Eq(expr, sp.floor(expr, evaluate=False), evaluate=False)] if role.whole else []
        for relation in relations:
            holds = decide(relation.func(*relation.args))
            if holds is False or (role.whole and expr.is_Rational and not expr.is_Integer):
                raise ParameterError(f"{name} must be {role.wording}, not {as_argument(expr)}.")
            if symbols_of(expr):
                self.requirements.append(Requirement(relation, f"{name} must be {role.wording}.", on_parameter=True))
        return expr

    def _with_undefined(self, name: str, expr: sp.Expr, role: Role) -> sp.Expr:
        for call in expr.atoms(AppliedUndef) if expr.args and role.undefined else ():
            names = [plain_name(arg.name) if arg.is_Symbol else None for arg in call.args]
            if len(set(names)) < len(names) or not set(names) <= set(role.variables) or not names:
                raise ParameterError(
                    f"In {name}, write an undefined function at {', '.join(role.variables)}, not as {call}."
                )
            expr = expr.xreplace({call: Unspecified.called(call)})
        for part in unspecified_in(expr) if expr.args else ():
            if argument_names(part.part) is not None:
                self.unspecified[part.owner.name] = sp.Function(part.owner.name)
        return expr

    def require(self, relation: sp.Basic, message: str) -> None:
        """A condition that ties arguments together. Give the relation unevaluated, so that an error shows it."""
        requirement = Requirement(relation, message, on_parameter=True)
        if (
            relation.is_Relational
            and symbols_of(relation)
            and not isinstance(relation, sp.Eq)
            and relation.func(*relation.args) is sp.false
        ):
            raise requirement.error()
        self.requirements += open_requirements([requirement])

    def matched(self, expr: sp.Basic) -> sp.Basic:
        """The expression with one symbol for each name, and our own symbols for the variables."""
        changes = {}
        for symbol in sorted(symbols_of(expr), key=sp.default_sort_key):
            name = plain_name(symbol.name)
            wanted = VARIABLES.get(name, self.symbols.setdefault(name, symbol))
            if wanted != symbol:
                changes[symbol] = wanted
        return expr.xreplace(changes) if changes else expr

    def absorb(self, other: Intake) -> None:
        self.requirements += other.requirements
        self.symbols, self.unspecified = other.symbols | self.symbols, other.unspecified | self.unspecified
        for name, facts in other.facts.items():
            self.facts.setdefault(name, {}).update(facts)

    def working_symbols(self) -> dict[str, sp.Symbol]:
        """For each name, the symbol to derive with: it assumes what its roles imply, or else what its owner did."""
        working = {}
        for name, symbol in self.symbols.items():
            own = {
                fact: True
                for fact in ("positive", "nonnegative", "negative", "nonpositive", "integer")
                if getattr(symbol, f"is_{fact}")
            }
            working[name] = VARIABLES.get(name, sp.Symbol(name, **self.facts.get(name, own | {"real": True})))
        return working

    def working_requirements(self, working: Mapping[str, sp.Symbol]) -> list[Requirement]:
        """The requirements in the working symbols, with what a symbol without a role assumes of itself."""
        found = [item.substituted(by_name(symbols_of(item.relation), working)) for item in self.requirements]
        for name, symbol in working.items():
            if name not in self.facts and name not in VARIABLES:
                signs = (("positive", ">"), ("negative", "<"), ("nonnegative", ">="), ("nonpositive", "<="))
                for fact, sign in [pair for pair in signs if getattr(symbol, f"is_{pair[0]}")][:1]:
                    found.append(
                        Requirement(sp.Rel(symbol, 0, sign, evaluate=False), f"{name} was declared {fact}.", True)
                    )
                if symbol.is_integer:
                    whole = sp.Eq(symbol, sp.floor(symbol, evaluate=False), evaluate=False)
                    found.append(Requirement(whole, f"{name} was declared an integer.", True))
        return found


def by_name(symbols: Iterable[sp.Symbol], values: Mapping[str, Any]) -> dict[sp.Symbol, Any]:
    """The substitution that gives each symbol the value of its name."""
    pairs = ((symbol, plain_name(symbol.name)) for symbol in symbols)
    return {symbol: values[name] for symbol, name in pairs if name in values and values[name] is not symbol}


def named_values(
    mapping: Mapping[Any, Any] | None, keywords: Mapping[str, Any], known: Iterable[str], owner: str
) -> dict[str, Any]:
    """Values given by mapping or by keyword, under their plain names. An unknown or repeated name is an error."""
    if mapping is not None and not isinstance(mapping, Mapping):
        raise ArgumentError(f"Give values by keyword or in a mapping, not as a {type(mapping).__name__}.")
    values, known = {}, list(known)
    for key, value in [*(mapping or {}).items(), *keywords.items()]:
        name = plain_name(str(getattr(key, "name", key)))
        if name not in known:
            has = f"It has {', '.join(known)}." if known else "It has no symbols."
            raise ArgumentError(f"{owner} has no symbol named {name!r}. {has}")
        if name in values:
            raise ArgumentError(f"{name} is given twice.")
        values[name] = value
    return values


def in_order(names: Iterable[str]) -> list[str]:
    """The variables u, t, s, x, y, z first, then the rest sorted."""
    return sorted(names, key=lambda name: (list(VARIABLES).index(name) if name in VARIABLES else len(VARIABLES), name))


def is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (hasattr(value, "__array__") and np.ndim(value) > 0)


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    options = list(options)
    if not isinstance(value, str) or value not in options:
        raise ParameterError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value
