"""What a block adds to each endpoint's number of neighbors above it in hub order. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import SLICE, run_numbers, slices
from wedgespark.graph.histogram import MUTUAL
from wedgespark.graph.packed.blocks import Block
from wedgespark.graph.packed.hub_order import Heights, Hubs
from wedgespark.graph.packed.messages import Arrays, narrowed


def upward_degrees(block: Block, left_hubs: Hubs, right_hubs: Hubs) -> Iterator[Arrays]:
    left, right = Heights(block["left"], left_hubs), Heights(block["right"], right_hubs).at()
    of_rows, downward, first = np.empty(len(block["left"]), np.int32), [np.empty(0, np.int32)], 0
    for rows in slices(len(of_rows), SLICE // 2):
        lengths = block["row_lengths"][rows]
        ends = np.cumsum(lengths, dtype=np.int64)
        columns = block["column_indices"][first : first + ends[-1]]
        first += len(columns)
        own, other = left.at(rows).take(run_numbers(lengths)), right.take(columns)
        of_rows[rows] = np.diff(np.cumsum(own < other, dtype=np.int32).take(ends - 1), prepend=0)
        downward.append(columns.take(np.flatnonzero(own > other)))
    yield _tally(block["left"], of_rows)
    yield _tally(block["right"], np.bincount(np.concatenate(downward)))


def _tally(ids: Array, counts: Array) -> Arrays:
    some = np.flatnonzero(counts > 0)
    return {"id": ids.take(some), f"degree{MUTUAL}": narrowed(counts.take(some))}
