"""Unlike members of a general model, on which a general statement is tried, and what their verdicts come to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from symrisk.catalogue.language import parse
from symrisk.catalogue.statements.notation import part_of
from symrisk.distributions.general import GeneralDistribution
from symrisk.errors import ConditionError, LimitError, NotCoveredError, ParameterError, PrecisionError
from symrisk.verification.sampling import short
from symrisk.verification.verdict import OutOfReach, Verdict

# No mean is 1, so that a missing one shows, and no atom lies at a plain number, where points are likely to fall.
_LIGHT = {
    "exponential": "Exponential(rate=4/3)",
    "Erlang(2)": "Erlang(shape=2, rate=3)",
    "mixed exponential": "Mixture(weights=[9/10, 1/10], components=[Exponential(rate=3), Exponential(rate=1/4)])",
    "two-point": "Discrete(values=[7/11, 21/11], probabilities=[4/5, 1/5])",
}
_HEAVY = {
    "Pareto": "Pareto(shape=5, scale=3)",
    "Weibull": "Weibull(shape=1/2, scale=1/3)",
    "lognormal": "LogNormal(mu=-1, sigma=1)",
}
LAWS = {None: _LIGHT | {"Pareto": _HEAVY["Pareto"]}, "light": _LIGHT, "subexponential": _HEAVY}
"""By the tail that the general law is said to have."""

EXPONENTS = {
    "Brownian motion with drift": "s/2 + 3*s^2/4",
    "exponential claims": "3*s/2 - 2*s/(s + 2)",
    "Erlang(2) claims with diffusion": "5*s/4 + s^2/5 - 1 + 9/(s + 3)^2",
    "a gamma process": "5*s/4 - 2*log(1 + s/3)",
    "a stable process": "2*s/3 + s^(3/2)",
}
"""Each has net profit."""

_LEAST_MEMBERS = 2


class Member(NamedTuple):
    label: str
    values: dict[str, Any]

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value!r}" for name, value in self.values.items())


_parsed = cache(parse)


def members_of(model: Any) -> Iterator[Member]:
    """Where several things are general, each starts at another place in its list."""
    columns = {}
    for name, general in model._unspecified.items():
        if isinstance(general, GeneralDistribution):
            role = next((part for part in ("claims", "waits") if part_of(model, part) == general), name)
            columns[name] = [(f"{label} {role}", text) for label, text in LAWS[general.tail].items()]
        else:
            columns[name] = list(EXPONENTS.items())
    for row in range(max(map(len, columns.values()))):
        chosen = {name: column[(row + k) % len(column)] for k, (name, column) in enumerate(columns.items())}
        values = {name: _parsed(text) for name, (_, text) in chosen.items()}
        yield Member(" with ".join(label for label, _ in chosen.values()), _with_net_profit(model, values))


def _with_net_profit(model: Any, values: dict[str, Any]) -> dict[str, Any]:
    """If the premium is a number that the claims would exceed, they are scaled down."""
    names = [name for name, general in model._unspecified.items() if general == part_of(model, "claims")]
    loading = part_of(model.subs(**values), "loading") if names else None
    if loading is None or not (loading.is_number and -1 < loading <= 0) or "loading" in model._arguments:
        return values
    return values | {names[0]: values[names[0]].scaled(short((1 + loading) * sp.Rational(3, 4)))}


def panel_verdict(model: Any, judge: Callable[[Any], Verdict]) -> Verdict:
    """One member refutes a statement. It is confirmed if it holds for all that have a meaning and can be computed."""
    holding: dict[str, Verdict] = {}
    meaningless, unreached, errors, objections = list[str](), list[str](), list[Exception](), list[Verdict]()
    for member in members_of(model):
        try:
            verdict = judge(model.subs(**member.values))
        except (ConditionError, ParameterError, NotCoveredError, PrecisionError, LimitError) as error:
            errors.append(error)
            (meaningless if isinstance(error, ConditionError | ParameterError) else unreached).append(member.label)
            continue
        if verdict:
            holding[member.label] = verdict
        elif isinstance(verdict, OutOfReach):
            unreached.append(member.label)
        elif verdict.counterexample is None:
            objections.append(replace(verdict, reason=f"for {member.label}, {verdict.reason}"))
        else:
            reason = f"holds for {_listed(list(holding))}, and " * bool(holding) + f"fails for {member.label}"
            hint = verdict.hint and f"for {member.label}, {verdict.hint}"
            return replace(verdict, reason=f"it {reason}: {verdict.reason}", hint=hint, member=str(member))
    if errors and len(errors) == len(meaningless + unreached) and not (holding or objections):
        raise errors[0]
    remarks = [
        ("It holds for", list(holding)),
        ("It has no meaning for", meaningless),
        ("It could not be computed for", unreached),
    ]
    words = " ".join(f"{opening} {_listed(labels)}." for opening, labels in remarks if labels)
    if objections:
        return replace(objections[0], reason=f"{objections[0].reason} {words}".strip())
    if len(holding) < _LEAST_MEMBERS:
        return Verdict("undecided", sp.nan, f"too few members of the panel could be tried. {words}")
    digits = min((verdict.digits for verdict in holding.values() if verdict.digits is not None), default=None)
    shared = (c for c in next(iter(holding.values())).conditions if all(c in v.conditions for v in holding.values()))
    return Verdict("confirmed", sp.nan, f"i{words[1:]}", digits=digits, conditions=tuple(shared))


def _listed(labels: list[str]) -> str:
    """As in "exponential, Erlang(2) and Pareto claims"."""
    if all(label.endswith(" claims") and " with " not in label for label in labels):
        labels = [label.removesuffix(" claims") for label in labels[:-1]] + labels[-1:]
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))
