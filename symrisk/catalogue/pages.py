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
from symrisk.catalogue.running import read_model
from symrisk.symbolic.text.latex import is_latex
from symrisk.verification.verdict import markdown_escaped

_GENERATED = "<!-- Written by `python -m symrisk.catalogue.pages derivations docs`. Edit the files in derivations/. -->"
_RELATIONS = {"upper_bound": "upper bound", "lower_bound": "lower bound", "asymptotic": "asymptote"}

_CHECKED = """\
# What was checked

The files in `derivations/` state the results of five sources as claims, and `symrisk verify derivations` checks them.
The test suite runs them all and fails unless each has the outcome shown here. [Verifying formulas](verifying.md)
explains the verdicts and the files, and the [errata](errata.md) give each correction.

The claims were written by a language model from machine transcriptions of the sources, and judged by symrisk. A claim
*holds* if it is proved or confirmed. A *general* one is tried on a panel of unlike laws, and any other on the model
that its entry names; neither is a proof of a theorem. An *amended* one holds in a form that the text does not print,
and is counted under Other, as are the undecided ones and the repeats of a slip."""

_ERRATA = """\
# Errata

These are the places where a source, as we read it, differs from what symrisk derives. Slips of this kind occur in all
mathematical writing, and most of these leave the results around them intact.

**The findings are by machine, and model-labelled.** A language model read the sources in machine transcriptions, which
have faults of their own, and nobody has compared them with the printed pages. A dagger (†) marks a slip that may well
be the transcription's and not the author's. Please look at the original before citing any entry.

Each formula below is verified just as it is shown: refuted as printed, and holding as corrected. Where the text has a
probability or an expectation, a name stands for it, and brackets are added where a slash is ambiguous. A slip that
recurs is counted once. The remarks were found by reading, and are not verified."""


def checked_page(entries: Sequence[Entry]) -> str:
    claims = [entry for entry in entries if entry.printed]
    lines = [_GENERATED, "", _CHECKED, "", *_head("Source", "Entries", "Hold as printed", "Slips", "Slips †", "Other")]
    for source, group in [*_by_source(claims), ("All", claims)]:
        counts = [sum(_outcome(entry) in ("holds", "proved", "confirmed") for entry in group), *_slips(group)]
        lines.append(_row(source, *map(str, (len(group), *counts, len(group) - sum(counts)))))
    for source, group in _by_source(claims):
        lines += ["", f"## {markdown_escaped(source)}", "", *_head("Place", "Result", "Kind", "Outcome", "Entry")]
        for entry in group:
            title = f"{entry.title}. {entry.note}" if entry.note and not entry.corrected else entry.title
            name = f"{entry.path.stem}: {entry.id}"
            lines.append(_row(entry.equation, title, _kind(entry.printed), _outcome(entry), name))
    return "\n".join(lines) + "\n"


def errata_page(entries: Sequence[Entry]) -> str:
    faults = [entry for entry in entries if entry.corrected or not entry.printed]
    lines = [_GENERATED, "", _ERRATA, "", *_head("Source", "Slips", "Slips †", "Remarks", "Remarks †")]
    for source, group in [*_by_source(faults), ("All", faults)]:
        remarks = _by_dagger([entry for entry in group if not entry.printed])
        lines.append(_row(source, *map(str, (*_slips(group), *remarks))))
    for source, group in _by_source(faults):
        lines += ["", f"## {markdown_escaped(source)}"]
        for entry in group:
            if entry.printed and entry.corrected:
                lines += _erratum(entry, entry.printed, entry.corrected)
        if others := [entry for entry in group if not entry.printed]:
            lines += ["", "### Remarks", "", *_head("Place", "Remark")]
            lines += [_row(entry.equation + " †" * entry.transcription, entry.note) for entry in others]
    return "\n".join(lines) + "\n"


def _by_source(entries: Sequence[Entry]) -> Iterator[tuple[str, list[Entry]]]:
    ordered = sorted(entries, key=lambda entry: entry.source)
    return ((source, list(group)) for source, group in groupby(ordered, lambda entry: entry.source))


def _slips(entries: Sequence[Entry]) -> tuple[int, int]:
    return _by_dagger([entry for entry in entries if entry.corrected and not entry.repeats])


def _by_dagger(entries: Sequence[Entry]) -> tuple[int, int]:
    """How many are the source's own, and how many may be the transcription's."""
    daggers = sum(entry.transcription for entry in entries)
    return len(entries) - daggers, daggers


def _outcome(entry: Entry) -> str:
    if entry.corrected or not entry.printed:
        return ("the same slip" if entry.repeats else "slip") + " †" * entry.transcription
    return "amended" if entry.amended else entry.printed.expect


def _kind(statement: Statement | None) -> str:
    if statement is None or isinstance(statement.claim, list):
        return "numbers"
    if statement.quantity is None:
        return "general" if read_model(statement.names["model"], _meanings(statement))._unspecified else "statement"
    return _RELATIONS.get(statement.options.get("relation", ""), "equation")


def _meanings(statement: Statement) -> dict[str, str]:
    return {key: text for key, text in statement.names.items() if key != "model"}


def _erratum(entry: Entry, printed: Statement, corrected: Statement) -> list[str]:
    place = markdown_escaped(entry.equation) + " †" * entry.transcription
    lines = [
        "",
        f"**{markdown_escaped(entry.title)}.**" if entry.repeats else f"### {markdown_escaped(entry.title)}",
        "",
    ]
    if isinstance(printed.claim, list) and isinstance(corrected.claim, list):
        has_points = len(printed.claim[0]) > 1
        lines += [f"{place}:", "", *_head(*["At"] * has_points, "Printed", "Corrected")]
        lines += [_row(*map(str, (*old, new[-1]))) for old, new in zip(printed.claim, corrected.claim, strict=False)]
    else:
        lines += [f"{place}, as printed:", "", *_formula(printed)]
        lines += ["", "Corrected:", "", *_formula(corrected)] if corrected.claim != printed.claim else []
    lines += ["", markdown_escaped(entry.note)] if entry.note else []
    changes = [f"{key} = {text}" for key, text in corrected.names.items() if text != printed.names.get(key)]
    tested = [*_setting(printed), *(f"and it holds for {change}" for change in changes)]
    return [*lines, "", "<details><summary>What it was checked on</summary>", "", *_code(tested), "", "</details>"]


def _formula(statement: Statement) -> list[str]:
    claim = str(statement.claim)
    return ["$$", " ".join(claim.replace("$", " ").split()), "$$"] if is_latex(claim) else _code([claim])


def _setting(statement: Statement) -> list[str]:
    """The quantity or the model, the meanings that are used, and the range."""
    start, used = f"{statement.quantity or 'model'} {statement.claim}", dict[str, str]()
    for _ in statement.names:
        text = " ".join([start, *used.values()])
        is_mentioned = (key for key in statement.names if re.search(re.split(r"bar|hat|cal|\W|_", key)[0], text))
        used = {key: statement.names[key] for key in is_mentioned}
    where = [f"where {statement.options['where']}"] if "where" in statement.options else []
    return [*filter(None, [statement.quantity]), *(f"{key} = {text}" for key, text in used.items()), *where]


def _code(rows: list[str]) -> list[str]:
    return ["```text", *(" ".join(row.replace("`", " ").split()) for row in rows), "```"]


def _head(*names: str) -> list[str]:
    return [_row(*names), "|" + "---|" * len(names)]


def _row(*cells: str) -> str:
    return f"| {' | '.join(map(markdown_escaped, cells))} |"


if __name__ == "__main__":
    found = read_entries(Path(sys.argv[1]))
    for name, page in (("checked", checked_page), ("errata", errata_page)):
        Path(sys.argv[2], f"{name}.md").write_text(page(found), encoding="utf-8")
