"""Runs a kernel over arrays that broadcast, on all cores and without copying more than a block of them."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Protocol

import numpy as np

from symrisk.numeric.estimate import Array

BLOCK = 2**16
_SLICE_SECONDS = 0.1
"""Compiled code cannot be interrupted, so it is called on slices that take no longer than about this."""
_GROWTH, _MOST_GROWTH = 8, 512
"""How many times longer a slice may be than the one before it, and than the first."""


class Kernel(Protocol):
    backend: str
    grain: int
    """The points that make a thread worth starting."""
    least_slice: int
    """The points that make a call of ``fill`` worth its overhead."""

    def fill(self, out: Array, inputs: Sequence[Array]) -> bool:
        """Fill a flat array from contiguous inputs of its length or of length 1.

        Returns whether any result is lost: NaN, or for a probability also outside [0, 1].
        """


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
    """Fill the contiguous ``out``. Returns whether any result is lost."""
    flat, shape = out.reshape(-1), out.shape
    longest = _MOST_GROWTH * kernel.least_slice if all(_is_ready(array, shape) for array in arrays) else BLOCK
    shortest = min(kernel.least_slice, longest)

    def fill(start: int, stop: int) -> bool:
        return kernel.fill(flat[start:stop], [part_of(array, shape, start, stop) for array in arrays])

    threads = min(cores(), out.size // kernel.grain) if out.size >= 2 * kernel.grain else 1
    if threads == 1 and out.size <= shortest:
        return fill(0, out.size)
    abandoned = threading.Event()

    def fill_in_slices(start: int, stop: int) -> bool:
        lost, length = False, shortest
        while start < stop and not abandoned.is_set():
            began, end = time.perf_counter(), min(start + length, stop)
            lost |= fill(start, end)
            start, seconds = end, time.perf_counter() - began
            if seconds * _GROWTH < _SLICE_SECONDS:
                length = min(length * _GROWTH, longest)
            elif seconds > _SLICE_SECONDS:
                length = max(length // _GROWTH, shortest)
        return lost

    if threads == 1:
        return fill_in_slices(0, out.size)
    own, *others = pairwise(out.size * k // threads for k in range(threads + 1))
    pool = ThreadPoolExecutor(threads - 1)  # It serves this call alone, so that a fork finds no pool without threads.
    try:
        waiting = [pool.submit(fill_in_slices, *share) for share in others]
        return any([fill_in_slices(*own), *(task.result() for task in waiting)])
    finally:
        abandoned.set()  # After Ctrl-C, the other threads end with the slice that they are in.
        pool.shutdown(wait=False)
