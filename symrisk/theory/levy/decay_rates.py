"""The roots of a rational Lundberg equation, split into those on the left and those on the right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq_mpoly

from symrisk.abc import s
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import Field
from symrisk.symbolic.evaluation.entry import decide, estimate_of
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rules.problem import Inversion, Removable
from symrisk.symbolic.rules.radicals import a_root_of, is_negative, square_root, written
from symrisk.symbolic.rules.removable import common_sign, poles_kept
from symrisk.theory.common.letters import k
from symrisk.theory.levy.lundberg_roots import require_net_profit, state_exponent

DECAY_RATES = "The decay rates are the roots of Lundberg's equation on the left, negated"


class Sides(NamedTuple):
    """Copies of a repeated root stand side by side."""

    left: list[sp.Expr]
    right: list[sp.Expr]


def sides_of(equation: sp.Expr, count: int, assuming: Sequence[sp.Basic], *, ordered: bool = False) -> Sides:
    """The zeros of a rational function of s, of which ``count`` are on the right.

    With ``ordered``, each side runs by real part and then by imaginary part, for all values of the symbols.
    """
    field = Field([equation], s)
    ratio = field.read(equation)
    if ratio is None:
        raise NotCoveredError("Lundberg's equation is too large to factor. Give numbers for some of the symbols.")
    factors = [(factor, int(times)) for factor, times in ratio.top.factor()[1] if factor.degrees()[0]]
    problem = Inversion(equation, s, s, tuple(assuming), Removable(equation, count))
    kept = poles_kept(field, [factor for factor, _ in factors], problem)
    whole = _as_nodes(field, ratio.top)
    by_place = Sides(whole[: len(whole) - count], whole[len(whole) - count :])
    if kept is None:
        return by_place
    split = [
        [[root for root in side for _ in range(times)] for side in (roots[:lefts], roots[lefts:])]
        for (factor, times), lefts in zip(factors, kept, strict=True)
        for roots in [_roots_of(field, factor, assuming)]
    ]
    sides = ([group[k] for group in split if group[k]] for k in (0, 1))
    return Sides(*(_merged(groups, plain, ordered) for groups, plain in zip(sides, by_place, strict=True)))


def _merged(groups: list[list[sp.Expr]], by_place: list[sp.Expr], ordered: bool) -> list[sp.Expr]:
    roots = [root for group in groups for root in group]
    if not ordered or len(groups) < 2:
        return roots
    if any(map(symbols_of, roots)):
        return by_place
    values = {root: complex(estimate_of(root).value) for root in roots}
    return sorted(roots, key=lambda root: (values[root].real, values[root].imag))


def _as_nodes(field: Field, polynomial: fmpq_mpoly) -> list[sp.Expr]:
    r, coefficients = sp.Dummy("r"), [field.factored(c) for c in reversed(field.coefficients(polynomial))]
    return [RootSum(r, r, coefficients, place, 1) for place in range(len(coefficients) - 1)]


def _roots_of(field: Field, factor: fmpq_mpoly, assuming: Sequence[sp.Basic]) -> list[sp.Expr]:
    """The roots of an irreducible polynomial in order, in radicals if they are short and not known to be complex."""
    coefficients = field.coefficients(factor)
    if len(coefficients) <= 3:
        root = a_root_of(coefficients)
        if not root.radical:
            return [field.factored(root.plain)]
        sign = common_sign(field.factored(root.radical), assuming)
        if sign and not is_negative(field, root.square):
            return [written(field, root, side * sign * square_root(field, root.square)) for side in (-1, 1)]
    return _as_nodes(field, factor)


def roots_of(polynomial: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """The distinct zeros of a polynomial in s, with their multiplicities."""
    roots = sides_of(polynomial, 0, ()).left
    return [(root, roots.count(root)) for root in dict.fromkeys(roots)]


def rates_from(work: Derivation, equation: sp.Expr, count: int, discount: sp.Expr, gain: sp.Expr) -> list[sp.Expr]:
    """Minus the zeros on the left, the slowest first. ``count`` lie on the right, 0 among them unless ``gain`` < 0."""
    on_right, zero_rates = count, []
    if discount == 0:
        equation /= s**2 if gain == 0 else s
        if not decide(gain < 0):
            on_right -= 1
        if decide(gain <= 0):
            zero_rates = [sp.S.Zero]
    left = sides_of(equation, on_right, work.assumed, ordered=True).left
    return zero_rates + [-root for root in reversed(left)]


def each_of(
    work: Derivation, rule: str, values: Sequence[sp.Expr], name: str, sides: Callable[[sp.Expr], tuple[Any, Any]]
) -> tuple[Formula, ...]:
    """One Formula for each of the roots of an equation, which has these ``sides`` in the letters of the steps."""
    formulas = []
    for number, value in enumerate(values, 1):
        own = Derivation()
        own.use(work.result(value))
        own.equation(rule, name, sides, positive=False)
        formulas.append(own.result(own.step(f"Number {number} of these {len(values)}", value, label=name)))
    return tuple(formulas)


def decay_rates(process: LevyProcess, discount: sp.Expr) -> tuple[Formula, ...]:
    r"""The rates of the exponentials that make up every ruin function, the slowest first.

    .. math:: k(-R_j) = q, \qquad \operatorname{Re} R_j \ge 0

    The exponent must be rational, and the surplus able to rise. The rate 0 is among them only without discount and
    without net profit.
    """
    if not process.is_rational:
        raise NotCoveredError(
            "Only a model with a rational Laplace exponent has finitely many decay rates. "
            "adjustment_coefficient() gives the slowest."
        )
    work = Derivation()
    exponent = state_exponent(work, process)
    if process.bounded_variation:
        work.require(process.premium, ">", 0, "Decay rates need a surplus that can rise. Give a positive premium.")
    if discount == 0 and decide(process.lacks_profit) is None:
        require_net_profit(work, process, "These decay rates do not hold")
    rates = rates_from(work, exponent - discount, 1, discount, process.drift)
    return each_of(work, DECAY_RATES, rates, "R", lambda rate: (k(-rate), discount))
