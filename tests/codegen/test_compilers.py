"""Whatever compiler and flags are named, a compiled function is right, and leaves the process as it was."""

import math
import platform
import sys

import numpy as np
import pytest

import symrisk as sr
from symrisk.codegen import build, compiler

RUIN = sr.parse("CramerLundberg(claims=Exponential(rate=b), intensity=1, loading=theta).ruin_probability()")

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="The stand-ins for compilers are shell scripts")


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("SYMRISK_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Names a shell script in CC."""

    def write(body, name="cc"):
        (path := tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o700)
        monkeypatch.setenv("CC", str(path))
        return path

    return write


def assert_right(function, backend="c"):
    assert function.backend == backend
    np.testing.assert_allclose([function(1, 1, 1), *function(np.ones(99), 1, 1)], math.exp(-0.5) / 2, rtol=1e-14)
    assert np.isnan(function(np.array([np.nan]), 1, 1)).all()
    assert (np.array([sys.float_info.min]) / 4).view(np.int64) > 0, "Subnormal numbers are flushed to zero"


@pytest.mark.parametrize(
    ("program", "flags"),
    [
        *((program, "-Ofast -ffast-math -funsafe-math-optimizations") for program in ("gcc", "clang")),
        ("gcc", "-fassociative-math -fno-signed-zeros -ffinite-math-only -fsingle-precision-constant"),
        ("clang", "-Werror -ffp-model=fast"),
        ("clang", "-fno-honor-nans -fno-honor-infinities"),
    ],
)
def test_fast_math_in_cc_is_turned_off(program, flags, tool, monkeypatch):
    monkeypatch.setenv("CC", f"{tool(program)} {flags}")
    assert_right(RUIN.compile())


def test_a_compiler_like_intels_is_told_in_its_own_words(script, tool):
    script(f"""model=fast
for a; do shift; case $a in -fp-model=*) model=${{a#*=}};; -no-ftz) ;; *) set -- "$@" "$a";; esac; done
exec {tool("clang")} -D__INTEL_LLVM_COMPILER "$@" -ffp-model=$model""")
    assert_right(RUIN.compile())


@pytest.mark.parametrize("program", ["gcc", "clang"])
@pytest.mark.parametrize("flag", ["-ffast-math", "-ffinite-math-only", "-funsafe-math-optimizations"])
def test_fast_math_that_cannot_be_turned_off_is_found_by_the_probe(program, flag, script, tool):
    script(f'exec {tool(program)} "$@" {flag}')
    with pytest.warns(sr.FallbackWarning, match="IEEE"):
        assert_right(RUIN.compile(), "numpy")


def test_a_cached_library_is_probed_too(script, tool, monkeypatch):
    script(f'exec {tool("gcc")} "$@" -ffast-math')
    with monkeypatch.context() as trusting:
        trusting.setattr(build, "_probed", build._loaded)
        assert RUIN.compile().backend == "c"
    script(f'exec {tool("gcc")} "$@"')
    assert_right(RUIN.compile())


def test_code_for_windows_is_not_tuned(script, tool, tmp_path):
    script(f'echo "$@" >> {tmp_path}/log; case "$*" in *-dM*) echo "#define _WIN32 1";; esac; exec {tool("gcc")} "$@"')
    assert_right(RUIN.compile())
    assert "-march" not in (tmp_path / "log").read_text()


@pytest.mark.parametrize(("form", "flags"), [("{}", []), ("{} -g", ["-g"]), ('"{}" -IC:\\a -g', ["-IC:\\a", "-g"])])
def test_cc_keeps_backslashes_and_spaces_on_windows(form, flags, script, monkeypatch):
    path = script("", name="Program Files\\O'Neil\\gcc.exe")
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    monkeypatch.setenv("CC", form.format(path))
    assert compiler.find_compiler() == [str(path), *flags]


@pytest.mark.parametrize("name", ["no-such-compiler", '"gcc'])
def test_a_wrong_cc_is_named(name, monkeypatch):
    monkeypatch.setenv("CC", name)
    with pytest.warns(sr.FallbackWarning, match=f"CC={name}; correct"):
        assert_right(RUIN.compile(), "numpy")
