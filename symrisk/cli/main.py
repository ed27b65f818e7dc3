"""The entry point, which turns every mistake into one line and exit code 2."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from symrisk import __version__
from symrisk.cli.derive import derive
from symrisk.cli.evaluate import evaluate
from symrisk.cli.export import export
from symrisk.cli.fit import fit
from symrisk.cli.report.command import report
from symrisk.cli.verify import verify
from symrisk.errors import SymriskError


@click.group(
    commands=[derive, evaluate, export, fit, report, verify], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="symrisk")
def cli() -> None:
    """Ruin theory: derive closed forms, verify printed formulas, export fast functions.

    A QUANTITY is written as in Python, and unknown names are symbols:

    \b
      symrisk derive "CramerLundberg(claims=Exponential(rate=beta),
                      intensity=lambda, premium=c).ruin_probability()"

    It may also be a .json file that "derive --json" wrote.
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: click.echo(f"symrisk: note: {message}", err=True)
            code = cli.main(arguments, "symrisk", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        code = 0
    except (click.Abort, KeyboardInterrupt):
        code = 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 141
    except (click.ClickException, SymriskError, OSError) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"symrisk: error: {' '.join(message.split())}", err=True)
        code = 2
    sys.exit(code or 0)
