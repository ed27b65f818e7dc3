import mpmath
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def as_under_an_evaluator():
    """Solvers expect NumPy's warnings to be off. The true values are worked out to 60 digits."""
    with np.errstate(all="ignore"), mpmath.workdps(60):
        yield
