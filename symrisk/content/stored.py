"""The JSON format of a Formula. Every version that was ever released must stay readable."""

from __future__ import annotations

import json
import math
from typing import Any

import sympy as sp

from symrisk.content.calling import called
from symrisk.content.conditions import Case, Requirement
from symrisk.content.content import KINDS, Content
from symrisk.content.display import formula_latex, formula_text
from symrisk.errors import ParseError, SymriskError
from symrisk.symbolic.evaluation.tree import form_of
from symrisk.symbolic.rules.outcome import Step, StoredStep, written_out
from symrisk.symbolic.text.printing import text_of
from symrisk.symbolic.text.serialisation import Writer, read_rows

FORMAT = "symrisk.formula"
VERSION = 2
"""Version 2 has operations that a reader of version 1 does not know, and more fields in a step."""


def content_to_json(content: Content, *, summary: bool = True) -> str:
    """The fields of the summary are for people and other programs; reading does not use them."""
    table = Writer()
    exact = {
        "main": table.add(content.main),
        "cases": [[table.add(case.condition), table.add(case.value)] for case in content.cases],
        "requirements": [[table.add(item.relation), item.message, item.on_parameter] for item in content.requirements],
        "steps": [_step_row(step, table) for step in written_out(content.steps)],
        "transform": None if content.transform is None else [table.add(content.transform), table.add(content.abscissa)],
        "symbols": {name: table.add(symbol) for name, symbol in content.own_symbols.items()},
        "name": content.name,
        "points": list(content.points),
        "given": [[keyword, table.add(value)] for keyword, value in content.given],
        "range": [end if math.isfinite(end) else None for end in content.range],
        "renamed": dict(content.renamed),
        "table": table.rows,
    }
    fields: dict[str, Any] = {"format": FORMAT, "version": VERSION, "source": content.source, "kind": content.kind}
    if summary:
        fields |= {
            "text": formula_text(content),
            "latex": formula_latex(content),
            "value": _value(content),
            "variables": content.positions,
            "form": form_of(content.principal.main),
            "conditions": [text_of(condition) for condition in content.principal.conditions],
        }
    fields["exact"] = exact
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in fields.items()) + "\n}"


def _step_row(step: Step, table: Writer) -> list[Any]:
    if isinstance(step, StoredStep):
        return [step.rule, table.add(step.expression), step.reference, step.label]
    identity = None if step.identity is None else table.add(step.identity)
    values = [[table.add(symbol), table.add(value)] for symbol, value in step.values]
    return [step.rule, table.add(step.expression), step.reference, step.label, identity, step.restates, values]


def _step(row: list[Any], rows: list[sp.Basic]) -> Step:
    if len(row) == 4:
        return StoredStep(str(row[0]), rows[row[1]], str(row[2]), str(row[3]))
    rule, place, reference, label, identity, restates, values = row
    pairs = tuple((rows[symbol], rows[value]) for symbol, value in values)
    stated = None if identity is None else rows[identity]
    return Step(str(rule), rows[place], str(reference), str(label), stated, bool(restates), pairs)


def _value(content: Content) -> float | None:
    try:
        value = None if content.variables else called(content, {})
    except SymriskError:  # The formula is still worth storing.
        return None
    return value if isinstance(value, float) and abs(value) < float("inf") else None


def content_from_json(text: str | bytes) -> Content:
    try:
        fields = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ParseError(f"This is not JSON: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ParseError(f'This is not a stored formula: its "format" is not "{FORMAT}".')
    if fields.get("version") not in range(1, VERSION + 1):
        raise ParseError(
            f"This has format version {fields.get('version')!r}, and we read up to {VERSION}. Upgrade symrisk."
        )
    try:
        return _content(fields, fields["exact"], read_rows(fields["exact"]["table"]))
    except SymriskError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise ParseError(f"The stored formula is damaged: {type(error).__name__} {error}") from None


def _content(fields: dict[str, Any], exact: dict[str, Any], rows: list[sp.Basic]) -> Content:
    transform, abscissa = (rows[place] for place in exact["transform"]) if exact["transform"] else (None, sp.S.Zero)
    low, high = exact.get("range", (None, None))
    return Content(
        main=sp.S.One * rows[exact["main"]],
        cases=tuple(Case(rows[condition], rows[value]) for condition, value in exact["cases"]),
        requirements=tuple(
            Requirement(rows[place], str(message), bool(flag)) for place, message, flag in exact["requirements"]
        ),
        kind=KINDS[KINDS.index(fields["kind"])],
        steps=tuple(_step(row, rows) for row in exact["steps"]),
        transform=transform,
        abscissa=abscissa,
        name=str(exact["name"]),
        points=tuple(map(str, exact["points"])),
        given=tuple((str(keyword), rows[place]) for keyword, place in exact.get("given", ())),
        source=str(fields["source"]),
        range=(-math.inf if low is None else float(low), math.inf if high is None else float(high)),
        renamed={str(old): str(new) for old, new in exact.get("renamed", {}).items()},
        own_symbols={name: rows[place] for name, place in exact["symbols"].items()},
    )
