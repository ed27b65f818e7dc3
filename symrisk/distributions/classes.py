"""The classes of tails that asymptotic theorems are stated for, and the check of such a hypothesis."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from symrisk.content.roles import choice
from symrisk.distributions.tail import Tail, TailType
from symrisk.errors import ConditionError, NotCoveredError
from symrisk.formula.derivation import Derivation, stated
from symrisk.formula.formula import Formula
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.functions.unspecified import unspecified_in
from symrisk.symbolic.text.printing import text_of


class _Class(NamedTuple):
    wording: str
    types: tuple[TailType, ...]


_HEAVY = (TailType.POWER, TailType.MODERATELY_HEAVY)
_EXPONENTIAL = (TailType.EXPONENTIAL, TailType.CONVOLUTION_EQUIVALENT)

CLASSES = {
    "heavy": _Class("heavy", _HEAVY),
    "long": _Class("long", _HEAVY),
    "subexponential": _Class("subexponential", _HEAVY),
    "strong_subexponential": _Class("subexponential with a finite mean", _HEAVY),
    "positively_decreasing_subexponential": _Class("subexponential and positively decreasing", _HEAVY),
    "dominatedly_varying": _Class("dominatedly varying", (TailType.POWER,)),
    "regularly_varying": _Class("regularly varying", (TailType.POWER,)),
    "extended_regularly_varying": _Class("of extended regular variation", (TailType.POWER,)),
    "rapidly_varying": _Class("rapidly varying", (TailType.MODERATELY_HEAVY, *_EXPONENTIAL, TailType.THIN)),
    "exponential_like": _Class("exponential-like", _EXPONENTIAL),
    "convolution_equivalent": _Class("convolution-equivalent", (TailType.CONVOLUTION_EQUIVALENT,)),
}

_DESCRIPTIONS = {
    TailType.BOUNDED: "it is bounded",
    TailType.THIN: "it falls faster than every exponential",
    TailType.CONVOLUTION_EQUIVALENT: "it falls exponentially, with an mgf that is finite at the decay rate",
    TailType.EXPONENTIAL: "it falls exponentially, with an mgf that is infinite at the decay rate",
    TailType.MODERATELY_HEAVY: "it is heavy and falls faster than every power",
    TailType.POWER: "it falls like a power",
}


def membership(tail: Tail, name: str) -> sp.Basic | None:
    """The condition on the parameters under which the tail is in the class; None if that is not known."""
    types, rate = CLASSES[name].types, tail.decay_rate
    typed = tail.has_type(*types)
    if not tail.steady and name not in ("heavy", "rapidly_varying"):
        return sp.false if rate is not None and decide(rate > 0) is not False else None
    if typed is None:
        if rate is None:
            return None
        if name == "heavy":
            return sp.Eq(rate, 0)
        light = rate.is_positive or decide(rate > 0)
        ruled_out = light if set(types) <= set(_HEAVY) else set(types) <= set(_EXPONENTIAL) and rate == 0
        return sp.false if ruled_out else None
    return typed & sp.Gt(tail.index, 1) if name == "strong_subexponential" and typed is not sp.false else typed


def require_class(
    work: Derivation, tail: Tail, name: str, subject: str, *, of: str = "the claims", advice: str = ""
) -> None:
    """Make it a hypothesis of ``subject`` that the tail of ``of`` is in a class.

    It raises now if that fails or is unknown. If it depends on symbols it becomes a condition of the result.
    """
    needs = f"{subject} needs the tail of {of} to be {CLASSES[name].wording}"
    advice = advice and f" {advice}"
    condition = membership(tail, name)
    if condition is None:
        if tail.decay_rate is not None and unspecified_in(tail.decay_rate) and CLASSES[name].types == _HEAVY:
            advice = ' Declare it with GeneralDistribution(tail="subexponential").'
        raise NotCoveredError(f"{needs}, and whether it is could not be decided.{advice}")
    if decide(condition) is False:
        raise ConditionError(f"{needs}, but {_description(tail)}.{advice}")
    work.require_that(condition, f"{needs}.{advice}")


def _description(tail: Tail) -> str:
    if not tail.steady:
        return "sf(x + y)/sf(x) has no limit, as the law lies on a lattice or oscillates"
    if tail.type is None:
        return "it is not"
    return _DESCRIPTIONS[tail.type] + (f", of index {text_of(tail.index)}" if tail.type == TailType.POWER else "")


def in_class(tail: Tail, name: str) -> bool:
    condition = membership(tail, choice("name", name, CLASSES))
    question = f"Whether this tail is {CLASSES[name].wording}"
    if condition is None:
        raise NotCoveredError(f"{question} could not be decided. {_WAY_OUT}")
    holds = decide(condition)
    if holds is None:
        raise ConditionError(f"{question} depends on its symbols: it is if {text_of(condition)}. Use .subs().")
    return holds


def tail_index(tail: Tail) -> Formula:
    return _fact("The tail index", tail.index)


def decay_rate(tail: Tail) -> Formula:
    return _fact("The decay rate of the tail", tail.decay_rate)


_WAY_OUT = "A limit decides it for an sf or pdf made of powers, exp and log, with numbers in its exponents."


def _fact(name: str, value: sp.Expr | None) -> Formula:
    if value is None:
        raise NotCoveredError(f"{name} could not be decided. {_WAY_OUT}")
    return stated(name, value)
