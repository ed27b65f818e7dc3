import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

import symrisk as sr

MODEL = sr.CramerLundberg(claims=sr.Exponential(mean=1e6), intensity=1, loading=sp.Symbol("theta"))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_a_curve_for_each_value_of_a_list(ax):
    MODEL.ruin_probability().plot(ax=ax, u=(0, 1e8), theta=[0.25, 1])
    x, y = ax.lines[1].get_data()
    np.testing.assert_allclose(y, np.exp(-x / 2e6) / 2, rtol=1e-10)
    assert [line.get_label() for line in ax.lines] == ["θ = 0.25", "θ = 1"]
    assert (x[-1], ax.get_yscale(), ax.get_xlabel()) == (1e8, "log", "u")


def test_the_range_is_found_in_any_unit(ax):
    _, y = MODEL.ruin_probability().plot(ax=ax, theta=1).lines[0].get_data()
    assert 1e-5 < y[-1] / y[0] < 0.05


def test_a_distribution_shows_its_mass(ax):
    x, y = sr.Gamma(shape=3, scale=100).plot(ax=ax).lines[0].get_data()
    assert np.trapezoid(y, x) == pytest.approx(0.99, abs=0.005)


def test_too_many_free_variables_are_named(ax):
    with pytest.raises(sr.ArgumentError, match="u, theta have no values"):
        MODEL.ruin_probability().plot(ax=ax)


@pytest.mark.parametrize(
    "thing",
    [MODEL, MODEL.claims.limited(2.5), MODEL.ruin_probability(), MODEL.subs(theta=1).cramer_constant()],
    ids=str,
)
def test_notebooks_get_valid_mathematics(thing):
    latex = thing._repr_latex_()
    assert latex.startswith("$") and MathTextParser("path").parse(latex.replace(r"\displaystyle", "")).width > 20
