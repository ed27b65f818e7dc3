"""The five sources: every entry has its expected verdict, and the pages about them are current."""

import runpy
from pathlib import Path

import pytest

from symrisk.catalogue.entries import read_entries
from symrisk.catalogue.pages import checked_page, errata_page
from symrisk.catalogue.running import results_of

ROOT = Path(__file__).parents[2]
ENTRIES = read_entries(ROOT / "derivations")
CLAIMS = [entry for entry in ENTRIES if entry.printed]


@pytest.mark.parametrize("entry", CLAIMS, ids=lambda entry: f"{entry.path.parent.name}/{entry.path.stem}/{entry.id}")
def test_an_entry_is_as_expected(entry):
    assert [result.error or result.verdict for result in results_of(entry) if not result.as_expected] == []


def test_every_source_is_covered_and_every_fault_explained():
    assert len(CLAIMS) >= 150 and len({entry.source for entry in CLAIMS}) == 5
    assert [entry.id for entry in CLAIMS if not (entry.equation and entry.title)] == []
    assert [entry.id for entry in CLAIMS if entry.printed.expect != "holds" and not entry.note] == []


@pytest.mark.parametrize(("name", "page"), [("checked", checked_page), ("errata", errata_page)])
def test_a_generated_page_is_current(name, page):
    written = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    assert written == page(ENTRIES), "run: python -m symrisk.catalogue.pages derivations docs"


@pytest.mark.parametrize("script", sorted(ROOT.glob("derivations/worked/*.py")), ids=lambda script: script.stem)
def test_a_worked_derivation_checks_its_formula_and_exports_a_function(script, capsys, assert_close):
    names = runpy.run_path(str(script))
    assert names["verdict"] and str(names["verdict"]) in capsys.readouterr().out
    exported = {}
    exec(names["formula"].export("python", name="function"), exported)  # noqa: S102
    assert_close(exported["function"](*names["example"]), names["formula"](*names["example"]), rtol=1e-9)
