"""The parsers of plain text and of LaTeX: what they read, what they refuse, and seeded fuzzing of both."""

import contextlib
import random

import pytest
import sympy as sp

import symrisk as sr
from symrisk.symbolic.text.latex import plain_text
from symrisk.symbolic.text.parser import Reader

NAMES = ("a", "b", "c", "u", "x", "beta", "beta1", "lambda", "theta", "rho", "mu_B", "lam", "gamma")
SYMBOLS = {name: sp.Symbol(name, positive=True) for name in NAMES}


def symbol(name):
    if name not in SYMBOLS:
        raise sr.ArgumentError(f"There is no {name}.")
    return SYMBOLS[name]


def plain(text):
    return Reader(symbol, frozenset(SYMBOLS)).read(text)


def latex(text, known=SYMBOLS):
    return plain(plain_text(text, known))


@pytest.mark.parametrize(
    ("source", "meaning"),
    [
        (r"\frac{\lambda}{\beta c}\,\mathrm{e}^{-(\beta-\lambda/c)u}", "lambda/(beta*c)*exp(-(beta - lambda/c)*u)"),
        (r"$\left(\dfrac{a}{a+x}\right)^{\!b}$,", "(a/(a + x))^b"),
        (r"\[ 2ab − c(u+1) \tag{3.1} \]", "2*a*b - c*(u + 1)"),
        (r"\frac12 x^2u + \frac ab", "x^2*u/2 + a/b"),
        (r"-x^2 + e^x u + e^\beta", "-(x^2) + exp(x)*u + exp(beta)"),
        (r"\sqrt{a}b + \sqrt[3]{x} + \sqrt2", "sqrt(a)*b + x^(1/3) + sqrt(2)"),
        (r"\Phi(x) + \bar\Phi\bigl(u\bigr)", "Phibar(-x) + erfc(u/sqrt(2))/2"),
        (r"\Gamma(a,x)/\Gamma(a) + \gamma(a,x)", "uppergamma(a, x)/Gamma(a) + lowergamma(a, x)"),
        (r"\gamma(a+x) + \beta(1+u)", "gamma*(a + x) + beta*(1 + u)"),
        (r"\beta_1^2 + \beta_{1} + \mu_B + \mu_{\mathrm{B}}", "beta1^2 + beta1 + 2*mu_B"),
        (r"\vartheta\varrho λ + \mathrm{lam} + lam", "theta*rho*lambda + 2*lam"),
        (r"\exp\left\{-u\right\}\ln x + \log^2(a) + \log_2 b", "exp(-u)*log(x) + log(a)^2 + log(b)/log(2)"),
        (r"|a-b|\,|c-u| + \left|x-1\right|", "Abs(a - b)*Abs(c - u) + Abs(x - 1)"),
        (r"(a-x)^+ + \min\{a, b\} + \operatorname{erfc}(x)", "Max(a - x, 0) + Min(a, b) + erfc(x)"),
        (r"1.5\times10^{-3} + .5 + a/b/c + a/b \cdot c", "0.5015 + a/(b*c) + a*c/b"),
        (r"\sum_{k=0}^{2} \frac{x^k}{k!} + \binom{a}{2}", "1 + x + x^2/2 + binomial(a, 2)"),
        (r"I_1(x) + W_{-1}(-u) + \pi", "besseli(1, x) + LambertW(-u, -1) + pi"),
        (r"\begin{cases} 1, & x \le a \\ u & \text{otherwise} \end{cases}", "Piecewise((1, x <= a), (u, True))"),
        (r"0 < u \leq a, b \neq 1", "(u <= a) & (b != 1)"),
    ],
)
def test_latex_means_what_it_shows(source, meaning):
    got, want = latex(source), plain(meaning)
    assert got == want or sp.expand(got - want) == 0


@pytest.mark.parametrize(
    ("source", "value"),
    [
        (r"\int_0^\infty v e^{-2v}\,\mathrm{d}v", 0.25),
        (r"\int_{-\infty}^{\infty} e^{-v^2} dv / \sqrt{\pi}", 1),
        (r"\int_2^1 v\,dv + 1", -0.5),
        (r"\int_0^1 \int_0^v w\,dw\,dv", 1 / 6),
    ],
)
def test_integrals(source, value, assert_close):
    assert_close(sr.Formula(latex(source)), value)


@pytest.mark.parametrize(
    "source",
    [
        "a/bc",
        r"\lambda/c u",
        "1/2u",
        "x^23",
        "x^a^b",
        "e^-x",
        r"2\frac{1}{2}",
        r"\ln 2x",
        r"\ln x/a",
        r"\sin^{-1}(x)",
        r"\beta_12",
        r"x'",
        r"\hat{a}",
        r"a \pm b",
        "(a, b)",
        r"\frac{a}",
        r"\left(a",
        r"\int_0^1 x",
        r"\sum_{k=0}^{\infty} x^k",
        r"\input{file}",
        "{" * 5000 + "a" + "}" * 5000,
        "",
    ],
    ids=lambda source: source[:30],
)
def test_latex_that_is_ambiguous_or_broken_is_refused(source):
    with pytest.raises(sr.SymriskError):
        latex(source)


@pytest.mark.parametrize(
    ("source", "known"), [("e^x", "e x"), (r"\Phi(x)", "Phi x"), ("ab", "a b ab"), ("a_1", "a1 a_1")]
)
def test_a_name_with_two_readings_is_refused(source, known):
    with pytest.raises(sr.ParseError):
        plain_text(source, known.split())


def random_formula(chance, depth):
    if not depth:
        leaves = [sp.Integer(chance.randint(1, 30)), sp.Rational(chance.randint(1, 9), 7)]
        return chance.choice([*leaves, *(SYMBOLS[name] for name in ("a", "u", "beta", "lambda", "beta1", "mu_B"))])
    p, q = (random_formula(chance, chance.randrange(depth)) for _ in range(2))
    positive = p**2 + 1
    shapes = [lambda: p + q, lambda: p - q, lambda: p * q, lambda: q / positive, lambda: positive ** sp.cos(q)]
    shapes += [lambda: sp.exp(-p / positive), lambda: sp.log(positive), lambda: sp.sqrt(positive), lambda: abs(p - q)]
    return chance.choice([*shapes, lambda: sp.erfc(q / (q**2 + 1)), lambda: sp.Max(p, q)])()


@pytest.mark.parametrize(("write", "read"), [(str, plain), (sp.latex, latex)], ids=["plain", "latex"])
def test_what_sympy_prints_is_read_back_right(write, read):
    chance = random.Random(3)
    point = {value: sp.Float(0.3 + place / 7, 30) for place, value in enumerate(SYMBOLS.values())}
    for _ in range(60):
        formula = random_formula(chance, 4)
        got, want = (expr.xreplace(point).evalf(30) for expr in (read(write(formula)), formula))
        assert abs(got - want) <= 1e-20 * (1 + abs(want)), write(formula)


LATEX_PIECES = r"""
    \frac \sqrt \left( \right) ( ) { } { } [ ] ^ _ | + - / \cdot , ! = < a b u x e d 0 1 2.5 99 \beta \gamma \Gamma \Phi
    \exp \log \min \infty \int_0^1 dx \sum_{k=1}^3 \mathrm{e} \begin{cases} \end{cases} & \\ \ $ λ − é ' " I_ \binom
"""
PLAIN_PIECES = """
    ( ) ( ) [ ] , + - * / ^ < == & ~ and not . = a u x e 0 1 2.5 1e300 99 oo True None 'x' lambda λ exp( log( Gamma(
    Max( Piecewise( Integral( Sum( floor( besseli( Exponential(rate= .mean() .sf( .subs( .diff( [1,2] : # é \\ 1j
"""


@pytest.mark.parametrize(("pieces", "read"), [(LATEX_PIECES, latex), (PLAIN_PIECES, sr.parse)], ids=["latex", "plain"])
def test_a_soup_of_tokens_is_read_or_refused(pieces, read):
    chance, accepted = random.Random(5), 0
    for _ in range(4000):
        with contextlib.suppress(sr.SymriskError):
            read(" ".join(chance.choices(pieces.split(), k=chance.randint(1, 7))))
            accepted += 1
    assert 50 < accepted < 3000


def test_well_formed_nonsense_is_read_or_refused():
    from symrisk.symbolic.text.parser import FUNCTIONS

    chance, accepted = random.Random(11), 0
    leaves = ["0", "1", "-1", "-7/2", "199", "1e30", "1e-30", "oo", "-oo", "u", "a", "(u < 1)", "True", "(1, 2)"]

    def text(depth):
        if not depth:
            return chance.choice(leaves)
        args = [text(chance.randrange(depth)) for _ in range(chance.choice((1, 1, 2, 2, 3)))]
        if chance.random() < 0.3:
            return f"({chance.choice(['+', '*', '/', '^', '<']).join(args)})"
        return f"{chance.choice(sorted(FUNCTIONS))}({', '.join(args)})"

    for _ in range(1500):
        with contextlib.suppress(sr.SymriskError):
            sr.parse(text(3))
            accepted += 1
    assert 100 < accepted < 1400
