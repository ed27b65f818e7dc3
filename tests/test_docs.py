"""Every example in the README and the manual runs, and prints what it shows."""

import doctest
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```pycon" in page.read_text()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "docs" / "examples")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text(), re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert result.attempted and not result.failed


@pytest.mark.filterwarnings("ignore::symrisk.FallbackWarning")
def test_the_demo_derives_verifies_compiles_and_exports(capsys):
    runpy.run_path(str(ROOT / "docs" / "examples" / "demo.py"))
    out = capsys.readouterr().out
    assert all(part in out for part in ("where R1 =", "proved", "refuted", "<compiled psi", "double ruin("))
