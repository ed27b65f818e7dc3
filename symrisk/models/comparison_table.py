"""A table of the exact ruin probability beside its bounds and approximations."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from symrisk.content.calling import as_doubles
from symrisk.content.roles import Number, is_array
from symrisk.errors import ArgumentError, NotCoveredError, ParameterError, PrecisionError, SymriskError
from symrisk.formula.formula import Formula
from symrisk.formula.plotting import axes_or_new
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.exact import exact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN, _ACROSS, _WIDTH = 9, 3, 100
_MOST_FAILURES = 3
_LINES = {"upper_bound": "--", "lower_bound": "-.", "asymptote": "-", "approximation": ":"}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What ``compare_approximations`` returns. It prints as a table, in a terminal or a notebook.

    Each array has one entry for each capital, and NaN where there is no value.
    """

    title: str
    u: Array
    exact: Array
    values: Mapping[str, Array]
    """By the name of the method."""
    kinds: Mapping[str, str]
    """``"upper_bound"``, ``"lower_bound"``, ``"asymptote"`` or ``"approximation"``, by the name of the method."""
    notes: Mapping[str, str]
    """Why a method, or ``"exact"``, has no value at some or all capitals."""

    @property
    def ratios(self) -> dict[str, Array]:
        """Each method over the exact value, so that a ratio below 1 understates the risk."""
        with np.errstate(all="ignore"):
            return {name: values / self.exact for name, values in self.values.items()}

    def to_dict(self) -> dict[str, Array]:
        """The columns ``u``, ``exact`` and one for each method, as ``pandas.DataFrame`` takes them."""
        return {"u": self.u, "exact": self.exact, **self.values}

    def plot(self, ax: Axes | None = None, *, ratios: bool = False) -> Axes:
        """Draw the probabilities against the capital, or with ``ratios`` their ratios to the exact value."""
        if ratios and np.isnan(self.exact).all():
            raise NotCoveredError(f"There are no ratios without the exact value. {self.notes['exact']}")
        ax, rank = axes_or_new(ax), np.argsort(self.u)
        exact, curves = (np.ones(len(rank)), self.ratios) if ratios else (self.exact, self.values)
        marker = "." if len(rank) < 15 else ""
        if not np.isnan(exact).all():
            ax.plot(self.u[rank], _positive(exact[rank]), color="black", linewidth=2.5, marker=marker, label="exact")
        for name, values in curves.items():
            label = f"{name} ({self.kinds[name].replace('_', ' ')})"
            ax.plot(self.u[rank], _positive(values[rank]), _LINES[self.kinds[name]], marker=marker, label=label)
        ax.set(xlabel="capital u", ylabel="ratio to the exact value" if ratios else "ruin probability")
        drawn = _positive(np.array([exact, *curves.values()]))
        if (drawn > 0).any() and np.nanmax(drawn) > 20 * np.nanmin(drawn):
            ax.set_yscale("log")
        if self.u.min() > 0 and self.u.max() > 200 * self.u.min() and np.median(self.u) < self.u.max() / 5:
            ax.set_xscale("log")
        # A light-tailed approximation of a heavy tail would squeeze everything else into the top of the picture.
        if (exact > 0).any() and np.nanmin(drawn) < (floor := exact[exact > 0].min() / 1000):
            ax.set_ylim(floor, 2 * np.nanmax(drawn))
        ax.grid(True, alpha=0.3)
        ax.legend(fontsize="small")
        return ax

    def _shown(self) -> Array:
        return np.unique(np.linspace(0, len(self.u) - 1, min(len(self.u), _MOST_SHOWN)).round().astype(int))

    def _cells(self, places: Array) -> list[list[str]]:
        """The heading and the rows of the table at some of the capitals."""

        def row(name: str, kind: str, values: Array, ratios: Array) -> list[str]:
            pairs = ((_number(values[k], ".4e"), _number(ratios[k], "#.4g")) for k in places)
            return [name, kind.replace("_", " "), *(cell for pair in pairs for cell in pair)]

        heading = ["method", "kind", *(cell for k in places for cell in (f"u = {self.u[k]:.6g}", "ratio"))]
        rows = [row(name, self.kinds[name], self.values[name], ratios) for name, ratios in self.ratios.items()]
        return [heading, row("exact", "", self.exact, np.where(self.exact > 0, 1, np.nan)), *rows]

    def _footnotes(self) -> list[str]:
        absent = [name for name in self.notes if name != "exact" and name not in self.values]
        lines = [f"{_MOST_SHOWN} of {len(self.u):,} capitals are shown."] if len(self.u) > _MOST_SHOWN else []
        lines += [f"{name}: {reason}" for name, reason in self.notes.items() if name not in absent]
        return lines + ([f"Left out, for the reasons in .notes: {', '.join(absent)}."] if absent else [])

    def __repr__(self) -> str:
        shown = self._shown()
        blocks = [_aligned(self._cells(shown[k : k + _ACROSS])) for k in range(0, len(shown), _ACROSS)]
        notes = "\n".join(textwrap.fill(note, _WIDTH, subsequent_indent="    ") for note in self._footnotes())
        return "\n\n".join(filter(None, [self.title, *blocks, notes]))

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            sides = ["left"] * 2 + ["right"] * len(cells)
            pairs = zip(sides, map(html.escape, cells), strict=False)
            return (
                "<tr>" + "".join(f'<{tag} style="text-align: {side}">{cell}</{tag}>' for side, cell in pairs) + "</tr>"
            )

        heading, *rows = self._cells(self._shown())
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self._footnotes())
        return (
            f"<table><caption>{html.escape(self.title)}</caption><thead>{line(heading, 'th')}</thead>"
            f"<tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>" + (notes and f"<ul>{notes}</ul>")
        )


def compare(
    title: str, methods: Iterable[tuple[str, Callable[..., Formula]]], capitals: Array, horizon: sp.Expr
) -> Comparison:
    """The table of the named methods, one of which is ``"exact"``. A method that refuses leaves its reason."""
    values, kinds, notes = {}, {}, {}
    for name, derive in methods:
        try:
            formula = derive(horizon=horizon)
        except SymriskError as error:
            notes[name] = str(error)
            continue
        found, reason = _where_possible(formula, capitals)
        if reason:
            notes[name] = reason
        if not np.isnan(found).all():
            values[name], kinds[name] = found, formula.kind
    kinds.pop("exact", None)
    exact_values = values.pop("exact", np.full(len(capitals), np.nan))
    return Comparison(title, capitals, exact_values, values, kinds, notes)


def read_capitals(u: Number | Sequence[float] | Array) -> Array:
    """One capital or a list of them, as a checked array of our own."""
    if not is_array(u) and exact(u, "u").free_symbols:
        raise ArgumentError("A comparison needs numbers for u. Give one capital or a list of them.")
    capitals = as_doubles("u", u) if is_array(u) else np.array([number_of(exact(u, "u"))])
    if (
        capitals.ndim != 1
        or not capitals.size
        or np.iscomplexobj(capitals)
        or not np.all((capitals >= 0) & (capitals < np.inf))
    ):
        raise ParameterError("u must be a capital, or a flat list of at least one, each finite and at least 0.")
    return capitals.copy()


def _where_possible(formula: Formula, capitals: Array) -> tuple[Array, str]:
    """The values, with NaN and the first reason where there are none. It gives up after a few failures in a row."""
    try:
        return np.asarray(formula(u=capitals), float), ""
    except SymriskError as error:
        values, reason, failures = np.full(len(capitals), np.nan), str(error), 0
    for place in np.argsort(capitals) if len(capitals) > 1 else ():
        try:
            values[place], failures = formula(u=capitals[place]), 0
        except PrecisionError:
            if (failures := failures + 1) == _MOST_FAILURES:
                break
        except SymriskError:
            continue
    return values, reason


def _number(value: float, style: str) -> str:
    return "-" if np.isnan(value) else format(value, style).rstrip(".")


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(cell.ljust(widths[k]) if k < 2 else cell.rjust(widths[k]) for k, cell in enumerate(row))
        for row in rows
    ]
    return "\n".join([lines[0], "-" * len(lines[0]), *lines[1:]])
