"""The renewal model, against a linear system over all phases, its own equations, the classical model and simulation."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, linalg, stats

import symrisk as sr
from symrisk.abc import u, x, y

EXPONENTIAL = sr.Exponential(rate=1)
ERLANG2, ERLANG3 = sr.Erlang(shape=2, rate=2), sr.Erlang(shape=3, rate=3)
MIXED = sr.HyperExponential(weights=[0.4, 0.6], rates=[0.5, 3])
GAMMA, PARETO = sr.Gamma(shape=1.5, rate=1.5), sr.Pareto(shape=2.5, scale=1.5)
NOISE = sr.CramerLundberg(claims=EXPONENTIAL, intensity=2, premium=0, volatility=1)
SLOW = sr.HyperExponential(weights=[0.4, 0.6], rates=[1, 0.5])
EXAMPLE = sr.SparreAndersen(claims=sr.Exponential(rate=0.5), waits=SLOW, premium=3.5, perturbation=NOISE)
HEAVY = sr.SparreAndersen(claims=sr.Pareto(shape=2.5, scale=3), waits=SLOW, premium=3.5, perturbation=NOISE)

PHASES = {
    "exponential": ([1], [[-1]]),
    "mixed": ([0.4, 0.6], [[-0.5, 0], [0, -3]]),
    "erlang": ([1, 0, 0], [[-3, 3, 0], [0, -3, 3], [0, 0, -3]]),
    "cyclic": ([0.5, 0.3, 0.2], [[-4, 3.5, 0], [0, -5, 4], [2, 0, -4]]),
}


def model(claims, waits, **options):
    return sr.SparreAndersen(claims=claims, waits=waits, **options)


def phase_type(phases):
    return sr.PhaseType(initial=phases[0], generator=phases[1])


def indicator(condition):
    return sp.Piecewise((1, condition), (0, True))


def by_phases(claims, waits, premium, capital, discount=0.0, paid=None, volatility=0.0, creeping=1.0):
    """The Gerber-Shiu function from one linear differential equation. ``paid`` is the mean penalty by claim phase."""
    (start, jumps), (first, clock) = ([np.array(part, float) for part in law] for law in (claims, waits))
    m, n = len(start), len(first)
    drive = np.hstack([discount * np.eye(n) - clock, np.outer(clock.sum(axis=1), start)])
    memory = np.hstack([np.outer(-jumps.sum(axis=1), first), jumps])
    system, fixed, values = (
        np.vstack([drive / premium, memory]),
        list(range(n, n + m)),
        np.ones(m) if paid is None else paid,
    )
    if volatility:
        top = np.hstack([np.zeros((n, n + m)), np.eye(n)])
        bottom = np.hstack([drive, -premium * np.eye(n)]) * 2 / volatility**2
        system = np.vstack([top, np.hstack([memory, np.zeros((m, n))]), bottom])
        fixed, values = list(range(n + m)), np.concatenate([np.full(n, creeping), values])
    edge = np.sort(linalg.eigvals(system).real)[len(fixed) - 1 : len(fixed) + 1].mean()
    form, basis, count = linalg.schur(system, sort=lambda re, _: re < edge)
    basis = basis[:, :count]
    return first @ (basis @ linalg.expm(form[:count, :count] * capital) @ linalg.solve(basis[fixed], values))[:n]


@pytest.mark.parametrize(
    ("claims", "waits", "premium", "volatility"),
    [
        ("exponential", "erlang", 1.3, 0),
        ("mixed", "cyclic", 2.5, 0),
        ("cyclic", "erlang", 1.3, 0),
        ("erlang", "mixed", 0.7, 0),
        ("mixed", "erlang", 1.4, 0.8),
        ("erlang", "cyclic", 0.9, 1.5),
    ],
)
def test_phase_type_models_solve_the_system_of_their_phases(claims, waits, premium, volatility, assert_close):
    claims, waits = PHASES[claims], PHASES[waits]
    noise = sr.BrownianRisk(drift=0, volatility=volatility) if volatility else None
    found = model(phase_type(claims), phase_type(waits), premium=premium, perturbation=noise)
    generator = np.array(claims[1], float)
    mean, tail = (matrix.sum(axis=1) for matrix in (linalg.inv(-generator), linalg.expm(generator)))
    for discount, penalty, paid in ((0, 1, None), (0.1, 1, None), (0, y, mean), (0.1, indicator(y > 1), tail)):
        want = by_phases(claims, waits, premium, 2, discount, paid, volatility, creeping=float(paid is None))
        assert_close(found.gerber_shiu(2, discount=discount, penalty=penalty), want)


def test_repeated_roots_on_either_side(assert_close):
    waits = ([1 / 4, 3 / 8, 3 / 8], [[-1, 1, 0], [0, -1, 0], [0, 0, -2]])
    right = model(EXPONENTIAL, phase_type(waits), premium=2)
    assert [root.expr for root in right.lundberg_roots()] == [0, sp.Rational(3, 4), sp.Rational(3, 4)]
    # A penalty in x goes through the roots on the right, and 1 - exp(-a x) tends to 1.
    want = by_phases(PHASES["exponential"], waits, 2, 1)
    assert_close(right.gerber_shiu(1, penalty=1 - sp.exp(-(10**13) * x)), want)
    claims = ([15 / 64, 5 / 32, 39 / 64], waits[1])
    left = model(phase_type(claims), ERLANG2, premium=1)
    assert [rate.expr for rate in left.decay_rates()][1:] == [sp.Rational(3, 2)] * 2
    assert_close(left.ruin_probability(1), by_phases(claims, ([1, 0], [[-2, 2], [0, -2]]), 1, 1))


def test_the_published_example(assert_close):
    """Kynigos (2015), Example 6.1, whose digits for ruin by the perturbation are right."""
    rates = [0.0446196, 0.5548485, 0.7038042, 7.7289112, 7.8463651]
    weights = [0.4466135, 0.0049537, 0.1709142, 0.1919879, 0.1855308]
    assert_close([float(rate) for rate in EXAMPLE.decay_rates()], rates, 1e-6)
    assert_close(EXAMPLE.lundberg_roots()[1], 0.3785485, 1e-6)
    assert_close(EXAMPLE.ruin_probability(0.2, cause="perturbation"), weights @ np.exp(-0.2 * np.array(rates)), 1e-6)


@pytest.mark.parametrize(
    "noise", [NOISE, sr.GammaRisk(shape=1, rate=2, premium=0), sr.StableRisk(index=1.5, scale=0.5, premium=0)]
)
def test_the_causes_add_up(noise, assert_close):
    found = model(EXPONENTIAL, ERLANG2, premium=4, perturbation=noise)
    for discount in (0, 0.1):
        parts = [
            found.ruin_time_transform([0, 2], discount=discount, cause=cause) for cause in ("claim", "perturbation")
        ]
        assert_close(sum(parts), found.ruin_time_transform([0, 2], discount=discount))


@pytest.mark.parametrize("claims", [ERLANG3, PARETO, sr.Degenerate(value=1)])
@pytest.mark.parametrize("premium", [0.8, 1.3])
def test_exponential_waits_give_the_classical_model(claims, premium, assert_close):
    renewal, classical = (
        model(claims, EXPONENTIAL, premium=premium),
        sr.CramerLundberg(claims=claims, intensity=1, premium=premium),
    )
    for ask in (
        lambda m: m.gerber_shiu(2.5, discount=0.1, penalty=x * sp.exp(-y)),
        lambda m: m.gerber_shiu(2.5, penalty=indicator(y > 0.5)),
    ):
        assert_close(ask(renewal), ask(classical), 1e-9)


@pytest.mark.parametrize(("claims", "premium"), [(ERLANG3, 0.8), (ERLANG3, 1.3), (PARETO, 1.3)])
def test_exponential_waits_give_the_classical_time_to_ruin(claims, premium, assert_close):
    classical = sr.CramerLundberg(claims=claims, intensity=1, premium=premium)
    assert_close(
        model(claims, EXPONENTIAL, premium=premium).ruin_time_moment(2.5), classical.ruin_time_moment(2.5, order=1)
    )


def test_a_perturbation_with_exponential_waits_is_a_levy_model(assert_close):
    renewal = model(GAMMA, EXPONENTIAL, premium=1.3, perturbation=sr.BrownianRisk(drift=0.2, volatility=0.7))
    levy = sr.CramerLundberg(claims=GAMMA, intensity=1, premium=1.5, volatility=0.7)
    for ask in (
        lambda m: m.ruin_probability(2, cause="creeping"),
        lambda m: m.ruin_probability(2, horizon=5),
        lambda m: m.ruin_joint_density(2, 1, 0.5, discount=0.1),
        lambda m: m.ruin_time_moment(2, order=2),
        lambda m: m.cramer_constant(),
    ):
        assert_close(ask(renewal), ask(levy), 1e-9)


@pytest.mark.parametrize(("claims", "penalty"), [(MIXED, x * y), (GAMMA, sp.exp(-y)), (ERLANG3, sp.Min(x, 1))])
def test_the_integro_differential_equation(claims, penalty, assert_close):
    """With Erlang(2, 2) waits, (2 + discount - premium d/du)^2 phi = 4 (phi * f + the mean penalty)."""
    phi = model(claims, ERLANG2, premium=1.25).gerber_shiu(discount=0.1, penalty=penalty)
    at, step, pdf, paid = 2.0, 0.01, claims.pdf(), sp.lambdify((x, y), penalty)
    near = phi(at + step * np.arange(-2, 3))
    slope, bend = near @ [1, -8, 0, 8, -1] / (12 * step), near @ [-1, 16, -30, 16, -1] / (12 * step**2)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    roots = np.concatenate([(nodes + 1) / 2, 1 + (nodes + 1) / 2 * (at**0.5 - 1)])
    weights = np.concatenate([weights, weights * (at**0.5 - 1)]) * roots
    right = (
        weights @ (phi(at - roots**2) * pdf(roots**2)) + integrate.quad(lambda v: paid(at, v) * pdf(at + v), 0, 60)[0]
    )
    assert_close(2.1**2 * near[2] - 2 * 2.1 * 1.25 * slope + 1.25**2 * bend, 4 * right, 1e-6)


@pytest.mark.parametrize("penalty", [sp.S.One, y**2, x * sp.exp(-x / 2), indicator(y > 1)])
def test_regular_waits_solve_the_equation_of_one_step(penalty, assert_close):
    phi = model(ERLANG3, sr.Degenerate(value=1), premium=1.2).gerber_shiu(discount=0.05, penalty=penalty)
    level, pdf, paid = 2.2, stats.gamma(3, scale=1 / 3).pdf, sp.lambdify((x, y), penalty)
    survived = integrate.fixed_quad(lambda v: phi(level - v) * pdf(v), 0, level, n=40)[0]
    ruined = integrate.quad(lambda v: float(paid(level, v)) * pdf(level + v), 0, 30, points=[1])[0]
    assert_close(phi(1), math.exp(-0.05) * (survived + ruined), 1e-9)


def test_closed_forms_with_every_parameter_a_symbol(assert_close):
    beta, lam, c, delta = sp.symbols("beta lambda c delta", positive=True)
    found = model(sr.Exponential(rate=beta), sr.Erlang(shape=2, rate=lam), premium=c)
    psi, phi = found.ruin_probability(), found.ruin_time_transform(discount=delta)
    assert (psi.form, phi.form, found.ruin_time_moment(order=1).form) == ("closed", "roots", "closed")
    rate = (beta * c - 2 * lam + sp.sqrt(beta * c * (beta * c + 4 * lam))) / (2 * c)
    assert psi.verify((1 - rate / beta) * sp.exp(-rate * u))
    values, waits = {"beta": 1, "lambda_": 2}, ([1, 0], [[-2, 2], [0, -2]])
    assert_close(phi.compile()(3.0, c=1.2, delta=0.1, **values), by_phases(PHASES["exponential"], waits, 1.2, 3, 0.1))
    assert psi(3, c=0.9, **values) == 1
    assert_close(
        found.gerber_shiu(penalty=x)(3, c=0.9, **values), found.subs(c=0.9, **values).gerber_shiu(3, penalty=x)
    )


@pytest.mark.parametrize("waits", ["mixed", "erlang"])
def test_sums_over_roots_compile_in_their_parameters(waits, assert_close):
    c = sp.Symbol("c", positive=True)
    psi = model(ERLANG3, phase_type(PHASES[waits]), premium=c).ruin_probability()
    assert psi.form == "roots"
    assert_close(psi.compile()(2.0, c=1.3), by_phases(PHASES["erlang"], PHASES[waits], 1.3, 2))


@pytest.mark.parametrize("found", [model(GAMMA, ERLANG3, premium=1.2), model(ERLANG3, GAMMA, premium=1.2)])
def test_a_symbolic_discount_may_be_zero(found, assert_close):
    phi = found.ruin_time_transform(2, discount=sp.Symbol("q"))
    assert_close([phi(0), float(phi.subs(q=0))], [float(found.ruin_probability(2))] * 2)


def test_high_precision_and_storage():
    psi = model(EXPONENTIAL, sr.Degenerate(value=1), premium=1.25).ruin_probability(5)
    waves = model(ERLANG3, sr.Degenerate(value=1), premium=1.25)
    context = mpmath.mp.clone()
    context.dps = 60
    rate = context.findroot(lambda r: context.exp(-r * 1.25) - 1 + r, 0.37)
    assert abs(context.mpf(str(psi.evalf(50))) / ((1 - rate) * context.exp(-5 * rate)) - 1) < 1e-48
    root = waves.decay_rates()[1].evalf(50)
    assert abs(((1 - root / 3) ** 3 - sp.exp(-root * 5 / 4)).evalf(50)) < 1e-45
    assert sr.load(waves.ruin_probability().to_json())(2) == waves.ruin_probability()(2)


@pytest.mark.parametrize(("claims", "waits"), [(MIXED, ERLANG2), (GAMMA, ERLANG3), (ERLANG3, sr.Degenerate(value=1))])
def test_units_tiny_loadings_and_far_tails(claims, waits, assert_close):
    plain = model(claims, waits, loading=0.2)
    assert_close(
        model(claims.scaled(1e9), waits.scaled(1e-3), loading=0.2).ruin_probability(5e9), plain.ruin_probability(5)
    )
    assert_close(plain.ruin_probability(400), plain.ruin_approximation(400, method="cramer"))
    assert float(plain.ruin_probability(3)) < float(plain.ruin_bound(3))
    spread = float(claims.variance() + waits.variance())
    assert_close(model(claims, waits, loading=1e-8).ruin_probability(1e8), math.exp(-2 / spread), 1e-6)


@pytest.mark.parametrize("found", [EXAMPLE, model(ERLANG3, GAMMA, premium=1.5), model(GAMMA, ERLANG3, premium=0.7)])
def test_moments_are_slopes_of_the_transform(found, assert_close):
    step = sp.Rational(1, 10**12)
    first, second, third = (found.ruin_time_transform(2, discount=k * step).evalf(40) for k in range(3))
    assert_close(found.ruin_time_moment(2, order=1), (first - second) / step / first, 1e-8)
    assert_close(found.ruin_time_moment(2, order=2), (first - 2 * second + third) / step**2 / first, 1e-8)


def test_moments_and_penalties_that_are_infinite():
    found = model(PARETO, ERLANG2, premium=1.25)
    assert float(found.ruin_time_moment(1, order=2)) == float(found.gerber_shiu(1, penalty=y**2)) == math.inf
    assert float(model(MIXED, ERLANG2, loading=0).ruin_time_moment(1, order=1)) == math.inf


@pytest.mark.parametrize(("shape", "capital", "time"), [(0.5, 2, 10), (2, 80, 3), (400, 6, 40.1)])
def test_finite_horizon_against_the_series_for_exponential_claims(shape, capital, time, assert_close):
    """Borovkov and Dickson (2008)."""
    counts = np.arange(400)

    def density(t):
        level = capital + 1.3 * t
        weights = stats.poisson.pmf(counts, level) * (capital + 1.3 * t / (counts + 1)) / level
        return weights @ stats.gamma.pdf(t, shape * (counts + 1), scale=1 / shape)

    found = model(EXPONENTIAL, sr.Gamma(shape=shape, rate=shape), premium=1.3)
    assert_close(found.ruin_time_density(capital, time=time), density(time))
    if shape < 100:
        want = integrate.quad(lambda v: 2 * v * density(v * v), 0, time**0.5, epsabs=0, epsrel=1e-11)[0]
        assert_close(found.ruin_probability(capital, horizon=time), want)


@pytest.mark.parametrize("capital", [1, 40])
def test_finite_horizon_with_regular_waits_counts_poisson_points(capital, assert_close):
    counts, ruined = np.arange(300), []
    alive = stats.poisson.pmf(counts, 2 * capital)
    for claim in range(1, 9):
        alive = np.convolve(alive, stats.poisson.pmf(counts, 2.2))[:300]
        ruined.append(alive[: 2 * claim].sum())
        alive[: 2 * claim] = 0
    found = model(ERLANG2, sr.Degenerate(value=0.5), premium=2.2).ruin_probability(capital, horizon=[0.4, 0.5, 2.2, 4])
    assert_close(found, [0, *np.cumsum(ruined)[[0, 3, 7]]])


@pytest.mark.parametrize(
    "found", [EXAMPLE, model(PARETO, ERLANG3, premium=1.2), model(MIXED, sr.Uniform(low=0.5, high=1.5), premium=1.2)]
)
def test_finite_horizon_against_simulation(found):
    simulated = found.simulate_ruin(2, horizon=3, paths=20_000, random_state=1)
    assert abs(float(found.ruin_probability(2, horizon=3)) - simulated.value) < 4 * simulated.standard_error


def test_kinks_of_limited_claims(assert_close):
    """From 0, the renewal equation and the mass of its kernel are separate routes."""
    found = model(sr.Degenerate(value=1), ERLANG3, premium=1.3)
    product = np.prod([1.3 * complex(root) for root in found.lundberg_roots()[1:]])
    assert_close(found.ruin_probability(0), 1 - 27 * (1 - 1 / 1.3) / product)
    assert_close(found.ruin_probability(1), found.ruin_probability(1).evalf(15))


@pytest.mark.parametrize("found", [EXAMPLE, model(ERLANG3, ERLANG3, premium=0.9)])
def test_the_laws_at_ruin(found, assert_close):
    ruin, before, deficit = found.ruin_probability(2), found.surplus_before_ruin(2), found.deficit(2)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    assert_close(weights @ before.pdf(nodes + 1), before.sf(0) - before.sf(2))
    assert_close(weights @ deficit.pdf(nodes + 1), deficit.sf(0) - deficit.sf(2))
    assert_close(before.mean(), found.gerber_shiu(2, penalty=sp.Abs(x + 1) - 1, creeping_penalty=0) / ruin)
    joint = found.ruin_joint_density(2, 3)
    assert_close(integrate.quad(joint, 0, 80)[0], before.pdf(3) * ruin, 1e-8)


@pytest.mark.parametrize(
    ("discount", "penalty", "cause"),
    [
        (0.1, 1, "any"),
        (0.1, sp.exp(-y), "claim"),
        (0, sp.exp(-x / 2 - y), "any"),
        (0, 1, "perturbation"),
        (0, y, "claim"),
    ],
)
def test_subexponential_asymptotes_are_approached(discount, penalty, cause, assert_close):
    options = {"discount": discount, "penalty": penalty, "cause": cause}
    asymptote = HEAVY.gerber_shiu_approximation(1e5, **options)
    assert asymptote.kind == "asymptote"
    assert_close(HEAVY.gerber_shiu(1e5, **options).evalf(4), asymptote, 0.01)


def test_ruin_asymptote_with_a_heavy_perturbation(assert_close):
    found = model(
        EXPONENTIAL, ERLANG2, premium=3, perturbation=sr.CramerLundberg(claims=PARETO, intensity=1, premium=0)
    )
    assert_close(found.ruin_probability(1e5).evalf(4), found.ruin_approximation(1e5, method="subexponential"), 1e-3)


def test_lundbergs_bound_is_refused_where_it_is_false():
    waits = sr.HyperExponential(weights=[0.5, 0.5], rates=[5, 0.1])
    found = model(EXPONENTIAL, waits, premium=1, perturbation=sr.BrownianRisk(drift=0, volatility=2))
    assert float(found.ruin_probability(5)) > math.exp(-5 * float(found.adjustment_coefficient()))
    with pytest.raises(sr.ConditionError, match="perturbed"):
        found.ruin_bound(5)


def test_cramers_constant_for_data(assert_close):
    found = model(sr.Empirical(data=np.random.default_rng(1).exponential(size=200)), ERLANG2, loading=1)
    assert_close(found.ruin_approximation(60), found.ruin_probability(60), 1e-6)


def test_decay_rates_of_a_levy_model():
    claims = sr.HyperExponential(weights=[0.5, 0.5], rates=[3, 7])
    assert [rate.expr for rate in sr.CramerLundberg(claims=claims, intensity=3, premium=1).decay_rates()] == [1, 6]


def test_edges():
    assert float(model(sr.Uniform(low=0, high=1), sr.Degenerate(value=1), premium=1).ruin_probability(0)) == 0
    assert float(model(sr.Pareto(shape=0.5, scale=1), ERLANG2, premium=9).ruin_probability(3)) == 1
    assert 0 < float(model(ERLANG3, sr.Pareto(shape=0.5, scale=1), premium=0.01).ruin_probability(3)) < 1
    assert list(EXAMPLE.ruin_probability([-1, 0])) == [1, pytest.approx(1, rel=1e-12)]


@pytest.mark.parametrize(
    ("ask", "error", "words"),
    [
        (lambda: model(GAMMA, GAMMA, premium=2).ruin_probability(1), sr.NotCoveredError, "phase-type waits or"),
        (
            lambda: model(MIXED, GAMMA, premium=9, perturbation=NOISE).ruin_probability(1),
            sr.NotCoveredError,
            "perturbed",
        ),
        (lambda: model(MIXED, GAMMA, premium=2).lundberg_roots(), sr.NotCoveredError, "phase-type waits"),
        (lambda: model(MIXED, sr.Pareto(shape=1, scale=1), loading=1), sr.ParameterError, "finite mean"),
        (lambda: model(MIXED, ERLANG2, premium=0.5).adjustment_coefficient(), sr.ConditionError, "net profit"),
        (
            lambda: model(GAMMA, sr.Erlang(shape=30, rate=30), premium=2).ruin_probability(1, horizon=20),
            sr.ConditionError,
            "regular",
        ),
        (lambda: HEAVY.cramer_constant(), sr.ConditionError, "heavy"),
        (lambda: EXAMPLE.ruin_approximation(1, method="subexponential"), sr.ConditionError, "subexponential"),
        (lambda: EXAMPLE.ruin_approximation(1, horizon=3), sr.NotCoveredError, "ultimate"),
        (lambda: EXAMPLE.gerber_shiu(1, penalty=sr.abc.z), sr.NotCoveredError, "minimum"),
    ],
)
def test_refusals(ask, error, words):
    with pytest.raises(error, match=words):
        ask()
