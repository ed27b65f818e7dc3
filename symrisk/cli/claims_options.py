"""The options with which commands read a file of claims."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from symrisk.data.claims import Claims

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


def read(file: Path, threshold: float | None, options: dict[str, Any]) -> tuple[Claims, str | None]:
    """The claims, and a warning if they look truncated and no threshold was given."""
    from symrisk.data.claims import read_claims
    from symrisk.data.fitting import apparent_threshold

    claims = read_claims(file, **reading_options(options))
    apparent = apparent_threshold(claims.amounts) if threshold is None else None
    if apparent is None:
        return claims, None
    return claims, (
        f"The amounts look truncated: they start at {claims.amounts.min():.10g} and are densest there. "
        f"If smaller claims were not recorded, add --threshold {repr(apparent).removesuffix('.0')}."
    )
