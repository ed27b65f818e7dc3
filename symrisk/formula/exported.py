"""A Formula as stand-alone source text, or as a workbook."""

from __future__ import annotations

import importlib
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import sympy as sp

from symrisk import __version__
from symrisk.codegen.fitting import fit_domain
from symrisk.codegen.lowering import as_probability
from symrisk.codegen.source import Routine, checked_name
from symrisk.codegen.targets import LANGUAGES
from symrisk.codegen.terms import Function
from symrisk.content.calling import called
from symrisk.content.content import Content
from symrisk.content.display import formula_latex, formula_text
from symrisk.content.roles import choice, is_array, named_values
from symrisk.errors import ArgumentError, NotCoveredError, ParameterError
from symrisk.formula.compiled import is_probability, kernel_of
from symrisk.numeric.estimate import Array
from symrisk.symbolic.evaluation.entry import number_of
from symrisk.symbolic.evaluation.tree import symbols_of, tolerance_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.text.printing import text_of

_KINDS = {
    "upper_bound": "an upper bound",
    "lower_bound": "a lower bound",
    "asymptote": "an asymptote",
    "approximation": "an approximation",
}


def export_content(content: Content, language: str, name: str | None, domain: Any) -> str:
    language = choice("language", language.lower() if isinstance(language, str) else language, (*LANGUAGES, "latex"))
    if language == "latex":
        return formula_latex(content)
    with _advising(content, domain):
        routine = _routine(content, name, domain, plain=language == "excel")
        return str(importlib.import_module(f"symrisk.codegen.targets.{language}").write(routine))


def export_workbook(content: Content, name: str | None, domain: Any, values: Mapping[str, float]) -> bytes:
    """An .xlsx file. The input cells start at the values, and otherwise at 1 or in the middle of the domain."""
    from symrisk.codegen.targets.excel import workbook

    starts = dict.fromkeys(content.positions, 1.0)
    if domain is not None and starts:
        starts[content.positions[0]] = sum(_ends(domain)) / 2
    starts |= named_values(values, {}, content.symbols, "This formula")
    with _advising(content, domain):
        return workbook(_routine(content, name, domain, plain=True), starts)


@contextmanager
def _advising(content: Content, domain: Any) -> Iterator[None]:
    try:
        yield
    except NotCoveredError as error:
        if not content.positions or (domain is not None and len(content.positions) == 1):
            raise
        first, *others = content.positions
        fix = f"Fix {', '.join(others)} with .subs(), and give" if others else "Give"
        raise NotCoveredError(
            f"This formula exports in one variable on a domain. {error} {fix} domain=(low, high) for {first} "
            "(--domain LOW:HIGH)."
        ) from None


def _routine(content: Content, name: str | None, domain: Any, *, plain: bool) -> Routine:
    content.require_specified()
    name, tolerance = checked_name("formula" if name is None else name), tolerance_of(content.whole)
    accuracy = f"a relative error of at most {tolerance:g}; NaN where doubles cannot give that."
    if not content.positions:
        _real_values(content, {})
    if domain is None:
        return Routine(name, _kernel(content, plain=plain), _header(content, accuracy))
    if not content.positions:
        raise ArgumentError("This formula is a number, and has no variable for a domain. Leave domain out.")
    (low, high), first = _ends(domain), content.positions[0]
    if len(content.positions) == 1:
        function, accuracy = _fitted(content, low, high)
    else:
        ends = (sp.Le(sp.Rational(low), content.symbols[first]), sp.Le(content.symbols[first], sp.Rational(high)))
        function = _kernel(content, ends, plain=plain)
    return Routine(name, function, _header(content, accuracy, f"Domain: {low!r} <= {first} <= {high!r}; NaN outside."))


def _kernel(content: Content, extra: Sequence[sp.Basic] = (), *, plain: bool) -> Function:
    """In a spreadsheet, the test of a probability would double the length of a cell formula, which is limited."""
    function = kernel_of(content, extra, plain=plain)
    return as_probability(function, tolerance_of(content.whole)) if is_probability(content) and not plain else function


def _ends(domain: Any) -> tuple[float, float]:
    if not is_array(domain) or len(domain) != 2:
        raise ArgumentError(f"domain must be a pair (low, high), not {domain!r}.")
    ends = [exact(end, "domain") for end in domain]
    low, high = (math.nan if symbols_of(end) or not end.is_extended_real else float(end) for end in ends)
    if not -1e300 < low < high < 1e300:
        raise ParameterError(f"domain must be two finite numbers (low, high) with low < high, not {domain!r}.")
    return low, high


def _real_values(content: Content, values: Mapping[str, Array]) -> Array:
    found = called(content, values)
    if np.iscomplexobj(found) and np.any(np.imag(found)):
        raise NotCoveredError("This formula has complex values, and exported code is real.")
    return np.real(found)


def _fitted(content: Content, low: float, high: float) -> tuple[Function, str]:
    (name,), tolerance = content.positions, tolerance_of(content.whole)
    breaks = _breaks(content.whole, content.symbols[name])
    table = fit_domain(lambda points: _real_values(content, {name: points}), low, high, breaks, tolerance)
    accuracy = f"a fit in {len(table.edges)} pieces, checked against the formula to a relative error of {tolerance:g}."
    if table.meets_zero:
        accuracy += " On a piece where the formula meets 0, the error is relative to its largest value there."
    return table.function(name, high, probability=is_probability(content)), accuracy


def _breaks(expr: sp.Expr, x: sp.Symbol) -> list[float]:
    """The points at which the expression switches by a linear condition. Any others are found by halving."""
    gaps = (relation.lhs - relation.rhs for relation in expr.atoms(sp.Rel) if symbols_of(relation) == {x})
    lines = (gap.as_independent(x, as_Add=True) for gap in gaps)
    points = (-constant * x / linear for constant, linear in lines if linear != 0)
    return [float(number_of(point)) for point in points if not symbols_of(point) and point.is_real]


def _header(content: Content, accuracy: str, *domain: str) -> list[str]:
    conditions = ", ".join(map(text_of, content.conditions))
    lines = [
        *([content.source, ""] if content.source else []),
        *formula_text(content).splitlines(),
        "",
        *([f"This is {_KINDS[content.kind]}, not the exact value."] if content.kind in _KINDS else []),
        f"Conditions: {conditions}. Outside them the result is the true value or NaN."
        if conditions
        else "Conditions: none.",
        *domain,
        f"Accuracy: {accuracy}",
        f"Generated by symrisk {__version__}.",
    ]
    return [part for line in lines for part in textwrap.wrap(line, 110, subsequent_indent="    ", max_lines=20) or [""]]
