"""The same kernel as plain loops, for executors that have Numba. `wedges.add_supports` is its reference."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import compiled
from wedgespark.graph.packed.triples.arcs import Sides
from wedgespark.graph.packed.triples.wedges import add_supports

Kernel = Callable[[Sides, Array, Array, Array], None]


def fastest_kernel() -> tuple[str, Kernel]:
    if (loops := compiled(_loops)) is None:
        return "numpy", add_supports
    return "numba", lambda sides, lower, outer, upper: loops(*sides, lower, outer, upper)


def _loops(
    uv_start: Array,
    uv_head: Array,
    uw_start: Array,
    uw_head: Array,
    vw_start: Array,
    vw_head: Array,
    u_of: Array,
    v_of: Array,
    w_of: Array,
    lower: Array,
    outer: Array,
    upper: Array,
) -> None:
    """For each v, marks its higher neighbors, and walks down the list of each lower neighbor u."""
    ends = np.zeros(len(v_of) + 1, np.int32)
    for u in range(len(u_of)):
        if u_of[u] >= 0:
            for arc in range(uv_start[u], uv_start[u + 1]):
                ends[uv_head[arc] + 1] += v_of[uv_head[arc]] >= 0
    for v in range(len(v_of)):
        ends[v + 1] += ends[v]
    # For each v in turn: the arcs that lead to it, each with where its u's list starts and ends.
    opening = np.empty((ends[-1], 3), np.uint32)
    for u in range(len(u_of)):
        if u_of[u] >= 0:
            for arc in range(uv_start[u], uv_start[u + 1]):
                v = uv_head[arc]
                if v_of[v] >= 0:
                    opening[ends[v], 0] = arc
                    opening[ends[v], 1] = uw_start[u_of[u]]
                    opening[ends[v], 2] = uw_start[u_of[u] + 1]
                    ends[v] += 1

    # The lowest bit is the mark, and the others count the visits. That takes no branch.
    cells, one, done = np.zeros(len(uw_start), np.uint32), np.uint64(1), 0
    for v in range(len(v_of)):
        first, done = done, ends[v]
        if first == done:
            continue
        lowest = len(cells)
        for arc in range(vw_start[v_of[v]], vw_start[v_of[v] + 1]):
            w = w_of[vw_head[arc]]
            if w >= 0:
                cells[w] = 1
                lowest = min(lowest, w)
        for row in range(first, done):
            at, bottom, closed = np.uint64(opening[row, 2]), np.uint64(opening[row, 1]), 0
            while at > bottom and uw_head[at - one] >= lowest:
                at -= one
                cell = cells[uw_head[at]]
                cells[uw_head[at]] = cell + 2
                closed += cell & 1
                if len(outer):
                    outer[at] += cell & 1
            lower[opening[row, 0]] += closed
        for arc in range(vw_start[v_of[v]], vw_start[v_of[v] + 1]):
            w = w_of[vw_head[arc]]
            if w >= 0:
                upper[arc] += cells[w] >> 1
                cells[w] = 0
