"""The arguments of a question about ruin."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrisk.abc import t
from symrisk.errors import ArgumentError, NotCoveredError
from symrisk.formula.derivation import Derivation
from symrisk.symbolic.evaluation.tree import symbols_of

CAUSES = ("any", "claim", "creeping", "perturbation")


@dataclass(frozen=True)
class Question:
    """Ruin from the capital ``u`` by the ``horizon``, below the ``level``, by one of the ``CAUSES``.

    ``step`` and ``pieces`` are the settings of the methods that use a grid or a polygon.
    """

    u: sp.Expr
    horizon: sp.Expr = sp.oo
    """A horizon that holds symbols is finite."""
    level: sp.Expr = sp.S.Zero
    cause: str = "any"
    step: sp.Expr | None = None
    pieces: sp.Expr | None = None

    @property
    def level_moves(self) -> bool:
        """Whether the level depends on the time t."""
        return t in symbols_of(self.level)

    @property
    def wording(self) -> str:
        """The question in words, as the subject of a message."""
        when = "Ultimate ruin" if self.horizon == sp.oo else "Ruin within a finite horizon"
        where = " at a moving level" if self.level_moves else f" at the level {self.level}" if self.level != 0 else ""
        return when + where + (f" by the cause {self.cause!r}" if self.cause != "any" else "")


def begin(
    question: Question, method: str, *, horizon: bool | None = False, step: bool = False, below: int = 1
) -> Derivation:
    """A derivation for a method, after refusing what it would ignore. With ``horizon=None`` it takes any horizon.

    ``below`` is the value for a capital below the level.
    """
    if question.level_moves:
        raise NotCoveredError(f"The method {method!r} needs a constant level. Try simulate_ruin().")
    if horizon is False and question.horizon != sp.oo:
        raise NotCoveredError(
            f"The method {method!r} is for ultimate ruin. Leave out the horizon, or use the bound 'gerber' or the "
            "approximation 'segerdahl', 'diffusion' or 'de_vylder'."
        )
    if step and question.step is None:
        raise ArgumentError(f"The method {method!r} needs step, the width of its grid.")
    for name, value in (("step", None if step else question.step), ("pieces", question.pieces)):
        if value is not None:
            raise ArgumentError(f"The method {method!r} takes no {name}.")
    work = Derivation()
    work.case(question.u < question.level, below)
    return work
