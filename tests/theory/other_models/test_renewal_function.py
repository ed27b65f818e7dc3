import numpy as np
import pytest
import sympy as sp
from scipy.special import gammainc

import symrisk as sr


def test_gamma_waits_against_the_series_of_convolutions(assert_close):
    times = np.array([0.1, 3, 400])
    series = gammainc(2.5 * np.arange(1, 400)[:, None], times).sum(axis=0)
    process = sr.RenewalProcess(waits=sr.Gamma(shape=2.5, rate=1))
    assert_close(process.renewal_function(times), series)
    assert_close(process.renewal_function([-1, 0, 3], count_origin=True), [0, 1, 1 + series[1]])


def test_uniform_waits_across_their_kink(assert_close):
    found = sr.RenewalProcess(waits=sr.Uniform(low=0, high=1)).renewal_function([0.5, 1.5])
    assert_close(found, [np.expm1(0.5), np.expm1(1.5) - 0.5 * np.exp(0.5)])


def test_a_lattice_counts_the_event_at_the_time_itself(assert_close):
    process = sr.RenewalProcess(waits=sr.Discrete(values=[0.1, 0.2], probabilities=[0.5, 0.5]))
    assert_close(process.renewal_function([0.29, 0.3]), [1.25, 1.875])
    assert process.renewal_function(0.3).evalf(30) == sp.Float("1.875", 30)
    clock = sr.RenewalProcess(waits=sr.Degenerate(value=1))
    assert list(clock.spent_residual_sf([1.5, 1.6, 1.8], spent=0.5, residual=0.2)) == [0, 1, 0]
    with pytest.raises(sr.ConditionError, match="lattice"):
        clock.spent_residual_sf(sp.oo)


def test_poisson_arrivals_have_no_memory(assert_close):
    rate = sp.Symbol("r")
    found = sr.RenewalProcess(waits=sr.Exponential(rate=rate)).spent_residual_sf(spent=1, residual=2)
    assert found.form == "closed"
    assert_close(found(t=np.array([1, 5]), r=0.5), [0, np.exp(-1.5)])


@pytest.mark.parametrize("waits", [sr.Erlang(shape=3, rate=2), sr.Gamma(shape=0.5, rate=1)], ids=str)
def test_spent_and_residual_times_settle(waits, assert_close):
    process = sr.RenewalProcess(waits=waits)
    assert_close(process.spent_residual_sf(2), 1)
    late, limit = (process.spent_residual_sf(time, spent=0.5, residual=1) for time in (60, sp.oo))
    assert_close(late, limit)
