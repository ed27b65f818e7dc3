"""symrisk verify"""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symrisk.cli.common import printable, read_quantity

if TYPE_CHECKING:
    from symrisk.catalogue.running import Result
    from symrisk.verification.verdict import Verdict


@click.command(context_settings={"ignore_unknown_options": True})  # A claim may start with a minus sign.
@click.argument("subject", metavar="QUANTITY CLAIM | MODEL STATEMENT | PAPER | FILE_OR_FOLDER")
@click.argument("claim", required=False, metavar="")
@click.option(
    "--relation",
    type=click.Choice(["equal", "upper_bound", "lower_bound", "asymptotic"]),
    help="What the claim is to the quantity. The default is equal.",
)
@click.option("--model", help="For a paper in .tex or .md: the model that its formulas are about.")
@click.option("--let", multiple=True, help='Give a name its meaning, as in "V(x) = 1 - psi(x)". May be repeated.')
@click.option("--where", multiple=True, help='Narrow the region, as in "u > 1" or "c = 1". May be repeated.')
@click.option("--rounded", is_flag=True, help="Give each decimal half a unit in its last place.")
@click.option("--limit", help='The limit of an asymptotic claim, as in "theta -> 0".')
@click.option("--digits", type=int, help="The digits to which the two sides are compared.")
@click.option("--points", type=int, help="About how many points to try.")
@click.option("--seed", type=int, help="The seed of the points.")
@click.option("--match", help="For files: only entries whose id, equation or title holds this text.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="For a paper: write a referee's page (.html), a file of claims (.toml) or the results (.json).",
)
def verify(
    subject: str,
    claim: str | None,
    model: str | None,
    let: tuple[str, ...],
    match: str | None,
    as_json: bool,
    output: Path | None,
    **options: Any,
) -> int:
    """Check a claim about a quantity, a statement about a model, a whole paper, or the claims in TOML files.

    A CLAIM or a STATEMENT is plain text or LaTeX. Exits 0 if it holds, if nothing in the paper is refuted, or if every
    entry of the files is as expected; 1 if not; and 2 on bad input.
    """
    given = {name: value for name, value in options.items() if value not in (None, ()) and value is not False}
    if claim is not None and claim.startswith("--") and claim[2:3].isalpha():
        raise click.NoSuchOption(claim)
    if claim is None and subject.lower().endswith((".tex", ".md", ".markdown")):
        if model is None:
            raise click.UsageError("Say with --model which model the paper is about.")
        from symrisk.cli.verify_paper import verify_paper

        return verify_paper(Path(subject), model, _meanings(let), match or "", as_json, output, **given)
    if model is not None or output is not None:
        raise click.UsageError("--model and --output go with one paper, whose name ends in .tex or .md.")
    if claim is None:
        if given := given | ({"let": let} if let else {}):
            option = next(iter(given))
            advice = "Leave it out" if option == "seed" else "In a file, set it in the entry"
            raise click.UsageError(f"--{option} goes with QUANTITY CLAIM. {advice}.")
        return _verify_files(subject, match or "", as_json)
    if match is not None or subject.endswith(".toml"):
        raise click.UsageError("Give either one file or folder, with or without --match, or a quantity and a claim.")
    verdict = _verdict(subject, claim, _meanings(let), given)
    click.echo(verdict.to_json() if as_json else str(verdict))
    return 0 if verdict else 1


def _meanings(pairs: tuple[str, ...]) -> dict[str, str]:
    found = {}
    for name, _, meaning in (pair.partition("=") for pair in pairs):
        if not meaning.strip() or name.strip() in found:
            raise click.UsageError(
                f'Give each --let once, as a name and its meaning: --let "{name.strip()[:40]} = ...".'
            )
        found[name.strip()] = meaning.strip()
    return found


def _verdict(subject: str, claim: str, let: dict[str, str], options: dict[str, Any]) -> Verdict:
    import symrisk

    found = None if subject.strip().lower().endswith(".json") else symrisk.parse(subject)
    if not hasattr(found, "ruin_probability"):
        return read_quantity(subject).verify(claim, let=let, **options)
    if "relation" in options:
        raise click.UsageError("A statement about a model has its own sign. Leave out --relation, or add a quantity.")
    return found.verify(claim, let, **options)  # type: ignore[union-attr]


def _verify_files(subject: str, match: str, as_json: bool) -> int:
    from rich.console import Console
    from rich.progress import track

    from symrisk.catalogue.entries import RESULTS_FORMAT, read_entries
    from symrisk.catalogue.running import results_of

    if subject.rstrip().endswith((")", ".json")) and not Path(subject[:250]).is_dir():
        raise click.UsageError("Give the claim after the quantity, or else a .toml file or a folder.")
    entries = [entry for entry in read_entries(Path(subject)) if entry.printed]
    entries = [entry for entry in entries if match.lower() in f"{entry.id} {entry.equation} {entry.title}".lower()]
    if not entries:
        raise click.UsageError(f"No entry of {subject} matches {match!r}.")
    console = Console(stderr=True)
    progress = track(entries, "Verifying", console=console, transient=True, disable=not console.is_terminal)
    results = [result for entry in progress for result in results_of(entry)]
    if as_json:
        report = {"format": RESULTS_FORMAT, "as_expected": all(result.as_expected for result in results)}
        click.echo(json.dumps({**report, "results": [result.fields() for result in results]}, indent=2))
    else:
        click.echo(_table(results))
    errors = [result.error for result in results if result.error]
    for error in errors:
        click.echo(f"symrisk: error: {printable(error)}", err=True)
    return 2 if errors else 0 if all(result.as_expected for result in results) else 1


def _table(results: list[Result]) -> str:
    head = ("", "entry", "equation", "version", "verdict")
    rows = [("ok" if r.as_expected else "NO", r.entry.id, r.entry.equation, r.version, _status(r)) for r in results]
    widths = [max(map(len, column)) for column in zip(head, *rows, strict=True)]

    def line(cells: tuple[str, ...]) -> str:
        return "  ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=True)).rstrip()

    lines, path = list[str](), None
    for result, row in zip(results, rows, strict=True):
        if result.entry.path != path:
            path = result.entry.path
            lines += [*[""] * bool(lines), f"{result.entry.source} ({path})", line(head)]
        lines.append(line(row))
        if not result.as_expected and result.verdict is not None:
            lines += [f"      {text}" for text in (f"expected: {result.expect}", *str(result.verdict).splitlines())]
    counts = ", ".join(f"{number} {status}" for status, number in Counter(map(_status, results)).most_common())
    good = sum(result.as_expected for result in results)
    return "\n".join(map(printable, [*lines, "", f"{good} of {len(results)} checks as expected: {counts}."]))


def _status(result: Result) -> str:
    return "error" if result.verdict is None else result.verdict.status
