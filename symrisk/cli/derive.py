"""symrisk derive"""

from __future__ import annotations

from pathlib import Path

import click

from symrisk.cli.common import deliver, output_option, read_quantity


@click.command()
@click.argument("quantity")
@click.option("--steps", is_flag=True, help="Show how the formula was derived.")
@click.option("--latex", is_flag=True, help="Print LaTeX.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, which the other commands and symrisk.load read.")
@output_option
def derive(quantity: str, steps: bool, latex: bool, as_json: bool, output: Path | None) -> None:
    """Print the formula of a quantity, with its conditions."""
    if as_json and latex:
        raise click.UsageError("Give one of --json and --latex; the JSON holds the LaTeX and the steps too.")
    formula = read_quantity(quantity)
    from symrisk.symbolic.text.printing import text_of

    if as_json:
        parts = [formula.to_json()]
    elif latex:
        parts = [formula.steps.to_latex()] * (steps and len(formula.steps) > 0) + [formula.export("latex")]
    else:
        conditions = ", ".join(text_of(condition) for condition in formula.conditions if condition.args)
        facts = f"form: {formula.form}, kind: {formula.kind}" + (f"\nconditions: {conditions}" if conditions else "")
        parts = [formula.steps.to_text()] * (steps and len(formula.steps) > 0) + [str(formula), facts]
    deliver("\n\n".join(parts), output)
