"""symrisk verify"""

from __future__ import annotations

import click

from symrisk.cli.common import read_quantity


@click.command(context_settings={"ignore_unknown_options": True})  # A claim may start with a minus sign.
@click.argument("quantity")
@click.argument("claim")
def verify(quantity: str, claim: str) -> int:
    """Check a claimed formula for a quantity. Exits 0 if it holds, and 1 if not."""
    verdict = read_quantity(quantity).verify(claim)
    click.echo(str(verdict))
    return 0 if verdict else 1
