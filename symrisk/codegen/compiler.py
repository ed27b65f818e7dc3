"""Finds the C compiler, and runs it with the flags that keep its arithmetic exact."""

from __future__ import annotations

import os
import platform
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from symrisk.errors import SymriskError

# The flags come after those in CC, and so overrule them. -O3 overrules -Ofast.
_NO_FAST_MATH = ("-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations", "-fno-finite-math-only")
_STRICT_BY_MACRO = {
    "__INTEL_LLVM_COMPILER": ("-fp-model=precise", "-no-ftz"),
    "__INTEL_COMPILER": ("-fp-model", "precise", "-no-ftz"),
    "__clang__": (),
    "__GNUC__": ("-fno-associative-math", "-fno-reciprocal-math", "-fsigned-zeros", "-fno-single-precision-constant"),
}
"""What else each compiler needs, by a macro that it defines. Each also defines those of the ones it imitates."""
_FLAGS = ("-w", "-std=c99", "-fPIC", "-shared", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast")
_TUNINGS = (
    ("-march=native", "-mprefer-vector-width=512", "-fschedule-insns", "-fsched-pressure"),
    ("-march=native",),
    (),
)
_WINDOWS = {"_WIN32", "__CYGWIN__"}
"""There gcc does not align the stack for AVX, so that tuned code may crash."""
_SECONDS = 120

SETTINGS = repr((_NO_FAST_MATH, _STRICT_BY_MACRO, _FLAGS, _TUNINGS))
"""All that decides how a compiler is run, for the key of a cache."""


class BuildError(SymriskError, RuntimeError):
    """The C compiler failed."""


def find_compiler() -> list[str]:
    """The command in ``CC`` if that is set, else the first of the usual compilers on the PATH."""
    named = os.environ.get("CC", "").strip()
    for program, *flags in _readings(named) if named else (["cc"], ["gcc"], ["clang"]):
        if path := shutil.which(program):
            return [os.path.abspath(path), *flags]
    if named:
        raise BuildError(f"No C compiler was found at CC={named}; correct that variable, or remove it.")
    raise BuildError("No C compiler was found; install gcc or clang, or name one in CC.")


def _readings(command: str) -> list[list[str]]:
    """The ways to part a program from its flags. Its path may hold spaces, and on Windows holds backslashes."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if platform.system() == "Windows":
        lexer.escape, lexer.quotes = "", '"'
    try:
        words = list(lexer)
    except ValueError:  # A quote is not closed, and so may be part of the path.
        words = []
    return [[command], *([" ".join(words[:count]), *words[count:]] for count in range(1, len(words) + 1))]


def compile_library(source: str, compiler: Sequence[str], folder: Path) -> Path:
    (folder / "empty.c").write_text("")
    macros = set(re.findall(r"#define (\w+)", _run([*compiler, "-dM", "-E", "empty.c"], folder).stdout))
    strict = next((flags for macro, flags in _STRICT_BY_MACRO.items() if macro in macros), ())
    (folder / "kernel.c").write_text(source, encoding="utf-8")
    for tuning in [()] if macros & _WINDOWS else _TUNINGS:
        run = _run([*compiler, *_NO_FAST_MATH, *strict, *_FLAGS, *tuning, "kernel.c", "-o", "kernel.so", "-lm"], folder)
        if run.returncode == 0:
            return folder / "kernel.so"
    raise BuildError(f"{compiler[0]} failed: {' '.join(run.stderr.split())[:300]}")


def _run(command: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_SECONDS, check=False
    )
