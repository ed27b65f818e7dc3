"""The Gerber-Shiu function of a renewal model, by cause. Ruin probabilities and transforms have the penalty 1."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from symrisk.abc import s, x, y, z
from symrisk.distributions.tail import least
from symrisk.errors import NotCoveredError, ParameterError
from symrisk.formula.derivation import Derivation
from symrisk.formula.formula import Formula
from symrisk.processes.renewal import RenewalSurplus
from symrisk.symbolic.algebra.ratio import Field, tidy
from symrisk.symbolic.evaluation.entry import decide
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.routes import Routes
from symrisk.symbolic.rules.outcome import Step, letter
from symrisk.symbolic.substitution import replaced
from symrisk.theory.common.letters import L
from symrisk.theory.common.penalty import Term, at_origin, require_penalty, split_penalty
from symrisk.theory.common.references import KYNIGOS
from symrisk.theory.levy.gerber_shiu.general_penalties import require_known_breaks
from symrisk.theory.sparre_andersen import both_phase_type, joint_density, phase_type_claims, phase_type_waits
from symrisk.theory.sparre_andersen.lundberg_equation import (
    Equation,
    either_way,
    in_claims,
    in_waits,
    left_rates,
    quotient_of,
    require_covered,
    right_roots,
    state_equation,
    tail_decay,
)
from symrisk.theory.sparre_andersen.penalties import Source, claims_source, noise_source


@dataclass(frozen=True)
class Payment:
    """What is paid on each cause of ruin."""

    claim: sp.Expr
    jump: sp.Expr
    """On a jump of the perturbation."""
    creeping: sp.Expr
    is_one: bool
    """Whether 1 is paid on every ruin."""

    @staticmethod
    def of(process: RenewalSurplus, penalty: sp.Expr, creeping: sp.Expr | None, cause: str) -> Payment:
        """The payments that count for this cause. Creeping pays ``creeping``, by default the penalty at 0."""
        require_penalty(penalty)
        if creeping is not None and not symbols_of(creeping).isdisjoint((x, y, z)):
            raise ParameterError("creeping_penalty is a number: on ruin by diffusion x and y are 0.")
        if z in symbols_of(penalty):
            raise NotCoveredError("A penalty in the last minimum z is covered for Levy models only. Use x and y.")
        possible = (True, process.income.has_claims, process.income.volatility != 0)
        counted = (cause in ("any", "claim"), cause in ("any", "perturbation"), cause != "claim")
        if creeping is None and possible[2] and counted[2]:
            creeping = at_origin(penalty)
        amounts = zip((penalty, penalty, creeping), possible, counted, strict=True)
        paid = [amount if can and counts else sp.S.Zero for amount, can, counts in amounts]
        is_one = all(amount == 1 for amount, can in zip(paid, possible, strict=True) if can)
        return Payment(paid[0], paid[1], paid[2], is_one)

    @property
    def is_nothing(self) -> bool:
        """Whether nothing is paid on any ruin that can happen."""
        return bool(self.claim == self.jump == self.creeping == 0)

    def by_source(self, process: RenewalSurplus) -> list[tuple[Source, sp.Expr]]:
        """The claims and the jumps of the perturbation, each with its penalty."""
        return [(claims_source(process.claims), self.claim), (noise_source(process.income), self.jump)]


def ruin_transform(
    process: RenewalSurplus, u: sp.Expr, discount: sp.Expr, cause: str, level: sp.Expr = sp.S.Zero
) -> Formula:
    """E[exp(-q tau); ruin by this cause], which is ``gerber_shiu`` for the penalty 1."""
    return gerber_shiu(process, u - level, discount, sp.S.One, None, cause)


def gerber_shiu(
    process: RenewalSurplus, u: sp.Expr, discount: sp.Expr, penalty: sp.Expr, creeping: sp.Expr | None, cause: str
) -> Formula:
    r"""The expected discounted penalty at ruin by this cause.

    .. math:: \phi(u) = E[e^{-q \tau} w(x, y); \tau < \infty]

    It needs rational waits, or else rational claims and no perturbation; ``phase_type_waits`` and ``phase_type_claims``
    give the two solutions. See Kynigos (2015), Theorem 6.1.
    """
    return either_way(
        process, discount, lambda work, known: _derive(work, known, u, discount, penalty, creeping, cause)
    )


def _derive(
    work: Derivation,
    process: RenewalSurplus,
    u: sp.Expr,
    discount: sp.Expr,
    penalty: sp.Expr,
    creeping: sp.Expr | None,
    cause: str,
) -> Formula:
    payment = Payment.of(process, penalty, creeping, cause)
    below_zero(work, u, penalty, cause)
    if payment.is_nothing:
        return work.result(work.step("Nothing is paid on any ruin that can happen", sp.S.Zero))
    if payment.is_one and discount == 0:
        work.step("The mean gain from one claim to the next", process.gain, label="D")
        if work.case(process.lacks_profit, 1):
            work.step("Without net profit, ruin is certain", sp.S.One)
            return work.result()
    if work.case(process.is_safe, 0):
        work.step("No claim can exceed the premium of its wait", sp.S.Zero)
        return work.result()
    require_covered(process)
    state_equation(work, process, discount)
    # Its product over the roots would be 0/0 where a symbolic discount is 0.
    plain = payment.is_one and not process.is_perturbed and process.is_rational and not symbols_of(discount)
    if plain and (found := both_phase_type.over_roots(work, process, u, discount)):
        value, transform, abscissa = found
        return work.result(value, transform=transform if u.is_Symbol else None, abscissa=abscissa)
    if is_infinite(work, process, discount, payment):
        return work.result()
    if follows_claims(process, payment):
        return _by_claims(work, process, u, discount, payment)
    if not process.is_rational and symbols_of(discount) and not discount.is_positive:
        work.case(sp.Eq(discount, 0), gerber_shiu(process, u, sp.S.Zero, penalty, creeping, cause)._content.whole)
    return _by_waits(work, process, u, discount, payment)


def conditioned(defective: sp.Expr, probability: sp.Expr) -> sp.Expr:
    """The quotient. If the probability is a single exponential, that cancels."""
    if probability.is_Add or len(probability.atoms(sp.exp)) != 1 or defective.is_Add or probability.has(RootSum):
        return defective / probability
    growth, rest = sp.sift(
        sp.Mul.make_args(defective / probability), lambda part: isinstance(part, sp.exp), binary=True
    )
    return sp.exp(sp.Add(*(part.exp for part in growth))) * tidy(sp.Mul(*rest))


def below_zero(work: Derivation, u: sp.Expr, penalty: sp.Expr, cause: str) -> None:
    """Record the penalty for a negative capital, or require u >= 0 if it needs a cause or an earlier surplus."""
    if cause == "any" and x not in symbols_of(penalty):
        work.case(u < 0, replaced(penalty, {y: -u}))
    else:
        work.require(u, ">=", 0, "A surplus that starts below 0 is ruined at once, with no cause and no earlier value.")


def follows_claims(process: RenewalSurplus, payment: Payment) -> bool:
    """Whether to solve through the claims: the waits leave no choice, or there are at most two exponentials."""
    if not process.waits.is_rational:
        return True
    short = not process.is_perturbed and process.claims.is_rational and quotient_of(process.claims).degree <= 2
    return short and x not in symbols_of(payment.claim)


def is_infinite(work: Derivation, process: RenewalSurplus, discount: sp.Expr, payment: Payment) -> bool:
    """Record where a term of the penalty has no finite mean. Returns True if that is always so."""
    for source, penalty in payment.by_source(process):
        terms, rest = split_penalty(penalty)
        for term in terms:
            finite = _has_mean(source, term, sp.Eq(discount, 0) & (~process.lacks_profit | (process.gain == 0)))
            if rest == 0 and all(decide(other.weight > 0) for other in terms):
                if work.case(~finite, sp.oo):
                    work.step("The penalty grows too fast for the tail of the jumps", sp.oo)
                    return True
            else:
                work.require_that(finite, f"The term {term.expr} of the penalty has no finite mean at ruin.")
            if term.rates[0] != 0 and not decide(term.rates[0] > 0):
                message = "A penalty that grows exponentially in x is covered only if the jumps fall faster."
                work.require(term.rates[0] + (source.tail.decay_rate or 0), ">", 0, message)
    return False


def _has_mean(source: Source, term: Term, unbounded: sp.Basic) -> sp.Basic:
    """``unbounded`` says that the surplus spends equal times at all high levels, so that x is not damped."""
    (i, j, _), (a, b, _), tail = term.powers, term.rates, source.tail
    if b != 0 and not decide(b > 0):
        return sp.Gt(b + (tail.decay_rate or 0), 0)
    if tail.index in (None, sp.oo):
        return sp.true
    damped = sp.Lt(j if b == 0 else 0, tail.index)
    return damped if a != 0 else damped & (~unbounded | sp.Lt(i + j + 1 if b == 0 else i, tail.index))


class Part(NamedTuple):
    """The penalty on one source of jumps, split by how it is dealt with."""

    source: Source
    terms: list[Term]
    in_deficit: sp.Expr
    """The transform for the other terms, if they hold only y and the jumps are rational."""
    rest: sp.Expr

    def transform(self, at: sp.Expr) -> sp.Expr:
        """The transform in x of the mean penalty for a jump, without the ``rest``."""
        return replaced(self.in_deficit, {s: at}) + sp.Add(*(self.source.transform(term, at) for term in self.terms))


def parts_of(work: Derivation, process: RenewalSurplus, payment: Payment) -> list[Part]:
    """The penalty on the claims and that on the jumps of the perturbation, each split into a ``Part``."""
    parts = []
    for source, penalty in payment.by_source(process):
        terms, rest = split_penalty(penalty)
        require_known_breaks(rest)
        if rest != 0 and x not in symbols_of(rest) and source.is_rational:
            parts.append(Part(source, terms, source.deficit_transform(work, rest), sp.S.Zero))
        else:
            parts.append(Part(source, terms, sp.S.Zero, rest))
    return parts


def _by_claims(work: Derivation, process: RenewalSurplus, u: sp.Expr, discount: sp.Expr, payment: Payment) -> Formula:
    with work.aside():
        equation, rates = in_claims(process, discount), left_rates(work, process, discount)
    work.explain(lambda: _root_steps(rates, "R", -1))
    if payment.is_one:
        terms = phase_type_claims.any_ruin(equation, rates)
    else:
        part, _ = parts_of(work, process, payment)
        if part.rest != 0:
            raise NotCoveredError(
                "With these waits, a penalty in x must be made of powers and exponentials. Any penalty is covered "
                "for phase-type waits, such as Erlang."
            )
        terms = phase_type_claims.penalised(equation, rates, part.transform(s), u)
    rule = "The claims have a rational transform, so each root on the left gives one exponential"
    value = work.step(rule, phase_type_claims.total(terms, u), label="phi(u)")
    if not u.is_Symbol or len(terms) > len(rates):
        return work.result(value)
    return work.result(value, transform=sp.Add(*(weight / (s + rate) for weight, rate in terms)), abscissa=-rates[0])


def _root_steps(roots: list[sp.Expr], stem: str, sign: int) -> Iterator[Step]:
    """Lundberg's equation and its solution, for each root on one side."""
    rule = "Its roots on the right" if sign > 0 else "Its roots on the left, negated"
    for number, root in enumerate(roots, 1):
        name = f"{stem}{number}" if len(roots) > 1 else stem
        yield Step(rule, sp.Eq(L(sign * letter(name)), 1, evaluate=False), label=name)
        yield Step(rule, root, label=name)


def forcing_of(equation: Equation, payment: Payment, parts: list[Part], at: sp.Expr) -> sp.Expr:
    r"""G at a point, for the part of the penalty whose transform is known.

    .. math:: G(s) = N(z) \hat w_1(s) + \frac{Q(z) - N(z)}{z} \left(\hat w_2(s) - w_0 \frac{\sigma^2 s}{2}\right)

    w_1 and w_2 are the mean penalties for a claim and for a jump of the perturbation, and w_0 is paid on creeping.
    """
    process, argument = equation.process, equation.argument(at) if at != 0 else equation.discount
    claims, jumps = (part.transform(at) for part in parts)
    creeping = payment.creeping * process.income.volatility**2 * at / 2
    return equation.quotient.top(argument) * claims + equation.quotient.tail(argument) * (jumps - creeping)


def transform_of(
    equation: Equation, roots: list[sp.Expr], payment: Payment, parts: list[Part]
) -> phase_type_waits.Transform:
    r"""The transform in u of the Gerber-Shiu function for rational waits, without the ``rest`` of each part.

    .. math:: \hat\phi(s) = \frac{G(s) - I(z)}{Q(z) - N(z) \hat f(s)}

    The polynomial I equals G at the roots on the right. See Kynigos (2015), Theorem 6.1.
    """
    process, income = equation.process, equation.process.income
    may_vanish = any(not symbol.is_Dummy for symbol in symbols_of(equation.discount))
    if payment.is_one and not (process.is_rational and may_vanish):
        return phase_type_waits.any_ruin(equation, roots)
    forcing = forcing_of(equation, payment, parts, s)
    field = Field([forcing], s)
    ratio = field.read(forcing) if process.is_rational and not equation.discount.is_Dummy else None
    # In lowest terms the forcing has no 0/0 at the root that goes to 0 with the discount.
    reduced = forcing if ratio is None else field.factored(ratio)
    values = phase_type_waits.values_at(
        equation,
        lambda at: forcing_of(equation, payment, parts, at) if ratio is None else replaced(reduced, {s: at}),
        roots,
    )
    if equation.quotient.has_atom and payment.claim != 0:
        start = sp.nan
    elif income.bounded_variation or income.volatility != 0:
        start = payment.creeping
    else:
        start = at_origin(sp.Add(*(term.expr for term in parts[1].terms)))
    return phase_type_waits.transform_from(equation, roots, reduced, values, start)


def _by_waits(work: Derivation, process: RenewalSurplus, u: sp.Expr, discount: sp.Expr, payment: Payment) -> Formula:
    with work.aside():
        equation, roots = in_waits(process, discount), right_roots(work, process, discount)
    work.explain(lambda: _root_steps(roots, "rho", 1))
    parts = parts_of(work, process, payment)
    transform = transform_of(equation, roots, payment, parts)
    rule = "The transform in the capital, whose constants leave it no pole at these roots"
    work.step(rule, transform.filled(), label="phihat(s)", reference=f"{KYNIGOS}, Theorem 6.1")
    growing = [
        part.source.tail.decay_rate + term.rates[0]
        for part in parts
        for term in part.terms
        if not decide(term.rates[0] >= 0) and part.source.tail.decay_rate is not None
    ]
    decay = tail_decay(process, discount)
    abscissa = -(least([decay, *growing]) if growing else decay)
    value = (
        phase_type_waits.inverse_of(work, equation, transform, u, abscissa, "phi(u)")
        if transform.body != 0
        else sp.S.Zero
    )
    rests = [part.rest for part in parts]
    if any(rest != 0 for rest in rests):
        rule = "Add the rest of the penalty, integrated against the law of the surplus before ruin"
        with work.aside():
            value += joint_density.expected(work, equation, roots, u, rests)
        work.step(rule, value, label="phi(u)")
    with work.aside():
        other = (
            joint_density.by_renewal_equation(work, equation, roots, u, payment.claim) if process.has_kinks else None
        )
    value = phase_type_waits.despite_kinks(process, value) if other is None else Routes(other, value)
    known = u.is_Symbol and all(rest == 0 for rest in rests)
    return work.result(value, transform=transform.filled() if known else None, abscissa=abscissa)
