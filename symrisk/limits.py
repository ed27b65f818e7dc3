"""Limits on size. They lie far above real use, and a request past one is refused at once."""

from __future__ import annotations

from symrisk.errors import LimitError

PHASES = 500
"""Degree of a rational transform, and so the number of phases of a phase-type law."""

DIGITS = 1000
"""Digits that ``evalf`` may be asked for."""

TEXT_LENGTH = 100_000
"""Characters in a formula or a call that is given as text."""

TEXT_DEPTH = 100
"""Levels of nesting in such text."""

LINKS = 50
"""Equations and inequalities in one statement, with its ranges."""

PAPER_BYTES = 10**7
"""Bytes in a paper whose formulas are to be checked."""

FORMULAS = 5000
"""Displayed formulas in such a paper."""

FORMULA_LENGTH = 20_000
"""Characters in one of them, with all that its macros give."""

MACRO_DEPTH = 20
"""Levels to which the macros of such a paper may call each other."""

NUMBER_DIGITS = 4000
"""Decimal digits in an exact number that is written in text or in a stored file."""

POINTS = 10**8
"""Points in one array of values."""

ROWS = 10**6
"""Rows in a table that the command line prints."""

MOMENT_ORDER = 200
"""Order of a moment or of a derivative."""

SECONDS = 30
"""Processor time for one value in doubles."""

WORK = 3_000_000
"""Evaluations of inner functions that one value may take in high precision."""


def require_within(size: float, limit: int, what: str) -> None:
    """Refuse ``size`` if it exceeds ``limit``; ``what`` names the thing counted."""
    if size > limit:
        shown = f"{int(size):,}" if size < 10**15 else "far more"
        raise LimitError(f"The limit on {what} is {limit:,}, and this needs {shown}. Ask for less.")
