"""Verifying the entries of files of claims."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symrisk.catalogue.claims import verify_claim
from symrisk.catalogue.entries import Entry, Statement
from symrisk.catalogue.language import parse
from symrisk.catalogue.statements.judging import verify_statement
from symrisk.distributions.base import Distribution
from symrisk.errors import ArgumentError, SymriskError
from symrisk.formula.formula import Formula
from symrisk.models.base import SurplusModel
from symrisk.verification.verdict import Verdict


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


def results_of(entry: Entry) -> Iterator[Result]:
    for version, statement in (("printed", entry.printed), ("corrected", entry.corrected)):
        if statement is not None:
            try:
                yield Result(entry, version, statement.expect, _verified(statement))
            except SymriskError as error:
                cause = f"{entry.path}, entry {entry.id} ({version}): {' '.join(str(error).split())}"
                yield Result(entry, version, statement.expect, None, cause)


def read_model(text: str, names: Mapping[str, Any] | None = None) -> SurplusModel | Distribution:
    model = parse(text, names)
    if not isinstance(model, SurplusModel | Distribution):
        raise ArgumentError(
            f"{text[:60]!r} is not a model. Give one without a quantity, such as BrownianRisk(drift=m, volatility=1)."
        )
    return model


def _verified(statement: Statement) -> Verdict:
    names = statement.names
    if statement.quantity is None:
        meanings = {key: meaning for key, meaning in names.items() if key != "model"}
        return verify_statement(
            read_model(names["model"], meanings), str(statement.claim), meanings, **statement.options
        )
    quantity = parse(statement.quantity, names)
    if not isinstance(quantity, Formula | sp.Expr):
        raise ArgumentError("quantity must be one formula. After a model add, for instance, .ruin_probability().")
    return verify_claim(Formula(quantity)._content, statement.claim, names, **statement.options)
