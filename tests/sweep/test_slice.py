import pytest

from tests.sweep.cells import all_cells
from tests.sweep.judge import judge

MODELS = ("classical", "with volatility", "Brownian", "Erlang waits", "dual", "tax")
QUANTITIES = ("ruin", "adjustment coefficient", "ruin-time transform", "Gerber-Shiu", "mean ruin time")
LAWS = (None, "Erlang", "hyperexponential", "gamma")
SLICE = [cell for cell in all_cells(0) if cell.model in MODELS and cell.quantity in QUANTITIES and cell.law in LAWS][
    ::5
]


@pytest.mark.filterwarnings("ignore::symrisk.FallbackWarning")
@pytest.mark.parametrize("cell", SLICE, ids=lambda cell: f"{cell.model}/{cell.law}/{cell.quantity}")
def test_a_slice_of_the_sweep(cell):
    outcome = judge(cell, second_route=20)
    assert outcome.status in ("right", "absent") or outcome.detail.startswith("ConditionError"), outcome
