"""Many calls of one function, on any executor, in order and with a progress bar."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, closing
from itertools import chain
from typing import Any, TypeVar

from symrisk.errors import ArgumentError

T = TypeVar("T")

_IN_FLIGHT = 256
"""The most tasks that wait on an executor at once, which bounds the memory that they take."""
PROGRESS_DELAY = 1.0
"""The seconds after which a progress bar appears."""


def require_executor(executor: Any) -> None:
    if executor is not None and not isinstance(executor, Executor):
        hint = " Pass client.get_executor()." if hasattr(executor, "get_executor") else ""
        kind = f"the class {executor.__name__} itself" if isinstance(executor, type) else type(executor).__name__
        raise ArgumentError(f"executor must be a concurrent.futures.Executor, not {kind}.{hint}")


def mapped(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], count: int, executor: Executor | None, title: str
) -> Iterator[T]:
    """The results of the ``count`` tasks in their order, whatever the order in which they finish."""
    results = (function(*task) for task in tasks) if executor is None else _submitted(function, tasks, executor)
    start, advance = time.monotonic(), None
    with ExitStack() as stack:
        stack.enter_context(closing(results))  # type: ignore[type-var]
        for done, result in enumerate(results, 1):
            if advance is None and done < count and time.monotonic() - start >= PROGRESS_DELAY and _on_terminal():
                advance = _progress_bar(stack, title, count)
            if advance is not None:
                advance(done)
            yield result


def _submitted(function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], executor: Executor) -> Iterator[T]:
    waiting: deque[Future[T]] = deque()
    try:
        for task in chain(tasks, [None]):
            if task is not None:
                waiting.append(executor.submit(function, *task))
            while len(waiting) > (0 if task is None else _IN_FLIGHT):
                yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _progress_bar(stack: ExitStack, title: str, count: int) -> Callable[[int], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
    task = stack.enter_context(bar).add_task(title, total=count)
    return lambda done: bar.update(task, completed=done, refresh=True)
