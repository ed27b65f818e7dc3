"""The Levy measure of the claims."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy as sp

from symrisk.distributions.atoms import Atoms
from symrisk.distributions.inference import as_pieces, require_not_negative, some_parameters, tail_of, typical_size
from symrisk.distributions.law import Function, Law
from symrisk.distributions.tail import Tail
from symrisk.errors import ParameterError
from symrisk.symbolic.algebra.ratio import tidy
from symrisk.symbolic.evaluation.entry import decide, digits_of
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.rules.forward import gamma_terms, real_sum
from symrisk.symbolic.substitution import replaced


@dataclass(frozen=True, eq=False)
class Jumps:
    """How many claims of each size arrive per unit of time. Its functions hold for x > 0."""

    density: Function
    """Of the part without atoms."""
    above: Function
    """The mass of the claims larger than x."""
    stop_loss: Function
    """The integral of ``above`` from x on."""
    exponent: Function
    """The integral of exp(-s x) - 1, or with ``compensated`` of exp(-s x) - 1 + s x."""
    intensity: sp.Expr
    """The total mass, which may be infinite."""
    mean: sp.Expr
    """The expected claims per unit of time. It is infinite if the small claims or the large ones make it so."""
    tail: Tail
    scale: sp.Expr
    compensated: bool = False
    """Whether the small claims have unbounded variation."""
    breaks: tuple[sp.Expr, ...] = ()
    atoms: Atoms = field(default_factory=Atoms)
    law: Law | None = None
    """The law of one claim, if the process was built from one."""

    def has_moment(self, order: int) -> sp.Basic:
        """The condition under which the large claims have this moment."""
        return sp.true if self.tail.index is None else sp.Lt(order, self.tail.index)


def compound_poisson(intensity: sp.Expr, law: Law) -> Jumps:
    return Jumps(
        density=lambda x: intensity * law.pdf(x),
        above=lambda x: intensity * law.sf(x),
        stop_loss=lambda x: intensity * law.stop_loss(x),
        exponent=lambda s: -intensity * law.transform_complement(s),
        intensity=intensity,
        mean=intensity * law.mean,
        tail=law.tail,
        scale=law.scale,
        breaks=law.breaks,
        atoms=law.atoms.weighted(lambda _: intensity),
        law=law,
    )


def from_density(given: sp.Expr, variable: sp.Symbol) -> Jumps:
    """The measure with this density. Sums of terms c x^p exp(-b x) have closed forms; others keep their integrals."""
    x = sp.Dummy("x", positive=True)
    density, breaks = as_pieces(given.xreplace({variable: x}), x)
    require_not_negative("levy_density", density, x, breaks)
    tail, steepness = tail_of(density, x, is_density=True), _steepness(density, x)
    if decide(steepness < 3) is False or (tail.index is not None and decide(tail.index > 0) is False):
        raise ParameterError(
            "levy_density must have a finite integral against min(1, x^2), but it is too large at 0 or at infinity."
        )
    compensated = decide(steepness < 2) is not True
    order = 2 if compensated else 1
    scale = typical_size(x**3 * density if tail.decay_rate != 0 else x**3 * density / (1 + x) ** 3, x)

    def integral(body: sp.Expr, start: sp.Expr) -> sp.Expr:
        width = scale + (start if tail.decay_rate == 0 else 0)
        return DefiniteIntegral.of(body, x, start, sp.oo, scale=width, breaks=(*breaks, scale))

    finite_mean = not compensated and (tail.index is None or decide(tail.index > 1) is not False)
    jumps = Jumps(
        density=lambda at: replaced(density, {x: at}),
        above=lambda at: integral(density, at),
        stop_loss=lambda at: integral((x - at) * density, at),
        exponent=lambda s: LaplaceIntegral.of(density, x, s, order=order, scale=scale, breaks=breaks),
        intensity=integral(density, sp.S.Zero) if decide(steepness < 1) else sp.oo,
        mean=integral(x * density, sp.S.Zero) if finite_mean else sp.oo,
        tail=tail,
        scale=scale,
        compensated=compensated,
        breaks=breaks,
    )
    terms, s = gamma_terms(density, x), sp.Dummy("s")
    if not terms or any(decide(-term.power < order + 1) is False or term.transform(s, order) is None for term in terms):
        return jumps
    exponent = real_sum([term.transform(s, order) for term in terms], s)
    higher = [replace(term, power=term.power + 1) for term in terms]
    above, weighted = (real_sum([term.tail(x) for term in group]) for group in (terms, higher))
    return replace(
        jumps,
        above=lambda at: replaced(above, {x: at}),
        stop_loss=lambda at: replaced(weighted - x * above, {x: at}),
        exponent=lambda at: replaced(exponent, {s: at}),
        intensity=tidy(real_sum([term.moment(0) for term in terms])) if decide(steepness < 1) else sp.oo,
        mean=tidy(real_sum([term.moment(1) for term in terms])) if finite_mean else sp.oo,
    )


def _steepness(density: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The p for which the density is like x^-p at 0."""
    terms = gamma_terms(density, x)
    if terms and len(terms) == 1:
        return -terms[0].power
    found = set()
    for point in some_parameters(density, x, 3):
        near, nearer = (digits_of(density, 12, point | {x: sp.Rational(1, 10**k)}) for k in (100, 200))
        found.add(
            sp.Rational(round(float(sp.log(nearer / near, 10)) * 100), 10**4) if near > 0 and nearer > 0 else sp.S.Zero
        )
    if len({(p < 1, p < 2, p < 3) for p in found}) > 1:
        raise ParameterError(
            "The behaviour of levy_density at 0 depends on its symbols. Give numbers for those in its powers of x."
        )
    return max(found)
