"""Whole statements about a model. Each true one is a textbook result, and most have a false twin."""

import contextlib
import json
import math
import pickle
import random
import re
from functools import cache

import pytest

import symrisk as sr

MODELS = {
    "exponential": "CramerLundberg(claims=Exponential(rate=beta), intensity=lambda, premium=c)",
    "loading": "CramerLundberg(claims=Exponential(mean=mu), intensity=lambda, loading=theta)",
    "unit": "CramerLundberg(claims=Degenerate(value=1), intensity=1, premium=c)",
    "gamma": "CramerLundberg(claims=Gamma(shape=2.5, rate=2.5), intensity=1, premium=1.2)",
    "Pareto": "CramerLundberg(claims=Pareto(shape=3, scale=2), intensity=1, premium=1.2)",
    "Brownian": "BrownianRisk(drift=mu, volatility=sigma)",
    "renewal": "SparreAndersen(claims=Exponential(rate=beta), waits=Erlang(shape=2, rate=lambda), premium=c)",
    "X": "CramerLundberg(claims=X, intensity=lambda, premium=c)",
    "Y": "CramerLundberg(claims=Y, intensity=1, premium=1/2)",
    "waits": "SparreAndersen(claims=Exponential(rate=1), waits=V, loading=1/2)",
    "k": "LevyRisk(laplace_exponent=k(s))",
}


@cache
def model(name):
    return sr.parse(MODELS[name])


TWINS = [
    ("exponential", r"0 < R < «\beta»", r"\beta/2"),
    ("exponential", r"\psi'(u) «\le» 0", r"\ge"),
    ("exponential", r"\psi'(u) «+» R\psi(u) = 0", "-"),
    ("exponential", r"\lim_{u\to\infty}\psi(u) = «0»", "1"),
    ("exponential", r"e^{Ru}\psi(u) \to «C» \quad\text{as } u\to\infty", "0"),
    ("exponential", r"\lim_{u\to\infty} e^{«2R»u}\psi(u) = \infty", "R"),
    ("exponential", r"\kappa(r) = «\lambda(M(r)-1) - cr»", r"cr - \lambda(M(r)-1)"),
    ("exponential", r"\psi(0) = \rho, \quad\text{where } \rho = «\lambda\mu/c» < 1", r"\lambda\mu/(2c)"),
    ("exponential", r"\psi(u) = Ce^{-Ru} \quad \text{where $R = \beta «-» \lambda/c$}", "+"),
    ("exponential", r"\rho := \frac{\lambda\mu}{c} = \frac{«1»}{1+\theta}", r"\theta"),
    ("exponential", r"\psi(0) = \frac{\lambda\mu}{c} = 1 «-» \frac{|c - \lambda\mu|}{c}", "+"),
    ("exponential", r"\psi(u) = 1, \quad c «\le» \lambda\mu", r"\ge"),
    ("exponential", r"M(s) = \frac{\beta}{\beta-s}, \quad «s<\beta»", "s>0"),
    ("exponential", r"\overline{F}(x) = e^{-\beta x}, \ x\in\mathbb{R}«_+»", ""),
    ("exponential", r"\mu_n = \frac{n!}{\beta^{«n»}}, \quad n = 1, 2, \dots", "n+1"),
    ("exponential", r"\mathbb{E}\left[(X-d)_+\right] = \int_{«d»}^\infty \bar F(x)\,dx", "2d"),
    ("exponential", r"E[X\mathbf{1}_{\{X>d\}}] = («d+\mu»)e^{-\beta d}", r"d - \mu"),
    ("exponential", r"E[X - d \mid X > d] = «\mu»", r"\mu e^{-\beta d}"),
    ("exponential", r"E[X\wedge d] = \mu(1 «-» e^{-\beta d})", "+"),
    ("exponential", r"F^{*n}(x) = 1 - e^{-\beta x}\sum_{k=0}^{«n-1»}\frac{(\beta x)^k}{k!}", "n"),
    ("exponential", r"\sum_{n=«0»}^\infty\frac{x^n}{n!} = e^x", "1"),
    ("exponential", r"W^{(q)\prime}(0+) = \frac{\lambda «+ q»}{c^2}", ""),
    ("exponential", r"Z_q'(x) = «q»W_q(x)", "2q"),
    ("exponential", r"\psi(u) \le e^{-ru}, \quad 0 < r \le «R»", "2R"),
    ("exponential", r"\psi(u) = \begin{cases} «1», & u<0, \\ Ce^{-Ru}, & u\ge0. \end{cases}", "0"),
    ("exponential", r"\psi(u) = \begin{cases} Ce^{-Ru} & \theta>0 \\ «1» & \text{otherwise} \end{cases}", "0"),
    ("exponential", r"\int_{(0,\infty)} x F(dx) = {«1» \over \beta}", "2"),
    ("exponential", r"R = \beta-\lambda/c \quad\text{and}\quad C = \frac{«\lambda»}{c\beta}", "1"),
    ("exponential", r"\begin{eqnarray} \psi(u) &=& C \label{a} \\ && \times e^{«-»Ru} \end{eqnarray}", ""),
    ("exponential", "psi(u) = C*exp(-g*u) where g = beta «-» lambda/c", "+"),
    ("exponential", "E[X^2] = «2»*Integral(x*P(X > x), (x, 0, oo))", "1"),
    (
        "exponential",
        r"\begin{aligned} R &= \beta «-» \\ &- \lambda/c = \\ &= \beta\theta/(1+\theta) \end{aligned}",
        "+ 1 -",
    ),
    ("loading", r"\lim_{\theta\to0}\frac{R}{\theta} = \frac{«1»}{\mu}", "2"),
    ("loading", r"1 - \psi(u) = \frac{\theta}{1+\theta}\sum_{n=«0»}^\infty (1+\theta)^{-n} F_e^{n*}(u)", "1"),
    ("unit", r"c\psi'(u) = \psi(u) - \int_0^u\psi(u-x)F(dx) «-» \bar F(u)", "+"),
    ("gamma", r"R \approx «0.2444»", "0.2454"),
    ("Pareto", r"2\psi(u) \le «2»", r"2e^{-u/10^6}"),
    ("Brownian", r"\psi(u) «\le» e^{-Ru}", "<"),
    (
        "Brownian",
        r"\partial_t\psi(u,t) = \mu\frac{\partial\psi}{\partial u}(u,t) + «\frac12»\sigma^2\partial_u^2\psi(u,t)",
        "",
    ),
    ("renewal", r"M(R)\left(\frac{\lambda}{\lambda+cR}\right)^«2» = 1", "3"),
    ("X", r"R «<» \frac{2\theta\mu}{\mu_2}", ">"),
    ("X", r"\operatorname{Var}(X) = «\mu_2 - \mu^2»", r"\mu^2"),
    ("X", r"\lambda + cR = «\lambda E[e^{RX}]»", r"\lambda/(1 - \mu R)"),
    ("X", r"\Pr(X «>» x) = \bar F(x)", r"\ge"),
    ("Y", r"\psi(0) = «2»\int_0^\infty \bar F_Y(y)\,dy", "3"),
    ("waits", r"\psi(u) = «(1 - R)»e^{-Ru}", r"\frac23"),
    ("k", r"\Phi'(q) = \frac{1}{k'(«\Phi(q)»)}", "q"),
]
"""The marked part is right, and the last text is a misprint of it."""


@pytest.mark.parametrize(("name", "text", "misprint"), TWINS)
def test_a_statement_holds_and_its_misprint_is_refuted(name, text, misprint):
    right, wrong = re.sub("[«»]", " ", text), re.sub("«.*»", lambda _: f" {misprint} ", text)
    assert model(name).verify(right, points=10).status in ("proved", "confirmed")
    assert model(name).verify(wrong, points=10).status == "refuted"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("exponential", r"\psi(u) = Ce^{-\gamma u}, \quad \gamma > 0", "Say with let what gamma is"),
        ("exponential", r"\lambda + cr = \lambda M(r)", "let r be model.adjustment_coefficient"),
        ("exponential", r"c > \lambda\mu", "assumption"),
        ("exponential", r"\psi(u) = 0.01", "to be solved"),
        ("exponential", r"\psi(u) \le e^{-2Ru} \quad\text{for small capitals}", "left unread"),
        ("exponential", r"\psi(u) = P(\inf_t U_t < 0) = Ce^{-Ru} = \psi(u)", "link 1 of 3"),
        ("exponential", r"P(T < \infty) = e^{-Ru}", "time of ruin"),
        ("exponential", r"\lim_{q\downarrow0} q/\Phi(q) = c - \lambda\mu", "confirmed under net profit"),
        ("exponential", r"\sum_{n=0}^\infty x^n = \frac1{1-x}, \quad 0<x<2", "has no value"),
        ("exponential", r"f(s) = \frac{\beta}{\beta - s}, \quad s < \beta", "let f(s) be model.claims.mgf(s)"),
        ("exponential", r"\bar F^{*2}(x) = \Gamma(\beta x, 2)/\Gamma(2)", "let Gamma(z, a) be"),
        ("exponential", r"C := \lambda/c", "new definition"),
        ("Brownian", r"\psi(\Phi(q)) = q", "Laplace exponent"),
        ("Brownian", r"W^{(q)\prime\prime}(b^*) = 0", "bstar"),
    ],
)
def test_a_failure_that_may_be_a_misreading_is_undecided(name, text, words):
    verdict = model(name).verify(text)
    assert verdict.status == "undecided" and words in verdict.reason and verdict.counterexample is None


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("exponential", r"\rho = \lambda\mu/c", "defines rho"),
        ("exponential", r"\phi(u) = \phi(0) + \psi(u)", r"Say with let what phi\(x\) is"),
        ("exponential", r"\psi(u) \approx Ce^{-Ru}", "nothing that can be examined"),
        ("exponential", r"R = 1 \iff c = 2", "several statements"),
        ("exponential", r"\psi(u)", "needs a sign"),
        ("exponential", r"E[T] = u", "about a claim"),
        ("exponential", r"E(X - \mu)^2 = \mu^2", "inside or outside"),
        ("exponential", r"\mu = \sum_{i=1}^2 a_i", "no meaning"),
        ("exponential", r"\frac{d\psi}{du} = 0", "how it depends"),
        ("exponential", r"\lim_{u\to\infty} \psi(u) + 1 = 1", "where the limit ends"),
        ("exponential", r"\mu_2 < \infty", "assumption"),
        ("Brownian", r"\psi(u,t) = \Phi(-u/\sqrt t)", "normal law"),
        ("Pareto", r"\psi(u) \le e^{-Ru}", "No adjustment coefficient"),
    ],
)
def test_what_cannot_be_judged_is_refused_with_its_cause(name, text, words):
    with pytest.raises(sr.SymriskError, match=words):
        model(name).verify(text)


def test_let_comes_before_the_model_and_the_defaults():
    verdict = model("exponential").verify(r"\mu\bar G(x) = f(x)", {"mu": "beta", r"\bar G(x)": "model.claims.sf(x)"})
    assert verdict and verdict.names["mu"] == "beta" and verdict.names["x"] == "a free variable"
    assert model("exponential").verify(r"\beta = \mu", {"beta": "model.claims.mean()"})
    assert model("exponential").verify(r"\psi(u) = e^{-\beta u/2}/2", where={"theta": 1})


def test_a_general_statement_names_the_member_that_refutes_it():
    verdict = model("X").verify(r"\psi(u) = \psi(0)e^{-Ru}")
    assert verdict.reason.startswith("it holds for exponential claims, and fails for Erlang(2)")
    values = dict(verdict.counterexample)
    capital, member = values.pop("u"), model("X").subs(X=sr.parse(verdict.member.partition("=")[2]), **values)
    ruin = member.ruin_probability()
    claimed = ruin(0) * math.exp(-float(member.adjustment_coefficient()) * capital)
    assert abs(ruin(capital) - claimed) > 1e-3


def test_members_without_a_meaning_are_left_out_and_named():
    verdict = model("X").verify(r"\int_0^\infty x f(x)\,dx = \mu")
    assert verdict.status == "confirmed" and "no meaning for two-point" in verdict.reason
    assert "fails for exponential claims" in model("k").verify("W(0) = 0").reason


def test_only_algebra_proves_a_general_statement():
    assert model("X").verify(r"c = (1 + \theta)\lambda\mu").status == "proved"
    assert model("X").verify(r"C \le 1").status == "confirmed"


def test_a_general_formula_sends_its_claim_to_the_model():
    with pytest.raises(sr.NotCoveredError, match="verify of its model"):
        model("X").ruin_probability(0).verify("1/c")


def test_a_verdict_is_printed_stored_and_typeset():
    verdict = model("exponential").verify(r"\psi'(0) = -RC = \int_0^\infty x\,dF(x)")
    assert "link 2: refuted: -C*R = Stieltjes(x, F, (x, 0, oo))" in str(verdict)
    assert [link["status"] for link in json.loads(verdict.to_json())["links"]] == ["proved", "refuted"]
    assert r"\int_{0}^{\infty} x\, dF(x)$" in verdict._repr_markdown_()
    assert pickle.loads(pickle.dumps(verdict)) == verdict


def test_mangled_statements_get_a_verdict_or_a_refusal():
    chance, judged = random.Random(3), 0
    texts = [re.findall(r"\\[A-Za-z]+ ?|\\.|[^«»]", text) for name, text, _ in TWINS if name == "exponential"]
    for _ in range(300):
        tokens = list(chance.choice(texts))
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(tokens))
            tokens[place : place + chance.randint(0, 2)] = chance.choices(chance.choice(texts), k=chance.randint(1, 2))
        with contextlib.suppress(sr.SymriskError):
            judged += bool(str(model("exponential").verify("".join(tokens), points=5)))
    assert 10 < judged < 150
