"""Runs symrisk and its peers side by side, checks each answer, and prints a Markdown table.

Names on the command line choose workloads. PEERS_PYTHON names the interpreter that has gemact and aggregate.
"""

import platform
import sys

import numpy as np
import sympy as sp
from workloads import WORKLOADS

from symrisk.codegen.running import cores


def processor():
    try:
        with open("/proc/cpuinfo") as lines:
            return next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine())
    except OSError:
        return platform.processor()


def main(names):
    if unknown := set(names) - WORKLOADS.keys():
        sys.exit(f"Unknown: {', '.join(sorted(unknown))}. The workloads are {', '.join(WORKLOADS)}.")
    print("| Workload | symrisk | Compared with | Result | Target | Met |\n|---|---|---|---|---|---|")
    for name in names or WORKLOADS:
        for row in WORKLOADS[name]():
            print(row, flush=True)
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}, SymPy {sp.__version__}"
    print(f"\nMeasured on {processor()} with {cores()} cores; {versions}.")


if __name__ == "__main__":
    main(sys.argv[1:])
