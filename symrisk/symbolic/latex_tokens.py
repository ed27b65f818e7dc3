"""The tokens of a LaTeX formula, without its spacing, sizes, fonts and labels."""

from __future__ import annotations

import re

_END = r"(?![A-Za-z])"
_FONT = r"\\(?:mathrm|operatorname\*?|text|textrm|mathit|mathsf|mbox)\s?"
_REWRITES = (
    (r"\s+", " "),
    (r"\\(?:label|tag)\*?\{[^{}]{0,200}\}|\\(?:begin|end)\{(?:equation|displaymath|math)\*?\}", " "),
    (r"\$|(?<!\\)\\[\[\]()]|(?<!\\)\\[,;:! ]|~", " "),
    (r"\\(?:left|right)\.", " "),
    (r"\\left ?\|", r"\\lvert "),
    (r"\\right ?\|", r"\\rvert "),
    (rf"\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|textstyle|limits|nonumber|notag){_END}", " "),
    (r"\\(begin|end)\{d?cases\}", r"\\\1 "),
    (rf"{_FONT}\{{ ?(?:if|for) ?\}}", " "),
    (rf"{_FONT}\{{ ?([A-Za-z]+) ?\}}|\{{\\rm ([A-Za-z]+)\}}", lambda found: f"\\{found[1] or found[2]} "),
    (r"\\(?:bar|overline) ?(?:\{\\Phi\}|\\Phi)", r"\\Phibar "),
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
    r"\lt": "<",
    r"\gt": ">",
    "∞": r"\infty",
}


def tokens_of(latex: str) -> list[str]:
    r"""Commands, numbers and single characters. A word in an upright font becomes a command, as ``\erfc``."""
    for pattern, replacement in _REWRITES:
        latex = re.sub(pattern, replacement, latex)
    found = re.findall(r"\\[A-Za-z]+|\\.|[0-9]+(?:\.[0-9]+)?|\S", latex)
    return [_SYNONYMS.get(token, token) for token in found]
