"""The verdicts on the formulas of a paper, in order, and a file of claims made from them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from symrisk.catalogue.entries import FORMAT
from symrisk.catalogue.paper.displays import Display
from symrisk.catalogue.statements.judging import line_verdict
from symrisk.catalogue.statements.line import Definition, Line, line_of
from symrisk.catalogue.statements.notation import Notation, defined_by, name_in
from symrisk.catalogue.statements.trial import Options
from symrisk.content.roles import VARIABLES
from symrisk.errors import SymriskError
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.verification.verdict import Verdict


@dataclass(frozen=True)
class Finding:
    display: Display
    status: str
    """That of the verdict; or ``"definition"`` or ``"unread"`` if there is none."""
    reason: str
    verdict: Verdict | None = None
    earlier: Mapping[str, str] = field(default_factory=dict)
    """The paper's own definitions that were used."""
    rounded: bool = False

    def fields(self, path: Path) -> dict[str, Any]:
        """Those of an entry of a file of claims, and three more. Only a refutation is not as expected."""
        return {
            "file": str(path),
            "id": self.display.id,
            "source": path.name,
            "equation": f"line {self.display.line}",
            "title": "",
            "version": "printed",
            "expected": "holds",
            "as_expected": self.status != "refuted",
            "verdict": None if self.verdict is None else self.verdict._fields(),
            "error": self.reason if self.verdict is None else None,
            "line": self.display.line,
            "formula": self.display.latex,
            "status": self.status,
        }


def findings_in(
    displays: Iterable[Display], model: Any, notation: Notation, options: Options, where: Sequence[str] = ()
) -> Iterator[Finding]:
    """A name that one formula defines keeps that meaning in those after it."""
    definitions = _Definitions(notation)
    for display in displays:
        if display.fault is not None:
            yield Finding(display, "unread", display.fault)
            continue
        line = None
        try:
            with evaluating():
                line = line_of("$" + display.latex, definitions.notation, where)
                finding = _judged(display, model, line, options)
        except Definition as definition:
            finding = Finding(display, "definition", str(definition))
            definitions.add(definition.meanings)
        except SymriskError as error:
            finding = Finding(display, "unread", " ".join(str(error).split()))
        except Exception as error:  # noqa: BLE001  One formula must not cost the verdicts on all the others.
            finding = Finding(display, "unread", f"symrisk failed on it, which is a bug: {type(error).__name__}.")
        if line is not None:
            definitions.after(line, finding)
        yield finding


def _judged(display: Display, model: Any, line: Line, options: Options) -> Finding:
    """A decimal in a paper may well be rounded, so it refutes nothing that holds within its last place."""
    verdict, rounded = line_verdict(model, line, options), options.rounded
    if not (verdict or rounded) and re.search(r"\.\d", display.latex):
        again = line_verdict(model, line, replace(options, rounded=True))
        verdict, rounded = (again, True) if again else (verdict, False)
    names = set(map(name_in, verdict.names or {}))
    earlier = {key: text for key, text in line.notation.earlier.items() if name_in(key) in names}
    return Finding(display, verdict.status, verdict.reason, verdict, earlier, rounded)


class _Definitions:
    """What a paper has defined so far. A name that it may have defined in two ways has no meaning from then on."""

    def __init__(self, notation: Notation) -> None:
        self.notation, self._withdrawn = notation, set[str]()

    def add(self, meanings: Mapping[str, str]) -> None:
        for key, text in meanings.items():
            name, earlier = name_in(key), self.notation.earlier
            if self.notation.is_earlier(name) and earlier.get(key) != text:
                self._withdraw(name)
            with suppress(SymriskError):  # Such as the definition of a stopping time, whose letter stays free.
                self.notation.having_seen([text]).plain(text)
                if name not in (*VARIABLES, *self.notation.claim_names, *self._withdrawn):
                    self.notation = replace(self.notation, earlier={**earlier, key: text})

    def after(self, line: Line, finding: Finding) -> None:
        """A formula that does not hold may give its left side a new meaning."""
        self.add({key: text for key, text in line.meanings.items() if not self.notation.is_default(name_in(key))})
        first = line.links[0]
        with suppress(SymriskError):
            key = defined_by(line.notation.plain(first.left))
            if key and not finding.verdict and first.sign.relation == "equal":
                if self.notation.is_earlier(name_in(key)):
                    self._withdraw(name_in(key))
                elif first.defines and finding.status == "undecided":
                    self.add({key: first.right})

    def _withdraw(self, name: str) -> None:
        self._withdrawn.add(name)
        earlier = {key: text for key, text in self.notation.earlier.items() if name_in(key) != name}
        self.notation = replace(self.notation, earlier=earlier)


def claims_file(
    findings: Sequence[Finding], source: str, model: str, let: Mapping[str, str], where: Sequence[str]
) -> str:
    """TOML with an entry for each formula that has a verdict, and a remark for each of the others."""
    lines = [f"format = {FORMAT}", f"source = {_quoted(source)}", "", "[let]"]
    lines += [f"{_quoted(key)} = {_quoted(text)}" for key, text in {**let, "model": model}.items()]
    for finding in findings:
        display = finding.display
        if finding.verdict is None:
            table = {"equation": f"line {display.line}", "title": display.latex, "note": finding.reason}
        else:
            table = {"id": display.id, "equation": f"line {display.line}", "printed": f"${display.latex}$"}
            table |= {f"let.{_quoted(key)}": text for key, text in finding.earlier.items()}
            table |= {"where": ", ".join(where)} if where else {}
            table |= {} if finding.verdict else {"note": f"{finding.status}: {finding.reason}"}
        lines += ["", "[[unchecked]]" if finding.verdict is None else "[[claim]]"]
        lines += [f"{key} = {_quoted(text)}" for key, text in table.items()] + ["rounded = true"] * finding.rounded
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    """A TOML string. A literal one leaves backslashes as they are."""
    if "\\" in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    if "\\" in text and "'''" not in text and not text.endswith("'") and text.isprintable():
        return f"'''{text}'''"
    return json.dumps(text.encode(errors="replace").decode(), ensure_ascii=False).replace("\x7f", "\\u007f")
