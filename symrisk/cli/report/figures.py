"""The plots of the report, as SVG images inside their own addresses."""

from __future__ import annotations

import base64
import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from symrisk.data.study import Study
from symrisk.numeric.estimate import Array

_FIT_COLOURS = ("#0b6fa4", "#d1660f", "#3a8f4d")
_DATA_COLOUR = "#222222"
_MOST_POINTS = 150


def colours(study: Study) -> dict[str, str]:
    fitted = [candidate.name for candidate in study.candidates if candidate.fit]
    return dict(zip(fitted, _FIT_COLOURS, strict=False)) | {"empirical": _DATA_COLOUR}


def _axes(xlabel: str, ylabel: str, size: tuple[float, float] = (5.2, 3.6)) -> Axes:
    ax = Figure(figsize=size, layout="constrained").add_subplot()
    ax.set(xlabel=xlabel, ylabel=ylabel, xscale="log", yscale="log")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(lambda value, _: _tick(value))
        axis.set_minor_formatter(LogFormatter(minor_thresholds=(1.2, 0.4)))
    return ax


def _tick(value: float) -> str:
    """Short enough that the labels of many decades stay apart."""
    if value < 1e4:
        return f"{value:,g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def _address(ax: Axes) -> str:
    ax.legend(frameon=False, fontsize="small")
    image = io.BytesIO()
    ax.figure.savefig(image, format="svg", metadata={"Date": None})  # type: ignore[union-attr]
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _thinned(study: Study) -> tuple[Array, Array]:
    """Some ordered amounts, all the largest among them, and the share of claims above each."""
    amounts = np.sort(study.claims.amounts)[::-1]
    ranks = np.unique(
        np.concatenate([np.geomspace(1, len(amounts), _MOST_POINTS), np.linspace(1, len(amounts), 40)])
        .round()
        .astype(int)
    )
    return amounts[ranks - 1], (ranks - 0.5) / len(amounts)


def tail(study: Study) -> str:
    ax, (amounts, shares) = _axes("claim size", "share of claims above it"), _thinned(study)
    ax.plot(amounts, shares, ".", color=_DATA_COLOUR, markersize=4, label="claims")
    sizes = np.geomspace(amounts[-1], 3 * amounts[0], 120)
    for candidate in study.candidates:
        if candidate.fit:
            ax.plot(
                sizes,
                candidate.fit.distribution.sf()(sizes),
                color=colours(study)[candidate.name],
                label=candidate.name,
            )
    ax.set_ylim(shares[0] / 10, 1.5)
    return _address(ax)


def quantiles(study: Study) -> str:
    ax, (amounts, shares) = _axes("fitted quantile", "observed claim"), _thinned(study)
    ax.plot(amounts[[0, -1]], amounts[[0, -1]], color=_DATA_COLOUR, linewidth=0.8, label="perfect fit")
    for candidate in study.candidates:
        if candidate.fit:
            fitted = np.asarray(candidate.fit.distribution.quantile(1 - shares))
            ax.plot(fitted, amounts, ".", color=colours(study)[candidate.name], markersize=4, label=candidate.name)
    return _address(ax)


def ruin_by_capital(study: Study) -> str:
    ax = _axes("capital", "probability of ruin, ever")
    for candidate in study.solved:
        if candidate.ruin is not None and study.capitals is not None:
            ax.plot(
                study.capitals[: len(candidate.ruin)],
                candidate.ruin,
                color=colours(study)[candidate.name],
                label=candidate.name,
            )
    ax.axhline(study.terms.target, color="grey", linestyle="--", linewidth=0.8, label="target")
    ax.set_ylim(study.terms.target / 10, 1.5)
    return _address(ax)


def ruin_by_horizon(study: Study) -> str:
    ax = _axes(
        "horizon in years" if study.terms.intensity else "horizon in expected claims", "probability of ruin within it"
    )
    for name, (horizons, ruin) in study.by_horizon.items():
        ax.plot(horizons, ruin, ".-", color=colours(study)[name], label=name)
    ax.axhline(study.terms.target, color="grey", linestyle="--", linewidth=0.8, label="target")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], study.terms.target / 1000))
    return _address(ax)


def capital_by_retention(study: Study) -> str:
    ax = _axes("retention per claim", "capital needed", (7, 3.4))
    for name, (retentions, capitals) in study.by_retention.items():
        ax.plot(retentions, capitals, ".-", color=colours(study)[name], label=name)
    return _address(ax)
