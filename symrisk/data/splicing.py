"""Fitting a lognormal body with a Pareto tail. Given the point at which they meet, each part is fitted alone."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from symrisk.data.families import FAMILIES, log_normal_mass
from symrisk.data.likelihood import Sample
from symrisk.errors import ParameterError

FEWEST_IN_TAIL, FEWEST_IN_BODY = 10, 15
_TAIL_SHARES = np.concatenate([np.linspace(0.5, 0.12, 20), np.geomspace(0.1, 0.005, 14)])
_WIDEST_BODY = 5.0
"""The largest sigma. A body that looks like a power would drive it up for ever, and gain next to nothing."""


def can_splice(sample: Sample, point: float) -> bool:
    in_body, uncensored = sample.values <= point, sample.values < sample.limit
    in_tail = sample.weights[~in_body & uncensored].sum()
    return bool(sample.weights[in_body].sum() >= FEWEST_IN_BODY and in_body.sum() > 2 and in_tail >= FEWEST_IN_TAIL)


def splice_points(sample: Sample) -> list[float]:
    """Upper quantiles of the amounts, rounded to three digits, that leave enough claims on both sides."""
    levels = sample.weights.cumsum() / sample.weights.sum()
    quantiles = sample.values[np.searchsorted(levels, 1 - _TAIL_SHARES)]
    return [point for point in sorted({float(f"{value:.3g}") for value in quantiles}) if can_splice(sample, point)]


def best_splice(sample: Sample, point: float | None) -> tuple[float, ...]:
    """The parameters with the splice at this point, or without one at the likeliest of ``splice_points``."""
    points = splice_points(sample) if point is None else [point] * can_splice(sample, point)
    if not points:
        raise ParameterError(
            f"A spliced law needs {FEWEST_IN_BODY} amounts up to its splice and {FEWEST_IN_TAIL} above it that are not "
            "at a limit. Give another splice= (--splice), or fit other families."
        )
    searched = sample.condensed(16_384)
    likeliest = max(
        points, key=lambda at: searched.log_likelihood(FAMILIES["spliced"], spliced_parameters(searched, at))
    )
    return spliced_parameters(sample, likeliest)


def spliced_parameters(sample: Sample, point: float) -> tuple[float, ...]:
    """The maximum of the likelihood. The shape of the tail is Hill's estimator, with censored claims allowed for."""
    in_body, logs, weights = sample.values <= point, np.log(sample.values), sample.weights
    excess = weights[~in_body] @ (logs[~in_body] - np.log(point))
    shape = weights[~in_body & (sample.values < sample.limit)].sum() / excess
    mean = np.average(logs[in_body], weights=weights[in_body])
    spread = np.sqrt(np.average((logs[in_body] - mean) ** 2, weights=weights[in_body]))
    ends = np.log([sample.threshold, point])

    def loss(parameters: tuple[float, float]) -> float:
        score, sigma = parameters[0], np.exp(parameters[1])  # The score is that of the mean of the logarithms.
        low, high = (ends - mean) / sigma + score
        return float(np.log(sigma) + (score**2 + (spread / sigma) ** 2) / 2 + log_normal_mass(low, high))

    bounds = [(-5, 5), (np.log(spread), np.log(max(_WIDEST_BODY, 2 * spread)))]
    options = {"ftol": 1e-15, "gtol": 1e-9}
    score, log_sigma = optimize.minimize(loss, [0, np.log(spread)], jac="3-point", bounds=bounds, options=options).x
    sigma, chance = np.exp(log_sigma), weights[~in_body].sum() / weights.sum()
    return np.exp(mean - score * sigma), sigma, shape, chance, point, sample.threshold
