import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import symrisk as sr
from symrisk.abc import x

UNIT = sr.Exponential(rate=1)
STEPS = sr.Discrete(values=[1, 2, 5], probabilities=[0.5, 0.3, 0.2])
POLICIES = sr.IndividualLoss(amounts=[1, 2, 3, 5] * 10, probabilities=[0.03, 0.04, 0.05, 0.02] * 10)
COUNTS = [
    (sr.Poisson(mean=0.001), stats.poisson(0.001)),
    (sr.Poisson(mean=300), stats.poisson(300)),
    (sr.NegativeBinomial(size=0.5, probability=0.05), stats.nbinom(0.5, 0.05)),
    (sr.Geometric(probability=0.4), stats.nbinom(1, 0.4)),
    (sr.Binomial(trials=40, probability=0.3), stats.binom(40, 0.3)),
    (sr.Binomial(trials=73, probability=1), stats.binom(73, 1)),
]
counts = pytest.mark.parametrize(("count", "reference"), COUNTS, ids=[repr(count) for count, _ in COUNTS])


def poisson(mean, severity):
    return sr.CompoundLoss(count=sr.Poisson(mean=mean), severity=severity)


def over_count(reference, term, most=6000):
    n = np.arange(1, most)
    n = n[reference.pmf(n) > 0]
    return reference.pmf(n) @ term(n[:, None])


@counts
@pytest.mark.parametrize("shape", [0.31, 31])
def test_gamma_claims_match_the_series_of_convolutions(count, reference, shape, assert_close):
    loss = sr.CompoundLoss(count=count, severity=sr.Gamma(shape=shape, rate=1e-9))
    spread = np.sqrt(reference.mean() * shape + reference.var() * shape**2) + 1
    z = np.append((reference.mean() + 1) * shape * 0.3, reference.mean() * shape + spread * np.array([0.5, 3, 15]))
    tail = over_count(reference, lambda n: special.gammaincc(n * shape, z))
    assert_close(loss.sf(z * 1e9), tail)
    assert_close(loss.cdf(z * 1e9), reference.pmf(0) + over_count(reference, lambda n: special.gammainc(n * shape, z)))
    assert_close(loss.pdf(z * 1e9) * 1e9, over_count(reference, lambda n: stats.gamma.pdf(z, n * shape)))
    beyond = over_count(reference, lambda n: n * shape * special.gammaincc(n * shape + 1, z))
    assert_close(loss.stop_loss(z * 1e9) / 1e9, beyond - z * tail, 1e-9)


@counts
def test_a_heavy_tail_keeps_its_digits_far_out(count, reference, assert_close):
    stable = sr.CustomDistribution(pdf=sp.exp(-1 / (2 * x)) / sp.sqrt(2 * sp.pi * x**3))
    points = (reference.mean() + 1) ** 2 * np.array([0.1, 1e3, 1e30])
    want = over_count(reference, lambda n: special.erf(n / np.sqrt(2 * points)))
    assert_close(sr.CompoundLoss(count=count, severity=stable).sf(points), want)


@counts
def test_lattice_claims_match_a_binomial_mixture(count, reference, assert_close):
    loss = sr.CompoundLoss(count=count, severity=sr.Discrete(values=[0.3, 7], probabilities=[0.99, 0.01]))
    tenths = 3 * np.round((reference.mean() + 1) * np.array([1, 1.5, 8])) + 67
    large = lambda n: (tenths - 3 * n) / 67  # noqa: E731
    assert_close(loss.sf(tenths / 10), over_count(reference, lambda n: stats.binom.sf(np.floor(large(n)), n, 0.01)))
    assert_close(loss.pmf(tenths / 10), over_count(reference, lambda n: stats.binom.pmf(large(n), n, 0.01)))


def test_a_mean_of_a_million_claims(assert_close):
    masses = (mp.exp(k * mp.log(10**6) - 10**6 - mp.loggamma(k + 1)) for k in range(1_010_001, 1_013_500))
    with mp.workdps(30):
        want = float(mp.fsum(masses))
    assert_close(poisson(1e6, sr.Degenerate(value=2)).sf(2.02e6), want)
    z = np.array([0.97e6, 1.003e6, 1.04e6])
    bessel = np.sqrt(1e6 / z) * special.ive(1, 2e3 * np.sqrt(z)) * np.exp(-(((z - 1e6) / (1e3 + np.sqrt(z))) ** 2))
    assert_close(poisson(1e6, UNIT).pdf(z), bessel)


@pytest.mark.parametrize(
    ("quantity", "want"),
    [
        (lambda: poisson(1000, STEPS).sf(2300), 0.007995936840383151621936),
        (lambda: poisson(20, sr.Pareto(shape=4, scale=3)).sf(32), 0.0705224451738),
        (lambda: POLICIES.sf(10), 0.03915765607417651668643),
        (lambda: POLICIES.compound_poisson().sf(10), 0.04389212088458758547034),
        (lambda: POLICIES.tail_approximation(15), 0.0002941880509947178822046),
        (lambda: poisson(4, sr.Gamma(shape=2.5, rate=2.5)).esscher(0.5).sf(9), 0.4352666260632317314311),
        (lambda: poisson(3, STEPS).tail_bound(20), 0.07020406951092803307502),
        (lambda: poisson(10, UNIT).tail_bound(3, side="lower"), 0.129309199156904169958),
        (lambda: poisson(10, UNIT).tail_approximation(20, method="esscher"), 0.02808921122895375471407),
        (lambda: poisson(10, UNIT).tail_approximation(20, method="esscher_leading"), 0.03256729774838749359051),
        (lambda: poisson(10, sr.Degenerate(value=1)).tail_approximation(19.5, method="esscher"), 0.00352682948390222),
    ],
)
def test_reference_values(quantity, want, assert_close):
    assert_close(quantity(), want)


def test_uniform_claims_on_their_kinks_and_at_the_top(assert_close):
    def irwin_hall(n, z):
        return sum((-1) ** k * sp.binomial(n, k) * (z - k) ** n for k in range(min(n, int(z)) + 1)) / sp.factorial(n)

    uniform, points = sr.Uniform(low=0, high=1), [sp.Integer(1), sp.Integer(2), sp.Rational(9, 2)]
    want = [1 - sum(stats.poisson.pmf(n, 3) * float(irwin_hall(n, z)) for n in range(40)) for z in points]
    assert_close(poisson(3, uniform).sf([1, 2, 4.5]), want, 1e-9)
    ten = sr.CompoundLoss(count=sr.Binomial(trials=10, probability=1), severity=uniform)
    assert_close([float(ten.sf(9.99)), float(ten.cdf(0.01))], [0.01**10 / 3628800] * 2)


def test_atoms_beside_a_density(assert_close):
    loss = poisson(3, sr.Mixture(weights=[0.2, 0.3, 0.5], components=[*(sr.Degenerate(value=v) for v in (0, 1)), UNIT]))
    smooth, k = stats.poisson(1.5), np.arange(3)
    below = smooth.pmf(0) + over_count(smooth, lambda n: special.gammainc(n, 2 - k))
    assert_close(loss.cdf(2), stats.poisson.pmf(k, 0.9) @ below, 1e-9)
    assert_close(loss.pmf([0, 1.5, 2]), smooth.pmf(0) * stats.poisson.pmf([0, 1.5, 2], 0.9))
    assert_close(loss.quantile(float(loss.cdf(2)) - 0.01), 2)


def test_claims_of_nearly_one_size_are_not_smoothed_over(assert_close):
    want = over_count(stats.poisson(100), lambda n: special.gammaincc(1e4 * n, 110.1e4))
    assert_close(poisson(100, sr.Gamma(shape=1e4, rate=1e4)).sf(110.1), want[0])


def test_synthetic_data_lies_between_its_roundings():
    data = np.random.default_rng(1).lognormal(size=300)
    down, exact, up = (
        float(poisson(50, sr.Empirical(data=amounts)).sf(150))
        for amounts in (np.floor(data * 1000) / 1000, data, np.ceil(data * 1000) / 1000)
    )
    assert down < exact < up < 1.01 * down


def test_quantiles_invert_the_tails_and_give_the_tail_value_at_risk(assert_close):
    loss = poisson(100, sr.LogNormal(mu=0, sigma=1))
    low, high = loss.quantile([1e-20, 0.999])
    assert_close([float(loss.cdf(low)), float(loss.sf(high))], [1e-20, 0.001], 1e-9)
    assert_close(loss.tvar(0.999), high + 1000 * float(loss.stop_loss(high)))
    assert_close(poisson(10000, sr.LogNormal(mu=0, sigma=1)).quantile(0.999), 17345.2321, 1e-8)
    two = sr.IndividualLoss(amounts=[1, 2], probabilities=[0.1, 0.5])
    assert two.quantile([0.45, 0.5, 0.95, 0.96]).tolist() == [0, 1, 2, 3]


def test_many_policies_match_their_convolution(assert_close):
    generator = np.random.default_rng(2)
    amounts, chances = generator.integers(1, 50, 400), generator.uniform(0, 0.05, 400).round(3)
    masses = np.ones(1)
    for amount, chance in zip(amounts, chances, strict=True):
        masses = np.pad(masses, (0, amount)) * (1 - chance) + np.pad(masses, (amount, 0)) * chance
    loss, values = sr.IndividualLoss(amounts=amounts * 100, probabilities=chances), np.arange(len(masses))
    assert_close(loss.sf([0, 25_050, 300_000]), [masses[k + 1 :].sum() for k in (0, 250, 3000)])
    assert_close(loss.stop_loss(40_050), np.maximum(100 * values - 40_050, 0) @ masses)
    assert_close(loss.moment(3), 1e6 * values**3.0 @ masses)
    assert_close(loss.mgf(1e-5), np.exp(values / 1000) @ masses)
    assert_close(pickle.loads(pickle.dumps(loss.sf(25_050))), masses[251:].sum())


def test_policies_off_a_lattice_are_enumerated(assert_close):
    amounts, chances = np.sqrt([2, 3, 5, 7]), np.array([0.1, 0.2, 0.3, 0.4])
    paid = np.array(list(itertools.product((0, 1), repeat=4)))
    want = np.where(paid, chances, 1 - chances).prod(axis=1)[paid @ amounts > 4].sum()
    assert_close(sr.IndividualLoss(amounts=amounts, probabilities=chances).sf(4), want)


def test_more_digits_on_request():
    assert abs(poisson(3, STEPS).sf(15).evalf(25) / sp.Float("0.03898573138124803125875", 25) - 1) < 1e-20
    assert abs(poisson(10, UNIT).sf(20).evalf(25) / sp.Float("0.02579436771533814894872", 25) - 1) < 1e-20


def test_symbolic_moments_and_entropy_functions():
    m, r, a, b = sp.symbols("m r a b", positive=True)
    gamma = sr.Gamma(shape=a, rate=b)
    loss = sr.CompoundLoss(count=sr.NegativeBinomial(size=r, probability=0.25), severity=gamma)
    assert sp.expand(loss.variance().expr - (3 * r * a + 12 * r * a**2) / b**2) == 0
    assert sp.expand(poisson(m, UNIT).rate_function().expr - (sp.sqrt(x) - sp.sqrt(m)) ** 2) == 0
    assert sp.expand(poisson(m, sr.Degenerate(value=1)).rate_function().expr - (x * sp.log(x / m) - x + m)) == 0
    entropy = poisson(m, gamma).rate_function()
    assert entropy.form == "closed"
    assert entropy(10, m=2, a=3, b=1) == pytest.approx(0.2651768427547547, rel=1e-12)


@counts
def test_chernoff_bounds_the_tail_and_the_tilt_moves_the_mean(count, reference, assert_close):
    loss = sr.CompoundLoss(count=count, severity=STEPS)
    point = int(3 * reference.mean()) + 3
    assert float(loss.sf(point - 1)) < float(loss.tail_bound(point)) < 1
    assert_close(loss.esscher(0.01).mean(), loss.mgf().diff("s")(0.01) / float(loss.mgf(0.01)))


@pytest.mark.parametrize(
    ("severity", "method", "point"),
    [
        (sr.Pareto(shape=2, scale=1), "subexponential", 1e5),
        (sr.InverseGaussian(mean=1, shape=0.2), "convolution_equivalent", 5000),
    ],
)
@pytest.mark.parametrize("count", [sr.Poisson(mean=2), sr.Geometric(probability=0.6), COUNTS[4][0]], ids=repr)
def test_asymptotes_approach_the_exact_tail(count, severity, method, point, assert_close):
    loss = sr.CompoundLoss(count=count, severity=severity)
    assert_close(loss.tail_approximation(point, method=method), loss.sf(point), 0.02)


def test_samples_follow_the_law():
    for loss in (poisson(3, UNIT), POLICIES):
        want = float(loss.sf(5))
        assert abs(np.mean(loss.sample(20_000, 1) > 5) - want) < 4 * np.sqrt(want * (1 - want) / 20_000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.CompoundLoss(count=UNIT, severity=UNIT), "count must be a law on the whole numbers"),
        (lambda: sr.IndividualLoss(amounts=[1] * 70, probabilities=[2] * 70), r"probabilities\[0\]"),
        (lambda: sr.IndividualLoss(amounts=[1], probabilities=[1]).compound_poisson(), "certain to pay"),
        (lambda: poisson(3, sr.LogNormal(mu=0, sigma=1)).tail_bound(30), "heavy"),
        (lambda: poisson(3, UNIT).tail_approximation(9, method="subexponential"), "falls exponentially"),
        (lambda: poisson(3, UNIT).tail_approximation(1, method="esscher"), "beyond the mean"),
        (lambda: poisson(3, sr.Pareto(shape=2, scale=1)).tail_approximation(9), "tail index above 2"),
        (lambda: poisson(3, UNIT).tail_bound(9, side="left"), "side must be"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(sr.SymriskError, match=message):
        call()
