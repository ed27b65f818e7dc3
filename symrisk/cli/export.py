"""symrisk export"""

from __future__ import annotations

from pathlib import Path

import click

from symrisk.cli.common import deliver, output_option, read_quantity

_BY_SUFFIX = {".c": "c", ".py": "python", ".tex": "latex"}


@click.command()
@click.argument("quantity")
@click.option(
    "-l", "--language", "--to", help=f"One of {', '.join(_BY_SUFFIX.values())}.  [default: by the suffix of --output]"
)
@click.option("--name", help="The name of the function.")
@output_option
def export(quantity: str, language: str | None, name: str | None, output: Path | None) -> None:
    """Write a quantity as stand-alone source."""
    language = language or _BY_SUFFIX.get(output.suffix.lower() if output else "")
    if language is None:
        raise click.UsageError(f"Name the language with --language: one of {', '.join(_BY_SUFFIX.values())}.")
    deliver(read_quantity(quantity).export(language, name=name), output)
