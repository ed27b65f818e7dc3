"""Verifying the entries of files of claims."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from symrisk.catalogue.entries import Entry, Statement
from symrisk.catalogue.language import Language, parse
from symrisk.errors import ArgumentError, SymriskError
from symrisk.formula.formula import Formula
from symrisk.verification.verdict import Verdict
from symrisk.verification.verify import verify_content


@dataclass(frozen=True)
class Result:
    entry: Entry
    version: str
    """``"printed"`` or ``"corrected"``."""
    expect: str
    verdict: Verdict | None
    error: str | None = None
    """Why there is no verdict: the file, the entry and the cause."""

    @property
    def as_expected(self) -> bool:
        if self.verdict is None:
            return False
        return bool(self.verdict) if self.expect == "holds" else self.verdict.status == self.expect

    def fields(self) -> dict[str, Any]:
        entry = self.entry
        return {
            "file": str(entry.path),
            "id": entry.id,
            "source": entry.source,
            "equation": entry.equation,
            "title": entry.title,
            "version": self.version,
            "expected": self.expect,
            "as_expected": self.as_expected,
            "verdict": None if self.verdict is None else self.verdict._fields(),
            "error": self.error,
        }


def verify_text(formula: Formula, claim: Any, names: Mapping[str, Any] | None = None, **options: Any) -> Verdict:
    """Like ``Formula.verify``, but the claim may use the whole text language, other quantities included."""
    return verify_content(formula._content, claim, language=partial(Language, names=names), **options)


def results_of(entry: Entry) -> Iterator[Result]:
    for version, statement in (("printed", entry.printed), ("corrected", entry.corrected)):
        if statement is not None:
            try:
                yield Result(entry, version, statement.expect, _verified(statement, entry.names))
            except SymriskError as error:
                cause = f"{entry.path}, entry {entry.id} ({version}): {' '.join(str(error).split())}"
                yield Result(entry, version, statement.expect, None, cause)


def _verified(statement: Statement, names: Mapping[str, Any]) -> Verdict:
    quantity = parse(statement.quantity, names)
    if not isinstance(quantity, Formula | sp.Expr):
        raise ArgumentError("quantity must be one formula. After a model add, for instance, .ruin_probability().")
    return verify_text(Formula(quantity), statement.claim, names, **statement.options)
