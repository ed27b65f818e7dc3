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
    results = list(results_of(entry))
    assert [result.error or result.verdict for result in results if not result.as_expected] == []
    assert not any("own asymptote" in result.verdict.reason for result in results), "that is our copy of the formula"


def test_every_source_is_covered_and_every_fault_explained():
    assert len(CLAIMS) >= 150 and len({entry.source for entry in CLAIMS}) == 5
    assert [entry.id for entry in CLAIMS if not (entry.equation and entry.title)] == []
    assert [
        entry.id for entry in CLAIMS if entry.printed.expect != "holds" and not (entry.note or entry.corrected)
    ] == []


def test_no_formula_is_checked_against_our_copy_of_it():
    texts = {entry.id: f"{entry.printed.quantity} {entry.printed.claim} {entry.printed.names}" for entry in CLAIMS}
    assert [name for name, text in texts.items() if "_approximation(" in text] == []


def test_a_slip_is_counted_once_and_an_amended_form_does_not_hold_as_printed(tmp_path):
    slip = 'quantity = "1"\nprinted = "2"\ncorrected = "1"\n'
    tables = [f'id = "a"\n{slip}', f'repeats = "a"\n{slip}', f"transcription = true\n{slip}"]
    tables += ['quantity = "1"\nprinted = "1"\n', 'quantity = "1"\nprinted = "1"\namended = true\n']
    (tmp_path / "a.toml").write_text('format = 2\nsource = "A"\n' + "".join(f"[[claim]]\n{text}" for text in tables))
    assert "| All | 5 | 1 | 1 | 1 | 2 |" in checked_page(read_entries(tmp_path))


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
