"""The plots of the report, as SVG images inside their own addresses."""

from __future__ import annotations

import base64
import io
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator

from symrisk.data.criticism import money
from symrisk.data.fitting import Fit
from symrisk.data.study import Study, round_amounts
from symrisk.numeric.estimate import Array

_FIT_COLOURS = ("#0b6fa4", "#d1660f", "#3a8f4d", "#8a4fb0")
_DATA_COLOUR = "#222222"
_MOST_POINTS = 150
_FEWEST_EXCESSES = 3


def _fits_shown(study: Study) -> list[Fit]:
    """Those in the headline, and then the best of those that were set aside."""
    kept = [candidate.fit for candidate in study.candidates if candidate.fit]
    return kept + [fit for fit, _ in study.set_aside if not fit.at_edge][: max(3 - len(kept), 0)]


def colours(study: Study) -> dict[str, str]:
    fitted = [fit.family for fit in _fits_shown(study)]
    return dict(zip(fitted, _FIT_COLOURS, strict=False)) | {"empirical": _DATA_COLOUR}


def _style(study: Study, fit: Fit) -> dict[str, Any]:
    is_kept = any(candidate.fit is fit for candidate in study.candidates)
    label = fit._title + ("" if is_kept else " (set aside)")
    return {"color": colours(study)[fit.family], "label": label, "linestyle": "-" if is_kept else ":"}


def _axes(xlabel: str, ylabel: str, *, scale: str = "log", shares: bool = False) -> Axes:
    """Money is written as in the tables, and ``shares`` on the vertical axis as percentages."""
    ax = Figure(figsize=(5.2, 3.6), layout="constrained").add_subplot()
    ax.set(xlabel=xlabel, ylabel=ylabel, xscale=scale, yscale=scale)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.tick_params(labelsize="small")
    ax.xaxis.set_major_formatter(lambda value, _: money(value))
    ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%" if shares else money(value))
    ax.minorticks_off()
    return ax


def _space_ticks(axis: Axis) -> None:
    """So few that their labels stay apart: powers of 10, with 2 and 5 times those if the range is short."""
    low, high = axis.get_view_interval()
    most = max(min(52 // (len(money(high)) + 1), 7), 3)
    if axis.get_scale() != "log" or high < 10 * low:
        axis.set_major_locator(MaxNLocator(most - 1, steps=[1, 2, 5, 10]))
        return
    ticks = round_amounts(low, high)
    if len(ticks) > most:
        powers = 10.0 ** np.arange(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        ticks = powers[:: math.ceil(len(powers) / most)]
    axis.set_major_locator(FixedLocator(ticks.tolist()))


def _address(ax: Axes) -> str:
    for axis in (ax.xaxis, ax.yaxis):
        _space_ticks(axis)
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


def _range_of_sizes(study: Study) -> tuple[float, float]:
    return study.claims.amounts.min() / 1.5, 3 * study.claims.amounts.max()


def tail(study: Study) -> str:
    ax, (amounts, shares) = _axes("claim size", "share of claims above it", shares=True), _thinned(study)
    ax.plot(amounts, shares, ".", color=_DATA_COLOUR, markersize=4, label="claims")
    sizes = np.geomspace(amounts[-1], 3 * amounts[0], 120)
    for fit in _fits_shown(study):
        ax.plot(sizes, fit.distribution.sf()(sizes), **_style(study, fit))
    ax.set(xlim=_range_of_sizes(study), ylim=(shares[0] / 10, 1.5))
    return _address(ax)


def quantiles(study: Study) -> str:
    ax, (amounts, shares), ends = _axes("fitted quantile", "observed claim"), _thinned(study), _range_of_sizes(study)
    ax.plot(ends, ends, color=_DATA_COLOUR, linewidth=0.8, label="perfect fit")
    for fit in _fits_shown(study):
        fitted = np.asarray(fit.distribution.quantile(1 - shares))
        style = _style(study, fit)
        ax.plot(fitted, amounts, ".", markersize=4, color=style["color"], label=style["label"])
    ax.set(xlim=ends, ylim=ends)
    return _address(ax)


def mean_excess(study: Study) -> str:
    ax, amounts = _axes("claim size", "mean excess over it", scale="linear"), study.claims.amounts
    sizes = np.unique(_thinned(study)[0])
    sizes = sizes[[place == 0 or (amounts > size).sum() >= _FEWEST_EXCESSES for place, size in enumerate(sizes)]]
    excesses = [amounts[amounts > size].mean() - size for size in sizes]
    ax.plot(sizes, excesses, ".", color=_DATA_COLOUR, markersize=4, label="claims")
    for fit in _fits_shown(study):
        if math.isfinite(fit.mean):
            tails = np.asarray(fit.distribution.sf()(sizes))
            reached = sizes[tails > 1e-100]
            ax.plot(
                reached, np.asarray(fit.distribution.stop_loss(reached)) / tails[tails > 1e-100], **_style(study, fit)
            )
    ax.set_xlim(left=0)
    ax.set_ylim(0, min(ax.get_ylim()[1], 3 * max(excesses)))
    return _address(ax)


def ruin_by_capital(study: Study) -> str:
    ax = _axes("capital", "probability of ruin, ever", shares=True)
    for candidate in study.candidates:
        if candidate.ruin_curve is not None:
            ax.plot(*candidate.ruin_curve, color=colours(study)[candidate.name], label=candidate.title)
    ax.axhline(study.terms.target, color="grey", linestyle="--", linewidth=0.8, label="target")
    ax.set_ylim(study.terms.target / 10, 1.5)
    return _address(ax)
