"""symrisk verify"""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symrisk.cli.common import read_quantity

if TYPE_CHECKING:
    from symrisk.catalogue.running import Result


@click.command(context_settings={"ignore_unknown_options": True})  # A claim may start with a minus sign.
@click.argument("subject", metavar="QUANTITY CLAIM | FILE_OR_FOLDER")
@click.argument("claim", required=False, metavar="")
@click.option(
    "--relation",
    type=click.Choice(["equal", "upper_bound", "lower_bound", "asymptotic"]),
    help="What the claim is to the quantity. The default is equal.",
)
@click.option("--where", multiple=True, help='Narrow the region, as in "u > 1" or "c = 1". May be repeated.')
@click.option("--rounded", is_flag=True, help="Give each decimal half a unit in its last place.")
@click.option("--limit", help='The limit of an asymptotic claim, as in "theta -> 0".')
@click.option("--digits", type=int, help="The digits to which the two sides are compared.")
@click.option("--points", type=int, help="About how many points to try.")
@click.option("--seed", type=int, help="The seed of the points.")
@click.option("--match", help="For files: only entries whose id, equation or title holds this text.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def verify(subject: str, claim: str | None, match: str | None, as_json: bool, **options: Any) -> int:
    """Check a claimed formula for a quantity, or the claims in TOML files.

    A CLAIM is plain text or LaTeX. Exits 0 if it holds, or if every entry of the files is as expected; 1 if not;
    and 2 on bad input.
    """
    given = {name: value for name, value in options.items() if value not in (None, ()) and value is not False}
    if claim is not None and claim.startswith("--") and claim[2:3].isalpha():
        raise click.NoSuchOption(claim)
    if claim is None:
        if given:
            option = next(iter(given))
            advice = "Leave it out" if option == "seed" else "In a file, set it in the entry"
            raise click.UsageError(f"--{option} goes with QUANTITY CLAIM. {advice}.")
        return _verify_files(subject, match or "", as_json)
    if match is not None or subject.endswith(".toml"):
        raise click.UsageError("Give either one file or folder, with or without --match, or a quantity and a claim.")
    from symrisk.catalogue.running import verify_text

    verdict = verify_text(read_quantity(subject), claim, **given)
    click.echo(verdict.to_json() if as_json else str(verdict))
    return 0 if verdict else 1


def _verify_files(subject: str, match: str, as_json: bool) -> int:
    from rich.console import Console
    from rich.progress import track

    from symrisk.catalogue.entries import FORMAT, read_entries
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
        report = {"format": FORMAT, "as_expected": all(result.as_expected for result in results)}
        click.echo(json.dumps({**report, "results": [result.fields() for result in results]}, indent=2))
    else:
        click.echo(_table(results))
    errors = [result.error for result in results if result.error]
    for error in errors:
        click.echo(f"symrisk: error: {_printable(error)}", err=True)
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
    return "\n".join(map(_printable, [*lines, "", f"{good} of {len(results)} checks as expected: {counts}."]))


def _status(result: Result) -> str:
    return "error" if result.verdict is None else result.verdict.status


def _printable(text: str) -> str:
    """Text from a file, without the characters that steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
