"""symrisk eval"""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symrisk import limits
from symrisk.cli.common import deliver, output_option, read_quantity

if TYPE_CHECKING:
    from symrisk.formula.formula import Formula


@click.command("eval")
@click.argument("quantity")
@click.option(
    "--at",
    "settings",
    multiple=True,
    metavar="NAME=VALUES",
    help="A value (c=1.2), a list (u=0,10,50) or start:stop:step, stop included (u=0:100:5). Repeat for a grid.",
)
@click.option("--digits", type=click.IntRange(1, limits.DIGITS), help="Print this many correct digits.  [default: 10]")
@click.option(
    "--method",
    type=click.Choice(["cohen", "dehoog", "talbot"]),
    help="Compute by mpmath alone, with this method for inverse Laplace transforms.",
)
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    is_flag=False,
    flag_value="plot.png",
    help="Also draw the values in this .png, .svg or .pdf file.  [plot.png if left out]",
)
@output_option
def evaluate(
    quantity: str,
    settings: tuple[str, ...],
    digits: int | None,
    method: str | None,
    as_csv: bool,
    plot: Path | None,
    output: Path | None,
) -> None:
    """Print the values of a quantity."""
    formula = read_quantity(quantity)
    from symrisk.symbolic.text.printing import as_argument

    grid = read_grid(settings)
    missing = [name for name in formula._content.variables if name not in grid]
    if missing:
        raise click.UsageError(f"No value was given for {', '.join(missing)}. Add --at {missing[0]}=...")
    if plot:
        deliver(_picture(formula, grid, plot.suffix.lower().lstrip(".")), plot)
        click.echo(f"symrisk: wrote {plot}", err=True)
    shown = [name for name in grid if len(grid[name]) > 1 or as_csv]
    points = itertools.product(*([as_argument(value) for value in grid[name]] for name in shown))
    rows = [[*point, value] for point, value in zip(points, _values(formula, grid, digits, method), strict=True)]
    deliver(
        _csv([[*shown, formula._content.name], *rows]) if as_csv else _table([*shown, formula._content.name], rows),
        output,
    )


def read_grid(settings: tuple[str, ...]) -> dict[str, list[Any]]:
    """The exact values of each name."""
    from symrisk.symbolic.text.parser import plain_name

    grid: dict[str, list[Any]] = {}
    for setting in settings:
        name, sign, text = setting.partition("=")
        name = plain_name(name.strip())
        if not sign or not text.strip() or name in grid:
            raise click.UsageError(f"--at {setting}: write NAME=VALUES, as in u=0:100:5, and give each name once.")
        grid[name] = _range(setting, text.split(":")) if ":" in text else _numbers(setting, text)
        limits.require_within(math.prod(map(len, grid.values())), limits.ROWS, "the rows of a table")
    return grid


def _numbers(setting: str, text: str) -> list[Any]:
    import symrisk

    values = None if re.search(r",\s*\w+\s*=", text) and "(" not in text else symrisk.parse(f"[{text}]")
    if not isinstance(values, list) or not values or not all(getattr(value, "is_number", False) for value in values):
        raise click.UsageError(f"--at {setting}: the values must be numbers. Repeat --at for each name.")
    return values


def _range(setting: str, parts: list[str]) -> list[Any]:
    numbers = [number for part in parts for number in _numbers(setting, part)]
    if (
        len(parts) != 3
        or len(numbers) != 3
        or not all(n.is_real for n in numbers)
        or (numbers[1] - numbers[0]) * numbers[2] < 0
        or not numbers[2]
    ):
        raise click.UsageError(f"--at {setting}: a range is start:stop:step, with a step that leads to the stop.")
    start, stop, step = numbers
    count = int((stop - start) / step) + 1
    limits.require_within(count, limits.ROWS, "the rows of a table")
    return [start + k * step for k in range(count)]


def _values(formula: Formula, grid: dict[str, list[Any]], digits: int | None, method: str | None) -> list[str]:
    """Only correct digits are printed: without --digits, as many of ten as the method promises."""
    import numpy as np

    from symrisk.symbolic.evaluation.tree import tolerance_of

    promised = round(-math.log10(tolerance_of(formula._content.whole)))
    digits, varying = digits or promised, [name for name in grid if len(grid[name]) > 1]
    fixed = formula.subs({name: values[0] for name, values in grid.items() if name not in varying})
    if digits <= promised and method is None:
        axes = np.meshgrid(
            *([complex(v) if not v.is_extended_real else float(v) for v in grid[name]] for name in varying),
            indexing="ij",
        )
        values = np.ravel(fixed.subs(dict(zip(varying, axes, strict=True))) if varying else fixed())
        if not (np.abs(values) < 1e-300).any():
            return [f"{value:.{digits}g}" for value in values]
    points = (dict(zip(varying, point, strict=True)) for point in itertools.product(*(grid[name] for name in varying)))
    return [str(fixed.invert(method, digits, point) if method else fixed.evalf(digits, point)) for point in points]


def _picture(formula: Formula, grid: dict[str, list[Any]], kind: str) -> bytes:
    from matplotlib.figure import Figure

    from symrisk.formula.plotting import plot_content

    if kind not in ("png", "svg", "pdf"):
        raise click.UsageError("--plot needs a file name that ends in .png, .svg or .pdf.")
    if max(map(len, grid.values()), default=1) < 2:
        raise click.UsageError("--plot needs a variable with several values, as in --at u=0:100:1.")
    figure, image = Figure(layout="constrained"), io.BytesIO()
    values = {name: values if len(values) > 1 else values[0] for name, values in grid.items()}
    plot_content(formula._content, figure.add_subplot(), None, {}, values)
    figure.savefig(image, format=kind, dpi=150)
    return image.getvalue()


def _csv(rows: list[list[str]]) -> str:
    """A heading is a name, and a spreadsheet must not take it for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [[f"'{name}" if name[0] in "=+-@" else name for name in rows[0]], *rows[1:]]
    )
    return text.getvalue()


def _table(headings: list[str], rows: list[list[str]]) -> str:
    if len(headings) == 1:
        return rows[0][0]
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return "\n".join("  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in [headings, *rows])
