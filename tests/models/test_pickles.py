"""The first release pickled one of every law and model, each with a value. Never rewrite that file."""

import pickle
from pathlib import Path

import pytest

import symrisk as sr

STORED = pickle.loads((Path(__file__).parent / "stored" / "1-models.pickle").read_bytes())


@pytest.mark.parametrize(
    ("text", "model", "method", "arguments", "value"), STORED["models"], ids=[row[0] for row in STORED["models"]]
)
def test_a_model_of_the_first_release_opens_and_works(text, model, method, arguments, value, assert_close):
    assert model == sr.parse(text) == pickle.loads(pickle.dumps(model))
    assert_close(getattr(model, method)(*arguments), value, 1e-6)


def test_results_of_the_first_release_open(assert_close):
    assert_close(STORED["comparison"].ratios["cramer"], [1, 1])
    assert [path[0] for path in STORED["paths"].values] == [1, 1]
    assert_close(STORED["formula"](1), sr.parse(STORED["formula"]._content.source)(1))
