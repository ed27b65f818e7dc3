"""The list of inversion rules, and the driver that tries them."""

from __future__ import annotations

from functools import partial

from symrisk.symbolic.rules.bessel import invert_exponential_of_pole
from symrisk.symbolic.rules.fractional import invert_fractional
from symrisk.symbolic.rules.outcome import Declined, Derived, first_to_apply
from symrisk.symbolic.rules.problem import Inversion
from symrisk.symbolic.rules.rational import invert_rational
from symrisk.symbolic.rules.scale_functions import invert_by_scale_function
from symrisk.symbolic.rules.shifts import Inverter, invert_delayed, invert_shifted, invert_termwise
from symrisk.symbolic.rules.square_roots import invert_square_root


def invert(problem: Inversion) -> Derived | Declined:
    """A closed form or a sum over roots. What is declined can be left as an ``InverseLaplace`` node."""
    return first_to_apply(RULES if problem.removable is None else (invert_rational,), problem)


RULES: tuple[Inverter, ...] = (
    invert_rational,
    invert_by_scale_function,
    invert_fractional,
    invert_square_root,
    invert_exponential_of_pole,
    partial(invert_shifted, invert=invert),
    partial(invert_delayed, invert=invert),
    partial(invert_termwise, invert=invert),
)
