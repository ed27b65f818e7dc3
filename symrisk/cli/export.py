"""symrisk export"""

from __future__ import annotations

import math
from pathlib import Path

import click

from symrisk.cli.common import deliver, output_option, read_quantity
from symrisk.codegen.targets import LANGUAGES

_NAMES = ", ".join([*LANGUAGES, "latex"])
_BY_SUFFIX = {**{suffix: language for language, suffix in LANGUAGES.items()}, ".tex": "latex"}


@click.command()
@click.argument("quantity")
@click.option("-l", "--language", "--to", help=f"One of {_NAMES}.  [default: by the suffix of --output]")
@click.option("--name", help="The name of the function.")
@click.option("--domain", metavar="LOW:HIGH", help="The range of the first variable, for a result that must be fitted.")
@click.option(
    "--at", "settings", metavar="NAME=VALUE", multiple=True, help="What an input cell of a workbook starts at."
)
@output_option
def export(
    quantity: str,
    language: str | None,
    name: str | None,
    domain: str | None,
    settings: tuple[str, ...],
    output: Path | None,
) -> None:
    """Write a quantity as stand-alone source, or as a workbook if the output ends in .xlsx."""
    suffix = output.suffix.lower() if output else ""
    language = language or _BY_SUFFIX.get(suffix)
    if language is None:
        raise click.UsageError(f"Name the language with --language: one of {_NAMES}.")
    ends = None if domain is None else _domain(domain)
    if suffix != ".xlsx":
        if settings:
            raise click.UsageError("--at is for workbooks. Fix a parameter in the quantity, or add .subs(NAME=VALUE).")
        deliver(read_quantity(quantity).export(language, name=name, domain=ends), output)
        return
    if language.lower() != "excel":
        raise click.UsageError(f"An .xlsx file is for the language excel, not {language}.")
    from symrisk.formula.exported import export_workbook

    pairs = (setting.partition("=") for setting in settings)
    values = {key.strip(): _number(text, "--at takes NAME=VALUE") for key, _, text in pairs}
    deliver(export_workbook(read_quantity(quantity)._content, name, ends, values), output)


def _domain(text: str) -> tuple[float, float]:
    low, _, high = text.replace(",", ":").partition(":")
    return _number(low, "--domain takes LOW:HIGH"), _number(high, "--domain takes LOW:HIGH")


def _number(text: str, usage: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise click.UsageError(f"{usage}, and {text[:40]!r} is not a finite number.")
    return value
