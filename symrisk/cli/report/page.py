"""The page of the report. Its template escapes all text; only the mathematics that we convert is trusted as markup."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import jinja2
from latex2mathml.converter import convert
from markupsafe import Markup

from symrisk import __version__
from symrisk.cli.report import figures
from symrisk.data.study import COVERAGE, Study
from symrisk.symbolic.text.printing import latex_of, with_decimals


def amount(value: float | None) -> str:
    """Four digits, which is more than the data supports."""
    if value is None or not math.isfinite(value):
        return "–" if value is None else "unbounded"
    return f"{float(f'{value:.4g}'):,.0f}" if 1000 <= value < 1e15 else f"{value:.4g}"


def _mathml(latex: str) -> Markup:
    return Markup(convert(latex, display="block"))


def render(study: Study, file: Path, reading: dict[str, Any], warning: str | None) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": amount, "mathml": _mathml, "percent": lambda share: f"{100 * share:.6g}%"}
    best = next((candidate for candidate in study.solved if candidate.fit), None)
    return environment.get_template("report.html").render(
        study=study,
        terms=study.terms,
        claims=study.claims,
        file=file.name,
        warning=warning,
        coverage=COVERAGE,
        capitals=sorted(candidate.capital for candidate in study.solved if candidate.capital is not None),
        colours=figures.colours(study),
        figures=figures,
        best=best,
        best_tail=best and best.fit and latex_of(with_decimals(best.fit.distribution.sf().expr)),
        script=_script(study, file, reading),
        version=__version__,
    )


def _script(study: Study, file: Path, reading: dict[str, Any]) -> str:
    """The Python that gives the headline figures. ``repr`` keeps any name a plain string."""
    terms, options = study.terms, "".join(f", {name}={value!r}" for name, value in reading.items())
    names = [candidate.name for candidate in study.solved if candidate.fit]
    digits = study.empirical_digits
    data = f'[float(f"{{amount:.{digits}g}}") for amount in claims.amounts]' if digits else "claims.amounts"
    lines = [
        "import symrisk as sr",
        "",
        f"claims = sr.read_claims({str(file)!r}{options})",
        *([f"fits = sr.fit(claims.amounts, {names!r}, threshold={terms.threshold!r})"] if names else []),
        "laws = {fit.family: fit.distribution for fit in fits}" if names else "laws = {}",
        f'laws["empirical"] = sr.Empirical(data={data})',
        "",
        "for name, law in laws.items():",
        f"    model = sr.CramerLundberg(claims=law, intensity={terms.intensity or 1!r}, loading={terms.loading!r})",
        f"    print(name, float(model.required_capital({terms.target!r})))",
    ]
    return "\n".join(lines)
