"""How each vertex's degree and triangles grow over time. Runs in tasks.

An edge is born at its earliest time, and a triangle at the latest of its three edges'.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import compiled
from wedgespark.arrays.sorting import find, number, run_bounds, run_flags, run_numbers, slices, sum_by
from wedgespark.graph.interface import GROWTH, NEVER
from wedgespark.graph.packed.messages import Arrays, joined, narrowed
from wedgespark.graph.packed.strings import distinct_names
from wedgespark.graph.packed.triples.arcs import ArcBlock, Cell, TripleSides, ids_by_place, orders, tails_of
from wedgespark.graph.packed.triples.compiled import arcs_by_head
from wedgespark.graph.packed.triples.counting import Triple
from wedgespark.graph.packed.triples.wedges import checked_wedges

WAITING, DENSE = 1 << 20, 1 << 24
"""So many corners are gathered before they are added up, and each block adds so many counts to the table."""


def edge_births(block: Any) -> Iterator[Arrays]:
    """A self-loop gives its vertex a time, and no degree."""
    ends = block["left"].take(run_numbers(block["row_lengths"])), block["right"].take(block["column_indices"])
    for ids, times, gain in (
        *((each, block["time"], 1) for each in ends),
        (block["loop"], block["loop_time"], 0),
    ):
        dated = np.flatnonzero(times != NEVER)
        yield {
            "id": ids.take(dated),
            "time": narrowed(times.take(dated)),
            "degree": np.full(len(dated), gain, np.uint8),
        }


def triangle_births(triple: Triple, compiles: bool) -> Iterator[Arrays]:
    """A corner's key is its vertex's row and its time. Hubs have most corners, and get a table."""
    blocks: Any = triple.blocks
    times, codes = number(np.concatenate([each["time"] for each in blocks.values()], dtype=np.int64))
    bounds = np.cumsum([len(each["time"]) for each in blocks.values()])
    born = dict(zip(blocks, np.split(codes.astype(np.uint32), bounds), strict=False))
    del codes
    ids, hubs, rows = _rows(blocks, max(1, DENSE // len(times)))
    table, loops = np.zeros(hubs * len(times), np.uint32), compiled(_loops) if compiles else None

    def named(keys: Array, counts: Array) -> Arrays:
        row, birth = np.divmod(keys, len(times))
        dated = np.flatnonzero(times.take(birth) != NEVER)
        found = {"id": ids.take(row), "time": times.take(birth), "triangles": counts}
        return {name: narrowed(each.take(dated)) for name, each in found.items()}

    for (uv, uw, vw), sides in orders(*triple):
        own = born[uv], born[uw], born[vw], rows[uv], rows[vw], len(times), table
        for keys in loops(*sides, *own) if loops else _other_corners(sides, *own):
            yield named(*sum_by(keys, np.ones(len(keys), np.uint8)))
    for some in slices(len(table), 4 * WAITING):
        keys = np.flatnonzero(table[some]) + some.start
        yield named(keys, table.take(keys))


def _rows(blocks: Mapping[Cell, ArcBlock], most: int) -> tuple[Array, int, dict[Cell, Array]]:
    """Each row's id, how many are hubs, and each place's row. The hubs are so many from each block."""
    ids = [narrowed(ids_by_place(each)) for each in blocks.values()]
    hubs = np.unique(np.concatenate([each[-most:] for each in ids]))
    rows, first = {}, len(hubs)
    for cell, own in zip(blocks, ids, strict=True):
        rows[cell] = np.arange(first, first := first + len(own), dtype=np.uint32)
        rows[cell][-most:] = np.searchsorted(hubs, own[-most:])
    return np.concatenate([hubs, *ids]), len(hubs), rows


def _other_corners(
    sides: TripleSides,
    of_uv: Array,
    of_uw: Array,
    of_vw: Array,
    uv_rows: Array,
    vw_rows: Array,
    times: int,
    table: Array,
) -> Iterator[Array]:
    """Counts the hubs' corners in `table`, and gives the keys of the others."""
    tails, waiting, size = tails_of(sides.uv_start), [], 0
    for batch in checked_wedges(sides):
        closed = np.flatnonzero(batch.closing)
        uv, vw = (
            np.repeat(batch.uv, batch.lengths).take(closed),
            batch.vw.take(batch.closing.take(closed) - 1),
        )
        birth = np.maximum(np.maximum(of_uv.take(uv), of_vw.take(vw)), of_uw.take(batch.uw.take(closed)))
        for rows in (uv_rows[tails[uv]], uv_rows[sides.uv_head[uv]], vw_rows[sides.vw_head[vw]]):
            keys = rows.astype(np.int64) * times + birth
            np.add.at(table, keys[keys < len(table)], np.uint32(1))
            waiting.append(keys[keys >= len(table)])
            size += len(waiting[-1])
        if size > WAITING:
            yield np.concatenate(waiting)
            waiting, size = [], 0
    if size:
        yield np.concatenate(waiting)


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
    of_uv: Array,
    of_uw: Array,
    of_vw: Array,
    uv_rows: Array,
    vw_rows: Array,
    times: int,
    table: Array,
) -> Iterator[Array]:
    """`_other_corners` for Numba, in the order of the compiled kernel that counts."""
    ends, opening = arcs_by_head(uv_start, uv_head, uw_start, u_of, v_of, True)
    closing, hits = np.zeros(len(uw_start), np.uint32), np.empty(len(uw_start), np.uint32)
    waiting, size, done, one = np.empty(WAITING + 3 * len(uw_start), np.int64), 0, 0, np.uint64(1)
    for v in range(len(v_of)):
        first, done = done, ends[v]
        if first == done:
            continue
        lowest = len(closing)
        for arc in range(vw_start[v_of[v]], vw_start[v_of[v] + 1]):
            w = w_of[vw_head[arc]]
            if w >= 0:
                closing[w], lowest = arc + 1, min(lowest, w)
        for row in range(first, done):
            at, bottom, closed = np.uint64(opening[row, 2]), np.uint64(opening[row, 1]), 0
            while at > bottom and uw_head[at - one] >= lowest:
                at -= one
                hits[np.uint64(closed)] = at
                closed += closing[uw_head[at]] > 0
            for hit in range(closed):
                vw = np.uint64(closing[uw_head[hits[hit]]]) - one
                birth = max(of_uv[opening[row, 0]], of_uw[hits[hit]], of_vw[vw])
                for corner in (uv_rows[opening[row, 3]], uv_rows[v], vw_rows[vw_head[vw]]):
                    key = corner * times + birth
                    if key < len(table):
                        table[np.uint64(key)] += 1
                    else:
                        waiting[size] = key
                        size += 1
            if size > WAITING:
                yield waiting[:size]
                size = 0
        for arc in range(vw_start[v_of[v]], vw_start[v_of[v] + 1]):
            closing[max(0, w_of[vw_head[arc]])] = 0
    yield waiting[:size]


def growth_of(parts: Sequence[Any]) -> Iterator[Arrays]:
    """The rows of `Enumeration.growth`, from the births and the names that were sent to a shard."""
    births, names = ([part for part in parts if name in part] for name in ("time", "name"))
    times, codes = number(joined(births, "time"))
    ids, places = number(joined(births, "id"))
    places *= len(times)
    places += codes
    del codes
    keys, rows = number(places)
    places, codes = np.divmod(keys, max(len(times), 1))
    bounds, found = run_bounds(places), [times.take(codes), run_flags(places)]
    for name in ("degree", "triangles"):
        own = [{name: np.zeros(len(part["id"]), np.uint8), **part} for part in births]
        gains = np.bincount(rows, joined(own, name), len(keys)).astype(np.int64)
        after = np.cumsum(gains)
        after -= np.repeat((after - gains)[bounds[:-1]], np.diff(bounds))
        found += [after, after - gains]
    if names:
        known = distinct_names(names)
        ids = known["name"].take(find(known["key"], ids)[1])
    if len(keys):
        yield {"id": ids.take(places), **dict(zip(GROWTH, map(narrowed, found), strict=True))}


def growth_rows(parts: Sequence[Any]) -> Iterator[list[Any]]:
    for part in parts:
        for some in slices(len(part["id"]), 1 << 16):
            columns = (part[name][some] for name in ("id", *GROWTH))
            yield [each if isinstance(each, pa.Array) else each.astype(np.int64) for each in columns]
