"""The scale function W, in the forms that neither overflow nor cancel."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symrisk.abc import s
from symrisk.distributions.inference import some_parameters
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.levy import LevyProcess
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import digits_of
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.routes import Planned
from symrisk.symbolic.rules.forward import gamma_terms
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.problem import Inversion, Removable
from symrisk.symbolic.substitution import replaced, substitute
from symrisk.theory.common.letters import k
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.empirical_claims import invert_with_data
from symrisk.theory.levy.ladder_process import Ladder, at_discount, has_two_roots
from symrisk.theory.levy.lundberg_roots import lundberg_root, state_exponent
from symrisk.theory.levy.numerical_routes import by_either_route

_DEFINITION = "The scale function is defined by its transform"


def scale_function(process: LevyProcess, x: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The scale function W, which is 0 left of 0.

    .. math:: \int_0^\infty e^{-s x} W(x) dx = \frac{1}{k(s) - q}, \qquad s > \Phi

    For a surplus that can rise. See Kynigos (2015), chapter 3.
    """
    return by_transform(
        process, x, discount, "W", _DEFINITION, lambda exponent: 1 / (exponent - discount), 0, _growing_scale
    )


def _growing_scale(ladder: Ladder) -> sp.Expr:
    return sp.exp(ladder.root * ladder.at) * tilted_scale(ladder)


def by_transform(
    process: LevyProcess,
    x: sp.Expr,
    discount: sp.Expr,
    letter: str,
    rule: str,
    in_exponent: Callable[[sp.Expr], sp.Expr],
    before: int,
    otherwise: Callable[[Ladder], sp.Expr],
) -> Formula:
    """A function that grows like exp(Phi x) and is ``before`` left of 0: by the rules, or else by ``otherwise``.

    ``in_exponent`` gives its transform from k(s).
    """
    work = Derivation()
    require_rising(work, process)
    work.case(x < 0, before)
    transform = in_exponent(state_exponent(work, process))
    work.step(rule, transform, label=f"{letter}hat(s)", identity=in_exponent(k(s)), reference=f"{KYNIGOS}, chapter 3")
    problem = Inversion(transform, s, x, work.assumed)
    if isinstance(outcome := invert(problem), Derived):
        root = lundberg_root(process, discount)._content.whole
        return work.result(work.adopt_inverse(problem, outcome, f"{letter}(x)"), transform=transform, abscissa=root)

    def derive(ladder: Ladder) -> Formula:
        value = ladder.value(otherwise(ladder), x)
        if not process.is_rational and ladder.root != 0:
            start = sp.S.One if before else scale_at_zero(process)
            value = Planned(InverseLaplace.of(transform, s, x, abscissa=ladder.root, initial=start), value)
        return ladder.result(value, transform, ladder.root)

    return at_discount(work, process, discount, derive)


def require_rising(work: Derivation, process: LevyProcess) -> None:
    """Require a positive premium of a surplus of bounded variation, which could otherwise only fall."""
    if process.bounded_variation:
        work.require(
            process.premium, ">", 0, "A surplus that never rises has no scale function. Give a positive premium."
        )


def scale_at_zero(process: LevyProcess, discount: sp.Expr = sp.S.Zero) -> sp.Expr:
    """W(0): 1/c with bounded variation, and otherwise 0. It does not depend on the discount."""
    if process.is_general:
        return process.part("W", sp.S.Zero, discount)
    return sp.S.One / process.premium if process.bounded_variation else sp.S.Zero


def tilted_scale(ladder: Ladder) -> sp.Expr:
    """exp(-Phi u) W(u), which rises to 1/k'(Phi)."""
    process, root, at, work = ladder.process, ladder.root, ladder.at, ladder.work
    identity, reference = 1 / (k(s) - ladder.discount), f"{KYNIGOS}, chapter 3"
    work.step(_DEFINITION, 1 / ladder.excess(s), label="What(s)", identity=identity, reference=reference)
    if process.is_general:
        return sp.exp(-root * at) * work.step("Its inverse", process.part("W", at, ladder.discount), label="W(u)")
    if has_two_roots(process) and root != 0:
        return _tilted_pair(ladder)
    if process.is_rational and root != 0:
        removable = Removable(ladder.excess(s), 1, ladder.removable and root)
        outcome = invert(Inversion(1 / ladder.excess(s), s, at, work.assumed, removable))
        if isinstance(outcome, Derived):
            residue, rule = (
                1 / ladder.taylor(root, 1),
                "Sum the residues at the root on the right and at those on the left",
            )
            work.step(rule, residue * sp.exp(root * at) + outcome.expr, label="W(u)")
            return residue + sp.exp(-root * at) * outcome.expr
    transform = 1 / replaced(ladder.excess(s), {s: s + root})
    if root == 0:
        return work.invert(transform, at, otherwise=lambda: _numerical(ladder, transform), label="W(u)")
    tilted, rule = (
        _numerical(ladder, transform),
        "No closed form is known. Without its growth, its transform is shifted",
    )
    work.step(rule, sp.exp(root * at) * tilted, label="W(u)")
    return tilted


def _tilted_pair(ladder: Ladder) -> sp.Expr:
    """For a quadratic equation, with the two rates of each term merged."""
    at, root = ladder.at, ladder.spelled(ladder.root)
    whole = ladder.work.invert(1 / ladder.excess(s), at, otherwise=lambda: sp.nan, label="W(u)")
    terms = gamma_terms(whole, at) or []
    return sp.Add(*(term.weight * at**term.power * sp.exp(-tidy(term.rate + root) * at) for term in terms))


def tilted_slope(ladder: Ladder, tilted: sp.Expr) -> sp.Expr:
    """exp(-Phi u) W'(u), given exp(-Phi u) W(u)."""
    at = ladder.at
    if ladder.process.is_general:
        return sp.exp(-ladder.root * at) * ladder.process.part("W", at, ladder.discount).diff(at)
    if has_two_roots(ladder.process):
        root, terms = ladder.spelled(ladder.root), gamma_terms(tilted, at) or []
        if all(term.power == 0 for term in terms):
            return sp.Add(*(term.weight * tidy(root - term.rate) * sp.exp(-term.rate * at) for term in terms))
    return ladder.root * tilted + sp.exp(-ladder.root * at) * ladder_potential(ladder)


def quotient(ladder: Ladder, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """The ratio, without the factors that its two sides share if they are sums of exponentials."""
    if not ladder.process.is_rational:
        return top / bottom
    # Hidden from the algebra, which would turn each exp(-v) into 1/exp(v) and so make it overflow.
    letters = {part: sp.Dummy() for part in _outer_exponentials(top / bottom)}
    return tidy((top / bottom).xreplace(letters)).xreplace({letter: part for part, letter in letters.items()})


def _outer_exponentials(expr: sp.Expr) -> list[sp.Expr]:
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return [part for arg in expr.args for part in _outer_exponentials(arg)]
    return [expr] if expr.has(sp.exp) else []


def _numerical(ladder: Ladder, transform: sp.Expr) -> sp.Expr:
    process, start, damping = ladder.process, scale_at_zero(ladder.process), sp.exp(-ladder.root * ladder.at)
    inverse = InverseLaplace.of(transform, s, ladder.at, initial=start)
    if not ladder.has_equation:
        return inverse
    kernel = damping * (ladder.discount + process.known_jumps("A renewal equation").above(ladder.at))
    return by_either_route(process, inverse, ladder.renewal(damping, start, kernel))


def scale_ratio(ladder: Ladder, u: sp.Expr, upper: sp.Expr) -> sp.Expr:
    """W(u)/W(upper), the transform of the time to reach ``upper`` before ruin."""
    tilted = tilted_scale(ladder)
    return sp.exp(-ladder.root * (upper - u)) * quotient(ladder, ladder.value(tilted, u), ladder.value(tilted, upper))


def ladder_potential(ladder: Ladder) -> sp.Expr:
    """W'(u) - Phi W(u), with the derivative from the right: the density of the last minimum's distance from u."""
    process, start = ladder.process, scale_at_zero(ladder.process, ladder.discount)
    transform = (s - ladder.root) / ladder.excess(s)
    if process.is_general:
        transform -= start
    elif start != 0:  # The premium is taken out of the exponent by algebra, as it would cancel at large s.
        transform = start * (process.premium * s - ladder.excess(s) - process.premium * ladder.root) / ladder.excess(s)

    def numerically() -> sp.Expr:
        if start != 0 and ladder.has_data_table:
            return invert_with_data(
                ladder, transform * ladder.excess(s) / (s - ladder.root), start * ladder.height_density
            )
        first = initial_slope(process, ladder.discount) - ladder.root * start
        return ladder.numerically(transform, first, lambda: start * ladder.height_density)

    rule, identity = (
        "The density of the last minimum before ruin has the transform",
        (s - ladder.root) / (k(s) - ladder.discount),
    )
    ladder.work.step(rule, transform, label="vhat(s)", identity=identity - start)
    return ladder.inverse(transform, "v(u)", numerically)


def initial_slope(process: LevyProcess, discount: sp.Expr) -> sp.Expr:
    """W'(0+): 2/sigma^2 with volatility, (lambda + q)/c^2 for compound Poisson claims, and else infinite."""
    if process.is_general:
        return replaced(process.part("W", s, discount).diff(s), {s: sp.S.Zero})
    if process.volatility != 0:
        return 2 / process.volatility**2
    intensity = _intensity(process) if process.bounded_variation else sp.oo
    return sp.oo if intensity is sp.oo else (intensity + discount) * scale_at_zero(process) ** 2


def _intensity(process: LevyProcess) -> sp.Expr:
    """The rate of the claims. If only the exponent is known, it is the limit of c s - k(s) at infinity."""
    if process.jumps is not None:
        return process.jumps.intensity
    step = sp.Dummy("epsilon", positive=True)
    claims = tidy(process.premium / step - process.exponent(1 / step))
    for point in some_parameters(claims, step, 1):
        far, further = (digits_of(claims, 15, point | {step: sp.Rational(1, 10**k)}) for k in (200, 400))
        if further > 1.01 * far:
            return sp.oo
    return substitute(claims, {step: sp.S.Zero})
