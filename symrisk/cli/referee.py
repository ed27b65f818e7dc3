"""The referee's page. All text of the paper is escaped, and its formulas become MathML of a few listed kinds."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import jinja2
import sympy as sp
from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from symrisk import __version__
from symrisk.catalogue.paper.macros import DEFINERS
from symrisk.catalogue.paper.review import Finding
from symrisk.symbolic.text.printing import as_argument, latex_of

STATUSES = ("refuted", "undecided", "proved", "confirmed", "definition", "unread")

_TAGS = {"math", "mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "mstyle", "mtable", "mtr", "mtd"}
_TAGS |= {"msub", "msup", "msubsup", "munder", "mover", "munderover", "mphantom"}
_ATTRIBUTES = {"display", "displaystyle", "mathvariant", "stretchy", "fence", "form", "accent", "movablelimits"}
_ATTRIBUTES |= {"width", "minsize", "maxsize", "linethickness", "columnalign", "scriptlevel"}


def mathml(latex: str, display: str = "block") -> Markup:
    """The formula typeset, or its source if that fails. The converter's own text would let markup through."""
    try:
        if not re.search(DEFINERS + r"|\\newenvironment", latex):
            return _markup(convert_to_element(re.sub(r"\\mathbbm|\\mathds", r"\\mathbb", latex), display=display))
    except Exception:  # noqa: BLE001  The converter's errors share no base.
        pass
    return Markup("<code>{}</code>").format(latex)


def _markup(element: Element) -> Markup:
    tag = element.tag if element.tag in _TAGS else "mrow"
    kept = ((k, v) for k, v in element.attrib.items() if k in _ATTRIBUTES and re.fullmatch(r"[\w. -]{1,20}", v))
    attributes = Markup().join(Markup(' {}="{}"').format(name, value) for name, value in kept)
    inside = Markup().join([html.unescape(element.text or ""), *map(_markup, element)])
    return Markup("<{0}{1}>{2}</{0}>").format(tag, attributes, inside)


def _typeset(expr: sp.Basic) -> Markup:
    return mathml(latex_of(expr), "inline")


def render(findings: Sequence[Finding], file: str, model: str, let: Mapping[str, str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"mathml": mathml, "typeset": _typeset, "number": as_argument}
    counts = Counter(finding.status for finding in findings)
    return environment.get_template("referee.html").render(
        findings=findings,
        file=file,
        model=model,
        let=let,
        counts={status: counts[status] for status in STATUSES if counts[status]},
        version=__version__,
    )
