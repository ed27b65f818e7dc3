"""What stands beneath a formula for each function that a reader may not know, or may take for another."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from symrisk.symbolic.functions import stated
from symrisk.symbolic.functions.confluent import KummerM, ParabolicCylinder, TricomiU
from symrisk.symbolic.functions.normal import normal_cdf
from symrisk.symbolic.functions.special import MittagLeffler
from symrisk.symbolic.textbook.length import printed_parts

_GLOSSES: tuple[tuple[type, str, str, str], ...] = (
    (normal_cdf, "normal_cdf", "N", "the standard normal distribution function"),
    (sp.LambertW, "LambertW(z, k)", r"\operatorname{W}_k", "Lambert's function, on the real branch 0 or -1"),
    (sp.besseli, "besseli(n, z)", "I_n", "the modified Bessel function of the first kind"),
    (sp.besselk, "besselk(n, z)", "K_n", "the modified Bessel function of the second kind"),
    (sp.besselj, "besselj(n, z)", "J_n", "the Bessel function of the first kind"),
    (sp.uppergamma, "uppergamma(a, z)", r"\Gamma(a, z)", "the upper incomplete gamma function"),
    (sp.lowergamma, "lowergamma(a, z)", r"\gamma(a, z)", "the lower incomplete gamma function"),
    (stated.uppergamma_regularized, "uppergamma_regularized", "Q", "the regularised upper incomplete gamma function"),
    (stated.lowergamma_regularized, "lowergamma_regularized", "P", "the regularised lower incomplete gamma function"),
    (stated.betainc_regularized, "betainc_regularized", "I(a, b; 0, z)", "the regularised incomplete beta function"),
    (sp.expint, "expint(n, z)", "E_n", "the generalised exponential integral"),
    (sp.Ei, "Ei", r"\operatorname{Ei}", "the exponential integral"),
    (MittagLeffler, "MittagLeffler(a, b, z)", r"E_{a,\,b}", "the Mittag-Leffler function with two parameters"),
    (TricomiU, "TricomiU", "U", "Tricomi's confluent hypergeometric function"),
    (KummerM, "KummerM", "M", "Kummer's confluent hypergeometric function"),
    (ParabolicCylinder, "ParabolicCylinder(n, z)", "D_n", "the parabolic cylinder function"),
)


def glosses_for(exprs: Iterable[sp.Basic]) -> list[tuple[str, str]]:
    """Each as text and as LaTeX. An operation of ours may bring its own, as ``gloss``."""
    parts = [part for expr in exprs for part in printed_parts(expr) if part.args]
    found = [gloss for kind, *gloss in _GLOSSES if any(isinstance(part, kind) for part in parts)]
    found += [part.gloss for part in parts if getattr(part, "gloss", None)]
    lines = ((f"{text} is {meaning}", rf"{latex} \text{{ is {meaning}}}") for text, latex, meaning in found)
    return list(dict.fromkeys(lines))
