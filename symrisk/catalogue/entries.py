"""Files of claims: the versioned TOML format, read and checked for form."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from symrisk import limits
from symrisk.errors import ParseError

FORMAT = 2
"""Version 2 lets an entry leave out its quantity, and adds keys for the errata. Version 1 is read as ever."""
RESULTS_FORMAT = 1
"""Of the JSON in which results are printed."""
EXPECTATIONS = ("holds", "proved", "confirmed", "refuted", "undecided")

_CLAIM = (str, list)
_OPTIONS: dict[str, Any] = {
    "relation": str,
    "where": str,
    "rounded": bool,
    "limit": str,
    "digits": int,
    "points": int,
}
_DESCRIPTION: dict[str, Any] = {"equation": str, "title": str, "note": str, "transcription": bool}
_CLAIM_KEYS = _DESCRIPTION | _OPTIONS | {"id": str, "quantity": str, "printed": _CLAIM, "expect": str, "let": dict}
_CLAIM_KEYS |= {"corrected": (*_CLAIM, dict), "repeats": str, "amended": bool}
_CORRECTION_KEYS = _OPTIONS | {"claim": _CLAIM, "quantity": str, "let": dict}
_FILE_KEYS = {"format": int, "source": str, "let": dict, "claim": list, "unchecked": list}
_TYPE_NAMES = {str: "text in quotes", list: "a list", dict: "a table", int: "a whole number", bool: "true or false"}
_MOST_BYTES = 10**7


@dataclass(frozen=True)
class Statement:
    """One thing to verify."""

    quantity: str | None
    """None if the claim is a whole statement about the model that the names give."""
    claim: str | list[Any]
    expect: str
    options: Mapping[str, Any] = field(default_factory=dict)
    names: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    """A result of a source. One that is only described, and not checked, has no statements."""

    path: Path
    id: str
    source: str
    equation: str
    title: str
    note: str
    transcription: bool
    """Whether the slip may lie in the copy that was read, and not in the source."""
    printed: Statement | None = None
    corrected: Statement | None = None
    repeats: str = ""
    """The id of the entry that has the same slip, and with which this one is counted."""
    amended: bool = False
    """Whether the claim is a corrected form, so that its holding says nothing for the text as printed."""


def read_entries(path: Path) -> list[Entry]:
    """The entries of a file, or of all the .toml files in a folder and below it."""
    files = sorted(file for file in path.rglob("*.toml") if file.is_file()) if path.is_dir() else [path]
    entries = [entry for file in files for entry in _read_file(file)]
    if not any(entry.printed for entry in entries):
        raise ParseError(f"{path} holds no claims. A file of claims ends in .toml and has [[claim]] tables.")
    return entries


def _read_file(path: Path) -> list[Entry]:
    try:
        limits.require_within(path.stat().st_size, _MOST_BYTES, f"the bytes of {path}")
        document = tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise ParseError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        advice = " Put LaTeX in single quotes." if "scape" in str(error) else ""
        raise ParseError(f"{path} is not valid TOML in UTF-8: {error}.{advice}") from None
    if type(document.get("format")) is not int or not 1 <= document["format"] <= FORMAT:
        found = f"has format {document['format']!r}" if "format" in document else "names no format"
        raise ParseError(f"{path} {found}. This version of symrisk reads files that start with format = 1 or {FORMAT}.")
    _require_keys(document, _FILE_KEYS, ("source",), str(path))
    entries = [_entry(path, document, table, k) for k, table in enumerate(document.get("claim", ()), 1)]
    for k, table in enumerate(document.get("unchecked", ()), 1):
        _require_keys(table, _DESCRIPTION, ("equation", "note"), f"{path}, unchecked entry {k}")
        entries.append(Entry(path, f"unchecked-{k}", document["source"], *_description(table)))
    seen = set()
    for entry in entries:
        if entry.id in seen:
            raise ParseError(f"{path}, entry {entry.id}: another entry has the same id.")
        if entry.repeats and entry.repeats not in seen:
            raise ParseError(f"{path}, entry {entry.id}: no entry before it has the id {entry.repeats!r}.")
        seen.add(entry.id)
    return entries


def _description(table: Mapping[str, Any]) -> tuple[str, str, str, bool]:
    equation, title, note = (" ".join(table.get(key, "").split()) for key in ("equation", "title", "note"))
    return equation, title, note, table.get("transcription", False)


def _entry(path: Path, document: Mapping[str, Any], table: Any, number: int) -> Entry:
    name = str(table.get("id", number) if isinstance(table, dict) else number)
    place = f"{path}, entry {name}"
    _require_keys(table, _CLAIM_KEYS, ("quantity", "printed") if document["format"] == 1 else ("printed",), place)
    expect = table.get("expect", "refuted" if "corrected" in table else "holds")
    if expect not in EXPECTATIONS:
        raise ParseError(f"{place}: expect must be one of {', '.join(EXPECTATIONS)}, not {expect!r}.")
    if "corrected" in table and expect != "refuted":
        raise ParseError(f'{place}: an entry with a correction must have expect = "refuted".')
    options = {key: table[key] for key in _OPTIONS if key in table}
    names = _names(document.get("let", {}), table, place)
    printed, corrected = Statement(table.get("quantity"), table["printed"], expect, options, names), None
    if "corrected" in table:
        changes = table["corrected"] if isinstance(table["corrected"], dict) else {"claim": table["corrected"]}
        _require_keys(changes, _CORRECTION_KEYS, (), f"{place}, corrected")
        options = options | {key: changes[key] for key in _OPTIONS if key in changes}
        claim = changes.get("claim", printed.claim)
        quantity = changes.get("quantity", printed.quantity)
        corrected = Statement(quantity, claim, "holds", options, _names(names, changes, place))
    if printed.quantity is None and ("model" not in names or "relation" in options or isinstance(printed.claim, list)):
        raise ParseError(f"{place}: without a quantity it needs model under let, and a whole statement with its sign.")
    marks = table.get("repeats", ""), table.get("amended", False)
    return Entry(path, name, document["source"], *_description(table), printed, corrected, *marks)


def _names(outer: Mapping[str, Any], table: Mapping[str, Any], place: str) -> dict[str, Any]:
    names = {**outer, **table.get("let", {})}
    for key, meaning in names.items():
        if not isinstance(meaning, str):
            raise ParseError(f"{place}: the meaning of {key} under let must be text in quotes.")
    return names


def _require_keys(table: Any, kinds: Mapping[str, Any], needed: tuple[str, ...], place: str) -> None:
    if not isinstance(table, dict):
        raise ParseError(f"{place}: this must be a table, such as [[claim]].")
    for key, value in table.items():
        if key not in kinds:
            close = get_close_matches(key, kinds, 1)
            advice = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(kinds)}."
            raise ParseError(f"{place}: there is no key {key!r}. {advice}")
        allowed = kinds[key] if isinstance(kinds[key], tuple) else (kinds[key],)
        if type(value) not in allowed:
            raise ParseError(f"{place}: {key} must be {' or '.join(_TYPE_NAMES[kind] for kind in allowed)}.")
    for key in needed:
        if key not in table:
            raise ParseError(f"{place}: {key} is missing.")
