"""Claims as they are printed: left sides, numbers of equations, ranges, and letters with several meanings."""

import contextlib
import random
from functools import cache

import pytest

import symrisk as sr

MODEL = "CramerLundberg(claims=Exponential(rate=beta), intensity=lambda, premium=c)"
BROWNIAN = "BrownianRisk(drift=mu, volatility=sigma)"
QUANTITIES = {
    "psi": f"{MODEL}.ruin_probability()",
    "psi0": f"{MODEL}.ruin_probability(u=0)",
    "slope": f"{MODEL}.ruin_probability().diff('u')",
    "survival": f"{MODEL}.survival_probability()",
    "R": f"{MODEL}.adjustment_coefficient()",
    "finite": "BrownianRisk(drift=1, volatility=1).ruin_probability(horizon=t)",
    "root": f"{BROWNIAN}.lundberg_root(discount=q)",
    "hitting": f"{BROWNIAN}.hitting_time_transform(target=a, discount=q)",
    "parisian": f"{BROWNIAN}.parisian_ruin_probability(delay=Exponential(rate=r))",
    "W": "BrownianRisk(drift=0, volatility=1).scale_function(discount=q)",
    "V": "BrownianRisk(drift=0, volatility=1).dividends(barrier=b, discount=1/2)",
    "shared": "CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=c).ruin_probability(u=c)",
    "tail": "Exponential(rate=beta).sf()",
    "counts": "Geometric(probability=1/2).sf()",
    "excess": "Exponential(rate=beta).stop_loss(retention=d)",
    "lognormal": "LogNormal(mu=0, sigma=v).cdf(x=exp(1))",
    "Lambert": "CramerLundberg(claims=Degenerate(value=1), intensity=1, premium=c).adjustment_coefficient()",
    "Mittag": "MittagLeffler(a, 1, -x)",
    "handmade": "exp(-u)",
}
RATE, PLAIN_RATE = r"(\beta-\lambda/c)", "(beta - lambda/c)"
ZERO = r"\frac{\lambda}{c\beta}"
PSI, PLAIN = rf"{ZERO}e^{{-{RATE}u}}", f"lambda/(c*beta)*exp(-{PLAIN_RATE}*u)"
FINITE = r"\Phi(\frac{-u-t}{\sqrt t}) + e^{-2u}\Phi(\frac{t-u}{\sqrt t})"
ROOT = r"\frac{\sqrt{\mu^2+2q\sigma^2}-\mu}{\sigma^2}"


@cache
def quantity(name):
    return sr.Formula(sr.parse(QUANTITIES[name]))


TRUE = [
    ("psi", rf"\psi(0) = {ZERO}"),
    ("psi", "psi(0) = lambda/(c*beta)"),
    ("psi", rf"\psi(2u) = {ZERO}e^{{-2{RATE}u}}"),
    ("psi", rf"\Psi(x) = {ZERO}e^{{-{RATE}x}}"),
    ("psi", rf"\psi(c) = {ZERO}e^{{\lambda - \beta c}}"),
    ("psi", rf"\psi(u; c) := {PSI}"),
    ("psi", r"\psi(-1) = 1"),
    ("psi", rf"\psi'(u) = -{RATE}{PSI}"),
    ("psi", rf"\psi''(0) = {RATE}^2{ZERO}"),
    ("psi", rf"\psi^{{\prime\prime}}(u) = {RATE}^2{PSI}"),
    ("psi", rf"\psi^{{(3)}}(u) = -{RATE}^3{PSI}"),
    ("psi", rf"\frac{{d}}{{du}}\psi(u) = -{RATE}{PSI}"),
    ("psi", rf"\frac{{\mathrm{{d}}^2\psi(u)}}{{\mathrm{{d}}u^2}} = {RATE}^2{PSI}"),
    ("psi", rf"\frac{{d}}{{du}}\psi(2u) = -2{RATE}{ZERO}e^{{-2{RATE}u}}"),
    ("psi", f"psi'(u) = -{PLAIN_RATE}*{PLAIN}"),
    ("psi", f"diff(psi(u), u, 2) = {PLAIN_RATE}^2*{PLAIN}"),
    ("psi", rf"1 - \psi(u) = 1 - {PSI}"),
    ("psi", f"1 - psi(u) == 1 - {PLAIN}"),
    ("psi", rf"\psi^2(u) = \left({PSI}\right)^2"),
    ("psi", rf"\ln\psi(u) = \ln\left({ZERO}\right) - {RATE}u"),
    ("psi", rf"e^{{{RATE}u}}\psi(u) = {ZERO}"),
    ("psi", rf"\frac{{\psi(u+1)}}{{\psi(u)}} = e^{{-{RATE}}}"),
    ("psi", rf"\psi'(u) + {RATE}\psi(u) = 0"),
    ("psi", f"g(u) = {PLAIN}"),
    ("psi", f"ruin(u) = {PSI}"),
    ("psi", rf"{PSI}\;(u\ge0)"),
    ("psi", rf"\psi(u) \leq e^{{-{RATE}u}}"),
    ("psi", rf"\psi(u) \sim {PSI}(1 + 1/u), \quad u \to \infty"),
    ("psi", f"psi(u) ~ {PLAIN}*(1 + 1/u) as u -> oo"),
    ("psi", rf"\lim_{{u \to \infty}} e^{{{RATE}u}}\psi(u) = {ZERO}"),
    ("psi", "Limit(psi(u), u, oo) = 0"),
    ("psi", rf"\mathbb{{P}}(T < \infty) = {PSI}"),
    ("tail", r"P(X > 2x) = e^{-2\beta x}"),
    ("psi0", rf"\psi(0) = {ZERO}"),
    ("survival", rf"\varphi(0) = 1 - {ZERO}"),
    ("R", r"cR = c\beta - \lambda"),
    ("R", f"R^2 = {PLAIN_RATE}^2"),
    ("R", r"\gamma = \beta - \lambda/c"),
    ("R", r"\frac{\partial R}{\partial c} = \frac{\lambda}{c^2}"),
    ("R", r"\frac{1}{R} = \frac{c}{c\beta - \lambda}"),
    ("finite", rf"\psi(u,t) = {FINITE}"),
    ("finite", r"\psi(u,1) = \Phi(-u-1) + e^{-2u}\Phi(1-u)"),
    ("root", rf"\Phi(q) = {ROOT}"),
    ("root", r"\Phi(0) = \frac{|\mu| - \mu}{\sigma^2}"),
    ("W", r"W^{(q)}(x) = \frac{2\sinh(\sqrt{2q}x)}{\sqrt{2q}}, \quad q > 0"),
    ("W", r"W_2(x) = \sinh(2x)"),
    ("W", r"W^{(q)\prime}(x) = 2\cosh(\sqrt{2q}x), \quad q > 0, x > 0"),
    ("V", r"V(b, b) = \tanh(b)"),
    ("tail", r"\bar F_X(x) = e^{-\beta x}"),
    ("tail", r"\overline{F}(1/\beta) = e^{-1}"),
    ("counts", r"2^{-x-1}, \quad x = 0, 1, 2, \dots"),
    ("counts", "2^(-x - 1) for x = 0, 1, ..."),
    ("lognormal", r"\Phi(1/v)"),
    ("Lambert", r"-\frac1c - W_{-1}\left(-\frac{e^{-1/c}}{c}\right)"),
    ("handmade", "psi(2*u) = exp(-2*u)"),
]
FALSE = [
    ("psi", rf"\psi(0) = {PSI}"),
    ("psi", rf"\psi(2u) = {PSI}"),
    ("psi", f"psi(u + 1) = {PLAIN}"),
    ("psi", f"psi(-u) = {PLAIN}"),
    ("psi", rf"\psi'(u) = {PSI}"),
    ("psi", rf"\psi^{{(2)}}(u) = {PSI}"),
    ("psi", rf"\psi^2(u) = {PSI}"),
    ("psi", rf"1 - \psi(u) = {PSI}"),
    ("psi", rf"c\psi(u) = {PSI}"),
    ("psi", rf"\psi(u) \geq e^{{-{RATE}u}}"),
    ("psi", rf"\lim_{{u \to \infty}} e^{{{RATE}u}}\psi(u) = 0"),
    ("tail", r"\Pr(X > 2x) = e^{-\beta x}"),
    ("R", r"R^{2} = \beta - \lambda/c"),
    ("R", r"cR = \beta - \lambda/c"),
    ("R", "-R = beta - lambda/c"),
    ("R", r"\gamma = \beta + \lambda/c"),
    ("finite", rf"\psi(u,2t) = {FINITE}"),
    ("root", rf"\Phi(2q) = {ROOT}"),
    ("W", r"W_0(x) = \frac{2\sinh(\sqrt{2q}x)}{\sqrt{2q}}, \quad q > 0"),
    ("counts", r"2^{-x-1}, \quad x \ge 0"),
    ("lognormal", r"\Phi(v)"),
    ("Lambert", r"-\frac1c - W_0\left(-\frac{e^{-1/c}}{c}\right)"),
]


@pytest.mark.parametrize(("name", "claim"), TRUE)
def test_a_true_statement_holds(name, claim):
    assert quantity(name).verify(claim).status in ("proved", "confirmed")


@pytest.mark.parametrize(("name", "claim"), FALSE)
def test_a_false_statement_is_refuted(name, claim):
    assert quantity(name).verify(claim).status == "refuted"


@pytest.mark.parametrize(
    ("name", "claim", "cause"),
    [
        ("psi", rf"\phi(u) = 1 - {PSI}", "phi does not seem"),
        ("psi", rf"\bar\psi(u) = {PSI}", "psibar does not seem"),
        ("psi", rf"\hat\psi(u) = {PSI}", "psihat does not seem"),
        ("psi", rf"\tilde\psi(u) = {PSI}", "psitilde does not seem"),
        ("psi", rf"\psi_1(u) = {PSI}", "does not seem"),
        ("psi", rf"\psi^{{-1}}(u) = {PSI}", "ambiguous"),
        ("psi", rf"\psi^*(u) = {PSI}", "braces"),
        ("psi", rf"\psi^{{(c)}}(u) = {PSI}", "no certain meaning"),
        ("psi", rf"\psi(u,t) = {PSI}", "no argument t"),
        ("psi", rf"\psi(u,5) = {PSI}", "no argument for 5"),
        ("psi", rf"\psi(x) = {PSI}", "x in the place of u"),
        ("psi", rf"\psi(c) = {PSI}", "c in the place of u"),
        ("psi", r"\psi(\infty) = 0", "limit"),
        ("psi", r"\psi(0^+) = 1", "one side"),
        ("psi", rf"\int_0^\infty \psi(v)\,dv = {PSI}", "no integral"),
        ("psi", rf"\frac{{d\psi}}{{du}}(0) = {ZERO}", "where the derivative ends"),
        ("psi", f"dpsi/du = {PLAIN}", "does not seem"),
        ("psi", f"c = {PLAIN}", "does not hold the quantity"),
        ("psi", r"R = \beta - \lambda/c", "R does not seem"),
        ("psi", rf"\psi(u) = 0 = {PSI}", "more than one"),
        ("psi", rf"\psi(u) < {PSI}", "cannot be examined"),
        ("psi", rf"\psi(u) \approx {PSI}", "cannot be examined"),
        ("psi", rf"\frac12{PSI} (2)", "number of an equation"),
        ("psi", rf"{PSI} \qquad (1 + c)", "after the formula"),
        ("psi", rf"{PSI} \quad u", "after the formula"),
        ("psi", rf"{PSI}\ \ \ 12", "after the formula"),
        ("psi", rf"{PSI} (3.2c)", "number of an equation"),
        ("psi", rf"{PSI} [12]", "number of an equation"),
        ("psi", r"\frac{\lambda(u)}{c\beta}", "may be an argument"),
        ("psi", r"\lambda^{(2)}", "index or a derivative"),
        ("psi", r"\lambda E[c u]", "expectation"),
        ("psi", r"e^{-[u]}", "whole or a fractional part"),
        ("psi", r"1.5e-3\lambda", "after a number"),
        ("psi0", rf"\psi(1) = {ZERO}", "has 0 where this has 1"),
        ("psi0", rf"\psi'(0) = {ZERO}", "which symbol varies"),
        ("slope", rf"\psi(u) = -{RATE}{PSI}", "does not seem"),
        ("survival", rf"\psi(u) = 1 - {PSI}", "does not seem"),
        ("shared", r"\psi(2) = e^{-1}/2", "cannot vary alone"),
        ("R", "cR = beta - lambda/c", "does not seem"),
        ("finite", rf"\psi(t,u) = {FINITE}", "exchanged"),
        ("tail", r"F(x) = e^{-\beta x}", "F does not seem"),
        ("hitting", r"e^{-\Phi u}", "may be a constant"),
        ("excess", r"-\frac{d}{d\beta} e^{-\beta d}", "diff"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(name, claim, cause):
    with pytest.raises(sr.SymriskError, match=cause):
        quantity(name).verify(claim)


@pytest.mark.parametrize(
    ("name", "claim", "reading"),
    [
        ("hitting", r"e^{-\Phi(q)(a-u)}, \quad u < a", "normal cdf"),
        ("hitting", "exp(-Phi(q)*(a - u))", "normal cdf"),
        ("hitting", r"h(u) \le 1 + \Phi(q)", "normal cdf"),
        ("parisian", r"1 - \mu\frac{\Phi(r)}{r}", "normal cdf"),
        ("psi", r"1 - (c - \lambda/\beta)W_0(u)", "Lambert"),
        ("psi", "$1 - K_1(u)$", "besselk"),
        ("Mittag", r"E_a(-x), \quad 0.2 < a < 1, 0 < x < 5", "expint"),
        ("psi", rf"\delta(u) = 1 - {PSI}", "delta was read as this quantity"),
        ("finite", r"\psi(u) = e^{-2u}", "depending on t"),
    ],
)
def test_a_doubtful_reading_refutes_nothing(name, claim, reading):
    verdict = quantity(name).verify(claim)
    assert verdict.status == "undecided" and reading in verdict.reason and verdict.counterexample is None


@pytest.mark.parametrize(
    ("name", "claim"),
    [("hitting", "erfc(-q/sqrt(2))/2"), ("psi", r"\mathrm{LambertW}(u)"), ("psi", r"\mathrm{besselk}(1, u + 1)")],
)
def test_the_way_out_of_a_doubt_works(name, claim):
    assert quantity(name).verify(claim).status == "refuted"


@pytest.mark.parametrize(
    "ending",
    [
        r"\qquad (2)",
        r"\quad (3.2a).",
        r", \qquad (A.2)",
        r". (2)",
        r"\hfill \text{(2)}",
        r"\hspace{2cm}\left(2\right)",
        r"~~~(2)",
        r"\;\;(2)",
        r"\eqno(2)",
        r"\eqno{(2.1')}",
        r"\tag{2}",
        r"\qquad [2]",
        r"\qquad (\ast)",
        r", \quad u \ge 0. \qquad (2)",
        r"\quad (2), \quad u > 0",
    ],
)
def test_the_number_of_an_equation_is_no_factor(ending):
    assert quantity("psi").verify(rf"\psi(u) = {PSI} {ending}").status == "proved"
    assert quantity("psi").verify(rf"\[ \psi(u) = \frac12 {PSI} {ending} \]").status == "refuted"


@pytest.mark.parametrize(
    "claim",
    [f"{PLAIN}   (12)", f"psi(u) = {PLAIN}.", rf"(2) \quad \psi(u) \quad = \quad {PSI};", rf"{PSI} \quad + 0"],
)
def test_spacing_and_punctuation_change_nothing(claim):
    assert quantity("psi").verify(claim).status == "proved"


@pytest.mark.parametrize(
    "ending",
    [
        r", \quad u \geq 2",
        r"\qquad (u > 2)",
        r"\quad\text{for all } u \ge 2.",
        r"\text{ if } 2 < u < 10 \text{ and } c > 1",
        r", \forall u \in [2, \infty)",
        r"$ for $u \in \left(2, 5\right]$",
        r"\quad (c > 1, u = 3)",
    ],
)
def test_a_trailing_range_narrows_the_region(ending):
    claim = rf"{PSI} + \max(2 - u, 0)"
    assert quantity("psi").verify(f"{claim} {ending}")
    assert quantity("psi").verify(f"{claim} {ending.replace('2', '1').replace('3', '1')}").status == "refuted"


def test_a_verdict_shows_how_the_left_side_was_read():
    assert quantity("psi").verify(rf"\psi(u) = {PSI}").left is None
    assert "left side: psi'(0)" in str(quantity("psi").verify(r"\psi'(0) = 1"))
    assert "g was read as this quantity" in quantity("psi").verify(f"g(u) = {PLAIN}").reason


def test_a_stored_formula_reads_its_left_side_too():
    stored = sr.load(quantity("psi").to_json())
    assert stored.verify(rf"\psi(0) = {ZERO}") and not stored.verify(rf"\psi(0) = {PSI}")


def test_a_function_from_let_may_stand_in_latex():
    let = {"W(x)": "model.scale_function(x, discount=1/2)", "rho": "model.lundberg_root(1/2)"}
    assert quantity("V").verify(r"\frac{W(u)}{W'(b)}, \quad u < b", let=let)
    assert quantity("V").verify(r"\frac{W(u)}{W(b)}, \quad u < b", let=let).status == "refuted"
    assert quantity("V").verify(r"\frac{\sinh(\rho u)}{\rho\cosh(\rho b)}, \quad u < b", let=let)


def test_the_sign_and_the_option_must_agree():
    with pytest.raises(sr.ArgumentError, match="upper_bound"):
        quantity("psi").verify("psi(u) <= 1", relation="lower_bound")


PIECES = r"""
    \psi psi \psi(u) psi(0) \psi' R g(u) u c x 0 2 ( ) (u) { } ^ _ ' + - / = = = \le \sim , ; . \quad (2) \frac{d}{du}
    \text{for} \to \infty \in [0,1) diff( Prime( Index( \bar W \Phi ^{(2)} u>0
"""


def test_a_soup_of_tokens_gets_a_verdict_or_a_refusal():
    chance, judged = random.Random(7), 0
    for _ in range(1500):
        left, right = (" ".join(chance.choices(PIECES.split(), k=chance.randint(0, size))) for size in (4, 2))
        with contextlib.suppress(sr.SymriskError):
            quantity("handmade").verify(f"{left} = 1 {right}")
            judged += 1
    assert 10 < judged < 500
