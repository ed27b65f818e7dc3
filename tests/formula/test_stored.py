"""Files that a release wrote must open in every later one. Never rewrite those in ``stored``; add to them."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import symrisk as sr
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.evaluation.tree import tolerance_of

FOLDER = Path(__file__).parent / "stored"
FILES = sorted(FOLDER.glob("*.json"))
VALUES = {"u": 3, "beta": 2, "c": 1.2, "lambda": 1, "b": 0.25, "p": 0.01, "probability": 0.01}
LAWS = {"X": sr.Gamma(shape=2.5, rate=2.5)}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_stored_formula_opens_whole_and_has_its_value(path, assert_close):
    text = path.read_text(encoding="utf-8")
    fields, stored = json.loads(text), sr.load(text)
    at = {name: VALUES[name] for name in fields["variables"] if name not in LAWS}
    laws = LAWS if "GeneralDistribution" in fields["source"] else {}
    want = sr.parse(fields["source"]).subs(**laws)(**at) if fields["value"] is None else fields["value"]
    assert_close((stored.subs(**laws) if laws else stored)(**at), want, 2 * tolerance_of(stored._content.whole))
    assert [step.rule for step in stored.steps] == [step[0] for step in fields["exact"]["steps"]]
    assert len(stored.conditions) == len(fields["conditions"])
    assert sr.load(stored.to_json()).expr == stored.expr


def test_the_current_version_has_stored_files():
    current = json.loads(sr.Exponential(rate=2).mean().to_json())["version"]
    assert current in {json.loads(path.read_text(encoding="utf-8"))["version"] for path in FILES}


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads((FOLDER / "1-objects.pickle").read_bytes())


def test_pickles_of_every_kind_of_model_open(pickled, assert_close):
    for text, model, call, value in pickled["models"]:
        assert type(model) is type(sr.parse(text))
        if call is None:
            assert model == sr.parse(text)
        else:
            method, _, argument = call.removesuffix(")").partition("(")
            assert_close(getattr(model, method)(*map(int, argument)), value, 1e-6)


def test_pickles_of_formulas_and_results_open(pickled, assert_close):
    psi = sr.parse(pickled["formula"]._content.source)
    assert_close(pickled["formula"](2, c=1.5), psi(2, c=1.5))
    assert_close(sr.Formula(pickled["expression"])(2, c=1.5), psi(2, c=1.5))
    assert_close(pickled["compiled"](2.0), 0.5 / float(sp.E))
    assert pickled["verdict"].status == "proved" and "proved" in repr(pickled["verdict"])
    assert pickled["simulation"].paths == 100


def test_pickles_of_every_node_open(pickled, assert_close):
    for name, expr in pickled["nodes"]:
        assert_close(
            number_of(expr), json.loads((FOLDER / f"{name}.json").read_text())["value"], 2 * tolerance_of(expr)
        )


def test_the_first_manuals_example_of_a_new_law_runs():
    script = """
import sympy as sp, symrisk as sr
from symrisk.distributions.law import Law
from symrisk.distributions.tail import power_tail
from symrisk.formula.roles import POSITIVE
class LogLogistic(sr.Distribution):
    def __init__(self, *, shape):
        self.shape = self._take("shape", shape, POSITIVE)
    def _describe(self):
        return Law(sf_of=lambda x: 1 / (1 + x**self.shape), tail=power_tail(self.shape), scale=sp.S.One)
print(sr.CramerLundberg(claims=LogLogistic(shape=3), intensity=1, premium=2).ruin_probability(0))
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "psi(0) = 0.6045997881\n"
    )
