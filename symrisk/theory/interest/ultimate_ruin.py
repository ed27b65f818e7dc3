"""Ultimate ruin of a surplus whose income depends on its size but not on time."""

from __future__ import annotations

import sympy as sp

from symrisk import accuracy
from symrisk.distributions.inference import far_right
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.state_dependent import StateDependentSurplus
from symrisk.symbolic.algebra.antiderivative import closed_integral, pieces_of
from symrisk.symbolic.algebra.limit import limit_at_infinity
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.routes import Routes, Tolerant
from symrisk.symbolic.nodes.stationary import StationaryTail
from symrisk.theory.common.question import Question
from symrisk.theory.common.references import HARLAMOV, SIDOROWICZ
from symrisk.theory.interest.backward_equation import by_backward_equation, settle_start
from symrisk.theory.interest.closed_forms import Memoryless, solvable
from symrisk.theory.interest.discounted_loss import discounted_loss_law, ruin_by_exponent
from symrisk.theory.levy.finite_time.closed_forms import ExponentialClaims
from symrisk.theory.levy.ultimate_ruin import ultimate_ruin


def ultimate(flow: StateDependentSurplus, u: sp.Expr, level: sp.Expr) -> Formula:
    r"""The probability of ultimate ruin, for an income p(x) at the surplus x.

    .. math:: \psi(u) = P(V > u)

    V has the stationary law of the storage process that the claims fill and p drains; see Harlamov (2017), [3.3]. At a
    constant positive force this is P(Z > u)/E[P(Z > U(tau)) | ruin] for the discounted net loss Z; see Sidorowicz
    (2006), section 3.2. It is 1 at a negative force, and where ``ruin_is_certain``.
    """
    work, force = Derivation(), flow.force.expr
    if settle_start(work, flow, Question(u, level=level)):
        return work.result()
    if flow.curve is not None:
        if work.case(ruin_is_certain(flow), 1):
            work.step("Far out the premium does not outrun the claims", sp.S.One, reference=f"{HARLAMOV}, theorem 3.1")
            return work.result()
        return work.result(_with_any_premium(work, flow, u, level))
    if work.case(force < 0, 1):
        work.step("At a negative force the surplus reverts to a mean, so ruin is certain", sp.S.One, label="psi(u)")
        return work.result()
    if force == 0:
        return ultimate_ruin(flow.process, u, level)
    if decide(sp.Eq(force, 0)) is None:
        work.case(sp.Eq(force, 0), Derivation().use(ultimate_ruin(flow.process, u, level)))
    return work.result(_with_positive_force(work, flow, u, level))


def _with_positive_force(work: Derivation, flow: StateDependentSurplus, u: sp.Expr, level: sp.Expr) -> sp.Expr:
    closed = solvable(flow, u, level)
    if not closed and not flow.has_tail:
        return ruin_by_exponent(work, flow, u, level, sp.S.Zero)
    stuck = flow.premium(level) <= 0
    if isinstance(closed, Memoryless) and work.case(flow.premium(level) < 0, closed.absolute()):
        return sp.nan
    if closed:
        work.explain(lambda: closed.steps("psi", sp.S.Zero))
        rule = (
            "The differential equation is of first order in the slope. Integrate that from infinity, where ruin fades"
        )
        reference = "Segerdahl (1942); " * isinstance(closed, Memoryless) + f"{SIDOROWICZ}, section 3.2"
        return work.step(rule, closed.ultimate(), label="psi(u)", reference=reference)
    if flow.process.bounded_variation and decide(stuck) is not False:
        work.case(flow.premium(u) <= 0, 1)
        loss = discounted_loss_law(flow.process, flow.force, sp.oo).sf_of(u)
        rule = (
            "From this level the surplus can only fall, so ruin means that the discounted net loss exceeds the capital"
        )
        if work.case(stuck, loss):
            return work.step(rule, loss, label="psi(u)")
    return _by_storage_process(work, flow, u, level)


def ruin_is_certain(flow: StateDependentSurplus) -> sp.Basic:
    """Where the premium falls short for good. If that cannot be told, the solver fails to converge, and says so.

    That is where the mean gain g(x) has a negative limit, or is 0 from some point on; see Harlamov (2017), theorem 3.1.
    If it tends to 0, the criterion of Lamperti (1960) compares the limit of 2 x g(x) with the variance of the claims of
    one unit of time.
    """
    x, process = sp.Dummy("x", positive=True), flow.process
    gain = far_right(process.drift + flow.added(x), x)
    income = limit_at_infinity(far_right(flow.added(x), x), x)
    if income is None or income == sp.oo or income == -sp.oo:
        return sp.true if income == -sp.oo else sp.false
    if decide(process.has_mean) is False:
        return sp.true
    if x not in symbols_of(gain):
        return ~process.has_mean | (gain <= 0)
    if not decide(sp.Eq(process.drift + income, 0)):
        return ~process.has_mean | (process.drift + income < 0)
    # The gain fades. Lamperti's criterion compares it with the variance.
    jumps, weight = process.known_jumps("A premium that depends on the surplus"), limit_at_infinity(2 * x * gain, x)
    if weight is None or weight == sp.oo or jumps.law is None:
        return sp.false
    variance = jumps.intensity * jumps.law.moment(2)
    if decide(sp.Eq(weight, variance)):
        weight = limit_at_infinity((2 * x * gain - variance) * sp.log(x), x)
    return sp.false if weight is None else ~jumps.has_moment(2) | (weight < variance)


def final_gain(flow: StateDependentSurplus) -> sp.Expr | None:
    """The limit of the mean gain per unit of time as the surplus grows."""
    x = sp.Dummy("x", positive=True)
    income = limit_at_infinity(far_right(flow.added(x), x), x)
    return income if income is None or income.is_infinite else flow.process.drift + income


def _with_any_premium(work: Derivation, flow: StateDependentSurplus, u: sp.Expr, level: sp.Expr) -> sp.Expr:
    claims, x = ExponentialClaims.of(flow.process), sp.Dummy("x", positive=True)
    if claims is None:
        stationary = _by_storage_process(work, flow, u, level)
        return Tolerant(stationary, accuracy.FADING_LOADING) if final_gain(flow) == 0 else stationary
    intensity, rate = claims.intensity, claims.rate
    breaks, premium = flow.breaks, flow.premium(x)
    pieces, reference = pieces_of(premium, x, breaks), f"{HARLAMOV}, example 3.3"
    if pieces and all(x not in symbols_of(piece) for *_, piece in pieces):
        steps = _by_steps(pieces, intensity, rate, u) / (
            _by_steps(pieces, intensity, rate, level) + _height(pieces, intensity, rate, level)
        )
        rule = "The stationary density of the dual storage process is exponential on each step of the premium"
        return work.step(rule, sp.piecewise_fold(steps) if level == 0 else steps, label="psi(u)", reference=reference)
    stationary, delay = _by_storage_process(work, flow, u, level), closed_integral(1 / premium, x, x, breaks)
    if delay is None or level != 0:
        return stationary
    density = intensity * sp.exp(intensity * delay - rate * x) / premium
    beyond, total = (
        DefiniteIntegral.of(density, x, start, sp.oo, scale=1 / rate, breaks=breaks) for start in (u, sp.S.Zero)
    )
    rule = "For exponential claims the density of that law is known"
    direct = work.step(rule, beyond / (1 + total), label="psi(u)", reference=reference, restates=True)
    # The equation cannot miss a narrow peak of the density, but it is slow where the gain fades.
    return Routes(direct, stationary) if final_gain(flow) == 0 else Routes(stationary, direct)


_Steps = list[tuple[sp.Expr, sp.Expr, sp.Expr]]


def _exponents(steps: _Steps, intensity: sp.Expr, rate: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """On each step, the value at its start and the slope of J(x), the integral of rate - intensity/premium."""
    found, total = [], sp.S.Zero
    for start, stop, premium in steps:
        found.append((total, rate - intensity / premium))
        total += found[-1][1] * (stop - start) if stop != sp.oo else 0
    return found


def _on_steps(steps: _Steps, values: list[sp.Expr], at: sp.Expr) -> sp.Expr:
    conditions = [at <= stop if stop != sp.oo else True for _, stop, _ in steps]
    return sp.Piecewise(*zip(values, conditions, strict=True))


def _height(steps: _Steps, intensity: sp.Expr, rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    """exp(-J(at))."""
    pairs = zip(steps, _exponents(steps, intensity, rate), strict=True)
    return _on_steps(steps, [sp.exp(-first - slope * (at - step[0])) for step, (first, slope) in pairs], at)


def _by_steps(steps: _Steps, intensity: sp.Expr, rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    """The integral of intensity exp(-J)/premium from ``at`` on."""
    values, later = list[sp.Expr](), sp.S.Zero
    for (start, stop, premium), (first, slope) in reversed(
        [*zip(steps, _exponents(steps, intensity, rate), strict=True)]
    ):
        if slope == 0:
            here, whole = (rate * sp.exp(-first) * (stop - point) for point in (at, start))
        else:
            end = 0 if stop == sp.oo else sp.exp(-first - slope * (stop - start))
            weight = tidy(intensity / (premium * slope))
            here, whole = (weight * (sp.exp(-first - slope * (point - start)) - end) for point in (at, start))
        values.insert(0, later + here)
        later += whole
    return _on_steps(steps, values, at)


def _by_storage_process(work: Derivation, flow: StateDependentSurplus, u: sp.Expr, level: sp.Expr) -> sp.Expr:
    jumps, x = flow.process.known_jumps("Ultimate ruin"), sp.Dummy("x", positive=True)
    if jumps.atoms.has_table:
        return by_backward_equation(work, flow, Question(u, level=level))
    tail = StationaryTail.of(
        x,
        u - level,
        kernel=jumps.above(x),
        rate=flow.premium(x + level),
        diffusion=flow.process.volatility**2 / 2,
        inflow=sp.Piecewise((jumps.mean, jumps.has_moment(1)), (sp.oo, True)),
        scale=jumps.scale,
        breaks=(*jumps.breaks, *(point - level for point in flow.breaks)),
    )
    rule = "Ruin has the law of a stationary storage process that the claims fill and the premium drains"
    return work.step(rule, tail, label="psi(u)", reference=f"{HARLAMOV}, [3.3]")
