"""Reasons not to trust a refutation: the statement may mean something other than what was read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symrisk.catalogue.statements.notation import TERMS, defined_by, name_in, part_of
from symrisk.catalogue.statements.trial import Trial
from symrisk.content.roles import VARIABLES
from symrisk.errors import SymriskError
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.verification.check import Check
from symrisk.verification.divergence import divergent_integral
from symrisk.verification.notation import Doubt
from symrisk.verification.sampling import Point

_USUAL_ARGUMENTS = ("u", "t", "x", "y", "z", "q", "delta")
_ROOTS = ("model.adjustment_coefficient()", "-model.adjustment_coefficient()")
_OTHER_MEANINGS = (
    ("Phi(z)", "erfc(-z/sqrt(2))/2"),
    ("f(s)", "model.claims.mgf(s)"),
    ("fhat(s)", "model.claims.mgf(s)"),
    ("kappa(s)", "model.laplace_exponent(s)"),
    ("k(s)", "model.cumulant(s)"),
    ("Gamma(z, a)", "uppergamma(a, z)"),
)
_AS_EXPONENT = re.compile(r"psi(?:, \d\))?\(+(?:s|z|r|alpha|beta|eta|lambda|(?:var)?theta|xi|Phi)\b")
_SLOPE_AT_ZERO = re.compile(r"Prime\(psi, 1\)\((?:Above\()?0\)")


def doubts_of(trial: Trial, check: Check, point: Point) -> Iterator[Doubt]:
    """``point`` is the counterexample."""
    yield from _about_variables(trial, check, differs=check.comparison.at(point).fails)
    yield from _about_intent(trial)
    text = f"{trial.left.text} {trial.right.text}"
    is_levy = part_of(trial.model, "claims") is None
    if trial.line.notation.is_default("psi") and (
        _AS_EXPONENT.search(text) or (is_levy and _SLOPE_AT_ZERO.search(text))
    ):
        way_out = "Let psi(s) be model.laplace_exponent(s), or model.ruin_probability(s)."
        yield Doubt("psi was read as the ruin probability, and not as the Laplace exponent", way_out)
    yield from _about_defaults(trial)
    if trial.line.limit and not trial.limit:
        yield Doubt(
            "the statement was read as exact, and not only for the limit that it names", r"For that write \sim."
        )
    if not trial.ranges and trial.free and divergent_integral(check.claim.expr, point) is not None:
        yield Doubt("it was read as holding where its integral diverges too", "Give the range in which it is meant.")
    if trial.reader.is_rough and not trial.limit and _holds_beside(trial, check, point):
        way_out = "It holds beside that point; a range can leave it out."
        yield Doubt("a derivative, a density or an atom was taken at the very point of a jump or a kink", way_out)


def _about_variables(trial: Trial, check: Check, *, differs: bool) -> Iterator[Doubt]:
    """A name without a meaning is a free variable, but the text around the formula may have fixed it."""
    ranged, arguments = set().union(*map(symbols_of, trial.ranges)), trial.reader.arguments
    for symbol in sorted(trial.left.variables | trial.right.variables, key=str):
        name, is_on_both_sides = symbol.name, symbol in trial.left.variables & trial.right.variables
        is_variable = (
            name in ("u", "t", "x")
            or (symbol in arguments and name in _USUAL_ARGUMENTS)
            or (is_on_both_sides and (symbol in arguments or symbol in ranged or name in VARIABLES))
            or (symbol in ranged and _is_bounded_above(symbol, trial.ranges))
            or (trial.limit is not None and symbol == trial.limit.symbol)
        )
        if not is_variable or name.endswith("star"):
            yield Doubt(f"{name} was read as a free variable", f"Say with let what {name} is.")
        elif name not in _USUAL_ARGUMENTS and trial.relation == "equal" and differs:
            for root in (root for root in _ROOTS if trial.holds_with(check, symbol, root)):
                reading = f"it was read as an identity in {name}, and not as an equation to be solved"
                yield Doubt(reading, f"It holds if you let {name} be {root}.")


def _about_defaults(trial: Trial) -> Iterator[Doubt]:
    """A letter may have another of its usual meanings, and does if the statement holds with that."""
    notation, text = trial.line.notation, f"{trial.left.text} {trial.right.text}"
    used = set(filter(notation.is_default, map(name_in, trial.reader.readings)))
    used |= {name for name, args in trial.reader.calls if len(args) == 2}
    for key, meaning in _OTHER_MEANINGS:
        if (name := name_in(key)) in used:
            with suppress(SymriskError):
                line = replace(trial.line, notation=notation.defining({key: meaning}))
                other = Trial(trial.model, line, trial.link, replace(trial.options, brief=True))
                if other.verdict(other.check()):
                    yield Doubt(f"{name} was given its default meaning", f"It holds if you let {key} be {meaning}.")
    if notation.is_default("Z") and re.search(r"\bZ\(", text):
        yield Doubt("Z without an index was read as the scale function at q = 0, which is 1", "Say with let what Z is.")
    if re.search(r"Index\(W, \(Phi\(", text) and "W_{" in trial.link.left + trial.link.right:
        way_out = "If it is the tilted one, give it another name with let."
        yield Doubt("W with the subscript Phi(q) was read as the scale function for that discount", way_out)


def _is_bounded_above(symbol: sp.Symbol, ranges: list[sp.Basic]) -> bool:
    """A constant is often said to be positive, but only a variable is given an interval."""
    return any(isinstance(c, sp.Gt | sp.Ge | sp.Lt | sp.Le) and c.lts == symbol for c in ranges)


def _about_intent(trial: Trial) -> Iterator[Doubt]:
    """A displayed line may set a value, assume something or pose an equation."""
    sides, notation = (trial.left, trial.right), trial.line.notation
    numbers = [side.expr for side in sides if not re.search("[A-Za-z]", side.text)]
    names = set(re.findall(r"[^\W\d]\w*", f"{trial.left.text} {trial.right.text}"))
    is_about_terms = bool(names) and names <= {*notation.own, *filter(notation.is_default, TERMS)}
    if is_about_terms and (numbers or trial.relation != "equal" or names <= notation.own):
        yield Doubt("it was read as a claim, and not as an assumption on the parameters", "If so, give it as where.")
    elif trial.free and not trial.ranges and not trial.limit and any(number not in (0, 1) for number in numbers):
        yield Doubt(
            "it was read as holding everywhere, and not as something to be solved", "Give a range if it is meant."
        )
    key = defined_by(trial.left.text) if trial.relation == "equal" else None
    if trial.link.defines or (key and notation.is_earlier(name_in(key))):
        yield Doubt(
            "it was read as a claim, and not as a new definition", "If the name has one meaning, give that with let."
        )


def _holds_beside(trial: Trial, check: Check, point: Point) -> bool:
    moved = point
    for place, symbol in enumerate(v for v in check.region.free if v in trial.free.values()):
        moved = check.region.moved(moved, symbol, point[symbol] + sp.Rational(place + 1, 97))
    found = check.comparison.at(moved)
    return moved != point and check.region.holds(moved) and found.digits >= 5 and not found.fails
