"""The options with which commands read a file of claims."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from symrisk.data.claims import Claims

_POSITIVE = click.FloatRange(0, min_open=True)
_OPTIONS = (
    click.argument("file", type=click.Path(dir_okay=False, path_type=Path)),
    click.option("--threshold", type=click.FloatRange(0), help="The size below which claims were not recorded."),
    click.option("--above", type=click.FloatRange(0), help="Leave out claims up to this size, and fit only above it."),
    click.option(
        "--skip",
        type=click.Choice(["nil", "missing", "negative"]),
        multiple=True,
        help="Leave out such amounts, and count them; may be repeated.",
    ),
    click.option("--limit", type=_POSITIVE, help="The policy limit: an amount there stands for at least that much."),
    click.option("--splice", type=_POSITIVE, help="Where the spliced law's Pareto tail starts.  [default: searched]"),
    click.option("--family", "families", multiple=True, help="Fit only this family; may be repeated.  [default: all]"),
    click.option("--column", help="The heading or number of the column of amounts."),
    click.option("--date-column", help="The heading or number of the column of dates."),
    click.option("--no-dates", is_flag=True, help="Ignore the dates."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--day-first/--month-first", default=None, help="How to read a date such as 03/04/2020."),
    click.option("--date-format", help="The format of the dates, such as %y%m%d."),
    click.option("--delimiter", help="The character between columns, or 'tab' or 'space'."),
    click.option("--encoding", help="The encoding of the file, such as cp1251."),
    click.option("--sheet", help="The name or number of the sheet in a workbook."),
)


def claims_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def reading_options(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of read_claims that were given."""
    given = given | ({"date_column": False} if given["no_dates"] else {})
    return {name: value for name, value in given.items() if name != "no_dates" and value not in (None, ())}


def read(file: Path, threshold: float | None, limit: float | None, options: dict[str, Any]) -> tuple[Claims, list[str]]:
    """The claims, and warnings if they look cut off at an end for which no option was given."""
    from symrisk.data.claims import read_claims
    from symrisk.data.fitting import apparent_limit, apparent_threshold

    claims, warnings = read_claims(file, **reading_options(options)), []
    if threshold is None and not claims.threshold and (low := apparent_threshold(claims.amounts)):
        warnings.append(
            f"The amounts look truncated: they start at {claims.amounts.min():,.10g} and are densest there. "
            f"If smaller claims were not recorded, add --threshold {repr(low).removesuffix('.0')}."
        )
    if limit is None and (high := apparent_limit(claims.amounts)):
        warnings.append(
            f"{(claims.amounts == high).sum():,} claims have the largest amount, {high:,.10g}. "
            f"If that is a policy limit, add --limit {repr(high).removesuffix('.0')}."
        )
    return claims, warnings
