"""Values that share no code with symrisk: the laws in SciPy, and sums of them on a fine lattice.

Money and time are in the units of the cell. Each reference gives a value and the relative difference that it allows.
"""

import numpy as np
from scipy import integrate, linalg, stats

from tests.sweep.cells import DATA

SPAN = 1e-3
"""Every atom of these laws is a multiple of this."""
MOST_POINTS = 2**19


class Unavailable(Exception):
    """The reference says too little about this cell."""


def atoms(values, masses):
    order = np.argsort(values)
    above = np.append(np.cumsum(np.asarray(masses, float)[order][::-1])[::-1], 0)
    return lambda x: above[np.searchsorted(np.asarray(values)[order], x, side="right")]


def phase_type(initial, generator):
    rates, vectors = linalg.eig(np.array(generator))
    weights = (np.array(initial) @ vectors) * linalg.solve(vectors, np.ones(len(initial)))
    return lambda x: (np.exp(np.multiply.outer(x, rates)) @ weights).real


def mixed(*parts):
    return lambda x: sum(weight * tail(x) for weight, tail in parts)


def limited(tail, limit):
    return lambda x: np.where(x < limit, tail(x), 0)


TWO_CLAIMS = atoms([1, 1.5, 2], [0.25, 0.5, 0.25])
TAILS = {
    "exponential": stats.expon().sf,
    "Erlang": stats.gamma(3, scale=1 / 3).sf,
    "hyperexponential": phase_type([0.5, 0.3, 0.2], np.diag([-2, -1, -0.25])),
    "nearly equal rates": stats.gamma(2, scale=1 / 2.0000000005).sf,
    "phase-type": phase_type([0.7, 0.3], [[-3, 2], [0.5, -1]]),
    "gamma": stats.gamma(0.6, scale=1 / 0.6).sf,
    "inverse Gaussian": stats.invgauss(2, scale=0.5).sf,
    "half-normal": stats.halfnorm().sf,
    "Weibull": stats.weibull_min(0.6).sf,
    "lognormal": stats.lognorm(0.8).sf,
    "Pareto": stats.lomax(3.5, scale=2.5).sf,
    "Pareto I": stats.pareto(2.2, scale=0.5).sf,
    "Burr": stats.burr12(1.7, 2).sf,
    "constant": atoms([1], [1]),
    "discrete": atoms([0.5, 1, 2.5], [0.5, 0.3, 0.2]),
    "uniform": stats.uniform(0.25, 1.75).sf,
    "empirical": atoms(DATA, np.full(len(DATA), 1 / len(DATA))),
    "limited": limited(stats.lognorm(1).sf, 3),
    "mixed": mixed((0.3, atoms([1], [1])), (0.7, stats.gamma(1.5).sf)),
    "custom": lambda x: (1 + x) * np.exp(-x) / 2 + np.exp(-2 * x) / 2,
    "nearly constant": stats.gamma(400.5, scale=1 / 400.5).sf,
    "narrow lognormal": stats.lognorm(0.04).sf,
    "shifted": stats.expon(0.9, 0.1).sf,
    "lattice": lambda x: stats.geom(0.6, loc=-1).sf(np.floor(2 * x)),
    "nested": mixed((0.5, atoms([1], [1])), (0.5, limited(TWO_CLAIMS, 1.75))),
    "narrow in wide": mixed((0.9, stats.expon().sf), (0.1, stats.lognorm(0.01, scale=2.7).sf)),
}


def integral_against(tail, weight):
    """The integral of a weight times the tail. Cells of one span take the kinks, and quadrature takes the rest."""
    nodes, shares = np.polynomial.legendre.leggauss(4)
    points = SPAN * (np.arange(1, 30_000)[:, None] + (nodes + 1) / 2)
    near = SPAN / 2 * ((weight(points) * tail(points)) @ shares).sum()

    def body(x):
        return weight(x) * height if (height := float(tail(np.float64(x)))) > 1e-200 else 0.0

    edges = [(0, SPAN), *((30 + k / 2, 30.5 + k / 2) for k in range(60)), (60, np.inf)]
    return near + sum(integrate.quad(body, *ends, epsabs=1e-15, full_output=True)[0] for ends in edges)


def mean_of(tail):
    return integral_against(tail, np.ones_like)


def _on_lattice(masses_of, generating, x, step):
    """The mass up to x of the measure whose generating function is ``generating`` of that of the rounded amounts."""
    size = 2 ** int(np.ceil(np.log2(4 * x / step + 16)))
    damping = np.exp(-24 * np.arange(size) / size)
    masses = np.fft.irfft(generating(np.fft.rfft(masses_of(step, size) * damping)), size) / damping
    return np.interp(x / step, np.arange(size) + 0.5, masses.cumsum())


def _extrapolated(masses_of, generating, x, outcome=lambda mass: mass):
    """From two steps. Their difference and the rounding of the transform bound the error."""
    if not 10 * SPAN < x < MOST_POINTS * SPAN / 2:
        raise Unavailable
    step = SPAN / 2 ** int(np.clip(np.log2(MOST_POINTS * SPAN / x / 16), 0, 6))
    coarse, fine = (outcome(_on_lattice(masses_of, generating, x, h)) for h in (step, step / 2))
    value = fine + (fine - coarse) / 3
    slack = (3 * abs(fine - coarse) + 1e-9 * max(1, value)) / abs(value) if value else np.inf
    if not slack < 1e-3:
        raise Unavailable
    return value, slack


def _rounded(tail):
    return lambda step, size: -np.diff(tail(step * (np.arange(size) + 0.5)), prepend=1)


def ruin(tail, loading, u):
    """By the Pollaczek-Khinchine formula."""
    if loading <= 0 or u == 0:
        return min(1 / (1 + loading), 1), 1e-12
    mean, share = mean_of(tail), 1 / (1 + loading)

    def ladder_masses(step, size):
        places = step * np.arange(size)
        return step / 2 * (tail(places + step / 4) + np.append(0, tail(places[1:] - step / 4))) / mean

    return _extrapolated(ladder_masses, lambda z: (1 - share) / (1 - share * z), u, lambda mass: 1 - mass)


def renewal_function(tail, time):
    return _extrapolated(_rounded(tail), lambda z: z / (1 - z), time)


def compound_tail(tail, generating, x):
    return _extrapolated(_rounded(tail), generating, x, lambda mass: 1 - mass)


def lundberg_residual(tail, loading, root, discount=0.0):
    """The premium at which this is a root of Lundberg's equation, over the true one. A negative root is -R."""
    premium = (1 + loading) * mean_of(tail)
    return (integral_against(tail, lambda x: np.exp(-root * x)) + (discount / root if discount else 0)) / premium


COUNTS = {
    "Poisson total": lambda mean: lambda z: np.exp(mean * (z - 1)),
    "overdispersed total": lambda mean: lambda z: (1 + mean / 2.5 * (1 - z)) ** -2.5,
}


def reference_for(cell, value):
    """The value that the cell should have, in its own units, and the relative difference allowed."""
    tail, key = TAILS.get(cell.law), (cell.model, cell.quantity)
    loading, u, time, discount = (float(number.strip("()")) for number in (cell.theta, cell.u, cell.t, cell.q))
    amount = value * float(cell.money)
    if key == ("classical", "ruin"):
        return ruin(tail, loading, u)
    if key == ("tax", "ruin"):
        untaxed, slack = ruin(tail, loading, u)
        return 1 - (1 - untaxed) ** (1 / 0.75), 2 * slack
    if key == ("classical", "required capital") and value > 0:
        level, slack = ruin(tail, loading, value / float(cell.money))
        return value * level / 0.005, slack + 1e-5
    if key == ("classical", "adjustment coefficient") and 1e-2 <= loading <= 1:
        return value * lundberg_residual(tail, loading, -amount), 1e-7
    if key == ("classical", "Lundberg root") and 1e-2 < amount < 100:
        return value * lundberg_residual(tail, loading, amount, discount), 1e-7
    if key == ("renewal process", "renewal function"):
        return renewal_function(tail, time + 0.0137)
    if cell.model in COUNTS and cell.quantity == "tail":
        return compound_tail(tail, COUNTS[cell.model](time), time + u + 0.0137)
    if cell.model in COUNTS and cell.quantity == "mean":
        return time * mean_of(tail) * float(cell.money), 1e-8
    if cell.model in COUNTS and cell.quantity == "value at risk" and value > 0:
        sides = [
            compound_tail(tail, COUNTS[cell.model](time), value / float(cell.money) + gap) for gap in (-0.02, 0.02)
        ]
        (before, _), (after, _) = sides
        return (value if before >= 0.005 >= after else np.nan), 0.0
    raise Unavailable
