"""The tokens of a LaTeX formula, without its spacing, sizes, fonts and labels."""

from __future__ import annotations

import re

_END = r"(?![A-Za-z])"
FONT = r"\\(?:mathrm|operatorname\*?|text|textrm|mathit|mathsf|mbox)\s?"
DISPLAYS = "equation|displaymath|math|align|flalign|alignat|gather|multline|eqnarray|aligned|alignedat|gathered|split"
"""The environments that only lay a formula out."""
ACCENTS = {name: name for name in ("bar", "hat", "tilde", "check", "breve", "underline")}
ACCENTS |= {"overline": "bar", "widehat": "hat", "widetilde": "tilde", "mathcal": "cal", "mathscr": "scr"}
_BOLD = r"\\(?:mathbb|mathbbm|mathds|mathbf|Bbb|bm|boldsymbol)"
_WRAPPINGS = (
    (r"\s+", " "),
    (r"\\(?:label|tag)\*? ?\{[^{}]{0,200}\}", " "),
    (rf"\\begin\{{align(?:ed)?at\*?\}}\{{\d\}}|\\(?:begin|end)\{{(?:{DISPLAYS})\*?\}}", " "),
    (rf"({FONT})\{{([^{{}}$]{{0,80}})\$([^$]{{1,200}})\$ ?\}}", r"\1{\2} \3 "),
    (rf"\\(?:[hv]?phantom\{{[^{{}}]{{0,20}}\}}|(?:qedhere|allowbreak|(?:neg)?thinspace|enspace){_END})", " "),
    (rf"\$|(?<!\\)\\[\[\]()]|\\(?:nonumber|notag){_END}", " "),
    (rf"\\l?eqno{_END}.{{0,40}}$", " "),
    (rf"\\(?:qquad|hfill){_END}|\\hspace\*?\{{[^{{}}]{{0,20}}\}}", r"\\quad "),
    (r"(?:(?:(?<!\\)\\[; ]|~) ?){2,20}(?=(?:[(\[]\w[\w.-]{0,9}[)\]]|\d[\d.]{0,9})[ .,]*$)", r"\\quad "),
    (r"(?<!\\)\\[,;:! ]|~", " "),
)
_REWRITES = (
    (r" +", " "),
    (r"\^ ?\{ ?((?:\\prime ?)+)\}|\^ ?(\\prime)", lambda found: "'" * found[0].count("prime")),
    (r"(?<=\)) ?((?:\\prime ?)+)\}", lambda found: "}" + "'" * found[0].count("prime")),
    (r"\\(?:left|right)\.", " "),
    (r"\\left ?\|", r"\\lvert "),
    (r"\\right ?\|", r"\\rvert "),
    (rf"\\(?:left|right|middle|[bB]igg?[lrm]?|quad|displaystyle|textstyle|(?:no)?limits){_END}", " "),
    (rf"(?:{_BOLD}|{FONT}) ?(?:\{{ ?([EP]) ?\}}|([EP]))|\{{\\(?:bf|rm|sf) ([EP])\}}", r" \1\2\3 "),
    (rf"{_BOLD} ?(?:\{{ ?[1I] ?\}}|[1I])|\{{\\bf 1\}}", r"\\Indicator "),
    (r"(?<=\\int) ?_ ?\{ ?\\mathbb ?\{?R\}? ?(?:[_^] ?(?:\+|\{\+\})) ?\}", r"_0^\\infty "),
    (r"(?<=\\int) ?_ ?\{ ?\\mathbb ?(?:R|\{R\}) ?\}", r"_{-\\infty}^\\infty "),
    (r"(?<=\\int) ?_ ?\{ ?(?:\[ ?(0)|\( ?([^,{}]{1,20})) ?,([^,{}]{1,20})[)\]] ?\}", r"_{\1\2}^{\3}"),
    (r"\\mathrm ([de])", r"\\\1 "),
    (r"\\overline ?\{ ?([A-Za-z]) ?((?:[_^] ?(?:\w|\{[^{}]{1,20}\}) ?){1,2})\}", r"\\bar \1 \2"),
    (r"\\(begin|end)\{d?cases\}", r"\\\1 "),
    (rf"{FONT}\{{ ?(?:if|for) ?\}}", " "),
    (rf"{FONT}\{{ ?([A-Za-z]+) ?\}}|\{{\\rm ([A-Za-z]+)\}}", lambda found: f"\\{found[1] or found[2]} "),
    (
        rf"\\({'|'.join(ACCENTS)}){_END} ?(?:\{{ ?\\?([A-Za-z]+) ?\}}|\\([A-Za-z]+)|([A-Za-z]))",
        lambda found: f"\\{found[2] or found[3] or found[4]}{ACCENTS[found[1]]} ",
    ),
    (r"(?<![\d.])\.(?=\d)", "0."),
    (r"[.,;] *$", ""),
)
_SYNONYMS = {
    **dict.fromkeys((r"\cdot", r"\times", r"\ast", "×", "·", "⋅"), "*"),
    **dict.fromkeys((r"\dfrac", r"\tfrac", r"\cfrac"), r"\frac"),
    **dict.fromkeys((r"\dbinom", r"\tbinom"), r"\binom"),
    **dict.fromkeys((r"\leq", r"\leqslant", "≤"), r"\le"),
    **dict.fromkeys((r"\geq", r"\geqslant", "≥"), r"\ge"),
    **dict.fromkeys((r"\neq", "≠"), r"\ne"),
    **dict.fromkeys("−–", "-"),
    r"\lbrace": r"\{",
    r"\rbrace": r"\}",
    **dict.fromkeys((r"\mid", r"\vert"), "|"),
    **dict.fromkeys((r"\rightarrow", r"\longrightarrow", "→"), r"\to"),
    r"\searrow": r"\downarrow",
    r"\nearrow": r"\uparrow",
    r"\Pr": "P",
    r"\lt": "<",
    r"\gt": ">",
    "∞": r"\infty",
    "′": "'",
    "∂": r"\partial",
}


def unwrapped(latex: str) -> str:
    r"""The text without its delimiters, tags and thin spaces, and with ``\quad`` for every wide one."""
    for wrapping, filling in _WRAPPINGS:
        latex = re.sub(wrapping, filling, latex)
    return latex


def tokens_of(latex: str) -> list[str]:
    r"""Commands, numbers and single characters. A word in an upright font becomes a command, as ``\erfc``.

    So does a letter with an accent, as ``\Fbar``.
    """
    latex = unwrapped(latex)
    for pattern, replacement in _REWRITES:
        latex = re.sub(pattern, replacement, latex)
    found = re.findall(r"\\[A-Za-z]+|\\.|[0-9]+(?:\.[0-9]+)?|\S", latex)
    return _with_fractions([_SYNONYMS.get(token, token) for token in found])


def _with_fractions(tokens: list[str]) -> list[str]:
    r"""``\frac{a}{b}`` for ``{a \over b}``."""
    groups: list[list[str]] = [[]]
    for token in tokens:
        if token == "{":
            groups.append([])
        groups[-1].append(token)
        if token == "}" and len(groups) > 1:
            group = groups.pop()
            if group.count(r"\over") == 1:
                place = group.index(r"\over")
                group = ["{", r"\frac", *group[:place], "}", "{", *group[place + 1 :], "}"]
            groups[-1] += group
    return [token for group in groups for token in group]
