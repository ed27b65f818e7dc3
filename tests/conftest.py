import os
import shutil

import numpy as np
import pytest
import sympy as sp
from hypothesis import settings

import symrisk
import symrisk.abc

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def private_build_cache(tmp_path_factory):
    os.environ["SYMRISK_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def tool():
    """The path of an outside program. Without it a user's test is skipped, and in CI it fails."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
        return path

    return find


@pytest.fixture
def assert_close():
    """Compare by relative error alone, so that a tiny value cannot pass by being tiny."""

    def check(got, want, rtol=1e-10):
        got, want = (complex(v) if isinstance(v, symrisk.Formula | sp.Basic) else v for v in (got, want))
        np.testing.assert_allclose(np.asarray(got, complex), np.asarray(want, complex), rtol=rtol, atol=0)

    return check
