"""symrisk report"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import click

from symrisk.cli.claims_options import claims_options, read, reading_options
from symrisk.cli.common import deliver

_POSITIVE = click.FloatRange(0, math.inf, min_open=True, max_open=True)


@click.command()
@click.option("--loading", type=_POSITIVE, required=True, help="Premiums over expected claims, less 1; 0.2 is 20%.")
@click.option(
    "--target",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.005,
    show_default=True,
    help="The acceptable probability of ruin.",
)
@click.option("--reinsurance-loading", type=_POSITIVE, help="The reinsurer's loading.  [default: twice --loading]")
@click.option("--intensity", type=_POSITIVE, help="Claims a year.  [default: from the dates]")
@click.option("--resamples", type=click.IntRange(0, 100_000), default=200, show_default=True, help="For the bootstrap.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="For the bootstrap.")
@click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), default="report.html", show_default=True
)
@claims_options
def report(
    file: Path,
    threshold: float | None,
    families: tuple[str, ...],
    loading: float,
    target: float,
    reinsurance_loading: float | None,
    intensity: float | None,
    resamples: int,
    seed: int,
    output: Path,
    **options: Any,
) -> None:
    """Write one self-contained page on the capital that a file of claims calls for."""
    if any(math.isnan(value) for value in (loading, target, reinsurance_loading or 0, intensity or 0)):
        raise click.UsageError("--loading, --target, --reinsurance-loading and --intensity must be numbers, not NaN.")
    if output.exists() and file.exists() and output.samefile(file):
        raise click.UsageError("The report would overwrite the claims. Give another --output.")
    if not output.resolve().parent.is_dir():
        raise click.UsageError(f"Cannot write {output}: its folder does not exist.")
    from rich.console import Console
    from rich.progress import Progress

    from symrisk.cli.report.page import amount, render
    from symrisk.data.study import Terms, run_study

    claims, warning = read(file, threshold, options)
    price = 2 * loading if reinsurance_loading is None else reinsurance_loading
    terms = Terms(loading, target, threshold or 0.0, price, intensity or claims.intensity, resamples, seed)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Reading", total=1)
        study = run_study(
            claims,
            terms,
            list(families) or None,
            lambda stage, done: progress.update(task, description=stage, completed=done),
        )
        page = render(study, file, reading_options(options), warning)
    deliver(page, output)
    click.echo(f"{claims!r}\nCapital for a ruin probability of {target:g} at a loading of {loading:g}:")
    click.echo("\n".join(f"  {candidate.name:<18} {amount(candidate.capital)}" for candidate in study.solved))
    for note in filter(None, [warning, *study.notes]):
        click.echo(f"symrisk: note: {note}", err=True)
    click.echo(f"Wrote {output}")
