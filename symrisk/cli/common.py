"""What the commands share: reading a quantity, and writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from symrisk.formula.formula import Formula

output_option = click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write to this file."
)


def read_quantity(text: str) -> Formula:
    import sympy as sp

    import symrisk

    if text.strip().lower().endswith(".json"):
        return symrisk.load(Path(text))
    found = symrisk.parse(text)
    if not isinstance(found, symrisk.Formula | sp.Expr):
        hints = {
            "ruin_probability": "a model; add a quantity, such as .ruin_probability()",
            "sf": "a distribution; add a quantity, such as .sf()",
        }
        hint = next(
            (hint for name, hint in hints.items() if hasattr(found, name)),
            "not one formula. Give values with --at, and pick an entry with [0]",
        )
        raise click.UsageError(f"This is {hint}.")
    return symrisk.Formula(found)


def deliver(content: str | bytes, output: Path | None) -> None:
    """Print the content, or put it in the place of the file in one step."""
    data = content if isinstance(content, bytes) else (content.rstrip("\n") + "\n").encode()
    if output is None:
        click.echo(data, nl=False)
    elif output.exists() and not output.is_file():
        output.write_bytes(data)
    else:
        target = output.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        except OSError as error:
            raise click.ClickException(f"Cannot write {output}: {error.strerror}.") from None
        finally:
            if draft.exists():
                draft.unlink()
