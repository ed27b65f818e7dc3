"""A formula at many values of its symbols, in pieces that an executor can share out."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from symrisk import limits
from symrisk.content.calling import as_doubles, called
from symrisk.content.content import Content
from symrisk.content.roles import VARIABLES, is_array
from symrisk.content.stored import content_from_json, content_to_json
from symrisk.errors import ArgumentError
from symrisk.numeric.estimate import Array
from symrisk.numeric.parallel import mapped, require_executor
from symrisk.symbolic.caches import cached

_MOST_TASKS = 128


def sweep_content(content: Content, values: Mapping[str, Any], executor: Executor | None) -> Any:
    """Points that share their parameters stay in one task, as they share most of their work."""
    require_executor(executor)
    arrays = {name: as_doubles(name, value) for name, value in values.items() if is_array(value)}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ArgumentError(f"The shapes of the arrays do not broadcast: {shapes}.") from None
    limits.require_within(math.prod(shape), limits.POINTS, "the points in an array")
    if not arrays or not math.prod(shape):
        return called(content, values)
    columns = {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}
    pieces, text = _pieces(columns), content_to_json(content, summary=False)
    tasks = ((text, {**values, **{name: column[piece] for name, column in columns.items()}}) for piece in pieces)
    found = np.concatenate(list(mapped(_evaluated, tasks, len(pieces), executor, f"Sweeping {content.name}")))
    return found[np.argsort(np.concatenate(pieces))].reshape(shape)


def _pieces(columns: Mapping[str, Array]) -> list[Array]:
    keys = [column for name, column in columns.items() if name not in VARIABLES] or list(columns.values())
    order = np.lexsort(keys)
    (starts,) = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0).nonzero()
    return np.split(order, 1 + starts[(step := math.ceil((len(starts) + 1) / _MOST_TASKS)) - 1 :: step])


def _evaluated(text: str, values: Mapping[str, Any]) -> Array:
    return called(_content(text), values)


@cached(4)
def _content(text: str) -> Content:
    return content_from_json(text)
