"""One displayed equation with what stands beneath it: definitions, unusual functions and conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import sympy as sp

from symrisk.content.roles import VARIABLES
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.rewriting import swapped
from symrisk.symbolic.text.glossary import glosses_for
from symrisk.symbolic.text.line_breaks import width_of
from symrisk.symbolic.text.printing import latex_lines, latex_of, text_of, with_decimals
from symrisk.symbolic.textbook.form import Form, Setting, with_roots_named
from symrisk.symbolic.textbook.length import printed_parts
from symrisk.symbolic.textbook.naming import fresh_name

_WIDTH = 62
"""Of a line of LaTeX, in letters. It fits the text of a journal."""
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


class Written(NamedTuple):
    text: str
    latex: str


@evaluating()
def in_decimals(form: Form, setting: Setting) -> Form:
    """A formula without parameters shows decimals for its unwieldy constants, and needs no names for them."""
    if not all(symbol.name in VARIABLES or symbol.is_Dummy for symbol in symbols_of(form.whole)):
        return form
    return with_roots_named(with_decimals(form.whole), setting)


@dataclass(frozen=True)
class Passage:
    """``left sign sides[0] = sides[1] ...``; without a left side, equations that say the same."""

    left: Written | None
    sign: Written
    sides: Sequence[Form | Written]
    conditions: Sequence[sp.Basic] = ()
    explained: frozenset[tuple[str, str]] = frozenset()
    """The glosses that the reader has already had."""

    @property
    def glosses(self) -> list[tuple[str, str]]:
        parts = (part for form in self._forms for part in (form.body, *form.definitions.values()))
        return [gloss for gloss in glosses_for([*parts, *self.conditions]) if gloss not in self.explained]

    @property
    def _forms(self) -> list[Form]:
        return [side for side in self.sides if isinstance(side, Form)]

    @evaluating()
    def _parts(self) -> tuple[list[sp.Basic | Written], dict[sp.Symbol, sp.Expr], list[Written]]:
        """The sides, the definitions and the remarks. A sum over roots becomes a sum over their numbers."""
        definitions = {name: value for form in self._forms for name, value in form.definitions.items()}
        printed = [*(form.body for form in self._forms), *definitions.values(), *self.conditions]
        taken = {symbol.name for part in printed for symbol in symbols_of(part)} | {k.name for k in definitions}
        sums, remarks = _indexed_sums(printed, taken)
        sides = [swapped(side.body, sums) if isinstance(side, Form) else side for side in self.sides]
        definitions = {name: swapped(value, sums) for name, value in definitions.items()}
        return sides, definitions, [*remarks, *(Written(*gloss) for gloss in self.glosses)]

    def text(self) -> str:
        sides, definitions, remarks = self._parts()
        first, *others = (side.text if isinstance(side, Written) else text_of(side) for side in sides)
        lines = [first if self.left is None else f"{self.left.text} {self.sign.text} {first}"]
        for other in others:
            if self.left is None:
                lines.append(f"that is, {other}")
            elif len(lines[-1]) + len(other) < 76:
                lines[-1] += f" = {other}"
            else:
                lines.append(f"{' ' * len(self.left.text)} = {other}")
        beneath = [*(_definition(name, value).text for name, value in definitions.items()), *(r.text for r in remarks)]
        lines += [f"{'  where' if not place else '       '} {line}" for place, line in enumerate(beneath)]
        return "\n".join(
            [*lines, *(["  for " + ", ".join(_ranges(self.conditions, text_of))] if self.conditions else [])]
        )

    def latex(self) -> str:
        sides, definitions, remarks = self._parts()
        head, rows = "" if self.left is None else self.left.latex, list[str]()
        for place, side in enumerate(sides):
            lines = [side.latex] if isinstance(side, Written) else latex_lines(side, _WIDTH - width_of(head))
            if self.left is None:
                rows += [r"& \text{that is,} \quad " + lines[0] if place else f"& {lines[0]}"]
            elif rows and len(lines) == 1 and width_of(rows[-1] + lines[0]) < _WIDTH:
                rows[-1] += f" = {lines[0]}"
            else:
                rows += [f"&= {lines[0]}" if place else f"{head} &{self.sign.latex} {lines[0]}"]
            rows += [rf"&\qquad {line}" for line in lines[1:]]
        beneath = [*_latex_definitions(definitions), *(f"& {remark.latex}" for remark in remarks)]
        rows += [r"\text{where}\quad " * (not place) + row for place, row in enumerate(beneath)]
        if self.conditions:
            assumed = r",\ ".join(_ranges(self.conditions, latex_of))
            if len(rows) == 1 and width_of(rows[0] + assumed) < _WIDTH:
                rows[0] += rf" \qquad \text{{for }} {assumed}"
            else:
                rows.append(rf"\text{{for}}\quad & {assumed}")
        if len(rows) == 1:
            return rows[0].replace(" &", " ", 1) if self.left else rows[0].removeprefix("& ")
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _ranges(conditions: Sequence[sp.Basic], write: Callable[[sp.Basic], str]) -> list[str]:
    """Each condition as it is written, with the two bounds on one symbol as 1 < a < 2."""
    written = {condition: write(condition) for condition in conditions}
    for below, above in permutations(conditions, 2):
        is_range = isinstance(below, sp.Gt | sp.Ge) and isinstance(above, sp.Lt | sp.Le) and below.lhs == above.lhs
        if is_range and below.lhs.is_Symbol and below.rhs.is_number and {below, above} <= set(written):
            start, name = write(below.reversed), write(below.lhs)
            if start.endswith(name) and written[above].startswith(name):
                written[below] = start + written.pop(above).removeprefix(name)
    return list(written.values())


def _definition(name: sp.Symbol, value: sp.Expr) -> Written:
    if not isinstance(value, Root):
        first, *others = latex_lines(value, _WIDTH - 8)
        rows = [f"{latex_of(name)} &= {first}", *(rf"&\qquad {line}" for line in others)]
        return Written(f"{name} = {text_of(value)}", " \\\\\n".join(rows))
    equation = swapped(value.equation, {value.variable: name})
    ends = [value.low, name, value.high] if value.high != sp.oo else [name, value.low]
    span = " < " if value.high != sp.oo else " > "
    text, latex = (span.join(map(show, ends)) for show in (text_of, latex_of))
    return Written(
        f"{name} solves {text_of(equation)}, with {text}",
        rf"{latex_of(name)} &\text{{ solves }} {latex_of(equation)}, \quad {latex}",
    )


def _latex_definitions(definitions: dict[sp.Symbol, sp.Expr]) -> Iterator[str]:
    """Two roots that differ in the sign of their radical share a line."""
    waiting = dict(definitions)
    while waiting:
        name = next(iter(waiting))
        value, twin = waiting.pop(name), sp.Symbol(name.name[:-1] + "2")
        shared = _with_both_signs(value, waiting[twin]) if name.name.endswith("1") and twin in waiting else None
        if shared is None:
            yield _definition(name, value).latex
        else:
            del waiting[twin]
            yield f"{latex_of(sp.Symbol(name.name[:-1]))}_{{1,2}} &= {shared}"


def _with_both_signs(first: sp.Expr, second: sp.Expr) -> str | None:
    one, other = latex_of(first), latex_of(second)
    places = [place for place, pair in enumerate(zip(one, other, strict=False)) if pair[0] != pair[1]]
    if len(one) != len(other) or len(places) != 1 or {one[places[0]], other[places[0]]} != {"+", "-"}:
        return None
    return one[: places[0]] + (r"\pm" if one[places[0]] == "+" else r"\mp") + one[places[0] + 1 :]


def _indexed_sums(printed: Sequence[sp.Basic], taken: set[str]) -> tuple[dict[sp.Basic, sp.Basic], list[Written]]:
    """For each sum over roots, one over i of terms in -R_i, and the remark that says which roots those are."""
    found = (part for whole in printed for part in printed_parts(whole) if isinstance(part, RootSum))
    sums: dict[sp.Basic, sp.Basic] = {}
    remarks: dict[tuple[sp.Basic, ...], tuple[sp.Expr, Written]] = {}
    index, unknown = sp.Symbol(fresh_name("i", taken)), sp.Dummy(fresh_name("r", taken))
    for node in dict.fromkeys(found):
        if any(symbol.is_Dummy for symbol in symbols_of(node.coefficients)):
            continue
        if node.args[2:] not in remarks:
            taken = taken | {stem := fresh_name("R", taken)}
            root = -sp.Symbol(stem if node.length == 1 else f"{stem}_{index}")
            remarks[node.args[2:]] = root, _which_roots(node, root, unknown)
        term = swapped(node.body, {node.variable: remarks[node.args[2:]][0]})
        sums[node] = term if node.length == 1 else sp.Sum(term, (index, 1, node.length))
    return sums, [remark for _, remark in remarks.values()]


def _which_roots(node: RootSum, root: sp.Expr, unknown: sp.Symbol) -> Written:
    places, degree = node.places, len(node.coefficients) - 1
    if len(places) == degree:
        which = "are the roots of"
    elif len(places) == 1:
        number = (
            _ORDINALS[degree - places.stop] if degree - places.stop < len(_ORDINALS) else f"{degree - places.start}th"
        )
        which = f"is the {number} root from the right of"
    else:
        which = f"are the {len(places)} {'left' if places.start == 0 else 'right'}most roots of"
        if places.start and places.stop != degree:
            which = f"are roots {places.start + 1} to {places.stop} from the left of"
    polynomial, article = swapped(node.polynomial, {node.variable: unknown}), "the " * (len(places) > 1)
    first, *others = latex_lines(polynomial, _WIDTH - 8)
    rows = [rf"\text{{{article}}} {{{latex_of(root)}}} \text{{ {which}}}", rf"&\qquad {first}"]
    return Written(
        f"{article}{text_of(root)} {which} {text_of(polynomial)} = 0",
        " \\\\\n".join([*rows, *(rf"&\qquad {line}" for line in others)]) + " = 0",
    )
