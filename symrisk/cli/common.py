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
        raise click.UsageError(_way_to_a_formula(found))
    return symrisk.Formula(found)


def _way_to_a_formula(found: object) -> str:
    if isinstance(found, list | tuple):
        return "This is a list, not one formula. Pick an entry, as with [0]."
    if hasattr(found, "shape") and hasattr(found, "dtype"):
        return "This is an array, not a formula. Leave the list of values out, and give it to eval with --at."
    kinds = {"ruin_probability": "a model", "sf": "a distribution", "renewal_function": "a renewal process"}
    for method, kind in kinds.items():
        if hasattr(found, method):
            return f"This is {kind}; add a quantity, such as .{method}()."
    return f"This is a {type(found).__name__}, not a formula. Write a model and a quantity; see symrisk --help."


def printable(text: str) -> str:
    """Text from a file, without the characters that steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def deliver(content: str | bytes, output: Path | None) -> None:
    """Print the content, or put it in the place of the file in one step. A file is in UTF-8."""
    content = content if isinstance(content, bytes) else content.rstrip("\n") + "\n"
    data = content if isinstance(content, bytes) else content.encode()
    if output is None:
        click.echo(content, nl=False)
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
