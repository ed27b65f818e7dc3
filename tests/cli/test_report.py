import contextlib
import html
import io
import json
import os
import re
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from symrisk.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "synthetic-claims.csv"
HEADING = "<script>document.title='run'</script>"
PROBE = """<script>addEventListener("load", () => { document.body.dataset.probe = JSON.stringify({
  plots: [...document.images].filter(image => image.naturalWidth > 100).length,
  formulas: [...document.querySelectorAll("math msubsup, math msup, math mfrac")].filter(
    part => part instanceof MathMLElement && part.getBoundingClientRect().height > 10).length,
  scripts: document.scripts.length - 1, title: document.title,
  source: document.querySelector("#source").textContent}) })</script>"""


def table(page, name):
    rows = re.findall(r"<tr>(.*?)</tr>", re.search(rf'<table id="{name}">(.*?)</table>', page, re.DOTALL)[1], re.DOTALL)
    return [re.findall(r"<td[^>]*>(?:<strong>)?(.*?)(?:</strong>)?</td>", row, re.DOTALL) for row in rows[1:]]


def number(cell):
    return float(cell.replace(",", "").replace("infinite", "inf"))


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "claims.csv").write_text(EXAMPLE.read_text().replace("Amount", HEADING))
    options = [
        "--loading",
        "0.2",
        "--target",
        "0.005",
        "--resamples",
        "20",
        "--family",
        "lognormal",
    ]
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(folder / "claims.csv"), "--column", HEADING, *options, "-o", str(folder / "report.html")])
    return (folder / "report.html").read_text()


def test_the_page_is_whole_and_self_contained(page):
    assert 'class="note"' not in page
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_its_python_reproduces_its_capitals_which_lie_in_their_intervals(page, tmp_path):
    (tmp_path / "script.py").write_text(html.unescape(re.search(r'<pre id="script">(.*?)</pre>', page, re.DOTALL)[1]))
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        runpy.run_path(str(tmp_path / "script.py"))
    exact = {tuple(line.split()[:2]): float(line.split()[2]) for line in printed.getvalue().splitlines()}
    for name, row, ever in zip(("lognormal", "empirical"), table(page, "capital"), table(page, "ever"), strict=True):
        shown = [number(row[place]) for place in (2, 4, 5, 6)]
        assert shown == pytest.approx([exact[name, figure] for figure in ("capital", "VaR", "TVaR", "ever")], rel=1e-3)
        low, high = map(number, ever[3].split(" to "))
        assert low < shown[-1] < high


def test_its_tables_add_up(page):
    amounts = [float(line.split(",")[1]) for line in EXAMPLE.read_text().splitlines()[2:]]
    years = table(page, "years")
    assert sum(number(row[1]) for row in years) == len(amounts)
    assert sum(number(row[2]) for row in years) == pytest.approx(sum(amounts), rel=1e-3)
    assert [number(row[0]) for row in table(page, "largest")] == pytest.approx(sorted(amounts)[:-11:-1], rel=1e-3)
    claim = stats.lognorm(np.log(amounts).std(), scale=np.exp(np.log(amounts).mean()))
    covers = table(page, "retentions")[1:]
    assert covers
    for retention, _, recoveries, price, cost, *_ in (map(number, row[:5]) for row in covers):
        ceded = 84 * integrate.quad(claim.sf, retention, 1e4 * retention, points=[10 * retention, 100 * retention])[0]
        assert [recoveries, price, cost] == pytest.approx([ceded, 1.4 * ceded, 0.4 * ceded], rel=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "one of --loading and --premium"),
        (["--loading", 0.2, "--premium", 9], "one of --loading and --premium"),
        (["--premium", 9, "--no-dates"], "Add --intensity"),
        (["--loading", 0.2, "--limit", 100], "--limit"),
    ],
)
def test_terms_that_cannot_be_priced_are_refused(options, cause, run, tmp_path):
    code, _, error = run("report", EXAMPLE, *options, "-o", tmp_path / "report.html")
    assert code == 2 and cause in error


def test_a_browser_draws_the_plots_and_mathematics_and_keeps_names_as_text(page, tmp_path, tool):
    # The page forbids all scripts. That is lifted here, so that the probe runs, and so would a smuggled one.
    (tmp_path / "probe.html").write_text(
        re.sub(r'<meta http-equiv="Content-Security-Policy".*', PROBE.replace("\\", "\\\\"), page)
    )
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        tool("chromium", "chromium-browser", "google-chrome"),
        "--headless",
        *quiet,
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    dom = subprocess.run(
        [*command, "--dump-dom", (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    seen = json.loads(html.unescape(re.search(r'data-probe="(.*?)"', dom, re.DOTALL)[1]))
    assert (seen["plots"], seen["scripts"], seen["title"]) == (4, 0, "Capital for claims.csv")
    assert seen["formulas"] >= 3 and HEADING in seen["source"]


def test_a_failed_run_leaves_an_earlier_report_whole(run, tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    code, _, error = run("report", EXAMPLE, "--loading", 0.2, "--threshold", 1e6, "-o", tmp_path / "report.html")
    assert (code, (tmp_path / "report.html").read_text()) == (2, "earlier")
    assert "below the threshold" in error


def test_fit_points_out_truncation(run, tmp_path):
    rows = [line for line in EXAMPLE.read_text().splitlines()[2:] if float(line.split(",")[1]) >= 4000]
    (tmp_path / "large.csv").write_text("\n".join(rows))
    code, out, error = run("fit", tmp_path / "large.csv", "--family", "lognormal")
    assert code == 0 and "LogNormal(mu=" in out and "--threshold 4000" in error
    assert ".truncated(low=4000)" in run("fit", tmp_path / "large.csv", "--family", "lognormal", "--threshold", 4000)[1]


def test_fit_leaves_out_what_it_is_told_to_and_points_out_a_limit(run, tmp_path):
    rows = [line.split(",") for line in EXAMPLE.read_text().splitlines()[2:]]
    paid = [f"{date},{0 if place < 3 else min(float(size), 20_000)}" for place, (date, size) in enumerate(rows)]
    (file := tmp_path / "paid.csv").write_text("\n".join(paid))
    assert "--skip nil" in run("fit", file, "--family", "lognormal")[2]
    _, out, error = run("fit", file, "--family", "lognormal", "--skip", "nil")
    assert "3 nil amounts" in out and "Poisson(mean=83.4)" in out and "--limit 20000" in error
    _, out, error = run("fit", file, "--family", "lognormal", "--above", 1000, "--limit", 20_000)
    assert ".truncated(low=1000).limited(limit=20000)" in out and not error


def test_eval_draws_a_plot(run, tmp_path):
    code, out, _ = run(
        "eval",
        "BrownianRisk(drift=m, volatility=1).ruin_probability()",
        "--at",
        "u=0:5:0.5",
        "--at",
        "m=1,2",
        "--plot",
        tmp_path / "psi.svg",
    )
    assert code == 0 and len(out.splitlines()) == 23
    assert "m = 2" in (tmp_path / "psi.svg").read_text()
