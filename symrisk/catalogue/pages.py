"""Markdown pages about files of claims: what was checked, and the errata.

``python -m symrisk.catalogue.pages derivations docs`` writes both.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from symrisk.catalogue.entries import Entry, Statement, read_entries

_GENERATED = "<!-- Written by `python -m symrisk.catalogue.pages derivations docs`. Edit the files in derivations/. -->"
_RELATIONS = {"upper_bound": "upper bound", "lower_bound": "lower bound", "asymptotic": "asymptote"}

_CHECKED = """\
# What was checked

The files in `derivations/` state the results of five sources as claims, and `symrisk verify derivations` checks them.
The test suite runs them all and fails unless each has the outcome shown here. [Verifying formulas](verifying.md)
explains the verdicts and the files, and the [errata](errata.md) give each correction.

A claim *holds* if it is proved or confirmed. A general theorem is checked on the model that its entry names, which is
evidence for the theorem and no proof of it."""

_ERRATA = """\
# Errata

These are the places where a source, as we read it, differs from what symrisk derives. Slips of this kind occur in all
mathematical writing, and most of these leave the results around them intact. They are listed so that a reader who
computes from these works can do so with confidence.

The texts were read in machine transcriptions, which have faults of their own. A dagger (†) marks a slip that may be
the transcription's and not the author's; please look at the original before citing any entry.

Each checked entry is verified twice: refuted as printed, and holding as corrected. The formulas are shown as they were
tested, in the text language. They have `u` for the capital, and sometimes numbers for parameters."""


def checked_page(entries: Sequence[Entry]) -> str:
    claims = [entry for entry in entries if entry.printed]
    lines = [
        _GENERATED,
        "",
        _CHECKED,
        "",
        "| Source | Entries | Hold as printed | Corrected | Other |",
        "|---|---|---|---|---|",
    ]
    for source, group in [*_by_source(claims), ("All", claims)]:
        holding = sum(_outcome(entry) in ("holds", "proved", "confirmed") for entry in group)
        corrected = sum(entry.corrected is not None for entry in group)
        lines.append(_row(source, *map(str, (len(group), holding, corrected, len(group) - holding - corrected))))
    for source, group in _by_source(claims):
        lines += ["", f"## {_text(source)}", "", "| Place | Result | Kind | Outcome | Entry |", "|---|---|---|---|---|"]
        for entry in group:
            title = f"{entry.title}. {entry.note}" if entry.note and not entry.corrected else entry.title
            name = f"{entry.path.stem}: {entry.id}"
            lines.append(_row(entry.equation, title, _kind(entry.printed), _outcome(entry), name))
    return "\n".join(lines) + "\n"


def errata_page(entries: Sequence[Entry]) -> str:
    lines = [_GENERATED, "", _ERRATA]
    for source, group in _by_source([entry for entry in entries if entry.corrected or not entry.printed]):
        lines += ["", f"## {_text(source)}"]
        for entry in (entry for entry in group if entry.corrected):
            lines += [
                "",
                f"**{_text(entry.equation)}{' †' * entry.transcription}: {_text(entry.title)}.** {_text(entry.note)}",
            ]
            lines += ["", "```text", *_formulas(entry), "```"]
        others = [entry for entry in group if not entry.printed]
        if others:
            lines += [
                "",
                "**Not machine-checked.** No public quantity can express these; they were found by reading.",
                "",
            ]
            lines += ["| Place | Remark |", "|---|---|"]
            lines += [_row(entry.equation + " †" * entry.transcription, entry.note) for entry in others]
    return "\n".join(lines) + "\n"


def _by_source(entries: Sequence[Entry]) -> Iterator[tuple[str, list[Entry]]]:
    ordered = sorted(entries, key=lambda entry: entry.source)
    return ((source, list(group)) for source, group in groupby(ordered, lambda entry: entry.source))


def _outcome(entry: Entry) -> str:
    return "corrected" if entry.corrected or not entry.printed else entry.printed.expect


def _kind(statement: Statement | None) -> str:
    if statement is None or isinstance(statement.claim, list):
        return "numbers"
    return _RELATIONS.get(statement.options.get("relation", ""), "equation")


def _formulas(entry: Entry) -> list[str]:
    """Both versions, and the definitions that they use."""
    rows, quantity = [], None
    for label, statement in (("printed", entry.printed), ("corrected", entry.corrected)):
        if statement is not None:
            rows += [("quantity", statement.quantity)] * (statement.quantity != quantity)
            quantity = statement.quantity
            rows.append((label, _claim(statement)))
    used: dict[str, str] = {}
    for _ in entry.names:
        words = set(re.findall(r"(?<![.\w])\w+\b(?!=)", " ".join([*(text for _, text in rows), *used.values()])))
        used = {name: meaning for name, meaning in entry.names.items() if name.partition("(")[0] in words}
    rows += [("with" * (place == 0), f"{name} = {meaning}") for place, (name, meaning) in enumerate(used.items())]
    return [f"{label:<10} {' '.join(text.replace('`', ' ').split())}" for label, text in rows]


def _claim(statement: Statement) -> str:
    if isinstance(statement.claim, list):
        return "; ".join(": ".join(map(str, row)) for row in statement.claim)
    remarks = [_RELATIONS.get(statement.options.get("relation", "")), statement.options.get("where")]
    return statement.claim + (f"   [{'; '.join(filter(None, remarks))}]" if any(remarks) else "")


def _text(words: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$])", r"\\\1", words)


def _row(*cells: str) -> str:
    return f"| {' | '.join(map(_text, cells))} |"


if __name__ == "__main__":
    found = read_entries(Path(sys.argv[1]))
    for name, page in (("checked", checked_page), ("errata", errata_page)):
        Path(sys.argv[2], f"{name}.md").write_text(page(found), encoding="utf-8")
