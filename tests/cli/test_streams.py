"""Commands and printing on the streams that Windows gives a redirected program, and the exit codes of failures."""

import contextlib
import io
import os
import subprocess
import sys

import pytest

import symrisk as sr
from symrisk.cli.main import main

MODEL = "CramerLundberg(claims=Gamma(shape=2, rate=1), intensity=1, loading=0.2)"
CLAIMS = "Убыток\n" + "".join(f"{k * k}\n" for k in range(1, 12))


@contextlib.contextmanager
def streams(encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        yield lambda: stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        (["derive", f"{MODEL}.ruin_approximation(method='de_vylder')", "--steps"], 0, "psi(u) ~= "),
        (["eval", "2*x", "--at", "x=1,2"], 0, "4"),
        (["export", "2*ж", "-l", "latex"], 0, "2"),
        (["verify", "2*ж", "ж + ж"], 0, "proved"),
        (["verify", "2*ж", "3*ж"], 1, "refuted"),
        (["derive", "x ≈ 한"], 2, "error"),
        (["fit", "한.csv", "--family", "gamma"], 0, "amounts from column"),
        (["report", "한.csv", "--family", "exponential", "--loading=1", "--resamples=0", "-o", "한.html"], 0, "Wrote"),
    ],
)
def test_every_command_prints_in_a_code_page(arguments, code, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "한.csv").write_text(CLAIMS, encoding="utf-8")
    with streams("cp1252") as printed, pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == code and text in printed()


def test_our_objects_print_in_the_western_code_page(tmp_path):
    (tmp_path / "claims.csv").write_text(CLAIMS, encoding="utf-8")
    model, claims = sr.parse(MODEL), sr.read_claims(tmp_path / "claims.csv")
    rough, psi = model.ruin_approximation(method="de_vylder"), model.ruin_probability()
    with streams("cp1252") as printed:
        print(model, rough, rough.steps, psi.verify("π*exp(-u)"), claims, sr.fit(claims, "gamma"))
        print(model.simulate_ruin(1, paths=100, random_state=0), model.simulate_ruin([1, 2], paths=100, random_state=0))
    assert printed().count("~=") == 4 and "column '\\u0423" in printed()
    with streams("utf-8") as printed:
        print(claims)
    assert "Убыток" in printed()


def test_a_crash_does_not_exit_as_a_refutation(run, monkeypatch):
    monkeypatch.setattr("symrisk.cli.verify.read_quantity", lambda text: 1 / 0)
    code, _, error = run("verify", "x", "x")
    assert code == 70 and "ZeroDivisionError" in error


@pytest.mark.skipif(sys.platform == "win32", reason="A closed pipe is another error there")
def test_a_closed_pipe_does_not_exit_as_a_refutation():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "symrisk", "verify", "x", "x"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
