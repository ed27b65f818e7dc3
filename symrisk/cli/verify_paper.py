"""symrisk verify PAPER --model MODEL"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import track

from symrisk.catalogue.entries import RESULTS_FORMAT
from symrisk.catalogue.paper.displays import read_paper
from symrisk.catalogue.paper.review import Finding, claims_file, findings_in
from symrisk.catalogue.running import read_model
from symrisk.catalogue.statements.notation import Notation, let_of
from symrisk.catalogue.statements.trial import Options
from symrisk.cli import referee
from symrisk.cli.common import deliver, printable
from symrisk.verification.verify import checked_options


def verify_paper(
    path: Path, model_text: str, let: Mapping[str, str], match: str, as_json: bool, output: Path | None, **given: Any
) -> int:
    if unusable := {"relation", "limit"} & given.keys():
        raise click.UsageError(f"--{unusable.pop()} does not go with a paper, whose formulas say that themselves.")
    if output is not None and output.suffix.lower() not in (".html", ".toml", ".json"):
        raise click.UsageError("The output must be an .html page, a .toml file of claims or a .json file.")
    if output is not None and not output.parent.is_dir():
        raise click.UsageError(f"Cannot write {output}: there is no such folder.")
    rounded, where, let = given.get("rounded", False), given.get("where", ()), let_of(let)
    options = Options(rounded, *checked_options(rounded, given.get("digits"), given.get("points"), given.get("seed")))
    model, displays, console = read_model(model_text), read_paper(path), Console(stderr=True)
    if not any(match.lower() in display.id.lower() for display in displays):
        raise click.UsageError(f"No label of {path} matches {match!r}.")
    progress = track(displays, "Verifying", console=console, transient=True, disable=not console.is_terminal)
    findings = list(findings_in(progress, model, Notation.of(model, let), options, where))
    findings = [finding for finding in findings if match.lower() in finding.display.id.lower()]
    holds = all(finding.status != "refuted" for finding in findings)
    results = [finding.fields(path) for finding in findings]
    report = json.dumps({"format": RESULTS_FORMAT, "as_expected": holds, "results": results}, indent=2)
    if output is not None:
        writers = {
            ".html": lambda: referee.render(findings, path.name, model_text, let),
            ".toml": lambda: claims_file(findings, path.name, model_text, let, where),
            ".json": lambda: report,
        }
        deliver(writers[output.suffix.lower()](), output)
    click.echo(report if as_json else _table(findings))
    return 0 if holds else 1


def _table(findings: list[Finding]) -> str:
    width = min(max(len(finding.display.id) for finding in findings), 30)
    lines = [f" line  {'label':<{max(width, 5)}}  verdict"]
    for finding in findings:
        display, verdict = finding.display, finding.verdict
        lines.append(f"{display.line:>5}  {display.id:<{max(width, 5)}}  {finding.status}")
        remarks = [] if verdict else [finding.reason, verdict is not None and verdict.hint and f"hint: {verdict.hint}"]
        lines += [f"         {remark}" for remark in remarks if remark]
    counts = Counter(finding.status for finding in findings)
    summary = ", ".join(f"{counts[status]} {status}" for status in referee.STATUSES if counts[status])
    return "\n".join(map(printable, [*lines, "", f"{len(findings)} formula{'s' * (len(findings) != 1)}: {summary}."]))
