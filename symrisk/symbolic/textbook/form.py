"""The textbook form of a statement: a body, and the definitions of the names in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from symrisk.memo import cached_property
from symrisk.symbolic.algebra.ratio import Field, size_of
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.entry import estimate_of, evaluating
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.stated import Integral
from symrisk.symbolic.region import Point, sample_points
from symrisk.symbolic.rewriting import rebuilt, swapped
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.textbook.discriminants import total_length, with_short_radical
from symrisk.symbolic.textbook.elimination import Eliminations, Family
from symrisk.symbolic.textbook.explicit import with_explicit_inverses
from symrisk.symbolic.textbook.identities import (
    one_power,
    plain_integral,
    under_one_radical,
    with_normal_law,
    with_positive_factors,
    without_squares,
)
from symrisk.symbolic.textbook.length import NAMING, printed_parts
from symrisk.symbolic.textbook.naming import (
    Definitions,
    Names,
    families_of,
    in_order,
    irrational_part,
    rates_in,
    used_by,
    with_argument_named,
    with_repeats_named,
)
from symrisk.symbolic.textbook.shortening import Algebra, Shortener
from symrisk.symbolic.textbook.signs import Signs, signed_symbols

_LARGEST = 4000
"""The size of a statement beyond which it is printed as it is."""
_LONGEST_NUMBER = 10**60
"""With a longer one the polynomials are beyond doubles, and nobody reads the exact form."""
_MOST_FAMILIES = 4
_POINTS = 8

Pairs = tuple[tuple[str, sp.Expr], ...]


@dataclass(frozen=True)
class Setting:
    """What is known around a statement."""

    variables: frozenset[str] = frozenset()
    conditions: tuple[sp.Basic, ...] = ()
    taken: frozenset[str] = frozenset()
    """Names that mean something else."""
    offered: Pairs = ()
    """Roots that a derivation has named. They are defined if they are used."""
    known: Pairs = ()
    """Roots that the reader has already seen defined."""


@dataclass(frozen=True)
class Form:
    body: sp.Basic
    definitions: Definitions

    @cached_property
    @evaluating()
    def whole(self) -> sp.Basic:
        """The body with the definitions put in."""
        whole = self.body
        for name, value in self.definitions.items():
            whole = swapped(whole, {name: value})
        return whole


@cached(1024)
@evaluating()
def textbook_form(statement: sp.Basic, setting: Setting) -> Form:
    """The shortest form that the general rewrites reach. It equals the statement under the conditions."""
    signed = signed_symbols(symbols_of(statement), setting.conditions)
    search = _Search(swapped(statement, signed), setting, signed)
    body, definitions = search.form()
    back = {new: old for old, new in signed.items()}

    def finished(expr: sp.Basic) -> sp.Basic:
        is_sign_known = lambda base: search.signs.of(swapped(base, signed)) > 0  # noqa: E731
        return under_one_radical(swapped(expr, back), is_sign_known)

    return Form(finished(body), {name: finished(value) for name, value in definitions.items()})


def with_roots_named(expr: sp.Basic, setting: Setting) -> Form:
    """The expression as it is, but for names in place of the roots of equations."""
    return Form(*_Search(expr, setting, {}).roots_named(expr))


class _Search:
    def __init__(self, statement: sp.Basic, setting: Setting, signed: dict[sp.Symbol, sp.Symbol]) -> None:
        def in_signed(pairs: Pairs) -> list[tuple[str, sp.Expr]]:
            return [(name, swapped(value, signed)) for name, value in pairs]

        self.statement, symbols = statement, symbols_of(statement)
        self.conditions = [swapped(condition, signed) for condition in setting.conditions if not is_costly(condition)]
        self.signs = Signs(self.conditions)
        self.variables = frozenset(symbol for symbol in symbols if symbol.name in setting.variables)
        self.known = {sp.Symbol(name): value for name, value in in_signed(setting.known)}
        self.offered = in_signed(setting.offered)
        self.names = Names({*setting.taken, *(symbol.name for symbol in (*symbols, *self.known))})
        self._values = Definitions()
        self._plain = Shortener(Algebra(Eliminations([]), self.variables, self.signs), frozenset())

    def form(self) -> tuple[sp.Basic, Definitions]:
        expr = with_explicit_inverses(self.statement, self.signs)
        is_long = any(max(abs(n.p), n.q) > _LONGEST_NUMBER for n in expr.atoms(sp.Rational))
        if is_long or size_of(expr) > _LARGEST:
            return self.roots_named(expr)
        expr, roots = self.roots_named(self._prepared(with_normal_law(expr)))
        families = families_of(expr, self.variables, self.known, self.offered, self.names, self._size)
        families = [*families, *self._equations(expr)][:_MOST_FAMILIES]
        body, rates = self._shortest(expr, families)
        definitions = {name: self._plain(value) for name, value in roots.items()} | rates
        for family in families:
            if family.radicand is not None:
                arguments = (family.irrational, family.values, self._plain, self.signs, self.names.new)
                body, definitions = with_short_radical(body, definitions, *arguments)
        self._values |= {name: value for family in families for name, value in family.values.items()}
        self._values = in_order(definitions | self._values)
        body, *values = (with_positive_factors(part, self._size) for part in (body, *definitions.values()))
        definitions = used_by(body, dict(zip(definitions, values, strict=True)))
        body, definitions = self._numbered(body, definitions)
        body, definitions = with_argument_named(body, definitions, self.names)
        return with_repeats_named(body, definitions, self.variables, self.names)

    def _numbered(self, body: sp.Basic, definitions: Definitions) -> tuple[sp.Basic, Definitions]:
        """Two rates of different origin are R1 and R2 as well."""
        pair = [sp.Symbol(name) for name in ("R", "gamma")]
        if not all(name in definitions for name in pair):
            return body, definitions
        names = {old: self.names.new(f"R{number}") for number, old in enumerate(sorted(pair, key=self._size), 1)}
        renamed = {names.get(name, name): swapped(value, names) for name, value in definitions.items()}
        return swapped(body, names), in_order(dict(sorted(renamed.items(), key=lambda item: item[0].name)))

    def _prepared(self, expr: sp.Basic) -> sp.Basic:
        """With one power of each base, and without the absolute values and square roots that the conditions resolve."""
        whole = rebuilt(expr, [self._prepared(arg) for arg in expr.args])
        whole = plain_integral(whole, self.signs) if isinstance(whole, Integral) else whole
        whole = one_power(whole) if whole.is_Mul else whole
        return without_squares(whole, self.signs) if isinstance(whole, sp.Expr) else whole

    def roots_named(self, expr: sp.Basic) -> tuple[sp.Basic, Definitions]:
        """Roots of equations by name: the one that they had in the derivation, R for a rate of decay, or else r."""
        found = (part for part in printed_parts(expr) if isinstance(part, Root) and part != expr)
        roots = [root for root in dict.fromkeys(found) if not any(v.is_Dummy for v in symbols_of(root))]
        letters, rates = {}, rates_in(expr, self.variables) if roots else []
        for root in roots:
            known = [name for name, value in self.known.items() if value == root]
            hints = [name for name, value in self.offered if value == root]
            usual = "R" if -root in rates else "Phi" if root in rates else "r"
            letters[root] = known[0] if known else self.names.new(hints[0] if hints else usual)
        values = {name: rebuilt(root, [swapped(arg, letters) for arg in root.args]) for root, name in letters.items()}
        self.offered = [(name, swapped(value, letters)) for name, value in self.offered]
        self._values |= {name: root for root, name in letters.items()}
        return swapped(expr, letters), in_order({name: v for name, v in values.items() if name not in self.known})

    def _equations(self, expr: sp.Basic) -> list[Family]:
        """A known root of a polynomial lets its equation cancel what is written out of it."""
        roots = {name: root for name, root in self.known.items() if isinstance(root, Root) and name in symbols_of(expr)}
        equations = {name: replaced(root.body, {root.variable: name}) for name, root in roots.items()}
        return [Family({}, name, value) for name, value in equations.items() if Field([value], name).is_rational]

    def _shortest(self, expr: sp.Basic, families: Sequence[Family]) -> tuple[sp.Basic, Definitions]:
        """The body with the families of names that pay for themselves, and their definitions."""
        algebra = Algebra(Eliminations(families, self._edges()), self.variables, self.signs)
        values = {name: value for family in families for name, value in family.values.items()}
        unnamed = Shortener(algebra, frozenset())
        forms: dict[frozenset[sp.Symbol], tuple[sp.Basic, Definitions]] = {}

        def form(names: frozenset[sp.Symbol]) -> tuple[sp.Basic, Definitions]:
            if names not in forms:
                body = (Shortener(algebra, names, unnamed) if names else unnamed)(expr)
                used = [name for name in values if name in symbols_of(body) and name not in self.known]
                forms[names] = body, {name: unnamed(values[name]) for name in used}
            return forms[names]

        def length(names: frozenset[sp.Symbol]) -> float:
            body, definitions = form(names)
            # A rate with a radical is named even where that saves nothing, and a rational one only if it saves much.
            bare = [rate for rate in rates_in(body, self.variables) if irrational_part(rate) is not None]
            unnamed_in = [f for f in families if f.values and f.radicand is not None and body.has(f.radicand)]
            radicals = sum(2 if len(family.values) == 1 else 1 for family in unnamed_in)
            rational = [value for value in definitions.values() if irrational_part(value) is None]
            is_alias = isinstance(body, sp.Expr) and (body in definitions or -body in definitions)
            return (
                math.inf
                if is_alias
                else total_length(body, definitions) + NAMING * (2 * len(bare) + radicals) + len(rational)
            )

        known, chosen = frozenset(name for name in values if name in self.known), frozenset(values)
        for family in families:
            chosen = min(chosen - set(family.values) | known, chosen, key=length)
        return form(min(known, chosen, key=length))

    @cached_property
    def _point(self) -> Point:
        """A point of the region at which few terms grow, as with net profit."""
        symbols = symbols_of(sp.Tuple(self.statement, *(value for _, value in self.offered), *self.known.values()))
        rates = [rate for rate in rates_in(self.statement, self.variables) if not rate.has(Binding, AppliedUndef)]
        points = islice(sample_points(symbols, self.conditions), _POINTS if rates else 1)

        def growing(point: Point) -> int:
            return sum(complex(estimate_of(rate, point).value).real > 0 for rate in rates)

        return min(points, key=growing, default=dict.fromkeys(symbols, sp.S.One))

    def _size(self, value: sp.Expr) -> float:
        """Its value at one point of the region, or NaN. It decides only the names of roots and where signs go."""
        exact = Form(value, self._values).whole
        if (
            is_costly(exact)
            or exact.has(AppliedUndef, Unspecified, sp.Integral, sp.Derivative)
            or not symbols_of(exact) <= set(self._point)
        ):
            return self.signs.of(exact) or math.nan
        return complex(estimate_of(exact, self._point).value).real

    def _edges(self) -> list[dict[sp.Symbol, sp.Expr]]:
        """Points at which a parameter that may be 0 is 0."""
        parameters = symbols_of(self.statement) - self.variables
        found = []
        for symbol in sorted(parameters, key=str):
            if not symbol.is_positive and not symbol.is_Dummy:
                at_zero = [replaced(condition, {symbol: sp.S.Zero}) for condition in self.conditions]
                if sp.false not in at_zero:
                    points = islice(sample_points(parameters - {symbol}, at_zero, tries=20), 3)
                    found += [point | {symbol: sp.S.Zero} for point in points]
        return found
