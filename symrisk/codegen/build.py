"""Builds C with the system compiler, in a cache that is private to the user and safe under concurrent runs."""

from __future__ import annotations

import ctypes
import hashlib
import math
import os
import platform
import stat
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from symrisk.codegen.compiler import SETTINGS, BuildError, compile_library
from symrisk.codegen.helpers import runtime_text

_ENVIRONMENT_BYTES = 1024
"""More than C's fenv_t takes on any system."""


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
    """A library is used only if it passes the probe, which needs math.h from the source.

    A cached one must also match the checksum in its name. One that fails either test is built again.
    """
    source += runtime_text("probe.c")
    key = hashlib.sha256("\0".join([source, *compiler, SETTINGS, _processor()]).encode()).hexdigest()[:32]
    folder = cache_folder()
    try:
        for path in folder.glob(f"{key}-*.so") if folder else ():
            if path.stem.endswith(_checksum(path)) and (library := _probed(path)):
                return library
        with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as scratch:
            built = compile_library(source, compiler, Path(scratch))
            if folder:  # The rename is atomic, so no other run sees half a file.
                built = built.replace(folder / f"{key}-{_checksum(built)}.so")
            if library := _probed(built):
                return library
    except (OSError, AttributeError, subprocess.TimeoutExpired) as error:  # ctypes lacks a function that is hidden.
        raise BuildError(f"The C code could not be built or loaded: {error}.") from error
    raise BuildError(
        f"{' '.join(compiler)} builds code that does not follow IEEE arithmetic, even with fast math turned off. "
        "Name a plain gcc or clang in CC."
    )


def _probed(path: Path) -> ctypes.CDLL | None:
    """The library if its arithmetic is sound. Otherwise it is removed."""
    library = _loaded(path)
    if library.symrisk_probe(*map(ctypes.c_double, (3, math.nan, math.inf))):
        return library
    with suppress(OSError):
        path.unlink()
    return None


def _loaded(path: Path) -> ctypes.CDLL:
    """A library that was linked with fast math turns on flush-to-zero as it loads. That is undone here."""
    runtime = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
    environment = ctypes.create_string_buffer(_ENVIRONMENT_BYTES)
    runtime.fegetenv(environment)
    try:
        return ctypes.CDLL(str(path))
    finally:
        runtime.fesetenv(environment)


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
