"""The same kernel as plain loops, for executors that have Numba. `wedges.add_supports` is its reference."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import compiled
from wedgespark.graph.packed.triples.arcs import ArcValues, TripleSides
from wedgespark.graph.packed.triples.wedges import add_supports

Kernel = Callable[[TripleSides, Array, Array, Array, ArcValues | None], None]


def fastest_kernel() -> tuple[str, Kernel]:
    if (loops := compiled(_loops)) is None:
        return "numpy", add_supports
    return "numba", lambda sides, lower, outer, upper, values: loops(
        *sides, lower, outer, upper, values and (*values,)
    )


def arcs_by_head(
    uv_start: Array, uv_head: Array, uw_start: Array, u_of: Array, v_of: Array, with_tails: bool
) -> tuple[Array, Array]:
    """Where each v's rows end, and the rows: an arc to v, the bounds of its u's list, and perhaps u."""
    ends = np.zeros(len(v_of) + 1, np.int32)
    for u in range(len(u_of)):
        if u_of[u] >= 0:
            for arc in range(uv_start[u], uv_start[u + 1]):
                ends[uv_head[arc] + 1] += v_of[uv_head[arc]] >= 0
    for v in range(len(v_of)):
        ends[v + 1] += ends[v]
    opening = np.empty((ends[-1], 3 + with_tails), np.uint32)
    for u in range(len(u_of)):
        if u_of[u] >= 0:
            for arc in range(uv_start[u], uv_start[u + 1]):
                v = uv_head[arc]
                if v_of[v] >= 0:
                    opening[ends[v], 0] = arc
                    opening[ends[v], 1] = uw_start[u_of[u]]
                    opening[ends[v], 2] = uw_start[u_of[u] + 1]
                    if with_tails:
                        opening[ends[v], 3] = u
                    ends[v] += 1
    return ends, opening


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
    values: tuple[Array, Array, Array, Array, Array, int] | None,
) -> None:
    """For each v, marks its higher neighbors, and walks down the list of each lower neighbor u.

    Without `values`, which are the fields of `ArcValues`, Numba leaves out all that concerns them.
    """
    ends, opening = arcs_by_head(uv_start, uv_head, uw_start, u_of, v_of, values is not None)
    if values is not None:
        of_uv, of_uw, of_vw, uv_sums, vw_sums, products = values
        # For each column and each marked w: the value of vw, and what w has gained.
        at_w, hits = np.zeros((of_uv.shape[1], len(uw_start), 2)), np.empty(len(uw_start), np.uint32)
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
                if values is not None:
                    for column in range(len(at_w)):
                        at_w[column, w, 0] = of_vw[arc, column]
        for row in range(first, done):
            at, bottom, closed = np.uint64(opening[row, 2]), np.uint64(opening[row, 1]), 0
            while at > bottom and uw_head[at - one] >= lowest:
                at -= one
                cell = cells[uw_head[at]]
                cells[uw_head[at]] = cell + 2
                if values is not None:
                    hits[np.uint64(closed)] = at
                closed += cell & 1
                if len(outer):
                    outer[at] += cell & 1
            lower[opening[row, 0]] += closed
            if values is not None:
                for column in range(len(at_w) if closed else 0):
                    uv, at_u, at_v = np.float64(of_uv[opening[row, 0], column]), 0.0, 0.0
                    for hit in range(closed):
                        top = uw_head[hits[hit]]
                        uw, vw = of_uw[hits[hit], column], at_w[column, top, 0]
                        is_product, product = column < products, uv * uw * vw
                        at_u += product if is_product else uv + uw
                        at_v += product if is_product else uv + vw
                        at_w[column, top, 1] += product if is_product else uw + vw
                    uv_sums[opening[row, 3], column] += at_u
                    uv_sums[v, column] += at_v
        for arc in range(vw_start[v_of[v]], vw_start[v_of[v] + 1]):
            w = w_of[vw_head[arc]]
            if w >= 0:
                upper[arc] += cells[w] >> 1
                cells[w] = 0
                if values is not None:
                    for column in range(len(at_w)):
                        vw_sums[vw_head[arc], column] += at_w[column, w, 1]
                        at_w[column, w, 1] = 0
