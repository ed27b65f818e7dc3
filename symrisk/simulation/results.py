"""What a simulation returns."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from symrisk.errors import ArgumentError, ParameterError
from symrisk.formula.plotting import axes_or_new
from symrisk.numeric.estimate import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class SimulatedRuin:
    """An estimate of a ruin probability. ``float()`` gives it; for arrays of arguments the numbers are arrays."""

    value: Any
    standard_error: Any
    paths: int
    method: str
    """How it was estimated."""
    notes: tuple[str, ...] = ()
    """What was approximated, and any reason to distrust the standard error."""
    _counted: Any = field(default=False, repr=False)

    def interval(self, confidence: float = 0.95) -> tuple[Any, Any]:
        """The ends of a confidence interval: Wilson's where paths were simply counted, and otherwise the normal one."""
        from scipy.special import ndtri

        if not isinstance(confidence, numbers.Real) or not 0 < confidence < 1:
            raise ParameterError(f"confidence must lie strictly between 0 and 1, not {confidence!r}.")
        z, p = ndtri((1 + float(confidence)) / 2), np.asarray(self.value)
        share = z * z / max(self.paths, 1)
        spread = np.sqrt(share * np.abs(p * (1 - p)) + share**2 / 4) / (1 + share)
        centre = np.where(self._counted, (p + share / 2) / (1 + share), p)
        reach = np.where(self._counted, spread, z * np.asarray(self.standard_error))
        ends = np.clip(np.minimum(centre - reach, p), 0, 1), np.clip(np.maximum(centre + reach, p), 0, 1)
        return ends if p.ndim else (float(ends[0]), float(ends[1]))

    def __float__(self) -> float:
        if np.ndim(self.value):
            raise ArgumentError("This estimate holds an array. Use .value.")
        return float(self.value)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.value, dtype)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __repr__(self) -> str:
        if np.ndim(self.value):
            pairs = np.vectorize("{:.5g} ± {:.2g}".format, otypes=[object])(self.value, self.standard_error)
            head = "psi ~= " + np.array2string(pairs, separator=", ", prefix="psi ~= ", formatter={"object": str})
        elif not self.paths:
            head = f"psi = {self.value:g}"
        else:
            low, high = self.interval()
            digits = 2 + int(math.log10(max(self.value / (self.standard_error or math.inf), 1)))
            head = f"psi ~= {self.value:#.{digits}g} ± {self.standard_error:#.2g}"
            head += f" (95% interval {low:#.{digits}g} to {high:#.{digits}g})"
        source = [f"from {self.paths:,} paths, by {self.method}"] if self.paths else []
        return "\n  ".join([head, *source, *self.notes])


@dataclass(frozen=True, eq=False)
class SamplePaths:
    """Paths of a surplus, each up to its ruin or the horizon. A time is repeated where the path jumps."""

    times: tuple[Array, ...]
    values: tuple[Array, ...]
    ruin_times: Array
    """Infinite for a path that is not ruined."""
    level: tuple[Array, Array]
    """Times, and the ruin level at them."""
    notes: tuple[str, ...] = ()
    """What was approximated."""

    def __len__(self) -> int:
        return len(self.times)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the paths and the level on a Matplotlib axis. Ruined paths are red, and end in a cross."""
        ax = axes_or_new(ax)
        for times, values, ruin in zip(self.times, self.values, self.ruin_times, strict=True):
            ending = {"color": "C3", "marker": "x", "markevery": [-1]} if ruin < math.inf else {"color": "C0"}
            ax.plot(times, values, linewidth=0.9, alpha=0.9 if len(self) <= 30 else 0.35, **ending)
        ax.plot(*self.level, color="black", linewidth=1, linestyle="--")
        ax.set(xlabel="t", ylabel="U(t)")
        ax.grid(True, alpha=0.3)
        return ax

    def __repr__(self) -> str:
        ruined = np.count_nonzero(self.ruin_times < math.inf)
        head = f"{len(self):,} sample path{'s' * (len(self) != 1)} up to t = {self.level[0][-1]:g}, {ruined:,} ruined"
        return "\n  ".join([head, *self.notes])
