"""The page on coverage, from the outcomes of a sweep."""

import re
from collections import Counter, defaultdict

from tests.sweep.cells import LAWS, MODELS, QUANTITIES

PAGE = """# Coverage

`make sweep` writes this page. It crosses {models} models with {quantities} quantities,
and draws {drawn} of {laws} claim laws for each pair (seed {seed}). Money is in units of 1e-6, 1 or 1e12.
Half the cells have one or two extreme parameters: a loading of
1e-8, 100, 0 or -0.3, a capital of 0 or 150 mean claims, a horizon of 3,000 claims, a discount of 1e-6.

| Cells | Right | Consistent | Refused | Wrong |
|---|---|---|---|---|
| {total} | {right} | {consistent} | {refused} | {wrong} |

A value is *right* if it agrees with a route that shares no solver with it: sums of SciPy's laws on a fine lattice, or
Lundberg's equation by SciPy's quadrature; for a closed form, the same process built as another model or by a law that
forces the numerical route; or a simulation. It is only *consistent* if none of those applied or finished in seconds,
but it agrees with itself in other units, in high precision, after substitution and in compiled code. A wrong value,
NaN, a foreign exception, a minute without an answer, or a false claim that a value does not exist, is *wrong*.

Of the refusals, {impossible} are of quantities that do not exist, such as the adjustment coefficient of heavy tails or
without net profit; {uncovered} are not covered; {imprecise} did not reach the promised digits;
and {slow} ran into a limit, which is mostly that on processor time.

## By model and quantity

An entry is the number of cells answered, out of those in which the quantity exists. A blank means that the model has no
such method, and a dot that it existed in no cell.

{tables}

## What is not covered

{reasons}
"""


def _entry(outcomes):
    if all(outcome.status == "absent" for outcome in outcomes):
        return ""
    existing = [outcome for outcome in outcomes if not outcome.detail.startswith(("ConditionError", "ParameterError"))]
    return (
        f"{sum(outcome.status in ('right', 'consistent') for outcome in existing)}/{len(existing)}" if existing else "·"
    )


def _table(groups, models):
    rows = [["", *models], ["---"] * (len(models) + 1)]
    rows += [[quantity, *(_entry(groups[model, quantity]) for model in models)] for quantity in QUANTITIES]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows if any(row[1:]))


def coverage_page(results, seed, drawn):
    groups, reasons = defaultdict(list), defaultdict(set)
    for cell, outcome in results:
        groups[cell.model, cell.quantity].append(outcome)
        if outcome.detail.startswith("NotCoveredError"):
            reason = re.sub(r" for [A-Z]\w+\(.*\)(?=\.)", " for this model", outcome.detail.partition(": ")[2])
            reasons[reason].add(cell.model)
    counts = Counter(outcome.status for _, outcome in results if outcome.status != "absent")
    kinds = Counter(outcome.detail.partition(":")[0] for _, outcome in results if outcome.status == "refused")
    names = list(MODELS)
    return PAGE.format(
        models=len(MODELS),
        quantities=len(QUANTITIES),
        laws=len(LAWS),
        drawn=drawn,
        seed=seed,
        total=counts.total(),
        **{status: counts[status] for status in ("right", "consistent", "refused", "wrong")},
        impossible=kinds["ConditionError"] + kinds["ParameterError"],
        uncovered=kinds["NotCoveredError"],
        slow=kinds["LimitError"],
        imprecise=kinds["PrecisionError"],
        tables="\n\n".join(_table(groups, names[start : start + 6]) for start in range(0, len(names), 6)),
        reasons="\n".join(f"- *{', '.join(sorted(models))}:* {reason}" for reason, models in sorted(reasons.items())),
    )
