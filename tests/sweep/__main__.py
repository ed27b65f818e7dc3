"""Run the sweep, print the cells that are wrong, and write the table of coverage."""

import argparse
import gc
import importlib
import json
import multiprocessing
import pkgutil
import random
import re
import resource
import sys
from collections import Counter, defaultdict
from dataclasses import asdict
from multiprocessing.connection import wait
from pathlib import Path

import symrisk as sr
from tests.sweep.cells import all_cells
from tests.sweep.coverage import coverage_page
from tests.sweep.judge import SECONDS, Outcome, judge


def in_child(cell, seconds, pipe):
    resource.setrlimit(resource.RLIMIT_CPU, (4 * SECONDS, 4 * SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (2**33, 2**33))
    pipe.send(judge(cell, seconds))


def judged(cells, workers, seconds):
    """Each cell runs in a process of its own, so that nothing is cached and a stuck one can be ended."""
    context, waiting, running = multiprocessing.get_context("fork"), list(cells), {}
    while waiting or running:
        while waiting and len(running) < workers:
            ours, theirs = context.Pipe(duplex=False)
            process = context.Process(target=in_child, args=(cell := waiting.pop(), seconds, theirs))
            process.start()
            theirs.close()
            running[ours] = cell, process
        for pipe in wait(list(running)):
            cell, process = running.pop(pipe)
            try:
                yield cell, pipe.recv()
            except EOFError:
                yield cell, Outcome("wrong", "the process hung or died")
            process.join()


def chosen_cells(seed, match, count):
    """Up to ``count`` cells for each model and quantity."""
    groups = defaultdict(list)
    for cell in all_cells(seed):
        if re.search(match, f"{cell.model}/{cell.law}/{cell.quantity}"):
            groups[cell.model, cell.quantity].append(cell)
    generator = random.Random(seed)
    cells = [cell for group in groups.values() for cell in generator.sample(group, min(count, len(group)))]
    return generator.sample(cells, len(cells))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.sweep", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--laws", type=int, default=1, help="laws to draw for each model and quantity; 26 is all")
    parser.add_argument("--match", default="", help="a pattern for model/law/quantity")
    parser.add_argument("--workers", type=int, default=multiprocessing.cpu_count())
    parser.add_argument("--seconds", type=int, default=SECONDS, help="seconds after which a cell counts as a hang")
    parser.add_argument("--log", type=Path, help="write every outcome here, as JSON lines")
    parser.add_argument("--write", type=Path, help="write the page on coverage here")
    options = parser.parse_args()
    float(sr.parse("CramerLundberg(claims=Gamma(shape=1.5, rate=1), intensity=1, premium=2).ruin_probability(1)"))
    modules = [module.name for module in pkgutil.walk_packages(sr.__path__, "symrisk.")]
    for name in [*modules, "scipy.integrate", "scipy.linalg", "scipy.signal", "scipy.stats", "sympy.tensor.tensor"]:
        importlib.import_module(name)  # Once here, instead of in every child.
    gc.freeze()
    results = []
    for cell, outcome in judged(
        chosen_cells(options.seed, options.match, options.laws), options.workers, options.seconds
    ):
        results.append((cell, outcome))
        if outcome.status == "wrong":
            print(f"WRONG {re.sub(r'data=.*?]', 'data=DATA', cell.text())}\n    {outcome.detail}", flush=True)
        if options.log:
            with options.log.open("a") as log:
                print(json.dumps({**asdict(cell), **asdict(outcome), "text": cell.text()}), file=log)
    counts = Counter(outcome.status for _, outcome in results if outcome.status != "absent")
    print(
        f"{counts.total()} cells: "
        + ", ".join(f"{counts[status]} {status}" for status in ("right", "consistent", "refused", "wrong"))
    )
    if options.write:
        options.write.write_text(coverage_page(results, options.seed, options.laws))
    sys.exit(bool(counts["wrong"]))


if __name__ == "__main__":
    main()
