"""symrisk fit"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from symrisk.cli.claims_options import claims_options, read


@click.command()
@claims_options
def fit(file: Path, threshold: float | None, families: tuple[str, ...], **options: Any) -> None:
    """Fit claim laws to the amounts in a CSV, text or xlsx file, best first."""
    from symrisk.data import fitting

    claims, warning = read(file, threshold, options)
    fits = fitting.fit(claims.amounts, families or None, threshold or 0)
    click.echo(f"{claims!r}\n\n{fits!r}\n\nThe law of a recorded claim under the best fit:\n{fits.best.distribution!r}")
    if warning:
        click.echo(f"symrisk: note: {warning}", err=True)
