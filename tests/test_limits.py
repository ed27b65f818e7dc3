"""Past a limit the answer is a refusal, without the work or the memory; and no call leaves state behind."""

import os
import re
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy.functions.elementary import piecewise

import symrisk as sr
from symrisk.memo import cached_property
from symrisk.numeric.estimate import Estimate
from symrisk.symbolic.nodes.base import Node

RUIN = "CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=c).ruin_probability()"
TOO_MUCH = {
    "phases": lambda: sr.Erlang(shape=1e9, rate=1),
    "a tower of powers": lambda: sr.parse("9^9^9"),
    "brackets": lambda: sr.parse("(" * 10_000 + "1" + ")" * 10_000),
    "long text": lambda: sr.parse("1+" * 100_000 + "1"),
    "digits": lambda: sr.parse(RUIN).evalf(10**9, u=1, c=2),
    "a grid": lambda: sr.parse(RUIN)(np.zeros((10**6, 1)), np.ones(10**6)),
    "a range": lambda: sr.parse(RUIN)(range(10**12), 2),
    "a compiled grid": lambda: sr.parse(RUIN).compile("numpy")(np.zeros((10**6, 1)), np.ones(10**6)),
    "a sample": lambda: sr.Exponential(rate=1).sample(10**12),
    "a moment": lambda: sr.Poisson(mean=1).moment(10**9),
    "a derivative": lambda: sr.parse(RUIN).diff("u", 10**9),
}


@pytest.mark.parametrize("request_", TOO_MUCH.values(), ids=TOO_MUCH)
def test_a_request_past_a_limit_is_refused_in_little_memory(request_):
    sr.parse(RUIN).compile("numpy")  # The imports are not what is measured.
    tracemalloc.start()
    try:
        with pytest.raises(sr.LimitError, match="The limit on"):
            request_()
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("text", "want"),
    [
        ("Gamma(shape=1e9, rate=1e9).mgf(1)", np.exp(1 + 0.5e-9)),
        ("Burr(shape1=1e9, shape2=1, scale=1e9).mean()", 1 + 1e-9),
        ("Pareto(shape=1.23456789, scale=2000.1).truncated(3000).sf(6000)", (5000.1 / 8000.1) ** 1.23456789),
        ("Binomial(trials=1e9, probability=1e-9).pmf(0)", np.exp(-1 - 0.5e-9)),
    ],
)
def test_large_and_long_parameters_are_not_worked_out_exactly(text, want, assert_close):
    assert_close(sr.parse(text), want)


def state():
    return flint.ctx.prec, mpmath.mp.prec, np.geterr(), sp.Integer._eval_power, 5e-324 * np.ones(1)[0] > 0


def test_mixed_work_in_threads_gives_the_same_values_and_leaves_no_state():
    def work(k):
        psi = sr.parse(RUIN.replace("Exponential(rate=1)", f"Gamma(shape={1 + k % 4 / 2}, rate=3)")).subs(c=1)
        return psi(2.0), str(psi.evalf(20 + 10 * (k % 3), u=2)), float(psi.compile()(np.array([2.0, 3.0]))[0])

    before = state()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(work, range(8)))
    assert state() == before
    assert together == [work(k) for k in range(8)]


def test_sympy_is_the_same_during_a_call_and_after_it():
    class Watching(sr.Exponential):
        def _describe(self):
            seen.append((sp.Integer._eval_power, piecewise.piecewise_fold))
            return super()._describe()

    seen, before = [], (sp.Integer._eval_power, piecewise.piecewise_fold)
    float(Watching(rate=1).mean())
    assert seen and set(seen) == {before}
    float(sr.Pareto(shape=1.234, scale=1).sf(1999))
    assert all(
        type(part).__module__.startswith("sympy") for part in sp.preorder_traversal(2000 ** sp.Rational(617, 500))
    )


LONG = "1.23456789"


@pytest.mark.parametrize(
    "text",
    [
        f"Weibull(shape={LONG}, scale=2000.1).scaled(0.77).moment({LONG})",
        f"LogNormal(mu=log(2000.1), sigma={LONG}).truncated(300.7).moment({LONG})",
        f"CustomDistribution(sf=exp(-(x/2000.1)^{LONG})).truncated(300.7).pdf(3000.5)",
        f"CompoundLoss(count=NegativeBinomial(size={LONG}, probability=0.3), "
        f"severity=Gamma(shape={LONG}, scale=2000.1)).mgf(-0.001)",
        f"CramerLundberg(claims=Pareto(shape=2 + {LONG}, scale=2000.1).limited(7000.3), intensity=1, loading=0.2)"
        ".with_tax(0.2345678).ruin_probability(0)",
        f"StableRisk(index={LONG}, scale=2000.1, premium=400, tempering=0.0003).ruin_probability(5000)",
    ],
)
def test_sympy_is_never_asked_for_a_power_with_a_long_exponent(text, monkeypatch):
    usual = sp.Integer._eval_power

    def watched(base, exponent):
        assert not (abs(base.p) > 1 and exponent.is_Rational and exponent.q > 10**4)
        return usual(base, exponent)

    monkeypatch.setattr(sp.Integer, "_eval_power", watched)
    formula = sr.parse(text)
    assert float(formula) > 0
    assert sr.load(formula.to_json()).expr == formula.expr


def test_a_large_ratio_of_intensity_to_force_can_be_put_in(assert_close):
    psi = sr.parse(
        "CramerLundberg(claims=Exponential(mean=m), intensity=n, premium=c).with_interest(d).ruin_probability()"
    )
    assert_close(psi.subs(m=1, n=50_000, c=62_500, d=0.01, u=3), 0.4390476510397621, 1e-9)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="There is no fork here")
def test_a_fork_while_another_thread_computes_does_not_hang_the_child():
    script = """
import os, signal, threading, flint, symrisk as sr
from symrisk.numeric.precision import working_precision
law, inside, done = sr.Gamma(shape=2.5, rate=1), threading.Event(), threading.Event()
def compute():
    with working_precision(999):
        inside.set()
        done.wait()
threading.Thread(target=compute).start()
inside.wait()
if not (child := os.fork()):
    signal.alarm(60)
    print(flint.ctx.prec, float(law.mean()), flush=True)
    os._exit(0)
os.waitpid(child, 0)
done.set()
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "53 2.5\n"


def test_the_advice_to_accept_fewer_digits_works():
    ruin = sr.parse("CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=2).ruin_probability()")
    for noise in (3e-4, 1e-4, 9e-5, 2e-5, 4e-8):

        class Noisy(Node):
            costly, bound = True, ()

            def doubles(self, scope, noise=noise):
                value = scope.value(self.body).value
                return Estimate(value, noise * value)

            def ball(self, scope):
                return flint.acb("nan")

        formula = sr.Formula(Noisy(ruin.expr * sp.Rational(noise)))
        with pytest.raises(sr.PrecisionError) as refusal:
            formula([1.0, 2.0])
        digits = int(re.search(r"evalf\((\d+)\)", str(refusal.value))[1])
        assert float(formula.evalf(digits, u=1)) == pytest.approx(ruin(1.0) * noise, rel=10.0 ** (1 - digits))


def test_a_cached_property_of_one_object_does_not_wait_for_another():
    class Meeting:
        barrier = threading.Barrier(2, timeout=20)

        @cached_property
        def place(self):
            return self.barrier.wait()

    meetings = [Meeting(), Meeting()]
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda meeting: meeting.place, meetings))
    assert sorted(places) == [0, 1]
    assert places == [meeting.place for meeting in meetings]


def test_an_interrupt_stops_long_work_and_restores_the_state():
    def interrupt(*_):
        raise KeyboardInterrupt

    psi = sr.parse(RUIN.replace("Exponential(rate=1)", "LogNormal(mu=0, sigma=1)")).subs(c=2)
    before, usual = state(), signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.7)
    try:
        with pytest.raises(KeyboardInterrupt):
            psi.evalf(900, u=5)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)
    assert state() == before
    with ThreadPoolExecutor(1) as pool:
        assert 0 < pool.submit(psi, 5.0).result(timeout=60) < 1


def test_an_interrupted_command_exits_quietly_and_writes_nothing(tmp_path):
    script = (
        "import signal, sys; from symrisk.cli.main import main;"
        "signal.signal(signal.SIGVTALRM, signal.default_int_handler); signal.setitimer(signal.ITIMER_VIRTUAL, 2);"
        "main(sys.argv[1:])"
    )
    quantity = RUIN.replace("Exponential(rate=1)", "LogNormal(mu=0, sigma=1)")
    options = ["--at", "u=5", "--at", "c=2", "--digits", "900", "-o", str(tmp_path / "out.txt")]
    run = subprocess.run([sys.executable, "-c", script, "eval", quantity, *options], capture_output=True, text=True)
    assert (run.returncode, run.stderr.strip(), list(tmp_path.iterdir())) == (130, "", [])


def test_work_past_the_limit_on_time_is_refused_and_can_be_taken_up_again(monkeypatch):
    psi = sr.parse("CramerLundberg(claims=Weibull(shape=0.55, scale=1), intensity=1, premium=3).ruin_probability(900)")
    monkeypatch.setenv("SYMRISK_SECONDS", "1e-3")
    with pytest.raises(sr.LimitError, match="SYMRISK_SECONDS"):
        float(psi)
    monkeypatch.setenv("SYMRISK_SECONDS", "inf")
    assert psi.error() < 1e-10


def test_the_limit_on_time_holds_for_the_values_that_a_derivation_needs(monkeypatch):
    model = sr.CramerLundberg(claims=sr.InverseGaussian(mean=1, shape=0.5), intensity=1, loading=1)
    taxed = model.with_tax(0.1, period=1)
    monkeypatch.setenv("SYMRISK_SECONDS", "0.5")
    with pytest.raises(sr.LimitError, match="SYMRISK_SECONDS"):
        taxed.required_capital(0.005)
