"""Runs a function of one variable from a table of polynomials, which grows to cover the points that are asked for."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from symrisk.codegen.build import build_library
from symrisk.codegen.fitting import Source, Table, fit_where_smooth
from symrisk.codegen.helpers import runtime_text
from symrisk.errors import SymriskError
from symrisk.numeric.estimate import Array

WORTH_FITTING = 200
"""The values that a function must have been asked for, in all, before anything is fitted."""
_BLOCK = 2**15


class FittedKernel:
    """The range between two neighbouring powers of 2 is fitted when a point first falls in it.

    ``source`` gives NaN where it misses the tolerance, and may raise outside its conditions. So the table is NaN there.
    """

    grain, least_slice = 2**17, 2**20

    def __init__(self, source: Source, tolerance: float, compiler: Sequence[str] | None, *, probability: bool) -> None:
        self.backend = "c" if compiler else "numpy"
        self._source, self._tolerance = source, tolerance
        self._ceiling = 1.0 if probability else np.inf  # A fit keeps the sign, but may pass 1 by its error.
        self._locks: dict[int, threading.Lock] = {}  # One for each process, as a fork may copy a lock that is held.
        self._tried, self._asked = set[float](), 0
        self._hold(Table.constant(np.array([-np.inf]), np.nan))
        ceiling = f"#define CEILING {'1.0' if probability else 'INFINITY'}\n"
        code = runtime_text("vector.c") + ceiling + runtime_text("pieces.c")
        self._library = build_library(code, compiler) if compiler else None
        if self._library:
            whole = ctypes.c_longlong
            table: list[Any] = [whole, ctypes.c_void_p, ctypes.c_void_p]
            value, fill = self._library.symrisk_value, self._library.symrisk_fill
            value.argtypes, value.restype = [*table, ctypes.c_double], ctypes.c_double
            fill.argtypes, fill.restype = [*table, whole, ctypes.c_void_p, ctypes.c_void_p], whole

    def _hold(self, table: Table) -> None:
        """In one assignment, so that another thread never has the addresses without the table."""
        self._held = table, (len(table.edges), table.edges.ctypes.data, table.rows.ctypes.data)

    def scalar(self, x: float) -> float:
        table, addresses = self._held
        if self._library:
            return float(self._library.symrisk_value(*addresses, x))
        with np.errstate(all="ignore"):
            return float(np.minimum(table(np.array(x, float)), self._ceiling))

    def fill(self, out: Array, inputs: Sequence[Array]) -> bool:
        (table, addresses), (x,) = self._held, inputs
        if self._library:
            return bool(self._library.symrisk_fill(*addresses, len(out), out.ctypes.data, x.ctypes.data))
        with np.errstate(all="ignore"):
            for start in range(0, len(out), _BLOCK):
                np.minimum(table(x[start : start + _BLOCK]), self._ceiling, out=out[start : start + _BLOCK])
        return bool(np.isnan(out.min()))

    def extend(self, points: Array, values: Array) -> bool:
        """Fit around the points whose values are NaN, if that is worth it. Returns whether the table grew."""
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            self._asked += points.size
            lost = (
                k + np.flatnonzero(np.isnan(values.reshape(-1)[k : k + _BLOCK])) for k in range(0, values.size, _BLOCK)
            )
            blocks = (points.flat[places] for places in lost)
            wanted = set[float]().union(*map(_starts, blocks)) - self._tried
            if self._asked < WORTH_FITTING or not wanted:
                return False
            left = np.array(sorted(wanted))
            gaps = Table.constant(_ends(left), np.nan)
            self._hold(Table.joined([gaps, self._held[0], *self._fitted(left)]))
            self._tried |= wanted  # Last, so that a fit that is interrupted is made again.
            return True

    def _fitted(self, left: Array) -> list[Table]:
        try:
            return [
                fit_where_smooth(self._source, left, _ends(left), self._tolerance, min(8 + self._asked // 200, 2000))
            ]
        except SymriskError:  # A condition fails somewhere. The ranges without such a point can still be fitted.
            half = len(left) // 2
            return self._fitted(left[:half]) + self._fitted(left[half:]) if half else [Table.constant(left, np.nan)]


def _starts(points: Array) -> list[float]:
    """The left ends of the ranges that hold the points. Zero is a range by itself."""
    x = points[(np.abs(points) < 1e300) & ((np.abs(points) > 1e-300) | (points == 0))].astype(float)
    exponents = np.frexp(np.where(x < 0, np.nextafter(x, 0), x))[1]
    return np.unique(np.ldexp(np.where(x > 0, 0.5, np.sign(x)), exponents)).tolist()


def _ends(left: Array) -> Array:
    return np.where(left > 0, 2 * left, np.where(left < 0, left / 2, 5e-324))
