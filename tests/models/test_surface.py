"""Which model offers what. A method that a model cannot answer at all is absent, not refused."""

import pytest

import symrisk as sr
from symrisk.abc import x

CLAIMS = sr.Exponential(rate=1)
CLASSICAL = sr.CramerLundberg(claims=CLAIMS, intensity=1, premium=2)
OPTIONAL = {"with_reinsurance", "with_interest", "with_investment", "with_tax", "deficit", "ruin_time_density"}


@pytest.mark.parametrize(
    ("model", "offered"),
    [
        (CLASSICAL, OPTIONAL),
        (sr.SparreAndersen(claims=CLAIMS, waits=CLAIMS, premium=2), OPTIONAL - {"with_tax"}),
        (sr.StateDependentRisk(claims=CLAIMS, intensity=1, premium=2 + x), {"with_interest", "ruin_time_density"}),
        (sr.DualRisk(gains=CLAIMS, intensity=2, expense=1), {"ruin_time_density"}),
        (CLASSICAL.with_interest(1), {"with_reinsurance", "with_interest", "ruin_time_density"}),
        (CLASSICAL.with_tax(0.2), {"with_reinsurance"}),
        (CLASSICAL.with_tax(0.2, period=1), {"with_reinsurance"}),
        (CLASSICAL.with_investment(drift=1, volatility=1), {"with_reinsurance"}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_model_has_its_own_optional_methods(model, offered):
    assert OPTIONAL & set(dir(model)) == offered


@pytest.mark.parametrize(
    "extend",
    [
        lambda model: model.with_interest(0.1).with_interest(0.2),
        lambda model: model.with_tax(0.2),
        lambda model: model.with_tax(0.2, period=1),
        lambda model: model.with_investment(drift=1, volatility=1),
    ],
)
def test_reinsurance_acts_on_the_innermost_model(extend):
    net = sr.CramerLundberg(claims=CLAIMS.scaled(0.5), intensity=1, premium=1.25)
    assert extend(CLASSICAL).with_reinsurance(retained_share=0.5, loading=0.5) == extend(net)
