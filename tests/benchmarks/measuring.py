"""Clocks, peers in other processes, and the rows of the table."""

import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sympy as sp

from symrisk.symbolic.caches import clear_caches

HERE = Path(__file__).parent


class Missing(Exception):
    """A peer is not installed."""


@dataclass(frozen=True)
class Row:
    workload: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool | None

    def __str__(self):
        met = {True: "yes", False: "no", None: "not run"}[self.met]
        return f"| {self.workload} | {self.ours} | {self.peer} | {self.result} | {self.target} | {met} |"


def timed(work, before=lambda: None, repeats=30):
    """The least time of several runs, and the result. ``before`` is not timed."""
    times = []
    while len(times) < 3 or (len(times) < repeats and sum(times) < 2):
        before()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def cold(work):
    """With nothing cached about any model."""
    return timed(work, clear_caches)


def shown(seconds, error=None):
    size, unit = next(pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")) if seconds >= pair[0])
    return f"{seconds / size:.3g} {unit}" + ("" if error is None else f", error {error:.0e}")


def relative_error(got, want):
    return float(np.max(np.abs(np.asarray(got) / want - 1)))


def checked(formula, values, *columns, tolerance=1e-10):
    """The error of nine of the values against evaluation in high precision. It must be within the tolerance."""
    places = np.linspace(0, len(values) - 1, 9).astype(int)
    points = ({v: sp.Rational(c[k]) for v, c in zip(formula.variables, columns, strict=True)} for k in places)
    error = relative_error(values[places], [float(formula.evalf(17, point)) for point in points])
    require(error <= tolerance, f"symrisk is off by {error:.1e}")
    return error


def require(condition, message):
    if not condition:
        raise SystemExit(f"Wrong answer: {message}.")


def in_process(*command):
    """The time and the values that a peer prints."""
    run = subprocess.run(command, capture_output=True, text=True, check=False) if shutil.which(command[0]) else None
    if run is None or "there is no package called" in run.stderr or "ModuleNotFoundError" in run.stderr:
        raise Missing
    if run.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{run.stderr}")
    seconds, *values = map(float, run.stdout.split())
    return seconds, np.array(values)


def actuar(name):
    return in_process("Rscript", HERE / "actuar.R", name)


def python_peer(name):
    return in_process(os.environ.get("PEERS_PYTHON", "python3"), HERE / "quantile_peers.py", name)


def against(workload, ours, values, error, name, peer, factor, agreement):
    """A row for a peer, which must agree with our values to this relative error."""
    target = f"{factor:g}x" if factor > 1 else "faster"
    try:
        theirs, other = peer()
    except Missing:
        return Row(workload, shown(ours, error), f"{name} is not installed", "", target, None)
    gap = relative_error(other, values)
    require(gap <= agreement, f"symrisk and {name} differ by {gap:.1e}")
    ratio = theirs / ours
    return Row(workload, shown(ours, error), f"{name}: {shown(theirs, gap)}", f"{ratio:.3g}x", target, ratio >= factor)
