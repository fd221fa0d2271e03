"""The driver's questions, filed under the stripes, blocks and shards that can answer them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups
from wedgespark.graph.interface import Picks, Quotas
from wedgespark.graph.packed.candidates import best, together
from wedgespark.graph.packed.reducing import reduce
from wedgespark.graph.packed.transport import Messages

FEW_SOURCES = 3
"""Up to this many tasks can each send a whole quota of candidates to the driver."""

CANDIDATES_PER_TASK = 2_000_000
"""Up to this many candidates go straight to the driver too."""

SPARE_CANDIDATES = 20
"""About so many pass the filter beyond a small quota."""


def pick(asked: Sequence[Messages], candidates_in: Callable[..., Any], quotas: Quotas, sources: int) -> Picks:
    """`sources` is about how many messages were `asked`."""
    tasks = -(-int(np.sum(quotas.size + SPARE_CANDIDATES)) // CANDIDATES_PER_TASK)
    # One of many sources seldom has more than a quota, so sorting there would drop next to nothing.
    in_source, reducers = (together, tasks * (tasks > 1)) if sources > FEW_SOURCES else (best, 0)
    found = reduce(asked, candidates_in, best, "owner", reducers, in_source)
    return Picks(found["owner"].astype(np.int64), found["id"].astype(np.int64))


def file_under(keys: Array, sort_by: Array | None = None, /, **columns: Array) -> dict[int, dict[str, Array]]:
    """Splits questions by key, numbering them in `owner`. Sorted ids make a task's binary searches cheap."""
    order = np.arange(len(keys)) if sort_by is None else np.argsort(sort_by)
    columns["owner"] = np.arange(len(keys), dtype=np.int32)
    return {
        under: {name: values[order[rows]] for name, values in columns.items()}
        for under, rows in groups(keys[order])
    }
