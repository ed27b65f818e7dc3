"""Runs exported source in its own language."""

import csv
import os
import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest

TOOLS = {"c": "gcc", "fortran": "gfortran", "r": "Rscript", "javascript": "node", "excel": "soffice"}


def need(language):
    if language in TOOLS and not shutil.which(TOOLS[language]):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{TOOLS[language]} is not installed")


def output(command, folder, text=""):
    run = subprocess.run(command, cwd=folder, input=text, capture_output=True, text=True, timeout=300, check=False)
    assert (run.returncode, run.stderr) == (0, ""), run.stderr[:3000]
    return run.stdout


def numbers(jobs):
    return "\n".join(" ".join(map(repr, map(float, row))) for _, rows in jobs.values() for row in rows) + "\n"


def in_python(jobs, folder):
    found = []
    for name, (source, rows) in jobs.items():
        (folder / f"{name}.py").write_text(source)
        found += list(np.atleast_1d(runpy.run_path(str(folder / f"{name}.py"))[name](*rows.T)))
    return found


def in_c(jobs, folder):
    lines = ["#include <stdio.h>", "int main(void) { double x[20];"]
    for name, (source, rows) in jobs.items():
        (folder / f"{name}.c").write_text(source)
        count, width = rows.shape
        lines += [
            f"double {name}({', '.join(['double'] * width) or 'void'});",
            f"for (int i = 0; i < {count}; i++) {{",
            f'for (int k = 0; k < {width}; k++) if (!scanf("%lf", x + k)) return 1;',
            f'printf("%.17g\\n", {name}({", ".join(f"x[{k}]" for k in range(width))})); }}',
        ]
    (folder / "main.c").write_text("\n".join([*lines, "}\n"]))
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    output(["gcc", *flags, "main.c", *(f"{name}.c" for name in jobs), "-lm"], folder)
    return output(["./a.out"], folder, numbers(jobs)).split()


def in_fortran(jobs, folder):
    lines = [*(source for source, _ in jobs.values()), "program main", *(f"use {name}_module" for name in jobs)]
    lines += ["double precision :: x(20, 2000)"]
    for name, (_, rows) in jobs.items():
        count, width = rows.shape
        lines += [f"read *, x(1:{width}, 1:{count})"]
        lines += [f"print '(es26.17e3)', {name}({', '.join(f'x({k + 1}, :{count})' for k in range(width))})"]
    (folder / "main.f90").write_text("\n".join([*lines, "end program\n"]))
    output(["gfortran", "-std=f2008", "-Werror", "-fcheck=bounds", "main.f90"], folder)
    return output(["./a.out"], folder, numbers(jobs)).split()


def in_r(jobs, folder):
    lines = ["options(warn = 2)"]
    for name, (source, rows) in jobs.items():
        columns = (
            f"c({', '.join(float(v).hex().replace('nan', 'NaN').replace('inf', 'Inf') for v in c)})" for c in rows.T
        )
        lines += [source, f'cat(sprintf("%.17g", {name}({", ".join(columns)})), "\\n")']
    (folder / "main.R").write_text("\n".join(lines))
    return output(["Rscript", "--vanilla", "--default-packages=base", "main.R"], folder).split()


def in_javascript(jobs, folder):
    lines = ["const nan = NaN, inf = Infinity;"]
    for name, (source, rows) in jobs.items():
        (folder / f"{name}.js").write_text('"use strict";\n' + source)
        lines += [f'for (const row of {rows.tolist()}) console.log(require("./{name}.js").{name}(...row));']
    (folder / "main.js").write_text("\n".join(lines))
    return output(["node", "main.js"], folder).split()


def recalculated(paths, folder):
    """The first sheet of each workbook, as LibreOffice computes it."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "csv", *map(str, paths)]
    subprocess.run(command, cwd=folder, capture_output=True, timeout=300, check=True)
    return [list(csv.reader((folder / f"{path.stem}.csv").read_text().splitlines())) for path in paths]


def steps_of(formula):
    """LibreOffice before 24.8 has no LET, so the names and values of one are taken apart, to go in cells."""
    if not formula.startswith("=IFERROR(LET("):
        return [], formula[1:]
    parts, depth = [""], 0
    for letter in formula.removeprefix("=IFERROR(LET(").removesuffix("),NA())"):
        depth += (letter in "({") - (letter in ")}")
        parts[-1:] = [parts[-1], ""] if letter == "," and not depth else [parts[-1] + letter]
    return list(zip(parts[:-1:2], parts[1::2], strict=True)), f"IFERROR({parts[-1]},NA())"


def in_excel(jobs, folder):
    """Each job has the names of its inputs too. A row of the sheet holds the result, the inputs and the steps."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    sheet = Workbook().active
    for (source, names), rows in jobs.values():
        steps, last = steps_of(source)
        columns = {name: get_column_letter(k + 2) for k, name in enumerate([*names, *dict(steps)])}
        for row in rows:

            def placed(text, columns=columns, line=sheet._current_row + 1):
                text = re.sub(r"\bGAMMA\(", "_xlfn.GAMMA(", text)
                return re.sub(r"\b\w+\b", lambda m: f"{columns[m[0]]}{line}" if m[0] in columns else m[0], text)

            inputs = ["=NA()" if np.isnan(value) else f"={float(value)!r}" for value in row]
            result = f'=TEXT({placed(last)},"0.00000000000000E+000")'
            sheet.append([result, *inputs, *(f"={placed(text)}" for _, text in steps)])
    sheet.parent.save(folder / "cells.xlsx")
    return [row[0].replace("#N/A", "nan") for row in recalculated([folder / "cells.xlsx"], folder)[0]]


RUNNERS = {
    "python": in_python,
    "c": in_c,
    "fortran": in_fortran,
    "r": in_r,
    "javascript": in_javascript,
    "excel": in_excel,
}


@pytest.fixture(scope="session")
def run_exported(tmp_path_factory):
    """Takes a language and ``{name: (source, rows of arguments)}``, and gives the values by name, from one process."""

    def run(language, jobs):
        need(language)
        jobs = {name: (source, np.array(rows, float)) for name, (source, rows) in jobs.items()}
        found = np.array(RUNNERS[language](jobs, tmp_path_factory.mktemp(language)), float)
        ends = np.cumsum([len(rows) for _, rows in jobs.values()])
        assert len(found) == ends[-1]
        return dict(zip(jobs, np.split(found, ends[:-1]), strict=True))

    return run


@pytest.fixture
def recalculate(tmp_path):
    need("excel")
    return lambda *paths: recalculated(paths, tmp_path)


@pytest.fixture(params=["c", "numpy"])
def backend(request):
    need(request.param)
    return request.param


@pytest.fixture
def gcc():
    need("c")
