"""A claim about one Formula, with the meanings that ``let`` gives to further names."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symrisk.catalogue.language import Language, parse
from symrisk.catalogue.statements.notation import Notation, let_of, name_in
from symrisk.catalogue.statements.operators import Operators
from symrisk.content.conditions import Requirement
from symrisk.content.content import Content
from symrisk.errors import NotCoveredError, SymriskError
from symrisk.formula.formula import Formula
from symrisk.symbolic.evaluation.tree import is_costly
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.text.latex import is_latex, plain_text
from symrisk.symbolic.text.latex_tokens import tokens_of
from symrisk.symbolic.text.parser import plain_name
from symrisk.verification.verdict import Verdict
from symrisk.verification.verify import verify_content


def verify_claim(content: Content, claim: Any, let: Mapping[str, Any] | None, **options: Any) -> Verdict:
    """``Formula.verify``. With ``let`` the claim may use the whole text language, other quantities included."""
    if content.whole.has(Unspecified):
        raise NotCoveredError(
            "A formula for a general law or exponent has no values to compare. Give the whole statement to the verify "
            "of its model, or put in a law with .subs()."
        )
    content = _with_origin(content, is_needed=bool(let) or is_costly(content.main))
    if let is None:
        return verify_content(content, claim, **options)
    notation = Notation(frozenset(content.symbols), _model_of(content) | let_of(let))
    functions = [name_in(key) for key in notation.given if "(" in key]
    if isinstance(claim, str) and _needs_statement_reader(claim, functions):
        language = partial(_ClaimReader, model=None, notation=notation)
        return verify_content(
            content, claim, language=language, translate=lambda text, _: notation.plain(text), **options
        )

    def translate(text: str, known: Collection[str]) -> str:
        return plain_text(text, {*known, *map(name_in, notation.given)} - {*functions, "model"})

    return verify_content(
        content, claim, language=partial(Language, names=notation.given), translate=translate, **options
    )


def _model_of(content: Content) -> dict[str, Any]:
    """The meaning of ``model``, with the values that were put into the formula; nothing unless it has just one."""
    models = set()
    for origin in content.origins:
        model = origin.owner
        try:
            for values in origin.changes:
                model = model.subs({v.name: values[v.name] for v in model.parameters if v.name in values})
        except SymriskError:  # A value such as a variable, which no model takes.
            return {}
        models.add(model)
    return {"model": models.pop()} if len(models) == 1 else {}


def _with_origin(content: Content, *, is_needed: bool) -> Content:
    """A formula from a file knows its model only as the text of a call."""
    if is_needed and content.source and not content.origins:
        with suppress(SymriskError):
            again = Formula(parse(content.source))._content
            return replace(content, operands=again.origins)
    return content


def _needs_statement_reader(claim: str, functions: list[str]) -> bool:
    """Whether the claim calls one of the functions in LaTeX, or with a prime."""
    if is_latex(claim):
        return not set(map(plain_name, tokens_of(claim))).isdisjoint(name.partition("_")[0] for name in functions)
    return any(f"{name}'" in claim for name in functions)


class _ClaimReader(Operators):
    """Reads as a statement is read, and hands the needs on as the requirements of a Formula."""

    def read(self, text: str) -> Any:
        found = super().read(text)
        if self._open or not isinstance(found := self.flattened(found), sp.Expr):
            return found
        return Formula._of(
            Content(found).requiring(Requirement(need.relation, "The claim has no value.") for need in self.needs)
        )
