"""Whether one cell is right, refused or wrong."""

import math
import signal
import time
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import symrisk as sr
from symrisk.symbolic.evaluation.tree import tolerance_of
from tests.sweep.cells import HEAVY, LAW_TWINS, QUANTITIES, TWINS
from tests.sweep.references import Unavailable, reference_for

SECONDS = 60
"""Seconds of processor time after which a value counts as a hang."""
SECOND_ROUTE = 1.5
INDEPENDENT = {"reference", "closed twin", "simulation"}
"""The routes that share no solver with the value. The rest, high precision among them, check consistency."""
CLOSED = ("closed", "roots")


class OutOfTime(BaseException):
    pass


@contextmanager
def within(seconds):
    def give_up(*_):
        raise OutOfTime

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1)  # Repeated, as an exception in a finaliser is swallowed.
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


@dataclass
class Outcome:
    status: str
    """right, consistent (no independent route applied), refused, absent (the model has no such method) or wrong."""
    detail: str = ""
    routes: list = field(default_factory=list)
    seconds: float = 0.0


def judge(cell, time_limit=SECONDS, second_route=SECOND_ROUTE, only=None):
    start = time.process_time()
    try:
        with within(time_limit):
            formula = sr.parse(cell.text())
            value = float(formula)
            seconds, error = time.process_time() - start, formula.error()
    except sr.SymriskError as refusal:
        lacks_quantity = isinstance(refusal, sr.ParseError) and " has no '" in str(refusal)
        absent = lacks_quantity or str(refusal).startswith("method must be one of")
        untrue = isinstance(refusal, sr.ConditionError | sr.ParameterError) and not may_not_exist(cell)
        status = "absent" if absent else "wrong" if untrue or isinstance(refusal, sr.ParseError) else "refused"
        return Outcome(status, f"{type(refusal).__name__}: {refusal}", seconds=time.process_time() - start)
    except OutOfTime:
        return Outcome("wrong", "a hang", seconds=time_limit)
    except Exception:  # noqa: BLE001 (any other exception is the fault that is looked for)
        return Outcome("wrong", traceback.format_exc(-4))
    if (
        math.isnan(value)
        or value < 0
        or (value > 1 + 1e-10 and cell.quantity in ("ruin", "finite ruin", "creeping", "ruin-time transform", "tail"))
    ):
        return Outcome("wrong", f"the impossible value {value}")
    outcome = Outcome("consistent", repr(value), seconds=seconds)
    for name, route in second_routes(cell, formula, value, error):
        if only not in (None, name):
            continue
        try:
            with within(second_route + 2 * seconds * (name == "units") + 10 * (name == "reference")):
                other, slack = route()
        except (OutOfTime, Unavailable, sr.SymriskError):
            continue
        except Exception:  # noqa: BLE001
            return Outcome("wrong", f"{name}: {traceback.format_exc(-4)}")
        if not (other == value or abs(other - value) <= slack * abs(other) + 1e-300):
            return Outcome("wrong", f"{value!r}, but by {name} {other!r} (allowed {slack:.1e})")
        outcome.routes.append(name)
    return replace(outcome, status="right") if INDEPENDENT & set(outcome.routes) else outcome


def may_not_exist(cell):
    """Whether theory allows that the quantity is infinite, or that the hypotheses of its theorem fail."""
    loading, quantity = float(cell.theta.strip("()")), cell.quantity
    heavy = (cell.law in HEAVY and cell.model not in ("reinsured", "dual")) or cell.model == "stable"
    may_lack_root = heavy or cell.law == "inverse Gaussian" or cell.model == "Lévy density"
    earns_interest = "interest" in cell.model
    if quantity in ("adjustment coefficient", "Cramér constant", "Cramér asymptote"):
        return loading <= 0 or may_lack_root or earns_interest
    if quantity == "heavy-tail asymptote":
        return loading <= 0 or not heavy
    if quantity == "required capital":
        return loading <= 0
    if quantity in ("mean ruin time", "mean deficit"):
        return loading == 0 or cell.model == "stable"
    return False


def second_routes(cell, formula, value, error):
    """Each gives another value and the relative difference that is allowed."""
    tolerance = tolerance_of(formula._content.whole)

    def by_reference():
        other, slack = reference_for(cell, value)
        return other, slack + tolerance

    def by_text(text, factor=1.0):
        other = sr.parse(text)
        return factor * float(other), tolerance + tolerance_of(other._content.whole)

    def by_simulation():
        estimate = sr.parse(cell.text(QUANTITIES[cell.quantity].simulated + ", paths=20000, random_state=1)"))
        if not float(estimate) > 10 * estimate.standard_error > 0:
            raise sr.PrecisionError("The simulation says too little.")
        return float(estimate), 5 * estimate.standard_error / float(estimate)

    def by_symbols(backend=None):
        if "theta" not in replace(cell, theta="theta").text():
            raise Unavailable
        symbolic = sr.parse(replace(cell, theta="theta").text())
        loading = sr.parse(cell.theta)
        if backend is None:
            return float(symbolic.subs(theta=loading)), 2 * tolerance
        if symbolic.form not in CLOSED:
            raise sr.NotCoveredError("Only closed and root forms have parameters in compiled code.")
        return symbolic.compile(backend)(theta=float(loading)), 2 * tolerance

    other, factor = cell.in_plain_units()
    yield "reference", by_reference
    yield "units", lambda: by_text(other.text(), factor)
    if tolerance <= 1e-10 and formula.form != "equation":
        yield "digits", lambda: (float(formula.evalf(18)), min(3 * error + 3e-16, tolerance))  # This also tests .error.
    yield "symbols", by_symbols
    if formula.form in CLOSED:
        yield "C", lambda: by_symbols("c")
        yield "NumPy", lambda: by_symbols("numpy")
    if cell.model in TWINS:
        # Two inversions of one transform would agree on a missed peak, so only a closed form counts as independent.
        yield "closed twin" if formula.form in CLOSED else "twin", lambda: by_text(cell.text(model=TWINS[cell.model]))
    if cell.law in LAW_TWINS:
        yield "closed twin" if formula.form in CLOSED else "twin", lambda: by_text(cell.text(law=LAW_TWINS[cell.law]))
    if QUANTITIES[cell.quantity].simulated:
        yield "simulation", by_simulation
