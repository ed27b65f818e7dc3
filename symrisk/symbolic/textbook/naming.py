"""Which parts of a statement get a name, and the name that each gets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, compress, count

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, Ratio, is_zero, size_of, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.rewriting import rebuilt, swapped
from symrisk.symbolic.textbook.elimination import Family
from symrisk.symbolic.textbook.length import NAMING, length_of, printed_parts

Definitions = dict[sp.Symbol, sp.Expr]
"""One may use the names that come after it."""

_ALTERNATIVES = {"Phi": ("rho",), "R": ("gamma", "r"), "Delta": ("D",), "h": ("g", "eta"), "w": ("v", "xi")}
_MOST_RATES = 2
_LARGEST_RATE = 400


def fresh_name(name: str, taken: Iterable[str]) -> str:
    """The name, or if that is taken another that books use, or else the name with a number."""
    used, stem = set(taken), name.rstrip("0123456789")
    others = (other + name.removeprefix(stem) for other in _ALTERNATIVES.get(stem, ()))
    numbered = (f"{name}{'_' * (stem != name)}{k}" for k in count(0 if stem == name else 1))
    return next(option for option in chain([name], others, numbered) if option not in used)


class Names:
    """Hands out symbols whose names no other symbol has."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)

    def new(self, name: str) -> sp.Symbol:
        self._taken.add(name := fresh_name(name, self._taken))
        return sp.Symbol(name)


def rates_in(expr: sp.Basic, variables: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """The r of each exp(r x), for a variable x. Of r and -r, the first that is met stands for both."""
    found = []
    for growth in printed_parts(expr):
        if isinstance(growth, sp.exp) and size_of(growth) < _LARGEST_RATE:
            for variable in sorted(symbols_of(growth) & variables, key=lambda v: (v.name != "u", v.name)):
                algebra = Field([growth.exp], variable)
                ratio = algebra.read(growth.exp) if algebra.is_rational else None
                if ratio is not None and (ratio.top.degrees()[0], ratio.bottom.degrees()[0]) == (1, 0):
                    found.append(algebra.factored(Ratio.of(algebra.coefficients(ratio.top)[1], ratio.bottom)))
    is_constant = [not any(v.is_Dummy or v in variables for v in symbols_of(rate)) for rate in found]
    rates: list[sp.Expr] = []
    for rate in compress(found, is_constant):
        rates += [] if any(is_zero(rate - other) or is_zero(rate + other) for other in rates) else [rate]
    return rates


def irrational_part(value: sp.Expr) -> sp.Expr | None:
    """The one square root of a rational function, or the one Lambert function, in which the value is linear."""
    algebra = Field([value])
    ratio, found = algebra.read(value), [atom for atom in algebra.atoms if _is_irrational(atom)]
    if ratio is None or len(found) != 1:
        return None
    place = algebra.atoms.index(found[0])
    return found[0] if (ratio.top.degrees()[place], ratio.bottom.degrees()[place]) == (1, 0) else None


def _is_irrational(atom: sp.Expr) -> bool:
    return isinstance(atom, sp.LambertW) or is_radical(atom)


def is_radical(atom: sp.Basic) -> bool:
    """The square root of a sum of parameters, or of a whole number."""
    if not (atom.is_Pow and atom.exp == sp.S.Half) or atom.base.is_Symbol:
        return False
    return all(part.is_Symbol and not part.is_Dummy for part in Field([atom.base]).atoms)


def conjugate(value: sp.Expr, radical: sp.Expr) -> sp.Expr:
    return value.xreplace({radical: -radical})


def root_names(roots: Sequence[sp.Expr], size: Callable[[sp.Expr], float]) -> list[tuple[str, sp.Expr]]:
    """For the rates r of terms exp(r x): Phi for the one that grows, and -R or -R1, -R2 from the slowest on."""
    ordered = sorted(roots, key=size, reverse=True)
    growing, decaying = sp.sift(ordered, lambda root: size(root) > 0, binary=True)
    found = [(f"Phi{k if len(growing) > 1 else ''}", root) for k, root in enumerate(growing, 1)]
    return found + [(f"R{k if len(decaying) > 1 else ''}", tidy(-root)) for k, root in enumerate(decaying, 1)]


def families_of(
    expr: sp.Expr,
    variables: frozenset[sp.Symbol],
    known: Mapping[sp.Symbol, sp.Expr],
    offered: Sequence[tuple[str, sp.Expr]],
    names: Names,
    size: Callable[[sp.Expr], float],
) -> list[Family]:
    """The roots that could be named: those ``known``, those that the derivation ``offered``, and the rates."""
    parts = [part for part in printed_parts(expr) if not any(v.is_Dummy or v in variables for v in symbols_of(part))]
    halves = (sp.sqrt(part.base) for part in parts if part.is_Pow and part.exp.is_Rational and part.exp.q == 2)
    irrationals = dict.fromkeys(atom for atom in (*halves, *parts) if _is_irrational(atom))
    rates, families = rates_in(expr, variables), []
    for irrational in irrationals:
        values = {name: value for name, value in known.items() if irrational_part(value) == irrational}
        hints = [(name, value) for name, value in offered if irrational_part(value) == irrational]
        own_rates = [rate for rate in rates if irrational_part(rate) == irrational and symbols_of(rate)]
        anchors = [*values.values(), *(value for _, value in hints), *own_rates]
        if len(values) < 2 and anchors:
            signed = _as_rate(anchors[0], [*((name.name, value) for name, value in values.items()), *hints])
            pair = [signed, conjugate(signed, irrational)] if is_radical(irrational) else [signed]
            # A root is left out if the exponents do without it, or where there are none, if the derivation did.
            in_sight = own_rates or anchors
            seen = [root for root in pair if any(is_zero(root - other) or is_zero(root + other) for other in in_sight)]
            pair = seen if len(seen) == len(in_sight) == 1 else pair
            for name, value in root_names(pair, size):
                if not any(is_zero(value - other) for other in values.values()):
                    hinted = [hint for hint, other in hints if is_zero(value - other) and not name[-1].isdigit()]
                    values[names.new(hinted[0] if hinted else name)] = value
        families.append(Family(values, irrational))
    plain = [rate for rate in rates if symbols_of(rate) and length_of(-rate) > 1]
    plain = [rate for rate in plain if not any(map(_is_irrational, Field([rate]).atoms))]
    if 0 < len(plain) <= _MOST_RATES:
        values = {}
        for name, value in root_names(plain, size):
            same = [symbol for symbol, other in known.items() if is_zero(value - other)]
            values[same[0] if same else names.new(name)] = value
        families.append(Family(values))
    return families


def _as_rate(value: sp.Expr, named: Sequence[tuple[str, sp.Expr]]) -> sp.Expr:
    """A root that is called R is minus a rate."""
    return -value if any(name.startswith(("R", "gamma")) and other == value for name, other in named) else value


def with_argument_named(body: sp.Expr, definitions: Definitions, names: Names) -> tuple[sp.Expr, Definitions]:
    """Name the argument of a function, such as a standard score, if the rest of the body can be written in it too."""
    letter, options = sp.Dummy(), []
    for function in dict.fromkeys(part for part in printed_parts(body) if part.is_Function and len(part.args) == 1):
        argument = function.args[0].as_coeff_Mul()[1] if isinstance(function.args[0], sp.Expr) else sp.S.One
        if argument.is_Mul and not isinstance(function, sp.exp) and not any(v.is_Dummy for v in symbols_of(argument)):
            for symbol in (factor for factor in argument.args if factor.is_Symbol and factor not in definitions):
                if symbol not in symbols_of(rest := argument / symbol):
                    options.append((_where_shorter(body, {symbol: letter / rest}), argument))
    best = min(options, key=lambda option: length_of(option[0]) + length_of(option[1]), default=None)
    if best is None or length_of(best[0]) + length_of(best[1]) + 2 * NAMING > length_of(body):
        return body, definitions
    name = names.new("w")
    return swapped(best[0], {letter: name}), in_order({**definitions, name: best[1]})


def _where_shorter(expr: sp.Basic, changes: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    by_parts = rebuilt(expr, [_where_shorter(arg, changes) for arg in expr.args])
    return min(by_parts, swapped(expr, changes), key=length_of) if expr.is_Mul else by_parts


def with_repeats_named(
    body: sp.Expr, definitions: Definitions, variables: frozenset[sp.Symbol], names: Names
) -> tuple[sp.Expr, Definitions]:
    """Name each sum or product that stands so often that its name saves more than it costs."""
    while True:
        parts = Counter(part for whole in (body, *definitions.values()) for part in printed_parts(whole))
        savings = {
            part: (times - 1) * length_of(part) - NAMING
            for part, times in parts.items()
            if times > 1 and _may_be_named(part)
        }
        best = max(savings, key=lambda part: (savings[part], size_of(part), str(part)), default=None)
        if best is None or savings[best] <= 0:
            return body, definitions
        is_radicand = any(part.is_Pow and part.base == best and not part.exp.is_Integer for part in parts)
        name = names.new("w" if symbols_of(best) & variables else "Delta" if is_radicand else "h")
        body = swapped(body, {best: name})
        definitions = in_order(
            {**{key: swapped(value, {best: name}) for key, value in definitions.items()}, name: best}
        )


def _may_be_named(part: sp.Basic) -> bool:
    if not (part.is_Add or part.is_Mul or isinstance(part, sp.LambertW)) or length_of(part) < NAMING:
        return False
    if part.is_Mul and len(part.args) == 2 and part.args[0] == -1:
        return False
    symbols = symbols_of(part)
    is_elementary = isinstance(part, sp.LambertW) or not part.has(sp.exp) or length_of(part) > 2 * NAMING
    return bool(symbols) and is_elementary and not any(symbol.is_Dummy for symbol in symbols)


def in_order(definitions: Definitions) -> Definitions:
    """With each before the ones that it uses, and otherwise as they are."""
    waiting, ordered = dict(definitions), Definitions()
    while waiting:
        used = frozenset().union(*map(symbols_of, waiting.values()))
        name = next(name for name in waiting if name not in used)
        ordered[name] = waiting.pop(name)
    return ordered


def used_by(body: sp.Basic, definitions: Definitions) -> Definitions:
    """Those of the definitions that the body needs, directly or through others."""
    needed, kept = set(symbols_of(body)), Definitions()
    for name, value in in_order(definitions).items():
        if name in needed:
            kept[name] = value
            needed |= symbols_of(value)
    return kept
