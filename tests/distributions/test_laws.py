import itertools
import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import symrisk as sr
from symrisk.abc import s, u, x

WITH_SCIPY = [
    (sr.Exponential(mean=2), stats.expon(scale=2)),
    (sr.Erlang(shape=9, scale=0.5), stats.gamma(9, scale=0.5)),
    (sr.Gamma(shape=0.7, rate=2), stats.gamma(0.7, scale=0.5)),
    (sr.Hypoexponential(rates=[2, 2, 2]), stats.gamma(3, scale=0.5)),
    (sr.Coxian(rates=[2, 1], continuation=[0.5]), stats.expon()),
    (sr.PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -2]]), stats.gamma(2, scale=0.5)),
    (sr.Uniform(low=1, high=3), stats.uniform(1, 2)),
    (sr.InverseGaussian(mean=2, shape=3), stats.invgauss(2 / 3, scale=3)),
    (sr.HalfNormal(scale=2), stats.halfnorm(scale=2)),
    (sr.Weibull(shape=0.6, scale=2), stats.weibull_min(0.6, scale=2)),
    (sr.Weibull(shape=2, scale=2), stats.weibull_min(2, scale=2)),
    (sr.LogNormal(mu=-0.5, sigma=0.8), stats.lognorm(0.8, scale=np.exp(-0.5))),
    (sr.Pareto(shape=4.5, scale=2), stats.lomax(4.5, scale=2)),
    (sr.ParetoI(shape=4.5, minimum=2), stats.pareto(4.5, scale=2)),
    (sr.Burr(shape1=3, shape2=1.5, scale=2), stats.burr12(1.5, 3, scale=2)),
    (sr.CustomDistribution(pdf=5 / (1 + x) ** 6), stats.lomax(5)),
    (sr.CustomDistribution(sf=sp.exp(-(x**3))), stats.weibull_min(3)),
    (sr.CustomDistribution(pdf=sp.sqrt(2 / sp.pi) * sp.exp(-(x**2) / 2)), stats.halfnorm()),
    (sr.CustomDistribution(laplace_transform=(1 + s) ** -2.5), stats.gamma(2.5)),
    (sr.Pareto(shape=5.5, scale=2).integrated_tail(), stats.lomax(4.5, scale=2)),
    (sr.Hypoexponential(rates=[2, 2]).esscher(1), stats.gamma(2)),
    (sr.Uniform(low=0, high=2).esscher(-1), stats.truncexpon(2)),
]


@pytest.mark.parametrize(
    ("ours", "theirs"), WITH_SCIPY, ids=lambda law: str(law)[:50] if isinstance(law, sr.Distribution) else ""
)
def test_continuous_laws_agree_with_scipy(ours, theirs, assert_close):
    levels = np.array([0.001, 0.3, 0.9, 0.9999])
    points = theirs.ppf(levels)
    for name in ("pdf", "cdf", "sf"):
        assert_close(getattr(ours, name)(points), getattr(theirs, name)(points))
    assert_close(ours.quantile(levels), points, 1e-9)
    assert_close(ours.mean(), theirs.mean())
    assert_close(ours.variance(), theirs.var(), 1e-9)
    assert (ours.sf(-1), ours.cdf(-1), ours.pdf(-1)) == (1, 0, 0)
    assert_close(ours.laplace_transform(0.7), theirs.expect(lambda v: np.exp(-0.7 * v)), 1e-7)
    assert_close(ours.tvar(0.9), theirs.expect(lambda v: v, lb=points[2]) / 0.1, 1e-7)


OTHERS = [
    sr.HyperExponential(weights=[2, -1], rates=[1.5, 3]),
    sr.PhaseType(initial=[0.5, 0.3, 0.2], generator=[[-4, 3.5, 0], [0, -5, 4], [2, 0, -4]]),
    sr.Coxian(rates=[3, 2, 4], continuation=[0.8, 0.5]),
    sr.LogGamma(shape=2.5, rate=6),
    sr.BenktanderI(a=2, b=1),
    sr.BenktanderII(a=2, b=0.5),
    sr.Mixture(weights=[0.4, 0.6], components=[sr.ParetoI(shape=5, minimum=1), sr.Gamma(shape=2, rate=1)]),
    sr.CustomDistribution(pdf=2 * sp.exp(-x) * (1 - sp.cos(x))),
    sr.Discrete(values=[1, 2], probabilities=[0.5, 0.5]).integrated_tail(),
]


@pytest.mark.parametrize("law", OTHERS, ids=lambda law: str(law)[:50])
def test_other_laws_are_consistent_with_their_density(law, assert_close):
    pdf = law.pdf()

    def expect(function, start=0.0):
        cuts = [start, *(point for point in (1, 2) if point > start), np.inf]
        return sum(integrate.quad(lambda v: function(v) * pdf(v), *pair)[0] for pair in itertools.pairwise(cuts))

    assert_close(law.sf(1.5), expect(lambda v: 1, 1.5), 1e-7)
    assert_close(law.moment(2), expect(lambda v: v * v), 1e-7)
    assert_close(law.stop_loss(1.5), expect(lambda v: v - 1.5, 1.5), 1e-7)
    assert_close(law.mgf(-0.5), expect(lambda v: np.exp(-v / 2)), 1e-7)
    assert_close(law.cdf(float(law.quantile(0.8))), 0.8)


@pytest.mark.parametrize("law", [law for law, _ in WITH_SCIPY[:17]] + OTHERS, ids=lambda law: str(law)[:50])
def test_samples_follow_the_law(law):
    assert stats.kstest(law.sample(2000, random_state=1), law.cdf()).pvalue > 1e-3


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (sr.Poisson(mean=3.5), stats.poisson(3.5)),
        (sr.Poisson(mean=1e6), stats.poisson(1e6)),
        (sr.Binomial(trials=12, probability=0.3), stats.binom(12, 0.3)),
        (sr.NegativeBinomial(size=2.5, probability=0.4), stats.nbinom(2.5, 0.4)),
        (sr.Geometric(probability=0.25), stats.geom(0.25, loc=-1)),
        (
            sr.Discrete(values=[5, 1, 2], probabilities=[0.2, 0.5, 0.3]),
            stats.rv_discrete(values=([1, 2, 5], [0.5, 0.3, 0.2])),
        ),
        (sr.Empirical(data=np.arange(1, 201)), stats.randint(1, 201)),
    ],
    ids=lambda law: str(law)[:50] if isinstance(law, sr.Distribution) else "",
)
def test_discrete_laws_agree_with_scipy(ours, theirs, assert_close):
    levels = np.array([0.111, 0.5, 0.777])
    points = theirs.ppf(levels)
    assert list(ours.quantile(levels)) == list(points)
    for name in ("pmf", "cdf", "sf"):
        assert_close(getattr(ours, name)(points), getattr(theirs, name)(points), 1e-8)
    assert ours.pmf(1.5) == 0
    assert_close(ours.variance(), theirs.var())
    above = np.arange(points[1], points[1] + 20_000)
    assert_close(ours.stop_loss(points[1]), theirs.sf(above).sum(), 1e-8)


def test_a_quantile_on_a_step_is_its_left_end():
    assert float(sr.Binomial(trials=2, probability=0.5).quantile(0.25)) == 0
    assert float(sr.Empirical(data=[0.1, 0.2, 0.3, 0.4]).quantile(0.75)) == 0.3
    assert list(sr.Empirical(data=[0.1, 0.3]).sf(np.array([0.1, 0.3]))) == [0.5, 0]


def test_a_law_may_have_atoms_and_a_density(assert_close):
    limited = sr.CustomDistribution(sf=sp.Piecewise((sp.exp(-x), x <= 2), (0, True)))
    assert_close(limited.pmf(2), np.exp(-2))
    assert_close(limited.mean(), 1 - np.exp(-2))
    assert_close(limited.laplace_transform(1), (1 + np.exp(-4)) / 2)
    assert_close(limited.quantile(0.95), 2)
    assert limited.sf(2) == 0


def test_what_diverges_is_infinite():
    assert float(sr.Pareto(shape=1.5, scale=1).variance()) == np.inf
    assert list(sr.Exponential(rate=2).mgf(np.array([1, 2, 3]))) == [2, np.inf, np.inf]
    assert float(sr.LogNormal(mu=0, sigma=1).mgf(0.001)) == np.inf
    assert sr.InverseGaussian(mean=1, shape=2).mgf(1).expr == sp.exp(2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Exponential(rate=-1)", "rate must be positive, not -1"),
        ("Exponential(rate=1, mean=1)", "exactly one of rate and mean"),
        ("Exponential(2)", "by keyword"),
        ("Exponential(rate=u)", "variables of formulas"),
        ("Erlang(shape=2.5, rate=1)", "shape must be a whole number"),
        ("Erlang(shape=1e9, rate=1)", "limit on phases"),
        ("HyperExponential(weights=[0.5, 0.3], rates=[1, 2])", "weights must sum to 1, not 0.8"),
        ("HyperExponential(weights=[-1, 2], rates=[1, 2])", "density would be negative"),
        ("HyperExponential(weights=[2, -6, 5], rates=[1, 2, 4])", "density would be negative"),
        ("PhaseType(initial=[1, 0], generator=[[-1, 1], [1, -1]])", "absorption"),
        ("Uniform(low=2, high=1)", "low must be less than high"),
        ("BenktanderI(a=1, b=2)", "b must be at most"),
        ("Empirical(data=[1, -2])", r"data\[1\] is -2"),
        ("CustomDistribution(pdf=exp(-2*x))", "integral of pdf must be 1, not 0.5"),
        ("CustomDistribution(pdf=3*exp(-x)*(1 - 2*x/3))", "at least 0"),
        ("CustomDistribution(sf=1/2 + exp(-x)/2)", "fall to 0"),
        ("LogNormal(mu=0, sigma=1).esscher(0.1)", "mgf must be finite"),
        ("CramerLundberg(claims=Exponential(rate=1), intensity=1)", "exactly one of premium and loading"),
        (
            "CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=2, loading=1)",
            "not premium and loading together",
        ),
        ("CramerLundberg(claims=Pareto(shape=1, scale=1), intensity=1, loading=1)", "finite mean"),
        ("LevyRisk(premium=1, levy_density=x^-2.5)", "unbounded variation"),
    ],
)
def test_bad_parameters_are_refused_by_name(text, cause):
    with pytest.raises(sr.SymriskError, match=cause) as caught:
        sr.parse(text)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("value", "cause"), [(float("nan"), "rate is NaN"), ("2", "must be a number"), (True, "truth value"), (1j, "real")]
)
def test_what_is_not_a_number_is_refused(value, cause):
    with pytest.raises(sr.ParameterError, match=cause):
        sr.Exponential(rate=value)


def test_models_are_values():
    rate = sp.Symbol("rate")
    model = sr.CramerLundberg(
        claims=sr.Mixture(weights=[1 / 3, 2 / 3], components=[sr.Exponential(rate=rate), sr.Empirical(data=[1, 2])]),
        intensity=1,
        loading=0.2,
    )
    fixed = model.subs(rate=1.5)
    assert model.parameters == (rate,)
    assert sr.parse(repr(fixed)) == fixed == pickle.loads(pickle.dumps(fixed)) != model
    assert len({fixed, model.subs({rate: sp.Rational(3, 2)})}) == 1
    assert fixed.premium == sp.Rational(22, 15)
    assert fixed.ruin_probability().variables == (u,)
    with pytest.raises(AttributeError, match="immutable"):
        model.intensity = 2
    with pytest.raises(sr.ParameterError, match="rate must be positive"):
        model.subs(rate=-1)
