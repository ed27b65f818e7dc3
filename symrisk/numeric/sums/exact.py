"""The masses of a sum of whole amounts in ball arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from flint import arb, arb_poly

from symrisk.numeric.equations.recurrence import panjer_balls


def panjer_masses(mean: arb, size: arb, masses: Mapping[int, arb], count: int) -> list[arb]:
    """The first masses of a compound Poisson law (of infinite size) or negative binomial law, by Panjer's recursion."""
    step = mean * (1 - masses.get(0, arb(0)))
    odds = step / size if size.is_finite() else arb(0)
    a = mean / size / (1 + odds) if size.is_finite() else arb(0)
    b = mean / (1 + odds) - a
    first = (-size * odds.log1p() if size.is_finite() else -step).exp()
    return panjer_balls(a, b, masses, first, count - 1)


def binomial_masses(parts: Sequence[tuple[int, arb, Mapping[int, arb]]], count: int) -> list[arb]:
    """The first masses of a sum of parts, each of some trials that pay an amount with some probability."""
    total = arb_poly([1])
    for trials, chance, masses in parts:
        reach = min(max(masses) + 1, count)
        power = arb_poly([chance * masses.get(j, 0) for j in range(reach)]) + (1 - chance)
        while trials:
            total = (total * power).truncate(count) if trials % 2 else total
            trials //= 2
            power = (power * power).truncate(count) if trials else power
    return [total[k] for k in range(count)]


def mixed_masses(
    mass: Callable[[int], arb], beyond: Callable[[int], arb], most: int, masses: Mapping[int, arb], count: int
) -> list[arb]:
    """The first masses of a compound law whose count has this mass and tail, from its terms up to ``most``."""
    amount = arb_poly([masses.get(j, 0) for j in range(min(max(masses) + 1, count))])
    total, power = arb_poly([]), arb_poly([1])
    for n in range(most + 1):
        total, power = total + power * mass(n), (power * amount).truncate(count)
    rest = beyond(most) * sum(power.coeffs(), arb(0))  # More amounts are no likelier to stay among the first points.
    return [total[k] + arb(0, rest.abs_upper()) for k in range(count)]
