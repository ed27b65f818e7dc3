"""The definitions of the roots of a quadratic, with a discriminant that is not multiplied out."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symrisk.symbolic.algebra.ratio import is_zero, tidy
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.rewriting import swapped
from symrisk.symbolic.textbook.length import NAMING, length_of, printed_parts, shortest
from symrisk.symbolic.textbook.naming import Definitions, conjugate, irrational_part
from symrisk.symbolic.textbook.signs import Signs

Shorten = Callable[[sp.Expr], sp.Expr]
_DELTA, _MEAN = sp.Symbol("(discriminant)"), sp.Symbol("(mean of the roots)")


def _halves(root: sp.Expr, radical: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The a and the b of a + b sqrt(d)."""
    other = conjugate(root, radical)
    return tidy((root + other) / 2), tidy((root - other) / (2 * radical))


def short_radicand(radical: sp.Expr, roots: list[sp.Expr], shorten: Shorten) -> sp.Expr:
    """The radicand in its shortest form. A near tie goes to b**2 - 4*a*c, whose first term the root shows too."""
    best = shortest([shorten(radical.base), radical.base])
    if not roots or not symbols_of(radical):
        return best
    plain, weight = _halves(roots[0], radical)
    middle = tidy(plain / weight)
    unexpanded = shorten(middle) ** 2 + shorten(radical.base - middle**2)
    return unexpanded if length_of(unexpanded) <= length_of(best) + 1 and length_of(best) > 2 * NAMING else best


def with_short_radical(
    body: sp.Expr,
    definitions: Definitions,
    radical: sp.Expr,
    roots: Definitions,
    shorten: Shorten,
    signs: Signs,
    name: Callable[[str], sp.Symbol],
) -> tuple[sp.Expr, Definitions]:
    """The body and the definitions with the radicand shortened, and named if it stands more than once."""
    anchors = [*roots.values(), *([body] if irrational_part(body) == radical else [])]
    radicand = short_radicand(radical, anchors, shorten)
    monic = None if body.has(radical.base) else _monic(body, definitions, radical, roots, shorten, signs)
    body, definitions = _with_radicand(body, definitions, radical.base, radicand)
    if monic and total_length(body, monic) + 2 * NAMING < total_length(body, definitions):
        definitions = monic
    letters = {letter: name(stem) for letter, stem in ((_DELTA, "Delta"), (_MEAN, "h")) if letter in definitions}
    return swapped(body, letters), {letters.get(k, k): swapped(value, letters) for k, value in definitions.items()}


def total_length(body: sp.Expr, definitions: Definitions) -> int:
    return length_of(body) + sum(NAMING + length_of(value) for value in definitions.values())


def _with_radicand(body: sp.Expr, definitions: Definitions, old: sp.Expr, new: sp.Expr) -> tuple[sp.Expr, Definitions]:
    def is_root(part: sp.Basic) -> bool:
        return bool(part.is_Pow and part.base == old and not part.exp.is_Integer)

    roots = [part for whole in (body, *definitions.values()) for part in printed_parts(whole) if is_root(part)]
    is_named = len(roots) > 1 and len(roots) * length_of(new) >= 2 * NAMING
    changes = {root: (_DELTA if is_named else new) ** root.exp for root in roots}
    changed = {key: swapped(value, changes) for key, value in definitions.items()}
    return swapped(body, changes), changed | ({_DELTA: new} if is_named else {})


def _monic(
    body: sp.Expr, definitions: Definitions, radical: sp.Expr, roots: Definitions, shorten: Shorten, signs: Signs
) -> Definitions | None:
    """Two roots as h -+ sqrt(h**2 - k), where h is their mean and k their product."""
    used = [name for name in roots if name in definitions]
    others = (value for key, value in definitions.items() if key not in used)
    if len(used) != 2 or any(value.has(radical.base) for value in others):
        return None
    first, second = (roots[name] for name in used)
    plain, weight = _halves(first, radical)
    # Which root has the plus is the sign of the weight. If the body treats both alike, it does not matter.
    exchanged = body.xreplace(dict(zip(used, used[::-1], strict=True)))
    sign = signs.of(weight) or (-1 if is_zero(body - exchanged) else 0)
    if not sign or not is_zero(conjugate(first, radical) - second):
        return None
    product = shorten(tidy(plain**2 - weight**2 * radical.base))
    values = {used[0]: _MEAN + sign * sp.sqrt(_DELTA), used[1]: _MEAN - sign * sp.sqrt(_DELTA)}
    return definitions | values | {_DELTA: _MEAN**2 - product, _MEAN: shorten(plain)}
