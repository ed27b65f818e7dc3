"""The bootstrap of the required capital: how much of it is the luck of the sample."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symrisk.data.families import FAMILIES
from symrisk.data.fitting import Fit
from symrisk.data.likelihood import Sample, maximise
from symrisk.data.splicing import spliced_parameters
from symrisk.numeric.estimate import Array
from symrisk.numeric.panels import gauss, nodes_between

_CELLS = 2**12
_DAMPING = 20.0
_OCTAVES = 400


class Ladder(NamedTuple):
    tail: Callable[[Array], Array]
    """Of the ladder heights, that is, the integrated tail of the claims."""
    mean_claim: float


def resampled_capitals(
    sample: Sample, fit: Fit | None, premium: float, target: float, capital: float, generator: np.random.Generator
) -> Iterator[float]:
    """For ever: draw the claims again, refit (or take their empirical law), and give the capital that results.

    ``premium`` is that for each expected claim, and stays as it is.
    """
    sample = sample.condensed(512)
    size = round(sample.weights.sum())
    while True:
        counts = generator.multinomial(size, sample.weights / sample.weights.sum()).astype(float)
        drawn = replace(sample, values=sample.values[counts > 0], weights=counts[counts > 0])
        with np.errstate(all="ignore"):
            ladder = empirical_ladder(drawn) if fit is None else _refitted_ladder(drawn, fit)
            found = quick_capital(ladder, premium, target, capital)
        yield found


def quick_capital(ladder: Ladder | None, premium: float, target: float, guess: float) -> float:
    if ladder is None or not ladder.mean_claim < premium:
        return np.inf
    return lattice_capital(ladder, premium / ladder.mean_claim - 1, target, guess)


def empirical_ladder(sample: Sample) -> Ladder:
    above = np.cumsum(sample.weights[::-1])[::-1]
    integral = np.cumsum((above * np.diff(sample.values, prepend=0))[::-1])[::-1]
    places, tails = np.append(0, sample.values), np.append(integral / integral[0], 0)
    return Ladder(lambda x: np.interp(x, places, tails), integral[0] / above[0])


def _refitted_ladder(sample: Sample, fit: Fit) -> Ladder | None:
    if fit.family == "spliced":  # The splice stays where it is.
        splice = fit._parameters[-2]
        if (sample.values <= splice).sum() < 2 or not ((sample.values > splice) & (sample.values < sample.limit)).any():
            return None
        return fitted_ladder(sample, fit.family, list(spliced_parameters(sample, splice)))
    family = FAMILIES[fit.family]
    fixed = family.fixed(sample.summary())
    start = fit._parameters[: len(fit._parameters) - len(fixed)]
    found, _ = maximise(family, sample.condensed(128), fixed, [start], 1e-4)
    return fitted_ladder(sample, fit.family, [*found, *fixed])


def fitted_ladder(sample: Sample, family: str, parameters: list[float]) -> Ladder | None:
    """By quadrature over many octaves, continued as a power; None if the mean is infinite."""
    least = sample.threshold or max(FAMILIES[family].above, *FAMILIES[family].fixed(sample.summary()), 0)
    start = least or sample.values[0] / 1e4
    edges, rule = start * 2.0 ** np.append(np.arange(0, 40, 1 / 32), np.arange(40, _OCTAVES)), gauss(4)
    edges = np.minimum(edges, sample.limit)
    tails = np.nan_to_num(
        np.exp(sample.log_survival(FAMILIES[family], parameters, nodes_between(edges[:-1], edges[1:], rule)))
    )
    parts = tails @ rule.weights * np.diff(edges) / 2
    if parts[-1] >= parts[-2] > 0:
        return None
    beyond = parts[-1] ** 2 / (parts[-2] - parts[-1]) if parts[-1] else 0.0
    integral = np.cumsum(np.append(parts, beyond)[::-1])[::-1]
    logs = np.log(np.maximum(integral, 1e-300))
    mean = start + integral[0]
    return Ladder(
        lambda x: np.where(x < start, mean - x, np.exp(np.interp(np.log(x), np.log(edges), logs))) / mean, mean
    )


def lattice_capital(ladder: Ladder, loading: float, target: float, guess: float) -> float:
    """The capital to about three digits and in a millisecond, by the Pollaczek-Khinchine formula on a lattice."""
    from scipy import fft

    rho, reach = 1 / (1 + loading), 2 * guess
    if rho <= target:
        return 0.0
    tilt = np.exp(-_DAMPING * np.arange(_CELLS) / (4 * _CELLS))
    for _ in range(200):
        step = reach / _CELLS
        tails = _cell_means(ladder, step)
        spectrum = fft.rfft(tails * tilt, 4 * _CELLS)
        masses = fft.rfft(-np.diff(tails, prepend=1) * tilt, 4 * _CELLS)
        ruin = fft.irfft(rho * spectrum / (1 - rho * masses))[:_CELLS] / tilt
        place = int(np.argmax(ruin <= target)) if ruin[-1] <= target else _CELLS
        if _CELLS // 8 <= place < _CELLS:
            return step * float(place - 0.5 + np.log(ruin[place - 1] / target) / np.log(ruin[place - 1] / ruin[place]))
        reach *= 8 if place == _CELLS else max(2 * place / _CELLS, 1 / 64)
    return np.inf


def _cell_means(ladder: Ladder, step: float) -> Array:
    """The mean of the tail over each cell, which is the tail of a lattice law with the same mean."""
    rule = gauss(2)
    edges = step * np.arange(_CELLS + 1)
    means = ladder.tail(nodes_between(edges[:-1], edges[1:], rule)).mean(axis=1)
    first = step * 2.0 ** np.arange(-60, 0.1, 0.5)  # Nearly all ladder heights may fall in the first cell.
    means[0] = ladder.tail(nodes_between(first[:-1], first[1:], rule)).mean(axis=1) @ np.diff(first) / step
    return means
