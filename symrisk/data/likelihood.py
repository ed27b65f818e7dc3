"""Maximum likelihood on weighted amounts, with left truncation and right censoring."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from symrisk.data.families import Family, Summary
from symrisk.numeric.estimate import Array

_REACH = 25.0
"""How far the logarithm of a parameter may move from its start. A search that gets that far has found no maximum."""


@dataclass(frozen=True)
class Sample:
    values: Array
    """Increasing."""
    weights: Array
    threshold: float
    limit: float = np.inf
    """An amount at the limit stands for a claim of at least that size."""

    def condensed(self, bins: int) -> Sample:
        """Two points for each narrow bin of the logs, with its mean and variance. A likelihood cannot tell."""
        if len(self.values) <= 2 * bins:
            return self
        if self.values[-1] == self.limit:
            rest = replace(self, values=self.values[:-1], weights=self.weights[:-1]).condensed(bins)
            values, weights = np.append(rest.values, self.limit), np.append(rest.weights, self.weights[-1])
            return replace(self, values=values, weights=weights)
        logs = np.log(self.values)
        labels = np.unique(((logs - logs[0]) / np.ptp(logs) * bins).astype(int), return_inverse=True)[1]
        weights = np.bincount(labels, self.weights)
        means = np.bincount(labels, self.weights * logs) / weights
        spreads = np.sqrt(np.bincount(labels, self.weights * (logs - means[labels]) ** 2) / weights)
        spreads = np.minimum(spreads, means - logs[0]).clip(0)
        points = np.exp(np.stack([means - spreads, means + spreads], axis=1).ravel()).clip(*self.values[[0, -1]])
        return replace(self, values=points, weights=np.repeat(weights / 2, 2))

    def summary(self) -> Summary:
        mean, log_mean = (np.average(part, weights=self.weights) for part in (self.values, np.log(self.values)))
        variation = np.average((self.values / mean - 1) ** 2, weights=self.weights)
        log_sd = np.sqrt(np.average((np.log(self.values) - log_mean) ** 2, weights=self.weights))
        return Summary(mean, variation, log_mean, log_sd, self.threshold or float(self.values[0]))

    def log_survival(self, family: Family, parameters: Sequence[float], points: Array) -> Array:
        """The logarithm of the tail, given that the threshold is exceeded."""
        return family.log_sf(points, *parameters) - self._log_recorded(family, parameters)

    def log_likelihood(self, family: Family, parameters: Sequence[float]) -> float:
        densities = family.log_pdf(self.values, *parameters) - self._log_recorded(family, parameters)
        if self.values[-1] == self.limit:
            densities[-1] = self.log_survival(family, parameters, self.values[-1:])[0]
        return float(self.weights @ densities)

    def _log_recorded(self, family: Family, parameters: Sequence[float]) -> float:
        return float(family.log_sf(np.float64(self.threshold), *parameters)) if self.threshold else 0.0


def maximise(
    family: Family, sample: Sample, fixed: Sequence[float], starts: Sequence[Sequence[float]], accuracy: float
) -> tuple[Array, bool]:
    """The parameters, to about this relative accuracy, and whether they are a true maximum inside the family."""
    total = sample.weights.sum()

    def loss(logs: Array) -> float:
        value = -sample.log_likelihood(family, [*np.exp(logs), *fixed]) / total
        return value if np.isfinite(value) else 1e30

    def search(logs: Array, origin: Array, step: float) -> optimize.OptimizeResult:
        simplex = logs + step * np.eye(len(logs) + 1, len(logs), -1) * np.where(logs > origin, -1, 1)
        options = {
            "xatol": accuracy,
            "fatol": max(accuracy**2, 1e-14),
            "maxfev": 500 * len(logs),
            "initial_simplex": simplex,
        }
        bounds = optimize.Bounds(origin - _REACH, origin + _REACH)
        return optimize.minimize(loss, logs, method="Nelder-Mead", bounds=bounds, options=options)

    best, origin = min(((search(logs, logs, 0.2), logs) for logs in np.log(starts)), key=lambda pair: pair[0].fun)
    if accuracy < 1e-6:  # A simplex can collapse early, so it is started again.
        best = search(best.x, origin, 0.02)
        return np.exp(best.x), _is_curved(loss, best.x) and bool(np.abs(best.x - origin).max() < _REACH - 1e-3)
    return np.exp(best.x), True


def _is_curved(loss: Callable[[Array], float], logs: Array) -> bool:
    """Whether the likelihood falls in every direction, rather than creeping on along a ridge."""
    steps = 1e-3 * np.eye(len(logs))
    hessian = [
        [sum(p * q * loss(logs + p * a + q * b) for p in (1, -1) for q in (1, -1)) / 4e-6 for a in steps] for b in steps
    ]
    return bool(np.linalg.eigvalsh(hessian).min() > 1e-6)
