"""The page of the report. Its template escapes all text; only the mathematics that we convert is trusted as markup."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from latex2mathml.converter import convert
from markupsafe import Markup

from symrisk import __version__
from symrisk.cli.report import figures, findings
from symrisk.data.claims import Claims
from symrisk.data.dates import year_of
from symrisk.data.study import COVERAGE, Study
from symrisk.numeric.estimate import Array

_LARGEST_SHOWN = 10


def _mathml(latex: str) -> Markup:
    return Markup(convert(latex, display="block"))


def render(study: Study, file: Path, reading: dict[str, Any], warnings: list[str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": findings.amount,
        "capital": findings.capital,
        "percent": findings.percent,
        "sentence": findings.capitalised,
        "mathml": _mathml,
    }
    return environment.get_template("report.html").render(
        study=study,
        terms=study.terms,
        claims=study.claims,
        file=file.name,
        warnings=warnings,
        coverage=COVERAGE,
        findings=findings,
        period=findings.period(study),
        years=_years(study.claims),
        largest=_largest(study.claims),
        colours=figures.colours(study),
        figures=figures,
        script=_script(study, file, reading),
        version=__version__,
    )


def _years(claims: Claims) -> list[tuple[int, bool, Array]]:
    """Each calendar year, whether the file covers all of it, and its amounts."""
    if claims.dates is None:
        return []
    years = year_of(claims.dates)
    seen = [years.min(), years.max(), *claims._whole_years]
    return [
        (year, year in claims._whole_years, claims.amounts[years == year]) for year in range(min(seen), max(seen) + 1)
    ]


def _largest(claims: Claims) -> list[tuple[float, str]]:
    """The largest amounts, each with its date, or its year if the file gives no more."""
    places = np.argsort(-claims.amounts, kind="stable")[:_LARGEST_SHOWN]
    if (dates := claims.dates) is not None and (dates.astype("datetime64[Y]") == dates).all():
        dates = year_of(dates)
    return [(claims.amounts[place], "" if dates is None else str(dates[place])) for place in places]


def _empirical_law(step: float | None) -> list[str]:
    if step is None:
        return ['laws["empirical"] = sr.Empirical(data=claims)']
    return [
        f"cell, share = np.divmod(claims.amounts / {step!r}, 1)",
        "masses = np.bincount(np.append(cell, cell + 1).astype(int), np.append(1 - share, share)) / len(claims)",
        f'laws["empirical"] = sr.Discrete(values=np.arange(len(masses)), probabilities=masses).scaled({step!r})',
    ]


def _script(study: Study, file: Path, reading: dict[str, Any]) -> str:
    """The Python that gives the headline figures. ``repr`` keeps any name a plain string."""
    terms, options = study.terms, "".join(f", {name}={value!r}" for name, value in reading.items())
    names, level = [candidate.name for candidate in study.candidates if candidate.fit], f"{1 - terms.target:.15g}"
    given = {"threshold": terms.threshold, "limit": terms.limit, "splice": "spliced" in names and terms.splice}
    fitting = "".join(f", {name}={value!r}" for name, value in given.items() if value)
    lines = [
        *(["import numpy as np"] if study.step else []),
        "import symrisk as sr",
        "",
        f"claims = sr.read_claims({str(file)!r}{options})",
        f"laws = {{fit.family: fit.distribution for fit in sr.fit(claims, {names!r}{fitting})}}"
        if names
        else "laws = {}",
        *_empirical_law(study.step),
        f"premium = {terms.premium!r}",
        "",
        "for name, law in laws.items():",
        f"    model = sr.CramerLundberg(claims=law, intensity={study.intensity!r}, premium=premium)",
    ]
    if study.count is not None:
        lines += [
            f"    loss = sr.CompoundLoss(count=sr.{study.count!r}, severity=law)",
            f"    at_end = float(loss.quantile({level})) - {terms.horizon!r} * premium",
            f"    throughout = float(model.required_capital({terms.target!r}, horizon={terms.horizon!r}))",
            '    print(name, "capital", max(at_end, throughout))',
            f'    print(name, "VaR", float(loss.quantile({level})))',
            f'    print(name, "TVaR", float(loss.tvar({level})))',
        ]
    lines += [
        f"    if {study.intensity!r} * float(law.mean()) < premium:",
        f'        print(name, "ever", float(model.required_capital({terms.target!r})))',
    ]
    return "\n".join(lines)
