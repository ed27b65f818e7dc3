"""From a whole statement about a model to a verdict: on each link, for each member of the panel, and in all."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk.catalogue.statements.doubts import doubts_of
from symrisk.catalogue.statements.formal import FormalReader, Written
from symrisk.catalogue.statements.line import Line, Link, line_of
from symrisk.catalogue.statements.notation import Notation, let_of, name_in
from symrisk.catalogue.statements.panel import panel_verdict
from symrisk.catalogue.statements.trial import Options, Trial
from symrisk.errors import ArgumentError, ConditionError, ParseError, SymriskError
from symrisk.numeric.deadline import check_deadline, time_limit_for
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.text.printing import as_argument, latex_escaped
from symrisk.verification.check import Check
from symrisk.verification.notation import Doubt
from symrisk.verification.sampling import Point
from symrisk.verification.verdict import Verdict
from symrisk.verification.verify import checked_options, in_doubt

_SIGNS = {
    "equal": ("=", "="),
    "upper_bound": ("<=", r"\le"),
    "lower_bound": (">=", r"\ge"),
    "asymptotic": ("~", r"\sim"),
    "tends": ("->", r"\to"),
}
_OTHER_SIGNS = dict.fromkeys(("<", r"\lt"), ("<", "<")) | dict.fromkeys((">", r"\gt"), (">", ">"))
_OTHER_SIGNS |= dict.fromkeys(("!=", "≠", r"\ne", r"\neq"), ("!=", r"\ne"))
_WORST_FIRST = ("refuted", "undecided", "confirmed", "proved")


def verify_statement(
    model: Any,
    statement: str,
    let: Mapping[str, Any] | None = None,
    *,
    where: Any = None,
    rounded: bool = False,
    limit: str | None = None,
    digits: int | None = None,
    points: int | None = None,
    seed: int = 0,
) -> Verdict:
    """See :meth:`SurplusModel.verify`."""
    if not isinstance(statement, str) or not isinstance(limit, str | None):
        raise ArgumentError('A statement and its limit are text, as in "psi(u) ~ C*exp(-R*u)" and "u -> oo".')
    options = Options(rounded, *checked_options(rounded, digits, points, seed))
    with evaluating():
        line = line_of(statement, Notation.of(model, let_of(let)), _as_texts(where), limit)
        return line_verdict(model, line, options)


def _as_texts(where: Any) -> list[str]:
    if isinstance(where, Mapping):
        return [
            f"{name} = {as_argument(value) if isinstance(value, sp.Basic) else value}" for name, value in where.items()
        ]
    if isinstance(where, list | tuple | sp.And):
        return [text for part in getattr(where, "args", where) for text in _as_texts(part)]
    if isinstance(where, sp.Rel):
        return [f"{as_argument(where.lhs)} {where.rel_op} {as_argument(where.rhs)}"]
    if not isinstance(where, str | None):
        raise ArgumentError('where must be a condition, such as "u > 1" or "c = 1", or a list of them.')
    return [where] if where else []


def line_verdict(model: Any, line: Line, options: Options) -> Verdict:
    """A link that cannot be read is undecided, unless none can."""
    verdicts, errors = [], []
    for link in line.links:
        try:
            verdict = _link_verdict(model, line, link, options)
        except SymriskError as error:
            errors.append(error)
            verdict = Verdict("undecided", sp.nan, str(error))
        verdicts.append(replace(verdict, claim=_as_read(line, link)))
    if len(errors) == len(verdicts):
        raise errors[0]
    if len(verdicts) == 1:
        return verdicts[0]
    place, worst = min(enumerate(verdicts, 1), key=lambda pair: _WORST_FIRST.index(pair[1].status))
    reason = f"all {len(verdicts)} links hold." if worst else f"link {place} of {len(verdicts)}: {worst.reason}"
    names = {name: meaning for verdict in verdicts for name, meaning in (verdict.names or {}).items()}
    return replace(
        worst, claim=_joined(verdict.claim for verdict in verdicts), reason=reason, names=names, links=tuple(verdicts)
    )


def _link_verdict(model: Any, line: Line, link: Link, options: Options) -> Verdict:
    names: dict[str, str] = {}

    @time_limit_for(1)
    def judge(member: Any, options: Options) -> Verdict:
        trial = Trial(member, line, link, options)
        check = trial.check()
        if trial.reader.has_cases_on_parameters or (line.ranges and check.is_empty()):  # Such as no net profit.
            trial = Trial(member, line, link, options, assumes_the_usual=False)
            check = trial.check()
        names.update(_readings(trial))
        if check.is_empty():
            raise ConditionError(
                "No point was found at which both sides are finite and the ranges hold. A variable without a range is "
                "positive, and an equation among the ranges must be linear in some symbol."
            )
        verdict = _trusted(trial, check)
        check_deadline()  # Points that ran out of time were passed over.
        return verdict

    if not model._unspecified:
        return replace(judge(model, options), names=names)
    verdict = panel_verdict(model, lambda member: judge(member, replace(options, brief=True)))
    with suppress(SymriskError):  # The panel comes first, as the algebra of a general law knows nothing of atoms.
        if verdict and (proof := Trial(model, line, link, options).proof()):
            verdict = replace(verdict, status="proved", reason=proof, digits=None)
    return replace(verdict, names=names)


def _trusted(trial: Trial, check: Check) -> Verdict:
    """The verdict, or none if it may rest on a misreading."""
    if trial.relation != "tends" and (trial.left.expr.is_infinite or trial.right.expr.is_infinite):
        raise ParseError("A comparison with infinity is an assumption, or else a limit, which \\lim can state.")
    verdict, doubts = trial.verdict(check), trial.line.doubts + trial.doubts
    if verdict.counterexample is not None:  # A text often assumes net profit without saying so each time.
        trial.assume_net_profit()
        usual = trial.check()
        if not usual.is_empty() and not _lies_in(usual, verdict):
            if (again := trial.verdict(usual)).counterexample is not None:
                verdict, check = again, usual
            else:
                way_out = (
                    f"It is {again.status} under net profit and the other conditions of psi, which where can give."
                )
                doubts.append(Doubt("it was read as holding without net profit too", way_out))
        doubts += doubts_of(trial, check, _point_of(verdict, check))
    return in_doubt(verdict, list(dict.fromkeys(doubts)), trial.relation) if verdict.status != "undecided" else verdict


def _point_of(refutation: Verdict, check: Check) -> Point:
    """A symbol on which the two sides do not depend is put at 1."""
    return {symbol: (refutation.counterexample or {}).get(symbol.name, sp.S.One) for symbol in check.region.symbols}


def _lies_in(check: Check, refutation: Verdict) -> bool:
    return check.region.holds(_point_of(refutation, check))


def _readings(trial: Trial) -> dict[str, str]:
    words = " ".join([trial.left.text, trial.right.text, *trial.reader.readings.values()])
    used = set(map(name_in, re.findall(r"\w+", words)))
    own = {name: "the model's parameter" for name in trial.own if name in used and name not in trial.reader.readings}
    return trial.reader.readings | own | dict.fromkeys(trial.free, "a free variable")


def _as_read(line: Line, link: Link) -> sp.Basic:
    functions = frozenset(map(name_in, line.notation.meanings))
    sides = []
    for text in (link.left, link.right):
        bare = " ".join(text.lstrip("$").replace("#", "").split())
        side = Written.of(bare, rf"\text{{{latex_escaped(bare)}}}")
        with suppress(SymriskError):  # It holds a call of the model, or could not be read.
            found = FormalReader(functions, line.notation.own).read(line.notation.plain(text))
            side = found if isinstance(found, sp.Basic) else side
        sides.append(side)
    text, latex = _SIGNS.get(link.sign.relation) or _OTHER_SIGNS.get(link.sign.text, ("~=", r"\approx"))
    return Written.of(f"#0 {text} #1", f"#0 {latex} #1", *sides)


def _joined(claims: Iterable[sp.Basic]) -> sp.Basic:
    first, *rest = claims
    return Written.of("#0; #1", r"#0; \quad #1", first, _joined(rest)) if rest else first
