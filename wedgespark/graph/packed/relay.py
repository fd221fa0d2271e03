"""A shuffle in two steps, where a message to each block or shard would be tiny. Runs in tasks.

A sender splits its rows among about the square root of the targets. A second task gathers those of one
group into whole chunks again, and splits these among the group's own targets.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa
from pyspark import TaskContext

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import scatter
from wedgespark.graph.packed.grid import BLOCK_ROWS, Relay
from wedgespark.graph.packed.messages import Arrays, Message, split

MOST_BYTES = 64 << 20


def send(relay: Relay, kind: int, groups: Array, arrays: Arrays) -> Iterator[Message]:
    """A sender's partition picks among a group's tasks, so one that is run again keeps its routes."""
    lanes, task = len(relay.routes) // relay.groups, TaskContext.get()
    lane = task.partitionId() % lanes if task else 0
    groups = groups.astype(np.min_scalar_type(relay.groups))
    has_names = any(isinstance(each, pa.Array) for each in arrays.values())
    for group, part in (split if has_names else scatter)(groups, arrays) if len(groups) else ():
        yield Message(int(relay.routes[group * lanes + lane]), -1 - kind, part)


def forward(
    messages: Iterable[Message], then: Callable[[int, Arrays], Iterable[Message]]
) -> Iterator[Message]:
    """Calls `then` with a kind and its rows, a chunk at a time. Other messages are on their way already."""
    waiting: dict[tuple[int, tuple[str, ...]], list[Arrays]] = {}
    rows = size = 0

    def flush() -> Iterator[Message]:
        while waiting:
            (kind, names), parts = waiting.popitem()
            whole = {name: _concatenated([part[name] for part in parts]) for name in names}
            parts.clear()
            yield from then(kind, whole)

    for message in messages:
        if message.address >= 0:
            yield message
            continue
        waiting.setdefault((-1 - message.address, tuple(message.arrays)), []).append(message.arrays)
        rows += max(map(len, message.arrays.values()))
        size += sum(each.nbytes for each in message.arrays.values())
        if rows >= BLOCK_ROWS or size >= MOST_BYTES:
            yield from flush()
            rows = size = 0
    yield from flush()


def _concatenated(parts: list[Array]) -> Array:
    whole: Array = (pa.concat_arrays if isinstance(parts[0], pa.Array) else np.concatenate)(parts)
    return whole
