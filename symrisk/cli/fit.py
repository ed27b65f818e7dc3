"""symrisk fit"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from symrisk.cli.claims_options import claims_options, read


@click.command()
@claims_options
def fit(
    file: Path,
    threshold: float | None,
    limit: float | None,
    splice: float | None,
    families: tuple[str, ...],
    **options: Any,
) -> None:
    """Fit claim laws to the amounts in a CSV, text or xlsx file, best first, and a law to their yearly number."""
    from symrisk.data import counts, fitting

    claims, warnings = read(file, threshold, limit, options)
    low = max(threshold or 0, claims.threshold)
    fits = fitting.fit(claims.amounts, families or None, low, limit=limit, splice=splice)
    click.echo(f"{claims!r}\n\n{fits!r}\n\nThe law of a recorded claim under the best fit:\n{fits.best.distribution!r}")
    if (yearly := counts.counts_if_enough(claims)) is not None:
        click.echo(f"\n{yearly!r}")
    for warning in warnings:
        click.echo(f"symrisk: note: {warning}", err=True)
