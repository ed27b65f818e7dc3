"""symrisk verify on a whole paper."""

import contextlib
import json
import random
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import pytest

import symrisk as sr
from symrisk.catalogue.paper.displays import displays_in

MODEL = "CramerLundberg(claims=Exponential(rate=beta), intensity=lambda, premium=c)"
SAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "notes.tex"


@pytest.fixture
def verify(run, tmp_path):
    def call(text, *flags, name="paper.tex"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return run("verify", tmp_path / name, "--model", MODEL, *flags)

    return call


def statuses(out):
    return {row["id"]: row["status"] for row in json.loads(out)["results"]}


def test_the_sample_has_just_its_planted_misprints(run):
    code, out, _ = run("verify", SAMPLE, "--model", "CramerLundberg(claims=X, intensity=lambda, premium=c)", "--json")
    found = statuses(out)
    assert code == 1 and len(found) == 14
    assert {name: status for name, status in found.items() if status not in ("proved", "confirmed")} == {
        **dict.fromkeys(("eq:surplus", "eq:survival"), "definition"),
        **dict.fromkeys(("eq:renewal", "eq:no-capital", "eq:bound", "14"), "refuted"),
        "line-82": "unread",
    }


def test_displays_are_found_with_their_lines_and_macros():
    text = r"""\newcommand{\be}{\begin{equation}} \def\ee{\end{equation}} \let\p\psi
\newcommand{\half}[2][2]{\frac{#2}{#1}} \DeclareMathOperator{\Var}{Var} % \[ commented = out \]
$a$$b$ 50\% \be \p(0) = \half{x} \label{one} \ee
\begin{verbatim} \[ not = math \] \end{verbatim} \iffalse \[ not = this \] \fi
\begin{align*} a &= b \\[2pt]
  &= \half[3]c \tag{7} \\
  \Var(X) &= \begin{cases} 1 & x \\ 2 & y \end{cases} \end{align*}
\renewcommand{\p}{\phi} $$ \p = 1 $$ \input{other}
\end{document} \[ after = end \]"""
    assert [(found.line, found.id, found.latex.replace(" ", "")) for found in displays_in(text)] == [
        (3, "one", r"\psi(0)=\frac{x}{2}"),
        (5, "7", r"a=b=\frac{c}{3}"),
        (7, "line-7", r"\operatorname{Var}(X)=\begin{cases}1&x\\2&y\end{cases}"),
        (8, "line-8", r"\phi=1"),
        (8, "line-8 (2)", r"\input{other}"),
    ]


def test_a_formula_may_go_on_in_the_next_display(verify):
    assert statuses(verify(r"\[ R = \beta \] \[ - \lambda/c \] \[ -R = 0 \]", "--json")[1]) == {
        "line-1": "proved",
        "line-1 (2)": "refuted",
    }


def test_markdown(verify):
    text = (
        "Costs $5, 10% off.\n$$\\newcommand{\\r}{R}$$\n```\n$$ R = 0 $$\n```\n```math\n\\r = \\beta - \\lambda/c\n```\n"
    )
    code, out, _ = verify(text + "`$$ R = 1 $$` <!-- $$ R = 2 $$ -->\n$$ cR = c\\beta $$", "--json", name="notes.md")
    assert code == 1 and statuses(out) == {"line-7": "proved", "line-10": "refuted"}


def test_what_has_no_verdict_stops_nothing(verify):
    bombs = r"\def\a{\a} \def\b#1{#1#1#1#1#1#1#1#1} \def\c#1.{#1}"
    formulas = [r"\a = 1", r"\b{\b{\b{\b{\b{\b{\b{x}}}}}}} = 1", r"\c x. = 1", r"\rho = 1", r"\kappa(R) = 0"]
    code, out, _ = verify("\n".join([bombs, *(rf"\[ {formula} \]" for formula in formulas), r"\[ R"]), "--json")
    rows = json.loads(out)["results"]
    assert code == 0 and [row["verdict"] and row["verdict"]["status"] for row in rows] == [*[None] * 4, "proved", None]
    for row, words in zip(
        rows, ["depth of macros", "characters", "not simple", "defines rho", "", "never closed"], strict=True
    ):
        assert words in (row["error"] or "")


def test_a_definition_holds_until_its_name_may_be_defined_anew(verify):
    formulas = [r"g = \lambda\mu/c", r"\psi(0) = g", r"\psi(0) = 1 - g", r"g = \beta - \lambda/c", r"\psi(0) = 1 - g"]
    text = "\n".join(rf"\[ {formula} \]" for formula in formulas)
    found = list(statuses(verify(text, "--json")[1]).values())
    assert found == ["definition", "proved", "refuted", "undecided", "undecided"]
    found = list(statuses(verify(text, "--json", "--let", "g = psi(0)")[1]).values())
    assert found == ["proved", "proved", "refuted", "refuted", "refuted"]


def test_the_file_of_claims_gives_the_same_verdicts(verify, run, tmp_path):
    text = r"""\[ \phi(u) = 1 - \psi(u) \] \[ \phi'(0) = RC \label{a"'''b} \]
        \[ \psi(0) = 0.333, \quad \theta = 2 \label{rounded} \] \[ g = R \label{wrong} \]"""
    verify(text, "-o", tmp_path / "claims.toml", "--let", "g = 2*R")
    assert len(tomllib.loads((tmp_path / "claims.toml").read_text())["unchecked"]) == 1
    rows = json.loads(run("verify", tmp_path / "claims.toml", "--json")[1])["results"]
    assert {row["id"]: row["as_expected"] for row in rows} == {"a\"'''b": True, "rounded": True, "wrong": False}


def test_the_text_of_a_paper_stays_text_in_the_page(verify, tmp_path):
    text = r"""\[ R = \beta + \lambda/c \label{<img src=x>} \] \[ \text{<script>alert(1)</script>} = 1 \]
        \[ \href{https://example.org}{R} \style{color:red}{x} \text{&lt;b&gt;} = \frac{ \]
        \[ \href{x}{R} < \color{red} 1 \]"""
    verify(text, "-o", tmp_path / "report.html")
    page, tags, attributes = (tmp_path / "report.html").read_text(), set(), set()

    class Collector(HTMLParser):
        def handle_starttag(self, tag, pairs):
            tags.add(tag)
            attributes.update(name for name, value in pairs if not (value or "").startswith("#formula-"))

    Collector().feed(page)
    assert {"math", "mi", "mtext"} <= tags
    assert tags.isdisjoint({"script", "img", "link"}) and attributes.isdisjoint({"href", "src", "style"})
    assert all(words in page for words in ("&lt;script&gt;", "Counterexample", "sign of", "adjustment_coefficient"))


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("no formulas", [], "no displayed formula"),
        (r"\[ R = 1 \]", ["-o", "page.pdf"], "must be an .html"),
        (r"\[ R = 1 \]", ["--let", "rho"], "a name and its meaning"),
        (r"\[ R = 1 \]", ["--model", f"{MODEL}.ruin_probability()"], "is not a model"),
    ],
)
def test_bad_input_is_one_line(verify, text, flags, words):
    code, _, error = verify(text, *flags)
    assert code == 2 and words in error and error.count("\n") == 1


def test_one_statement_and_one_claim_take_let(run):
    assert run("verify", MODEL, r"\lambda + cr = \lambda M(r)", "--let", "r = R")[0] == 0
    meaning = "W(x) = model.scale_function(x)"
    assert run("verify", f"{MODEL}.ruin_probability()", r"1 - (c - \lambda/\beta)W(u)", "--let", meaning)[0] == 0


def test_a_soup_of_tex_gives_displays_or_a_refusal():
    pieces = r"""\[ \] $$ $ \begin{align} \end{align} \begin{cases} \end{cases} \newcommand \def \let \a \b { } [1] [ ]
        #1 #2 \\ & = % \label \label{x} \iffalse \fi \verb| ``` x"""
    chance, found = random.Random(5), 0
    for turn in range(3000):
        with contextlib.suppress(sr.SymriskError):
            found += len(displays_in("".join(chance.choices([*pieces.split(), "\n"], k=30)), is_markdown=turn % 2 == 0))
    assert found > 3000
