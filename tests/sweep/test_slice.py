import pytest

import symrisk as sr
from tests.sweep.cells import Cell, all_cells
from tests.sweep.judge import judge, may_not_exist

MODELS = ("classical", "with volatility", "Brownian", "Erlang waits")
QUANTITIES = ("ruin", "adjustment coefficient", "ruin-time transform", "Gerber-Shiu", "mean ruin time")
LAWS = (None, "Erlang", "exponential")
GRID = [cell for cell in all_cells(0) if cell.model in MODELS and cell.quantity in QUANTITIES and cell.law in LAWS]
AWKWARD = [
    Cell(model, law, quantity, theta="0.2", u="2.6", t=t, q="0.05", money="1e3", time="1")
    for law in ("nearly constant", "shifted", "lattice", "nested", "narrow in wide")
    for model, quantity, t in [
        ("classical", "ruin", "1"),
        ("renewal process", "renewal function", "100.25"),
        ("Poisson total", "tail", "3.3" if law == "lattice" else "100.25"),
    ]
]


def name_of(cell):
    return f"{cell.model}/{cell.law}/{cell.quantity}"


@pytest.mark.filterwarnings("ignore::symrisk.FallbackWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("cell", GRID[::3] + AWKWARD, ids=name_of)
def test_a_slice_of_the_sweep(cell):
    outcome = judge(cell, second_route=20, only=None if cell in GRID else "reference")
    assert outcome.status == "right" or (may_not_exist(cell) and outcome.detail.startswith("ConditionError")), outcome


def test_a_false_claim_that_a_value_does_not_exist_is_wrong(monkeypatch):
    def refuse(text):
        raise sr.ConditionError("No such value exists.")

    monkeypatch.setattr(sr, "parse", refuse)
    assert judge(AWKWARD[0]).status == "wrong"


def test_the_reference_tells_a_missed_spectral_peak(monkeypatch):
    monkeypatch.setattr("symrisk.symbolic.nodes.inverse.spectral_peaks", lambda *_: [])
    outcome = judge(AWKWARD[1], only="reference")
    assert outcome.status == "wrong" and "by reference" in outcome.detail
