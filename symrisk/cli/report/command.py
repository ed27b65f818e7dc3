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
@click.option("--loading", type=_POSITIVE, help="The premium over the observed claims, less 1; 0.2 is 20%.")
@click.option("--premium", type=_POSITIVE, help="The premium a year, in the place of --loading.")
@click.option("--horizon", type=_POSITIVE, help="The years for which the capital is to last.  [default: 1]")
@click.option(
    "--target",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.005,
    show_default=True,
    help="The acceptable probability of ruin.",
)
@click.option("--reinsurance-loading", type=_POSITIVE, help="The reinsurer's loading.  [default: twice the loading]")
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
    limit: float | None,
    splice: float | None,
    families: tuple[str, ...],
    loading: float | None,
    premium: float | None,
    horizon: float | None,
    target: float,
    reinsurance_loading: float | None,
    intensity: float | None,
    resamples: int,
    seed: int,
    output: Path,
    **options: Any,
) -> None:
    """Write one self-contained page on the capital that a file of claims calls for."""
    if any(math.isnan(value or 0) for value in (loading, premium, horizon, target, reinsurance_loading, intensity)):
        raise click.UsageError(
            "--loading, --premium, --horizon, --target, --reinsurance-loading and --intensity must be numbers, not NaN."
        )
    if (loading is None) == (premium is None):
        raise click.UsageError("Give the price of the business by one of --loading and --premium.")
    if output.exists() and file.exists() and output.samefile(file):
        raise click.UsageError("The report would overwrite the claims. Give another --output.")
    if not output.resolve().parent.is_dir():
        raise click.UsageError(f"Cannot write {output}: its folder does not exist.")
    from rich.console import Console
    from rich.progress import Progress

    from symrisk.cli.report import findings
    from symrisk.cli.report.page import render
    from symrisk.data.study import Terms, run_study

    claims, warnings = read(file, threshold, limit, options)
    intensity = intensity or claims.intensity
    if intensity is None and (premium or horizon):
        raise click.UsageError("--premium and --horizon need the claims a year, which no dates tell. Add --intensity.")
    observed = (intensity or 1) * float(claims.amounts.mean())
    terms = Terms(
        premium=premium or float(f"{(1 + (loading or 0)) * observed:.10g}"),
        target=target,
        horizon=horizon or 1.0,
        intensity=intensity,
        threshold=max(threshold or 0.0, claims.threshold),
        limit=limit,
        splice=splice,
        families=list(families) or None,
        reinsurance_loading=reinsurance_loading,
        resamples=resamples,
        seed=seed,
    )
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Reading", total=1)
        study = run_study(claims, terms, lambda stage, done: progress.update(task, description=stage, completed=done))
        page = render(study, file, reading_options(options), warnings)
    deliver(page, output)
    click.echo(f"{claims!r}\n\n{findings.as_text(study)}\n")
    for note in [*warnings, *study.notes]:
        click.echo(f"symrisk: note: {note}", err=True)
    click.echo(f"Wrote {output}")
