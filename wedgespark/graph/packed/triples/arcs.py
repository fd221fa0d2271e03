"""A block with its edges pointed up the degree order. It is made once, before it is copied. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations
from typing import NamedTuple, TypedDict

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import find, run_bounds, run_flags, slices, stable_order
from wedgespark.graph.interface import Value
from wedgespark.graph.packed.degree_order import RankedBlock
from wedgespark.graph.packed.messages import narrowed
from wedgespark.graph.packed.values import values_of

Cell = tuple[int, int]
"""A block's two stripes."""


class _Optional(TypedDict, total=False):
    name: pa.Array
    """The string ids in degree order, where a table needs them."""
    time: Array
    values: Array
    """A row for each arc, where sums over the triangles are wanted."""
    kept: Array
    """Which of the arcs that were sent it still has, if its task has dropped some."""


class ArcBlock(_Optional):
    """Its vertices are numbered by their `place` in degree order."""

    id: Array
    """Sorted."""
    place: Array
    """The rank of each `id` in degree order."""
    degree: Array
    """The degrees, in rising order."""
    start: Array
    """Where the arcs of each place start, and where the last end."""
    head: Array
    """The places that the arcs point to. They rise within each vertex's arcs."""
    origin: Array
    """Its two stripes and its trial."""


class TripleSides(NamedTuple):
    """The blocks that hold the three sides of the triangles of one order of the stripes."""

    uv_start: Array
    uv_head: Array
    uw_start: Array
    uw_head: Array
    vw_start: Array
    vw_head: Array
    u_of: Array
    """From uv's places to uw's, or -1. The next two lead from uv to vw, and from vw to uw."""
    v_of: Array
    w_of: Array


class ArcValues(NamedTuple):
    """The `values` of the blocks of `TripleSides`, and the sums at their vertices, which a kernel adds to."""

    uv: Array
    uw: Array
    vw: Array
    uv_sums: Array
    """For u and v."""
    vw_sums: Array
    """For w."""
    products: int
    """So many columns add the product of a triangle's values to a corner, and the others its two sides."""


def arc_block(block: RankedBlock, origin: Sequence[int], values: Sequence[Value] = ()) -> ArcBlock:
    """A block may have two vertices for each edge, so each step lets go of its working arrays."""
    ids, firsts, ends = _merged(block["left"], block["right"])
    degree = np.append(block["left_degree"], block["right_degree"])[firsts]
    by_degree, place = stable_order(degree).astype(np.int32), np.empty(len(ids), np.uint32)
    place[by_degree] = np.arange(len(ids), dtype=np.uint32)
    ends, rows = place[ends], len(block["left"])
    words = _pointed(np.repeat(ends[:rows], block["row_lengths"]), ends[rows:][block["column_indices"]])
    optional: _Optional = {}
    if values:
        order = np.argsort(words)
        optional["values"] = np.column_stack([values_of(block, value).take(order) for value in values])
        words = words.take(order)
    elif "time" in block:
        order = np.argsort(words)
        words, optional["time"] = words.take(order), block["time"].take(order)
    else:
        words.sort()
    start, head = _starts(words, len(ids)), words.astype(np.uint32)
    del words
    arcs: ArcBlock = {
        "id": ids,
        "place": place,
        "degree": degree[by_degree],
        "start": start,
        "head": head,
        "origin": np.array(origin),
        **optional,
    }
    if "left_name" in block:
        arcs["name"] = pa.concat_arrays([block["left_name"], block["right_name"]]).take(firsts[by_degree])
    return arcs


def _merged(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """Of two sorted lists, end to end: the distinct ids, where each first stands, and each entry's number."""
    both = np.concatenate([left, right], dtype=np.int64)
    order = np.argsort(both, kind="stable").astype(np.int32)
    both = both[order]
    is_new, numbers = run_flags(both), np.empty(len(both), np.int32)
    numbers[order] = np.cumsum(is_new, dtype=np.int32)
    numbers -= 1
    return narrowed(both[is_new]), order[is_new], numbers


def _pointed(left: Array, right: Array) -> Array:
    """Each arc's tail and head in one word, from the places of each edge's endpoints."""
    return np.asarray(np.minimum(left, right).astype(np.uint64) << np.uint64(32) | np.maximum(left, right))


def _starts(words: Array, vertices: int) -> Array:
    tails, start = (words >> np.uint64(32)).astype(np.uint32), np.zeros(vertices + 1, np.uint32)
    bounds = run_bounds(tails)
    start[1:][tails[bounds[:-1]]] = bounds[1:]
    return np.maximum.accumulate(start, out=start)


def tails_of(start: Array) -> Array:
    """The place that each arc leaves."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.uint32), np.diff(start))


def users_ids(block: ArcBlock) -> pa.Array:
    """The input's ids of the block's vertices, in degree order."""
    return block["name"] if "name" in block else pa.array(ids_by_place(block))


def ids_by_place(block: ArcBlock) -> Array:
    ids = np.empty(len(block["id"]), np.int64)
    ids[block["place"]] = block["id"]
    return ids


def orders(
    triple: Sequence[int], blocks: Mapping[Cell, ArcBlock], part: int, parts: int
) -> Iterator[tuple[list[Cell], TripleSides]]:
    """For each way to put u, v and w in the stripes: the cells of uv, uw and vw, and what a kernel takes.

    Two blocks have vertices in common only in the stripe that they share, which keeps each corner to its own.
    A triple that is cut into `parts` shares out the vertices v.
    """
    same: dict[tuple[Cell, Cell], tuple[Array, Array]] = {}
    for x, y, z in sorted(set(permutations(triple))):
        uv, uw, vw = cells = [(min(pair), max(pair)) for pair in ((x, y), (x, z), (y, z))]
        if all(cell in blocks for cell in cells):
            for one, other in combinations(cells, 2):
                if (one, other) not in same:
                    same[one, other] = _same_vertices(blocks[one], blocks[other])
                    same[other, one] = same[one, other][::-1]
            u_of, v_of, w_of = (
                _leading(blocks[one], blocks[other], *same[one, other], with_arcs=with_arcs)
                for one, other, with_arcs in ((uv, uw, True), (uv, vw, True), (vw, uw, False))
            )
            for each in set(range(parts)) - {part}:
                v_of[each::parts] = -1
            arrays = (array for cell in cells for array in (blocks[cell]["start"], blocks[cell]["head"]))
            yield cells, TripleSides._make([*arrays, u_of, v_of, w_of])
            del u_of, v_of, w_of  # Or they would stay while the next are made.


def common_ids(ours: Array, theirs: Array) -> Iterator[tuple[Array, Array]]:
    """The positions in two sorted lists of the ids that both have, some at a time."""
    if ours.dtype != theirs.dtype:
        ours, theirs = ours.astype(np.int64), theirs.astype(np.int64)
    for some in slices(len(ours)):
        # A search within a short run stays in the processor's cache.
        low, high = np.searchsorted(theirs, ours[some][[0, -1]])
        found, at = find(theirs[low : high + 1], ours[some])
        yield found + some.start, at + low


def _same_vertices(here: ArcBlock, there: ArcBlock) -> tuple[Array, Array]:
    """The places in each block of the vertices that both have."""
    if here is there:
        return here["place"], here["place"]
    places = [
        (here["place"][ours], there["place"][theirs]) for ours, theirs in common_ids(here["id"], there["id"])
    ]
    ours, theirs = map(np.concatenate, zip(*places, strict=True))
    return ours, theirs


def _leading(here: ArcBlock, there: ArcBlock, ours: Array, theirs: Array, *, with_arcs: bool) -> Array:
    """From each of one block's places to the other's, or -1. Perhaps only to those that arcs leave."""
    places = np.full(len(here["id"]), -1, np.int32)
    has_arcs = there["start"][1:] > there["start"][:-1]
    for some in slices(len(ours)):
        found = theirs[some].astype(np.int32)
        places[ours[some]] = np.where(has_arcs.take(found), found, -1) if with_arcs else found
    return places
