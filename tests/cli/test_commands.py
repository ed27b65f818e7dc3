import math

import pytest

RUIN = "CramerLundberg(claims=Exponential(rate=beta), intensity=lambda, premium=c).ruin_probability()"
AT = ["--at", "beta=1", "--at", "λ=1", "--at", "c=2"]


def test_derive_prints_the_formula_its_conditions_and_its_steps(run):
    code, out, _ = run("derive", RUIN, "--steps")
    assert code == 0
    assert "psi(u) = lambda*exp(-(beta - lambda/c)*u)/(beta*c)\n  for c > lambda/beta" in out
    assert "1. The Laplace exponent" in out and "c - lambda/beta > 0" in out
    assert run("derive", RUIN, "--latex")[1].startswith(r"\psi(u) = \frac{\lambda")


def test_eval_reads_what_derive_stored(run, tmp_path):
    run("derive", RUIN, "--json", "-o", tmp_path / "psi.json")
    _, out, _ = run("eval", tmp_path / "psi.json", "--at", "u=0:100:5", *AT, "--csv")
    heading, *rows = (line.split(",") for line in out.splitlines())
    assert heading == ["u", "beta", "lambda", "c", "psi"] and len(rows) == 21
    assert [float(row[-1]) for row in rows] == pytest.approx(
        [math.exp(-2.5 * k) / 2 for k in range(21)], rel=1e-9, abs=0
    )


def test_eval_to_many_digits(run):
    assert run("eval", RUIN, "--at", "u=2", *AT, "--digits", 30)[1] == "0.183939720585721160797761885081\n"


@pytest.mark.parametrize("method", ["talbot", "dehoog", "cohen"])
def test_eval_by_one_of_mpmaths_methods(run, method):
    transform = "inverse_laplace(1/sqrt(s + 1))"
    code, out, _ = run("eval", transform, "--at", "t=2", "--method", method)
    assert code == 0
    assert float(out) == pytest.approx(math.exp(-2) / math.sqrt(2 * math.pi), rel=1e-9, abs=0)


def test_verify_tells_by_its_exit_code(run):
    assert run("verify", RUIN, "λ/(β*c)*e^(-(β - λ/c)*u)")[0] == 0
    code, out, _ = run("verify", RUIN, "-exp(-u)")
    assert code == 1 and "refuted" in out


def test_a_failed_export_leaves_the_earlier_file_whole(run, tmp_path):
    target = tmp_path / "ruin.c"
    assert run("export", RUIN, "--name", "ruin", "-o", target)[0] == 0
    assert run("export", RUIN, "--name", "not a name", "-o", target)[0] == 2
    assert "double ruin(double u, double beta, double c, double lambda)" in target.read_text()
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["derive", RUIN.replace("Exponential", "Exponental")], "Did you mean Exponential"),
        (["derive", RUIN.replace("ruin_probability", "ruin_prob")], "Did you mean ruin_probability"),
        (["derive", RUIN.removesuffix(".ruin_probability()")], "add a quantity"),
        (["derive", RUIN[:-1]], "never closed"),
        (["derive", "missing.json"], "Cannot read"),
        (["eval", RUIN, "--at", "u=1"], "No value was given for beta"),
        (["eval", RUIN, *AT, "--at", "u=0:1e12:1"], "limit on the rows"),
        (["eval", RUIN, *AT, "--at", "u=0:5"], "start:stop:step"),
        (["eval", RUIN, *AT, "--at", "u=1", "--digits", "0"], "--digits"),
        (["export", RUIN, "--language", "cobol"], "language must be one of"),
        (["export", RUIN, "-o", "no/such/folder/f.c"], "Cannot write"),
        (["unknown"], "No such command"),
    ],
)
def test_a_mistake_gets_one_line_and_exit_code_2(run, arguments, cause):
    code, out, error = run(*arguments)
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert cause in error


HEAVY = "CramerLundberg(claims=Pareto(shape=2, scale=1), intensity=1, loading=1).ruin_probability()"
RENEWALS = "RenewalProcess(waits=Exponential(rate=1))"


@pytest.mark.parametrize(
    ("mistake", "advice", "corrected"),
    [
        (["derive", RENEWALS], ".renewal_function()", ["derive", f"{RENEWALS}.renewal_function()"]),
        (["derive", "[x, y]"], "[0]", ["derive", "[x, y][0]"]),
        (["eval", "Exponential(rate=1).sf([1, 2])"], "--at", ["eval", "Exponential(rate=1).sf()", "--at", "x=1,2"]),
        (["eval", "x*y", "--at", "x=1,y=2"], "Repeat --at", ["eval", "x*y", "--at", "x=1", "--at", "y=2"]),
        (["export", HEAVY, "-l", "c"], "--domain LOW:HIGH", ["export", HEAVY, "-l", "c", "--domain", "0:1"]),
    ],
)
def test_advice_works_when_followed(run, mistake, advice, corrected):
    assert advice in run(*mistake)[2]
    assert run(*corrected)[0] == 0
