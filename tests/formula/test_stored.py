"""Files that a release wrote must open in every later one. Never rewrite those in ``stored``; add to them."""

import json
from pathlib import Path

import pytest

import symrisk as sr

FILES = sorted((Path(__file__).parent / "stored").glob("*.json"))
VALUES = {"u": 3, "beta": 2, "c": 1.2, "lambda": 1, "b": 0.25, "p": 0.01, "probability": 0.01}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_stored_formula_opens_whole_and_agrees_with_a_new_derivation(path):
    text = path.read_text(encoding="utf-8")
    fields = json.loads(text)
    stored, new = sr.load(text), sr.parse(fields["source"])
    at = {name: VALUES[name] for name in fields["variables"]}
    assert stored(**at) == pytest.approx(new(**at), rel=1e-7, abs=0)
    assert [step.rule for step in stored.steps] == [step[0] for step in fields["exact"]["steps"]]
    assert len(stored.conditions) == len(fields["conditions"])


def test_the_current_version_has_stored_files():
    current = json.loads(sr.Exponential(rate=2).mean().to_json())["version"]
    assert current in {json.loads(path.read_text(encoding="utf-8"))["version"] for path in FILES}
