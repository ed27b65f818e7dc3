"""The expected discounted penalty for any penalty, by integrating it against the Gerber-Shiu measure."""

from __future__ import annotations

from functools import cache, partial

import sympy as sp

from symrisk.abc import s, x, y, z
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.symbolic.breaks import breaks_in, switches, zeros_of
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.routes import Planned, Routes
from symrisk.symbolic.rules.forward import gamma_terms, real_sum
from symrisk.symbolic.rules.outcome import Derived
from symrisk.symbolic.rules.pieces import pieces_of
from symrisk.symbolic.rules.tails import closed_tail, damped_tail
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import Named
from symrisk.theory.common.penalty import at_origin
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.empirical_claims import invert_with_data, penalty_transform
from symrisk.theory.levy.ladder_process import Ladder
from symrisk.theory.levy.scale_functions import ladder_potential, scale_at_zero, tilted_scale

INFINITE = "The expected penalty is infinite: it grows too fast for the tail of the claims."


def by_measure(ladder: Ladder, penalty: sp.Expr, name: str) -> tuple[sp.Expr, sp.Expr]:
    """The expected penalty on ruin by a claim, which the steps call ``name``, and the transform of its forcing term.

    The penalty may be any expression with a finite expectation whose jumps and kinks can be located. See Kynigos
    (2015), theorem 5.1.
    """
    require_known_breaks(penalty)
    work = ladder.work
    _require_convergence(ladder, penalty)
    forcing, conditions = forcing_of(ladder, penalty)
    for condition in conditions:
        work.require_that(ladder.spelled(condition), INFINITE)
    rule = "The expected penalty of a fall from the last minimum, as a function of that minimum"
    work.step(rule, forcing, label="H(u)", reference=f"{KYNIGOS}, theorem 5.1")
    immediate = not ladder.process.bounded_variation and ladder.process.volatility == 0
    if ladder.has_data_table:
        image = penalty_transform(ladder, penalty)
        return work.leave_inverse(invert_with_data(ladder, image, forcing), f"{name}(u)"), image
    return by_forcing(ladder, forcing, at_origin(penalty) if immediate else sp.S.Zero, name)


def by_forcing(ladder: Ladder, forcing: sp.Expr, immediate: sp.Expr, name: str = "phi") -> tuple[sp.Expr, sp.Expr]:
    r"""The ruin function with this forcing term, and the term's transform. ``immediate`` is for ruin at time 0.

    .. math:: \phi(u) = W(0) H(u) + \int_0^u (W' - \Phi W)(u - z) H(z) dz
    """
    process, work, at = ladder.process, ladder.work, ladder.at
    terms = gamma_terms(forcing, at) if process.is_rational else None
    if terms is not None and all(term.power.is_Integer and term.power >= 0 for term in terms):
        image = real_sum([term.transform(s) for term in terms], s)
        transform = image * (s - ladder.root) / ladder.excess(s)
        return ladder.inverse(transform, f"{name}(u)", lambda: _numerical(ladder, forcing, immediate)), image
    v = sp.Dummy("z", positive=True)
    image = LaplaceIntegral.of(replaced(forcing, {at: v}), v, s, scale=process.scale, breaks=_breaks(ladder, forcing))
    rule = "Integrate it against the law of the last minimum"
    function, fall, potential = _numerical(ladder, forcing, immediate), Named("H"), Named("v")
    identity = scale_at_zero(process) * fall(at) + sp.Integral(potential(at - v) * fall(v), (v, 0, at))
    return work.step(rule, function, label=f"{name}(u)", identity=identity), image


def require_known_breaks(penalty: sp.Expr) -> None:
    """Quadrature can step over a narrow window, so every jump and kink has to be located first."""
    steps = [part for part in penalty.atoms(sp.floor, sp.ceiling, sp.Mod, sp.frac) if symbols_of(part) & {x, y, z}]
    for gap in switches(penalty):
        inner = next((v for v in (y, x, z) if v in symbols_of(gap)), None)
        steps += [gap] if inner is not None and not switches(gap) and zeros_of(gap, inner) is None else []
    if steps:
        raise NotCoveredError(
            f"The points at which the penalty jumps or bends cannot be found from {steps[0]}. Write it as a Piecewise "
            "with conditions that are linear or quadratic in x, y and z."
        )


def _require_convergence(ladder: Ladder, penalty: sp.Expr) -> None:
    """Quadrature would take long to give up on an infinite integral, so the integrand is first looked at far out."""
    jumps = ladder.process.known_jumps("A penalty that is not a polynomial times an exponential")
    unit, t = jumps.scale, sp.Dummy("t", positive=True)
    for before, deficit, room in ((unit, t, t), (t, unit, t), (t, t, t**2)):
        weight = replaced(penalty, {x: before, y: deficit, z: unit / 1000}) * sp.exp(-ladder.root * before)
        mass = ladder.spelled(room * weight * jumps.density(before + deficit))
        if symbols_of(sp.Tuple(mass, unit)) == {t} and not is_costly(mass):
            far, further = (sp.Abs(replaced(mass, {t: t * unit * 10**k}), evaluate=False) for k in (30, 60))
            growing = (sp.Gt(far, 0, evaluate=False), sp.Gt(further, far * sp.Rational(99, 100), evaluate=False))
            if all(decide(condition, {t: sp.S.One}) for condition in growing):
                raise ConditionError(INFINITE)


def forcing_of(ladder: Ladder, penalty: sp.Expr) -> tuple[sp.Expr, tuple[sp.Basic, ...]]:
    r"""The forcing term of a penalty w, and the conditions under which its closed parts converge.

    .. math:: H(z) = \int_z^\infty e^{-\Phi (x - z)} \int_0^\infty w(x, y, z) \Pi(x + dy) dx

    It needs a known Levy measure. See Kynigos (2015), theorem 5.1.
    """
    jumps = ladder.process.known_jumps("A penalty that is not a polynomial times an exponential")
    before, deficit, size = (sp.Dummy(name, positive=True) for name in "xyv")
    weight = replaced(penalty, {x: before, y: deficit, z: ladder.at})

    over_surplus = partial(damped_tail, v=before, start=ladder.at, rate=ladder.root, scale=ladder.width)

    @cache
    def of_one_claim() -> sp.Expr:
        return over_surplus(replaced(weight, {deficit: size - before}), end=size).expr

    inner = _over_deficit(ladder, weight, before, deficit)
    outer = over_surplus(inner.expr, breaks=jumps.breaks)
    total = outer.expr
    if is_costly(total) and not jumps.compensated and not is_costly(of_one_claim()):
        # Taken over the size of the claim, it is one integral of elementary functions and the density.
        body = of_one_claim() * jumps.density(size)
        marks = [*jumps.breaks, *breaks_in(body, size), jumps.scale]
        total = DefiniteIntegral.of(body, size, ladder.at, sp.oo, scale=ladder.width, breaks=marks)
    total += jumps.atoms.total(lambda value: replaced(of_one_claim(), {size: value}))
    return total, tuple(c for c in inner.conditions + outer.conditions if symbols_of(c).isdisjoint((before, ladder.at)))


def _over_deficit(ladder: Ladder, weight: sp.Expr, before: sp.Symbol, deficit: sp.Symbol) -> Derived:
    """The integral over the deficit, for the claims that have a density."""
    jumps, zero = ladder.process.known_jumps("A penalty"), sp.S.Zero
    body = weight * jumps.density(before + deficit)
    if ladder.process.is_rational and (closed := closed_tail(body, deficit, zero, zero)) is not None:
        return closed
    if ladder.process.is_rational and before not in symbols_of(weight):
        # The density of a claim x + y is a sum of products, so the deficit leaves only constants.
        terms = gamma_terms(jumps.density(before + deficit), before)
        if terms is not None and not any(term.rate.has(sp.I) for term in terms):
            tails = [damped_tail(weight * term.weight, deficit, zero, zero, scale=jumps.scale).expr for term in terms]
            return Derived(
                sp.Add(
                    *(tail * before**t.power * sp.exp(-t.rate * before) for t, tail in zip(terms, tails, strict=True))
                )
            )
    if not jumps.atoms and (pieces := pieces_of(weight, deficit)) is not None:
        pieces = [piece for piece in pieces if decide(piece.end <= 0) is not True]
        if all(deficit not in symbols_of(formula) and decide(end > 0) for end, formula in pieces):
            tails = [jumps.above(before), *(jumps.above(before + end) for end, _ in pieces[:-1]), zero]
            return Derived(sp.Add(*(piece.formula * (tails[k] - tails[k + 1]) for k, piece in enumerate(pieces))))
    width = replaced(ladder.width, {ladder.at: before})
    return damped_tail(body, deficit, zero, zero, scale=width, breaks=[point - before for point in jumps.breaks])


def _breaks(ladder: Ladder, forcing: sp.Expr) -> list[sp.Expr]:
    return [*ladder.process.known_jumps("A penalty").breaks, *breaks_in(forcing, ladder.at)]


def _numerical(ladder: Ladder, forcing: sp.Expr, immediate: sp.Expr) -> sp.Expr:
    process = ladder.process
    start = ladder.value(forcing, sp.S.Zero) / process.premium if process.bounded_variation else immediate
    convolution = sp.Piecewise((start, ladder.at <= 0), (_convolution(ladder, forcing), True))
    if not ladder.has_equation:
        return convolution
    equation = ladder.renewal(forcing, start)
    return Routes(convolution, equation) if _integral_is_quicker(ladder, forcing) else Routes(equation, convolution)


def _integral_is_quicker(ladder: Ladder, forcing: sp.Expr) -> bool:
    """The equation serves all capitals at once, but asks for the forcing term at many more points.

    That tells for a double integral, or if the claims are singular at 0 and the equation costly or one of many.
    """
    if ladder.process.is_rational or any(is_costly(node.body) for node in forcing.atoms(DefiniteIntegral)):
        return True
    varies = any(v.is_Dummy for v in symbols_of(ladder.spelled(forcing)) - {ladder.at})
    return (varies or is_costly(ladder.height_density)) and ladder.is_singular


def _convolution(ladder: Ladder, forcing: sp.Expr) -> sp.Expr:
    """W(0) H(u) plus the integral of v(u - z) H(z). Each half is taken from its own end, where it may be singular."""
    process, at, w = ladder.process, ladder.at, sp.Dummy("z", positive=True)
    potential, marks = ladder_potential(ladder), _breaks(ladder, forcing)
    cuts = [*marks, *(at - mark for mark in marks), process.scale, at - process.scale]
    far = replaced(potential, {at: at - w}) * replaced(forcing, {at: w})
    whole = scale_at_zero(process) * forcing + DefiniteIntegral.of(far, w, 0, at, breaks=cuts)
    if process.is_rational:
        return whole
    # exp(-Phi w) v(w) is the derivative of exp(-Phi w) W(w), which takes the singularity of v out of the integral.
    near = replaced(potential, {at: w}) * (replaced(forcing, {at: at - w}) - sp.exp(-ladder.root * w) * forcing)
    halves = DefiniteIntegral.of(far + near, w, 0, at / 2, breaks=cuts)
    with ladder.work.aside():
        plan = replaced(tilted_scale(ladder), {at: at / 2}) * forcing + halves
    return Planned(whole, plan)
