"""The families that can be fitted: their likelihoods in doubles, and the distributions that they build."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from symrisk.distributions.base import Distribution
from symrisk.distributions.gamma import Exponential, Gamma
from symrisk.distributions.heavy import Burr, LogGamma, LogNormal, Pareto, ParetoI
from symrisk.distributions.light import InverseGaussian, Weibull
from symrisk.distributions.rational import HyperExponential
from symrisk.distributions.spliced import Spliced
from symrisk.numeric.estimate import Array


@dataclass(frozen=True)
class Summary:
    """What starting values are made from."""

    mean: float
    variation: float
    """The variance over the squared mean."""
    log_mean: float
    log_sd: float
    least: float
    """The threshold, or without one the smallest amount."""


@dataclass(frozen=True)
class Family:
    """The functions take the parameters as positive numbers, in one order."""

    title: str
    """As it stands in a sentence."""
    log_pdf: Callable[..., Array]
    log_sf: Callable[..., Array]
    starts: Callable[[Summary], Sequence[Sequence[float]]]
    build: Callable[..., Distribution]
    fixed: Callable[[Summary], tuple[float, ...]] = lambda _: ()
    """Further parameters that need no search."""
    above: float = 0.0
    """All amounts must exceed this."""


def _gamma_log_pdf(x: Array, shape: float, rate: float) -> Array:
    return shape * np.log(rate) + (shape - 1) * np.log(x) - rate * x - special.gammaln(shape)


def _gamma_log_sf(x: Array, shape: float, rate: float) -> Array:
    """Where the tail underflows, it is the density over the limit of the hazard rate."""
    tail = special.gammaincc(shape, rate * x)
    return np.where(tail > 1e-300, np.log(tail), _gamma_log_pdf(x, shape, rate) - np.log(rate - (shape - 1) / x))


def _inverse_gaussian_log_sf(x: Array, mean: float, shape: float) -> Array:
    direct, mirrored = (special.log_ndtr(-np.sqrt(shape / x) * (x / mean + sign)) for sign in (-1, 1))
    return direct + np.log(-np.expm1(2 * shape / mean + mirrored - direct))


def _log_one_plus_power(x: Array, power: float, scale: float) -> Array:
    return np.logaddexp(0, power * np.log(x / scale))


def _hyperexponential(phases: int) -> Family:
    """The parameters are the rates, then the odds of each phase after the first against the first."""

    def terms(x: Array, parameters: Sequence[float], power: int) -> Array:
        rates, odds = parameters[:phases], [1.0, *parameters[phases:]]
        logs = [np.log(odd * rate**power) - rate * x for odd, rate in zip(odds, rates, strict=True)]
        return np.logaddexp.reduce(logs) - np.log(sum(odds))

    def build(*parameters: Any) -> Distribution:
        odds = [1, *parameters[phases:]]
        weights = [odd / sum(odds) for odd in odds]
        if all(isinstance(parameter, float) for parameter in parameters):
            weights = [float(f"{weight:.8g}") for weight in weights]
        return HyperExponential(weights=weights, rates=parameters[:phases])

    def starts(data: Summary) -> list[list[float]]:
        spreads = (3.0, 8.0)
        return [[*(2 / data.mean / k**j for j in range(phases)), *(k**-j for j in range(1, phases))] for k in spreads]

    title = f"mixture of {phases} exponentials"
    return Family(title, lambda x, *p: terms(x, p, 1), lambda x, *p: terms(x, p, 0), starts, build)


def log_normal_mass(low: Any, high: Any) -> Array:
    """log P(low < Z <= high) for a standard normal Z, from whichever tail is nearer."""
    low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
    return special.log_ndtr(high) + np.log(-np.expm1(special.log_ndtr(low) - special.log_ndtr(high)))


def _spliced() -> Family:
    """The parameters are the body's median and sigma, the tail's shape and probability, the splice and the threshold.

    The law is that of a recorded claim, so its body starts at the threshold. :mod:`splicing` estimates it.
    """

    def log_body(x: Any, median: float, sigma: float, splice: float) -> Array:
        """Of the lognormal mass between x and the splice."""
        return log_normal_mass(np.log(np.minimum(x, splice) / median) / sigma, np.log(splice / median) / sigma)

    def log_pdf(x: Array, median: float, sigma: float, shape: float, chance: float, splice: float, low: float) -> Array:
        body = FAMILIES["lognormal"].log_pdf(x, median, sigma) - log_body(low, median, sigma, splice)
        tail = FAMILIES["pareto_i"].log_pdf(x, shape, splice)
        return np.where(x <= splice, np.log1p(-chance) + body, np.log(chance) + tail)

    def log_sf(x: Array, median: float, sigma: float, shape: float, chance: float, splice: float, low: float) -> Array:
        body = log_body(x, median, sigma, splice) - log_body(low, median, sigma, splice)
        return np.logaddexp(np.log1p(-chance) + body, np.log(chance) + FAMILIES["pareto_i"].log_sf(x, shape, splice))

    def build(median: float, sigma: float, shape: float, chance: float, splice: float, low: float) -> Distribution:
        body, tail = FAMILIES["lognormal"].build(median, sigma), ParetoI(shape=shape, minimum=splice)
        return Spliced(body=body.truncated(low) if low else body, tail=tail, threshold=splice, tail_probability=chance)

    return Family("lognormal with a Pareto tail", log_pdf, log_sf, lambda _: [], build)


FAMILIES: dict[str, Family] = {
    "exponential": Family(
        "exponential",
        lambda x, rate: np.log(rate) - rate * x,
        lambda x, rate: -rate * x,
        lambda data: [[1 / data.mean]],
        lambda rate: Exponential(rate=rate),
    ),
    "gamma": Family(
        "gamma",
        _gamma_log_pdf,
        _gamma_log_sf,
        lambda data: [[1 / data.variation, 1 / (data.variation * data.mean)]],
        lambda shape, rate: Gamma(shape=shape, rate=rate),
    ),
    "inverse_gaussian": Family(
        "inverse Gaussian",
        lambda x, mean, shape: np.log(shape / (2 * np.pi * x**3)) / 2 - shape * (x / mean - 1) ** 2 / (2 * x),
        _inverse_gaussian_log_sf,
        lambda data: [[data.mean, data.mean / data.variation]],
        lambda mean, shape: InverseGaussian(mean=mean, shape=shape),
    ),
    "weibull": Family(
        "Weibull",
        lambda x, shape, scale: np.log(shape / x) + shape * np.log(x / scale) - (x / scale) ** shape,
        lambda x, shape, scale: -((x / scale) ** shape),
        lambda data: [[1.28 / data.log_sd, np.exp(data.log_mean + 0.45 * data.log_sd)]],
        lambda shape, scale: Weibull(shape=shape, scale=scale),
    ),
    "lognormal": Family(
        "lognormal",
        lambda x, median, sigma: -(np.log(x / median) ** 2) / (2 * sigma**2) - np.log(x * sigma * np.sqrt(2 * np.pi)),
        lambda x, median, sigma: special.log_ndtr(-np.log(x / median) / sigma),
        lambda data: [[np.exp(data.log_mean), data.log_sd]],
        lambda median, sigma: LogNormal(mu=float(f"{np.log(median):.8g}"), sigma=sigma),
    ),
    "pareto": Family(
        "Pareto",
        lambda x, shape, scale: np.log(shape / scale) - (shape + 1) * np.log1p(x / scale),
        lambda x, shape, scale: -shape * np.log1p(x / scale),
        lambda data: [[2.0, 2 * np.exp(data.log_mean)]],
        lambda shape, scale: Pareto(shape=shape, scale=scale),
    ),
    "pareto_i": Family(
        "single-parameter Pareto",
        lambda x, shape, minimum: np.log(shape / x) - shape * np.log(x / minimum),
        lambda x, shape, minimum: -shape * np.log(np.maximum(x / minimum, 1)),
        lambda data: [[1 / (data.log_mean - np.log(data.least))]],
        lambda shape, minimum: ParetoI(shape=shape, minimum=minimum),
        fixed=lambda data: (data.least,),
    ),
    "burr": Family(
        "Burr",
        lambda x, a, k, scale: np.log(a * k / x) + k * np.log(x / scale) - (a + 1) * _log_one_plus_power(x, k, scale),
        lambda x, a, k, scale: -a * _log_one_plus_power(x, k, scale),
        lambda data: [[a, 1.8 / (data.log_sd * a**0.5), np.exp(data.log_mean) * a**0.5] for a in (1.0, 0.3)],
        lambda a, k, scale: Burr(shape1=a, shape2=k, scale=scale),
    ),
    "loggamma": Family(
        "log-gamma",
        lambda x, shape, rate: _gamma_log_pdf(np.log(x), shape, rate) - np.log(x),
        lambda x, shape, rate: _gamma_log_sf(np.log(np.maximum(x, 1)), shape, rate),
        lambda data: [[(data.log_mean / data.log_sd) ** 2, data.log_mean / data.log_sd**2]],
        lambda shape, rate: LogGamma(shape=shape, rate=rate),
        above=1.0,
    ),
    "hyperexponential": _hyperexponential(2),
    "hyperexponential3": _hyperexponential(3),
    "spliced": _spliced(),
}
