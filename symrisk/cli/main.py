"""The entry point, which turns every mistake into one line and exit code 2."""

from __future__ import annotations

import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from contextlib import suppress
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

BAD_INPUT, CRASHED, INTERRUPTED, PIPE_CLOSED = 2, 70, 130, 141
"""Exit codes. 1 is kept for a claim that does not hold, though Python and click would use it for any failure."""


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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")  # A code page lacks most letters.
    try:
        code = _exit_code(list(sys.argv[1:] if arguments is None else arguments))
    except Exception:  # noqa: BLE001  Whatever it is, it must not pass for a verdict.
        with suppress(OSError):
            traceback.print_exc()
        code = CRASHED
    sys.exit(code)


def _exit_code(arguments: list[str]) -> int:
    """Given a list, click does not expand *, ~ and $ in it, as it otherwise does on Windows."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: click.echo(f"symrisk: note: {message}", err=True)
            code = cli.main(arguments, "symrisk", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except (BrokenPipeError, SystemExit) as error:
        if isinstance(error, SystemExit) and error.code != 1:  # click turns a closed pipe into an exit with 1.
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (click.ClickException, SymriskError, OSError) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"symrisk: error: {' '.join(message.split())}", err=True)
        return BAD_INPUT
    return code or 0
