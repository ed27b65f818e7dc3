"""Builds C with the system compiler, in a cache that is private to the user and safe under concurrent runs."""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import stat
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from symrisk.errors import SymriskError

# Never -ffast-math: linking with it flushes subnormal numbers to zero for the whole process.
_FLAGS = ("-O3", "-std=c99", "-fPIC", "-shared", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast")
_TUNINGS = (
    ("-march=native", "-mprefer-vector-width=512", "-fschedule-insns", "-fsched-pressure"),
    ("-march=native",),
    (),
)
_SECONDS = 120


class BuildError(SymriskError, RuntimeError):
    """The C compiler failed."""


def find_compiler() -> list[str] | None:
    """The command in ``CC`` if that is set, else the first of the usual compilers on the PATH."""
    for command in (
        [shlex.split(os.environ["CC"])] if os.environ.get("CC", "").strip() else (["cc"], ["gcc"], ["clang"])
    ):
        if path := shutil.which(command[0]):
            return [path, *command[1:]]
    return None


def cache_folder() -> Path | None:
    """``SYMRISK_CACHE`` or the user's cache folder; None if it cannot be made, or if others could write to it."""
    import platformdirs

    folder = Path(os.environ.get("SYMRISK_CACHE") or platformdirs.user_cache_dir("symrisk")) / "kernels"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        facts = folder.lstat()
    except OSError:
        return None
    private = not hasattr(os, "getuid") or (facts.st_uid == os.getuid() and not facts.st_mode & 0o077)
    return folder if private and stat.S_ISDIR(facts.st_mode) and os.access(folder, os.W_OK) else None


@cache
def _processor() -> str:
    """Code is tuned to this processor, and a home folder may be shared with others."""
    try:
        with open("/proc/cpuinfo") as lines:
            return next((line for line in lines if line.startswith(("flags", "Features"))), platform.node())
    except OSError:
        return platform.node() + platform.machine()


def build_library(source: str, compiler: Sequence[str]) -> ctypes.CDLL:
    """A cached library is loaded only if it matches the checksum in its name, so a damaged one is built again."""
    key = hashlib.sha256("\0".join([source, *compiler, *_FLAGS, _processor()]).encode()).hexdigest()[:32]
    folder = cache_folder()
    try:
        for path in folder.glob(f"{key}-*.so") if folder else ():
            if path.stem.endswith(_checksum(path)):
                return ctypes.CDLL(str(path))
        with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as scratch:
            built = _compile(source, compiler, Path(scratch))
            if folder:  # The rename is atomic, so no other run sees half a file.
                built = built.replace(folder / f"{key}-{_checksum(built)}.so")
            return ctypes.CDLL(str(built))
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BuildError(f"The C code could not be built or loaded: {error}") from error


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def _compile(source: str, compiler: Sequence[str], folder: Path) -> Path:
    (folder / "kernel.c").write_text(source)
    for tuning in _TUNINGS:
        command = [*compiler, *_FLAGS, *tuning, "kernel.c", "-o", "kernel.so", "-lm"]
        run = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_SECONDS, check=False
        )
        if run.returncode == 0:
            return folder / "kernel.so"
    raise BuildError(f"{compiler[0]} failed: {' '.join(run.stderr.split())[:300]}")
