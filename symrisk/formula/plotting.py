"""A formula drawn against one of its variables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from symrisk.content.calling import as_doubles, called
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES, is_array, named_values
from symrisk.errors import ArgumentError
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.text.printing import short_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREEK = {
    "alpha": "α",
    "beta": "β",
    "kappa": "κ",
    "lambda": "λ",
    "mu": "μ",
    "phi": "φ",
    "psi": "ψ",
    "sigma": "σ",
    "theta": "θ",
}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.gca()


def label_text(name: str) -> str:
    """A name as Matplotlib shows it literally."""
    return _GREEK.get(name, name).replace("$", r"\$")


def plot_content(
    content: Content, ax: Axes | None, log: bool | None, style: Mapping[str, Any], given: Mapping[str, Any]
) -> Axes:
    values = named_values(None, given, content.symbols, "This formula")
    axis = _axis(content, values)
    families = [name for name, value in values.items() if name != axis and is_array(value)]
    if len(families) > 1:
        raise ArgumentError(f"Only one of {', '.join(families)} may take several values beside {axis}.")
    fixed = [values | {families[0]: value} for value in values[families[0]]] if families else [values]
    points = _points(content, axis, values.get(axis), fixed)
    curves = [np.real_if_close(called(content, one | {axis: points}, decimal=True)) for one in fixed]
    ax = axes_or_new(ax)
    for one, curve in zip(fixed, curves, strict=True):
        label = {"label": f"{label_text(families[0])} = {short_number(one[families[0]])}"} if families else {}
        options: dict[str, Any] = {**label, **style}
        ax.plot(points, curve, **options)
    shown = np.concatenate(curves)
    shown = shown[np.isfinite(shown)]
    if log or (log is None and shown.size and 0 < 1e4 * shown.min() < shown.max()):
        ax.set_yscale("log")
    ax.set(xlabel=label_text(axis), ylabel=label_text(content.name))
    ax.grid(True, alpha=0.3)
    if families or "label" in style:
        ax.legend()
    return ax


def _axis(content: Content, values: Mapping[str, Any]) -> str:
    """The variable without a value, else the one with a range, else the one with the most values."""
    missing = [name for name in content.positions if name not in values]
    if len(missing) > 1:
        raise ArgumentError(f"A plot has one free variable, but {', '.join(missing)} have no values. Give all but one.")
    arrays = [name for name in content.symbols if is_array(values.get(name))]
    if not missing and not arrays:
        raise ArgumentError("Nothing varies. Give one variable a range, as in u=(0, 50).")
    return missing[0] if missing else max(arrays, key=lambda k: (isinstance(values[k], tuple), len(values[k])))


def _points(content: Content, axis: str, given: Any, curves: list[dict[str, Any]]) -> Array:
    count = 120 if is_costly(content.whole) else 400
    if isinstance(given, tuple) and len(given) == 2:
        return np.linspace(float(given[0]), float(given[1]), count)
    if given is not None:
        return as_doubles(axis, given)
    if axis not in VARIABLES:
        raise ArgumentError(f"Give the range of {axis}, as in {axis}=(1, 2).")
    return np.linspace(0, max(_reach(content, axis, values) for values in curves), count)


def _reach(content: Content, axis: str, values: Mapping[str, Any]) -> float:
    """Where a curve that settles has gone all but a fiftieth of its way, found by doubling or halving."""

    def at(point: float) -> float:
        return float(called(content, {**values, axis: point}))

    start, end = at(0.0), 1.0
    if not np.isfinite(start):
        return 10.0
    while end < 1e15 and abs(at(4 * end) - start) <= 1e-9 * abs(start):
        end *= 16
    for direction in (0.5, 2.0):
        for _ in range(45):
            settled = abs(at(2 * end) - at(end)) <= 0.02 * abs(at(2 * end) - start)
            if settled == (direction > 1):
                break
            end *= direction
        else:
            return 10.0
    return end
