"""The joint law of the surplus before ruin and the deficit, for rational waits."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symrisk.abc import s, x, y
from symrisk.distributions.atoms import Atoms
from symrisk.errors import NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.breaks import breaks_in
from symrisk.symbolic.nodes.coefficients import InterpolantCoefficient
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.parts import ComplexPart, real_and_imaginary
from symrisk.symbolic.nodes.volterra import VolterraSolution
from symrisk.symbolic.rules.tails import damped_tail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.sparre_andersen import phase_type_claims, phase_type_waits
from symrisk.theory.sparre_andersen.lundberg_equation import (
    Equation,
    either_way,
    in_waits,
    right_roots,
    slope_at_zero,
    state_equation,
    tail_decay,
)
from symrisk.theory.sparre_andersen.penalties import Source, claims_source, noise_source


def exposure(
    work: Derivation, equation: Equation, roots: Sequence[sp.Expr], u: sp.Expr, level: sp.Expr, *, to_claims: bool
) -> sp.Expr:
    """The discounted density before ruin of renewal claims that meet this level, or else of time spent at it.

    It is the Gerber-Shiu function whose forcing is a unit mass at the level. Its terms that grow with u cancel
    exactly, so they are left out of each part.
    """
    quotient, process = equation.quotient, equation.process
    if len(set(roots)) < len(roots) or quotient.has_atom or (equation.discount == 0 and process.gain == 0):
        raise NotCoveredError(
            "The law of the surplus before ruin needs positive waits and distinct Lundberg roots. Penalties made of "
            "powers and exponentials need neither."
        )
    weight = quotient.top if to_claims else quotient.tail
    arguments = [equation.argument(root) if root != 0 else equation.discount for root in roots]
    slopes = [replaced(equation(s).diff(s), {s: root}) if root != 0 else slope_at_zero(equation) for root in roots]

    def decaying(top: sp.Expr, tops: Sequence[sp.Expr], initial: sp.Expr, at: sp.Expr) -> sp.Expr:
        """The inverse of top over the equation, less its residues on the right."""
        poles = [_real_pole(value / slope, root) for value, slope, root in zip(tops, slopes, roots, strict=True)]
        body = top / equation.near_zero(s) - (0 if process.is_rational else sp.Add(*(pole for pole, _ in poles)))
        transform = phase_type_waits.Transform(body, {}, initial - sp.Add(*(size for _, size in poles)))
        return phase_type_waits.inverse_of(
            Derivation(), equation, transform, at, -tail_decay(process, equation.discount)
        )

    def start(top: sp.Expr) -> sp.Expr:
        """The value at 0 for a polynomial in z."""
        lead = sp.Poly(top, s).coeff_monomial(s ** (quotient.degree - 1))
        return -lead / process.income.premium if process.income.bounded_variation else sp.S.Zero

    ahead = [(-weight(z) / slope, root) for z, slope, root in zip(arguments, slopes, roots, strict=True)]
    behind = decaying(weight(equation.argument(s)), [weight(z) for z in arguments], start(weight(s)), u - level)
    free = sp.Piecewise((behind, level < u), (phase_type_claims.total(ahead, level - u), True))
    values = [weight(z) * sp.exp(-root * level) for z, root in zip(arguments, roots, strict=True)]
    points = [z - quotient.centre for z in arguments]
    return free - sp.Add(*(
        constant * decaying(phase_type_waits.basis(equation, s) ** k, [point**k for point in points], start(s**k), u)
        for k, constant in enumerate(InterpolantCoefficient.all_of(points, values))
    ))  # fmt: skip


def _real_pole(residue: sp.Expr, root: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """residue/(s - root) averaged with its conjugate, and the real part of the residue."""
    if root.is_real:
        return residue / (s - root), residue
    (a, b), (p, q) = real_and_imaginary(residue), real_and_imaginary(root)
    return (a * (s - p) - b * q) / ((s - p) ** 2 + q**2), a


def sources_of(process: RenewalSurplus) -> list[Source]:
    """The claims, and after them the jumps of the perturbation if it has any."""
    return [claims_source(process.claims), *([noise_source(process.income)] if process.income.has_claims else [])]


def require_rational_waits(process: RenewalSurplus, subject: str) -> None:
    """Refuse waits whose transform is not rational. ``subject`` begins the message."""
    if not process.waits.is_rational:
        raise NotCoveredError(
            f"{subject} needs phase-type waits, such as Erlang. For other waits and phase-type claims, deficit() is "
            "covered, and so is gerber_shiu() with powers and exponentials of x."
        )


def joint_density(process: RenewalSurplus, u: sp.Expr, before: sp.Expr, deficit: sp.Expr, discount: sp.Expr) -> Formula:
    r"""The discounted density of the surplus before ruin and the deficit, on ruin by a jump.

    .. math:: e_1(u, x) f(x + y) + e_2(u, x) \pi(x + y)

    e_1 and e_2 are the ``exposure`` to the claims, of the density f, and to the perturbation, of the Levy density pi.
    It needs positive waits with a rational transform, and distinct roots. It follows from Kynigos (2015), Theorem 6.1.
    """
    require_rational_waits(process, "The joint density at ruin")
    return either_way(
        process, discount, lambda work, known: _joint_density(work, known, (u, before, deficit), discount)
    )


def _joint_density(work: Derivation, process: RenewalSurplus, at: tuple[sp.Expr, ...], discount: sp.Expr) -> Formula:
    u, before, deficit = at
    work.require(u, ">=", 0, "A surplus that starts below 0 is ruined at once, and has no value before ruin.")
    work.case((before < 0) | (deficit < 0), 0)
    state_equation(work, process, discount)
    equation, roots = in_waits(process, discount), right_roots(work, process, discount)
    total = sp.Add(*(
        exposure(work, equation, roots, u, before, to_claims=not place) * source.measure().density(before + deficit)
        for place, source in enumerate(sources_of(process))
    ))  # fmt: skip
    return work.result(
        work.step("The exposure to jumps at the surplus before ruin, times the density of the jump", total)
    )


def integrated(
    work: Derivation, equation: Equation, roots: Sequence[sp.Expr], u: sp.Expr, rates: Sequence[sp.Expr]
) -> sp.Expr:
    """The Gerber-Shiu function whose mean penalty at the surplus x is given for each source of jumps."""
    v, total = sp.Dummy("x", positive=True), sp.S.Zero
    for place, (source, given) in enumerate(zip(sources_of(equation.process), rates, strict=False)):
        if given != 0:
            jumps, rate = source.measure(), replaced(given, {x: v})
            body = exposure(work, equation, roots, u, v, to_claims=not place) * rate
            breaks = (u, *breaks_in(rate, v), *jumps.breaks, jumps.scale)
            total += DefiniteIntegral.of(body, v, 0, sp.oo, scale=jumps.scale, breaks=breaks)
    return total


def expected(
    work: Derivation, equation: Equation, roots: Sequence[sp.Expr], u: sp.Expr, penalties: Sequence[sp.Expr]
) -> sp.Expr:
    """The Gerber-Shiu function of any penalties, one for each source of jumps. Each atom has its own integral."""
    process, v = equation.process, sp.Dummy("x", positive=True)
    pairs = list(zip(sources_of(process), penalties, strict=False))
    rates = [
        source.mean_penalty(work, penalty, x, atoms=False) if penalty != 0 else penalty for source, penalty in pairs
    ]
    total, size = integrated(work, equation, roots, u, rates), sp.Dummy("v", positive=True)
    for place, (source, penalty) in enumerate(pairs):
        if penalty != 0 and (jumps := source.measure()).atoms:
            paid = replaced(penalty, {x: v, y: size - v})
            body = exposure(work, equation, roots, u, v, to_claims=not place) * paid
            one = DefiniteIntegral.of(body, v, 0, size, breaks=(u, *breaks_in(paid, v), *(u - b for b in jumps.breaks)))
            total += jumps.atoms.total(lambda value, one=one: replaced(one, {size: value}))  # type: ignore[misc]
    return total


def by_renewal_equation(
    work: Derivation, equation: Equation, roots: Sequence[sp.Expr], u: sp.Expr, penalty: sp.Expr
) -> sp.Expr | None:
    r"""The Gerber-Shiu function of an unperturbed model as the solution of its defective renewal equation.

    .. math::
        \phi(u) = \int_0^u \phi(u - v) (T dF)(v) dv + (T w)(u), \qquad
        T = \sum_j \frac{N(z_j)}{c \prod_{i \ne j} (z_j - z_i)} T_{\rho_j}

    T_r is the Dickson-Hipp operator, w the mean penalty for a claim, and z_j = q - c rho_j. None unless the roots are
    distinct and the waits positive. For Erlang waits see Li and Garrido (2004).

    Unlike inversion, this keeps its accuracy across the kinks that atoms and jumps of the density cause.
    """
    process, quotient = equation.process, equation.quotient
    if process.is_perturbed or process.has_data or quotient.has_atom or len(set(roots)) < len(roots):
        return None
    claims, at, v = process.claims, sp.Dummy("x", positive=True), sp.Dummy("v", positive=True)
    premium, arguments = process.income.drift, [equation.argument(root) for root in roots]
    weights = [quotient.top(z) / sp.Mul(premium, *(z - other for other in arguments if other != z)) for z in arguments]
    rate = sp.Dummy("rho", positive=True)

    def beyond(function: sp.Expr, atoms: Atoms) -> sp.Expr:
        """The weighted sum of its Dickson-Hipp transforms at the roots."""
        breaks, terms = (*claims.breaks, *breaks_in(function, v)), []
        for weight, root in zip(weights, roots, strict=True):
            damping = root if root == 0 else rate
            tail = damped_tail(function, v, at, damping, scale=claims.scale, breaks=breaks).expr
            tail += atoms.total(lambda size, r=damping: sp.Piecewise((sp.exp(-r * (size - at)), at < size), (0, True)))  # type: ignore[misc]
            term = weight * tail.xreplace({rate: root})
            terms.append(term if len(roots) <= 2 else ComplexPart(term, 0))
        return sp.Add(*terms)

    kernel = beyond(claims.pdf(v), claims.atoms)
    mean = claims.sf(v) if penalty == 1 else claims_source(claims).mean_penalty(work, penalty, v)
    forcing, breaks = beyond(mean, Atoms()), (*claims.breaks, *breaks_in(mean, v))
    solution = VolterraSolution.of(at, u, kernel=kernel, forcing=forcing, scale=claims.scale, breaks=breaks)
    return sp.Piecewise((replaced(forcing, {at: sp.S.Zero}), u <= 0), (solution, True))
