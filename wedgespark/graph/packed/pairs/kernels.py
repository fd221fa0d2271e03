"""Walks one list of neighbors, and looks each up in another. Runs in tasks."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import compiled
from wedgespark.arrays.sorting import run_bounds, run_flags, run_numbers
from wedgespark.graph.interface import NEVER

TABLE_ROWS, TABLE_ARCS, STEPS_AT_A_TIME = 1 << 8, 1 << 13, 1 << 16


class Walks(NamedTuple):
    """For each pair, in the order of `row`: the longer list, and the stretch of the shorter one."""

    start: Array
    head: Array
    time: Array
    """The longer lists, in CSR form."""

    row: Array
    walked: Array
    first: Array
    length: Array
    before: Array
    """An entry of the longer list counts if its time is earlier."""

    values: Array
    """A row for each neighbor, to be added up over the common ones. It may have no columns."""


PairKernel = Callable[[Walks, Array, Array], None]


def fastest_kernel() -> tuple[str, PairKernel]:
    if (loops := compiled(_loops)) is None:
        return "numpy", add_common
    return "numba", lambda walks, counts, sums: loops(*walks, counts, sums)


def add_common(walks: Walks, counts: Array, sums: Array) -> None:
    """Fills in each pair's common neighbors, and the sums of their values. No `length` may be zero."""
    bounds = run_bounds(walks.row)
    rows = walks.row[bounds[:-1]]
    sizes = walks.start[rows + 1] - walks.start[rows]
    # A dense table holds several short lists, or one long one.
    is_long = sizes > TABLE_ARCS
    tables = (
        np.cumsum(sizes) // TABLE_ARCS + np.arange(len(rows)) // TABLE_ROWS + np.cumsum(np.roll(is_long, 1))
    )
    column_of, table = np.zeros(len(walks.values), np.int64), np.empty(0, np.int32)
    for low, high in pairwise(run_bounds(tables)):
        arcs = _stretches(walks.start[rows[low:high]], sizes[low:high])
        heads, width, times = walks.head[arcs], len(arcs) + 1, np.append(NEVER, walks.time[arcs])
        column_of[heads] = np.arange(1, width)
        if (high - low) * width > len(table):
            table = np.zeros((high - low) * width, np.int32)
        cells = run_numbers(sizes[low:high]) * np.int64(width) + column_of[heads]
        table[cells] = np.arange(1, width)
        own = np.arange(bounds[low], bounds[high])
        offsets = (np.cumsum(run_flags(walks.row[own])) - 1) * width
        for start, stop in pairwise(run_bounds(np.cumsum(walks.length[own]) // STEPS_AT_A_TIME)):
            some = own[start:stop]
            lengths = walks.length[some]
            steps = walks.walked.take(_stretches(walks.first[some], lengths))
            found = table.take(np.repeat(offsets[start:stop], lengths) + column_of.take(steps))
            hits = np.flatnonzero(found)
            pairs = np.repeat(np.arange(len(some), dtype=np.int32), lengths).take(hits)
            in_time = times.take(found.take(hits)) < walks.before[some].take(pairs)
            hits, pairs = hits[in_time], pairs[in_time]
            counts[some] = np.bincount(pairs, minlength=len(some))
            for at, values in enumerate(walks.values.T):
                sums[some, at] = np.bincount(pairs, values[steps.take(hits)], len(some))
        table[cells] = column_of[heads] = 0


def _stretches(firsts: Array, lengths: Array) -> Array:
    return np.asarray(np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum()))


def _loops(
    start: Array,
    head: Array,
    time: Array,
    row: Array,
    walked: Array,
    first: Array,
    length: Array,
    before: Array,
    values: Array,
    counts: Array,
    sums: Array,
) -> None:
    """`add_common` for Numba. Each long list is marked once, for all its pairs."""
    marks, hits = np.full(len(values), NEVER), np.empty(length.max() + 1, np.uint32)
    for pair in range(len(row)):
        if pair == 0 or row[pair] != row[pair - 1]:
            if pair:
                marks[head[start[row[pair - 1]] : start[row[pair - 1] + 1]]] = NEVER
            for arc in range(start[row[pair]], start[row[pair] + 1]):
                marks[head[arc]] = time[arc]
        found, limit = 0, before[pair]
        for neighbor in walked[first[pair] : first[pair] + length[pair]]:
            hits[np.uint64(found)] = neighbor
            found += marks[neighbor] < limit
        counts[pair] = found
        for at in range(values.shape[1]):
            total = 0.0
            for neighbor in hits[:found]:
                total += values[neighbor, at]
            sums[pair, at] = total
