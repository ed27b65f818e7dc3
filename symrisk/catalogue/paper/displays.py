"""The displayed formulas of a paper, each with its line and its label. No other file is read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from symrisk import limits
from symrisk.catalogue.paper.macros import DEFINERS, Macros
from symrisk.errors import ParseError, SymriskError
from symrisk.symbolic.text.latex_tokens import DISPLAYS
from symrisk.verification.statement import joined, rows_of, sides_of

SUFFIXES = (".tex", ".md", ".markdown")

_ENVIRONMENT = rf"\\begin\{{(?P<environment>(?!math\}})(?:{DISPLAYS})\*?)\}}"
_COMMON = rf"(?P<definer>{DEFINERS})|{_ENVIRONMENT}|(?P<opener>\\\[|\$\$)|(?P<command>\\[A-Za-z]+)|\\."
_IN_TEX = re.compile(
    r"\\begin\{(?P<verbatim>verbatim\*?|comment|lstlisting|minted)\}|(?P<hidden>\\iffalse(?![A-Za-z]))"
    r"|(?P<last>\\end\{document\})|(?P<other_file>\\(?:input|include|subfile)\{[^{}\n]{0,200}\})"
    rf"|\\verb(?P<mark>[^A-Za-z\s]).{{0,200}}?(?P=mark)|{_COMMON}|\$(?:\\.|[^$\\]){{1,2000}}\$"
)
_IN_MARKDOWN = re.compile(
    rf"(?m)^ {{0,3}}(?P<fence>```+|~~~+)(?P<language>.*)|(?P<remark><!--)|`[^`\n]{{1,500}}`|{_COMMON}"
)
_COMMENT = re.compile(r"(\\.)|%.*")
_LABEL = re.compile(r"\\(label|tag)\*?\s*\{([^{}]{1,200})\}")
_UNSEEN = re.compile(
    rf"{_LABEL.pattern}|\\begin\{{align(?:ed)?at\*?\}}\{{\d\}}|\\(?:begin|end)\{{(?:{DISPLAYS})\*?\}}|\\(?:nonumber|notag)(?![A-Za-z])"
)


@dataclass(frozen=True)
class Display:
    line: int
    latex: str
    """With the paper's macros expanded, unless that failed."""
    id: str = ""
    """Its label, or else its tag, or else one made from its line."""
    fault: str | None = None
    """Why it cannot be read, if that is plain already."""


def read_paper(path: Path) -> list[Display]:
    try:
        limits.require_within(path.stat().st_size, limits.PAPER_BYTES, f"the bytes of {path}")
        data = path.read_bytes()
    except OSError as error:
        raise ParseError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        text = data.decode("latin-1")  # As older papers are. Their formulas are ASCII.
    found = displays_in(text, is_markdown=path.suffix.lower() != ".tex")
    if not found:
        raise ParseError(
            rf"{path} holds no displayed formula, such as \[ ... \], $$ ... $$ or an equation environment."
        )
    return found


def displays_in(text: str, *, is_markdown: bool = False) -> list[Display]:
    text, seen, found = re.sub(r"\r\n?", "\n", text), Counter[str](), list[Display]()
    for display in _Scanner(text if is_markdown else _without_comments(text), is_markdown).displays():
        if found and not (display.fault or found[-1].fault) and _goes_on(display.latex):
            found[-1] = replace(found[-1], latex=joined(found[-1].latex, " " + display.latex)[: limits.TEXT_LENGTH + 1])
            continue
        name = display.id or f"line-{display.line}"
        seen[name] += 1
        found.append(replace(display, id=name if seen[name] == 1 else f"{name} ({seen[name]})"))
        limits.require_within(len(found), limits.FORMULAS, "the formulas in a paper")
    return found


def _goes_on(latex: str) -> bool:
    """Whether a display starts in the middle of a formula. One that starts with a minus sign may be whole."""
    starts = re.match(r"(?:\\q?quad ?)*([-+=<>]|\\(?:times|cdot|[lg]eq?|sim)(?![A-Za-z]))", latex)
    return bool(starts) and not (latex.startswith("-") and sides_of(latex)[1])


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda found: found[1] or "", text)


class _Scanner:
    """One pass through the text, so that a macro holds from where it is defined."""

    def __init__(self, text: str, is_markdown: bool) -> None:
        self._text, self._marks = text, _IN_MARKDOWN if is_markdown else _IN_TEX
        self._macros, self._place, self._missing = Macros(), 0, set[str]()
        self._counted, self._line = 0, 1

    def displays(self) -> Iterator[Display]:
        while found := self._marks.search(self._text, self._place):
            self._place, kind = found.end(), {name: text for name, text in found.groupdict().items() if text}
            self._line += self._text.count("\n", self._counted, found.start())
            self._counted = found.start()
            if "last" in kind:
                return
            if "definer" in kind:
                self._place = self._macros.define(kind["definer"], self._text, self._place)
            elif "other_file" in kind:
                yield Display(self._line, found[0], fault="This names another file, which is not read.")
            elif "fence" in kind and kind.get("language", "").strip() in ("math", "{math}"):
                yield from self._display(re.escape(kind["fence"]))
            elif closer := self._end_of_hidden(kind):
                self._up_to(closer)
            elif closer := self._end_of_display(kind):
                yield from self._display(closer)

    def _end_of_hidden(self, kind: dict[str, str]) -> str | None:
        if "verbatim" in kind:
            return re.escape(rf"\end{{{kind['verbatim']}}}")
        if "fence" in kind:
            return r"\n {0,3}" + re.escape(kind["fence"])
        return "-->" if "remark" in kind else r"\\(?:fi|else)(?![A-Za-z])" if "hidden" in kind else None

    def _end_of_display(self, kind: dict[str, str]) -> str | None:
        r"""A display may be opened and closed by macros, such as ``\be`` and ``\ee``."""
        if (macro := self._macros.known.get(kind.get("command", ""))) and macro.body and not macro.arguments:
            opened = re.fullmatch(rf"{_ENVIRONMENT}|(?P<opener>\\\[)", macro.body)
            kind = {name: text for name, text in opened.groupdict().items() if text} if opened else {}
        if "environment" not in kind and "opener" not in kind:
            return None
        closer = rf"\end{{{kind['environment']}}}" if "environment" in kind else kind["opener"].replace("[", "]")
        aliases = [
            re.escape(name) + "(?![A-Za-z])" for name, macro in self._macros.known.items() if macro.body == closer
        ]
        return "|".join([re.escape(closer), *aliases])

    def _up_to(self, closer: str) -> str | None:
        """The text before the next match, which is then passed; None if there is none."""
        found = None if closer in self._missing else re.compile(closer).search(self._text, self._place)
        if found is None:
            self._missing.add(closer)
            return None
        text, self._place = self._text[self._place : found.start()], found.end()
        return text

    def _display(self, closer: str) -> Iterator[Display]:
        source = self._up_to(closer)
        if source is None:
            yield Display(self._line, "", fault="A displayed formula starts here and is never closed.")
            return
        source = re.sub(r"^\{\d\}", "", _without_comments(source)) if "alignat" in closer else _without_comments(source)
        try:
            rows = rows_of(self._macros.expanded(self._without_definitions(source)))
        except SymriskError as error:
            yield Display(self._line, " ".join(source[:500].split()), _label_in(source), str(error))
            return
        line = self._line
        for row in rows:
            blank = row[: len(row) - len(row.lstrip())]
            if latex := " ".join(_UNSEEN.sub(" ", row).split()):
                yield Display(line + blank.count("\n"), latex, _label_in(row))
            line += row.count("\n")

    def _without_definitions(self, source: str) -> str:
        """In Markdown, macros are defined inside a formula."""
        limits.require_within(len(source), limits.FORMULA_LENGTH, "the characters in a formula")
        while found := re.search(DEFINERS, source):
            end = self._macros.define(found[0], source, found.end())
            source = source[: found.start()] + "\n" * source.count("\n", found.start(), end) + source[end:]
        return source


def _label_in(latex: str) -> str:
    names = {kind: " ".join(name.split()) for kind, name in reversed(_LABEL.findall(latex))}
    return names.get("label") or names.get("tag", "")
