"""The exact ruin probability beside its bounds and approximations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import sympy as sp

from symrisk.content.calling import as_doubles
from symrisk.content.roles import HORIZON, Intake, Number, is_array
from symrisk.errors import ArgumentError, ParameterError, PrecisionError, SymriskError
from symrisk.formula.formula import Formula
from symrisk.models.base import SurplusModel
from symrisk.models.comparison_table import Comparison
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.text.printing import as_argument

_OTHER_EVENTS = ("gerber_late",)
"""Methods that do not estimate the probability of ruin within the horizon."""
_GRID_CELLS = 1000
_MOST_FAILURES = 3


class Comparing(SurplusModel):
    """The exact ruin probability beside its bounds and approximations."""

    def compare_approximations(self, u: Number | Sequence[float] | Array, *, horizon: Number = sp.oo) -> Comparison:
        """The ruin probability at one or more capitals, beside every bound and approximation that applies.

        The result prints as a table of values and of their ratios to the exact one, says why each other method does
        not apply, and has a ``plot`` method. A method that needs a grid gets about a thousand cells.
        """
        end = Intake().take("horizon", horizon, HORIZON)
        if symbols := [*self.parameters, *end.free_symbols]:
            raise ArgumentError(f"A comparison needs numbers for {', '.join(map(str, symbols))}. Use .subs().")
        capitals = _capitals(u)
        values, kinds, notes = {}, {}, {}
        for name, derive in self._contenders(capitals):
            try:
                formula = derive(horizon=end)
            except SymriskError as error:
                notes[name] = str(error)
                continue
            found, reason = _where_possible(formula, capitals)
            if reason:
                notes[name] = reason
            if not np.isnan(found).all():
                values[name], kinds[name] = found, formula.kind
        title = f"{'Ultimate ruin' if end == sp.oo else f'Ruin by time {as_argument(end)}'} of {self!r}"
        kinds.pop("exact", None)
        return Comparison(title, capitals, values.pop("exact", np.full(len(capitals), np.nan)), values, kinds, notes)

    def _contenders(self, capitals: Array) -> Iterator[tuple[str, Callable[..., Formula]]]:
        yield "exact", self.ruin_probability
        step = float(f"{(capitals.max() or number_of(self._unit_of_money())) / _GRID_CELLS:.1g}")
        calls: dict[str, Callable[..., Formula]] = {
            "upper_bound": self.ruin_bound,
            "lower_bound": self.ruin_lower_bound,
            "approximation": self.ruin_approximation,
        }
        names = [name for kind in calls for name in self._methods(kind)]
        for kind, call in calls.items():
            for name in self._methods(kind):
                if name not in _OTHER_EVENTS:
                    options = {"step": step} if name == "panjer" else {}
                    yield name if names.count(name) == 1 else f"{name}_{kind}", partial(call, method=name, **options)


def _capitals(u: Number | Sequence[float] | Array) -> Array:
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
