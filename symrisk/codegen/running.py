"""Runs a kernel over arrays that broadcast, on all cores and without copying more than a block of them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Protocol

import numpy as np

from symrisk.numeric.estimate import Array

BLOCK = 2**16


class Kernel(Protocol):
    backend: str
    grain: int
    """The points that make a thread worth starting."""

    def fill(self, out: Array, inputs: Sequence[Array]) -> bool:
        """Fill a flat array from contiguous inputs of its length or of length 1. Returns whether any result is NaN."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def part_of(array: Array, shape: tuple[int, ...], start: int, stop: int) -> Array:
    """A stretch of the array as if it were broadcast to the shape and flattened, or its only number."""
    if array.size == 1:
        return np.require(array.reshape(1), float, ["C", "A"])
    if _is_ready(array, shape):
        return array.reshape(-1)[start:stop]
    return np.broadcast_to(array, shape).flat[start:stop]


def _is_ready(array: Array, shape: tuple[int, ...]) -> bool:
    return array.size == 1 or (array.shape == shape and array.flags.c_contiguous and array.flags.aligned)


def run(kernel: Kernel, out: Array, arrays: Sequence[Array]) -> bool:
    """Fill the contiguous ``out``. Returns whether any result is NaN."""
    flat, shape = out.reshape(-1), out.shape
    step = out.size if all(_is_ready(array, shape) for array in arrays) else BLOCK

    def fill(start: int, stop: int) -> bool:
        lost = False
        for first, end in pairwise([*range(start, stop, step), stop]):
            lost |= kernel.fill(flat[first:end], [part_of(array, shape, first, end) for array in arrays])
        return lost

    threads = min(cores(), out.size // kernel.grain) if out.size >= 2 * kernel.grain else 1
    if threads == 1:
        return fill(0, out.size)
    own, *others = pairwise(out.size * k // threads for k in range(threads + 1))
    with ThreadPoolExecutor(threads - 1) as pool:
        waiting = [pool.submit(fill, *share) for share in others]
        return any([fill(*own), *(task.result() for task in waiting)])
