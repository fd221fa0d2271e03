"""The NumPy kernel: low-hinge wedges in batches, looked up in a dense table of closing arcs."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import run_bounds, run_flags, stable_order
from wedgespark.graph.packed.messages import narrowed
from wedgespark.graph.packed.triples.arcs import ArcValues, TripleSides, tails_of

TABLE_ROWS, TABLE_ARCS = 1 << 10, 1 << 13
"""A dense table holds whole vertices v: at most this many, with about this many closing arcs."""

WEDGES_AT_A_TIME = 1 << 16


class ArcWedges(NamedTuple):
    uv: Array
    """Some arcs, each with a run of wedges."""
    lengths: Array
    offsets: Array
    uw: Array
    """Each wedge's other arc."""
    closing: Array
    """Each wedge's entry of `vw`, counted from 1, or 0 where it is open."""
    vw: Array


def add_supports(
    sides: TripleSides, lower: Array, outer: Array, upper: Array, values: ArcValues | None = None
) -> None:
    """Adds the triangles that stand on each arc as their uv, their uw and their vw. `outer` may be empty."""
    tails = tails_of(sides.uv_start) if values else None
    for batch in checked_wedges(sides):
        is_closed = batch.closing > 0
        lower[batch.uv] += np.add.reduceat(is_closed, batch.offsets, dtype=np.int32)
        closed = np.flatnonzero(is_closed)
        upper[batch.vw] += np.bincount(batch.closing.take(closed), minlength=len(batch.vw) + 1)[1:]
        if len(outer):
            np.add.at(outer, batch.uw.take(closed), np.int32(1))
        if values and tails is not None:
            uv, vw = (
                np.repeat(batch.uv, batch.lengths).take(closed),
                batch.vw.take(batch.closing.take(closed) - 1),
            )
            corners = tails.take(uv), sides.uv_head.take(uv), sides.vw_head.take(vw)
            _add_values(values, (uv, batch.uw.take(closed), vw), corners)


def _add_values(values: ArcValues, arcs: tuple[Array, ...], corners: tuple[Array, ...]) -> None:
    """For some triangles, given their arcs uv, uw and vw, and their corners u, v and w."""
    for column in range(values.uv.shape[1]):
        uv, uw, vw = (own[at, column].astype(float) for own, at in zip(values[:3], arcs, strict=True))
        gains = [uv * uw * vw] * 3 if column < values.products else [uv + uw, uv + vw, uw + vw]
        for sums, corner, gain in zip(
            (values.uv_sums, values.uv_sums, values.vw_sums), corners, gains, strict=True
        ):
            np.add.at(sums[:, column], corner, gain)


def checked_wedges(sides: TripleSides) -> Iterator[ArcWedges]:
    vw, tails, heads = _closing_arcs(sides)
    starts = run_bounds(tails)[:-1]
    table_of = np.zeros(len(sides.vw_start), np.int32)
    table_of[tails[starts]] = starts // TABLE_ARCS + np.arange(len(starts)) // TABLE_ROWS
    table_of = narrowed(table_of)
    uv, v, first, lengths = _opening_arcs(sides, tails[starts], heads[starts], table_of)
    if not len(uv):
        return
    w, closing_tables, opening_tables = sides.uw_head.view(np.int32), table_of.take(tails), table_of.take(v)
    row_of, column_of = (np.zeros(len(start) - 1, np.int32) for start in (sides.vw_start, sides.uw_start))
    table = np.empty(0, np.min_scalar_type(np.diff(run_bounds(closing_tables)).max()))
    for start, stop in pairwise(run_bounds(opening_tables)):
        number = opening_tables[start]
        part = slice(*(np.searchsorted(closing_tables, number, side) for side in ("left", "right")))
        rows, columns = tails[part], heads[part]
        distinct = np.sort(columns)
        distinct = distinct[run_flags(distinct)]
        # Column 0 stays empty: it catches every vertex that these arcs do not name.
        row_of[rows] = (np.cumsum(run_flags(rows)) - 1) * (len(distinct) + 1)
        column_of[distinct] = np.arange(1, len(distinct) + 1)
        cells, size = row_of.take(rows) + column_of.take(columns), row_of[rows[-1]] + len(distinct) + 1
        if size > len(table):
            table = np.zeros(size, table.dtype)
        table[cells] = np.arange(1, len(cells) + 1)
        for some in _batches(lengths, start, stop):
            offsets = np.cumsum(lengths[some]) - lengths[some]
            uw = np.repeat(first[some] - offsets, lengths[some])
            uw += np.arange(len(uw))
            asked = np.repeat(row_of.take(v[some]), lengths[some])
            asked += column_of.take(w.take(uw))
            yield ArcWedges(uv[some], lengths[some], offsets, uw, table.take(asked), vw[part])
        table[cells] = column_of[distinct] = 0


def _closing_arcs(sides: TripleSides) -> tuple[Array, Array, Array]:
    """The arcs of vw that can close a wedge, their tails, and their heads as uw numbers them."""
    is_wanted = np.zeros(len(sides.vw_start), bool)
    is_wanted[sides.v_of] = True
    tails, heads = tails_of(sides.vw_start), sides.w_of[sides.vw_head]
    arcs = np.flatnonzero(is_wanted[tails] & (heads >= 0))
    return arcs, tails[arcs].astype(np.int32), heads[arcs]


def _opening_arcs(
    sides: TripleSides, rows: Array, lowest_heads: Array, table_of: Array
) -> tuple[Array, Array, Array, Array]:
    """The arcs of uv, their v, and the run of u's arcs from v's lowest neighbor up.

    They come table by table, and within one by rising u, so that the runs are read in the order they lie in.
    """
    lowest = np.full(len(sides.vw_start), -1, np.int32)
    lowest[rows] = lowest_heads
    runs, can_close = np.diff(sides.uv_start), (lowest >= 0)[sides.v_of]
    arcs = np.flatnonzero(np.repeat(sides.u_of >= 0, runs) & can_close.take(sides.uv_head))
    u, v = np.repeat(sides.u_of, runs).take(arcs), sides.v_of.take(sides.uv_head.take(arcs))
    words = tails_of(sides.uw_start).astype(np.int64) << 32 | sides.uw_head
    first = np.searchsorted(words, u.astype(np.int64) << 32 | lowest.take(v))
    lengths = sides.uw_start[1:].take(u) - first
    order = np.flatnonzero(lengths)
    order = order.take(stable_order(table_of.take(v.take(order))))
    return arcs.take(order), v.take(order), first.take(order), lengths.take(order)


def _batches(lengths: Array, start: int, stop: int) -> Iterator[slice]:
    batch = np.cumsum(lengths[start:stop]) // WEDGES_AT_A_TIME
    bounds = [*(start + np.flatnonzero(run_flags(batch))), stop]
    return (slice(*pair) for pair in pairwise(bounds))
