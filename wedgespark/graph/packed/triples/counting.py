"""What one task makes of its triple: counts by degree, vertex and arc, or the list. Runs in tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import run_bounds, slices
from wedgespark.graph.packed.messages import Arrays, narrowed
from wedgespark.graph.packed.triples.arcs import ArcBlock, ArcValues, Cell, orders, tails_of, users_ids
from wedgespark.graph.packed.triples.compiled import Kernel
from wedgespark.graph.packed.triples.wedges import checked_wedges


class Triple(NamedTuple):
    stripes: Sequence[int]
    blocks: Mapping[Cell, ArcBlock]
    part: int = 0
    parts: int = 1


class Supports(NamedTuple):
    """For each arc of a block, the task's triangles that have it as uv, as uw, and as vw."""

    lower: Array
    outer: Array
    upper: Array


def count_supports(
    triple: Triple, kernel: Kernel, *, with_outer: bool, products: int = 0
) -> tuple[dict[Cell, Supports], dict[Cell, Array]]:
    """Also the sums at each block's vertices, if those have `values`. `products` is as in `ArcValues`."""
    found = {
        cell: Supports(*(np.zeros(len(block["head"]) * wanted, np.int32) for wanted in (1, with_outer, 1)))
        for cell, block in triple.blocks.items()
    }
    values = {cell: block["values"] for cell, block in triple.blocks.items() if "values" in block}
    sums = {cell: np.zeros((len(triple.blocks[cell]["id"]), own.shape[1])) for cell, own in values.items()}
    for (uv, uw, vw), sides in orders(*triple):
        own = ArcValues(values[uv], values[uw], values[vw], sums[uv], sums[vw], products) if values else None
        kernel(sides, found[uv].lower, found[uw].outer, found[vw].upper, own)
        del sides  # Or it would stay while the next are made.
    return found, sums


class BlockCorners(NamedTuple):
    """The vertices of a block that are corners of the task's triangles."""

    place: Array
    triangles: Array
    firsts: Array
    """The triangles in which it is the lowest corner of its degree bin."""


def count_corners(block: ArcBlock, supports: Supports, bin_starts: Array) -> BlockCorners:
    start, below = block["start"], supports.lower + supports.upper
    arcs = np.flatnonzero(below)
    heads, below = block["head"][arcs], below[arcs]
    is_corner = np.zeros(len(block["id"]), bool)
    is_corner[heads] = True
    before = np.append(0, np.cumsum(supports.lower, dtype=np.int64))
    for some in slices(len(is_corner)):
        is_corner[some] |= before[start[1:][some]] > before[start[:-1][some]]
    places, number_of = np.flatnonzero(is_corner), np.cumsum(is_corner, dtype=np.int32)
    numbers = number_of[heads] - 1
    triangles = before[start[places + 1]] - before[start[places]] + _sums(numbers, below, len(places))
    # Bins follow the degree order, so a corner is its bin's first unless the one below it is in that bin.
    bin_ends = np.append(_bin_places(block["degree"], bin_starts), len(is_corner))
    lengths = np.diff(np.searchsorted(arcs, start[bin_ends]), prepend=0)
    shared = np.flatnonzero(heads < np.repeat(bin_ends.astype(np.uint32), lengths))
    return BlockCorners(places, triangles, triangles - _sums(numbers[shared], below[shared], len(places)))


def compiled_corners(
    triple: Triple, loops: Callable[..., None], bin_starts: Array
) -> dict[Cell, BlockCorners]:
    """`count_supports` and `count_corners` in one, by `vertex_kernel.add_corners`."""
    bins, counts = {}, {}
    for cell, block in triple.blocks.items():
        sizes = np.diff(_bin_places(block["degree"], bin_starts), prepend=0, append=len(block["id"]))
        bins[cell] = np.repeat(np.arange(len(sizes), dtype=np.uint16), sizes)
        counts[cell] = np.zeros((len(block["id"]), 2), np.int32)
    for (uv, _, vw), sides in orders(*triple):
        loops(*sides, bins[uv], bins[vw], counts[uv], counts[vw])
        del sides
    found = {}
    for cell, own in counts.items():
        triangles, near = own[places := np.flatnonzero(own[:, 0])].T.astype(np.int64)
        found[cell] = BlockCorners(places, triangles, triangles - near)
    return found


def _bin_places(degree: Array, bin_starts: Array) -> Array:
    """Where each bin starts. A search among all the degrees would first widen them to 64 bits."""
    bounds = run_bounds(degree)
    return np.asarray(bounds[np.searchsorted(degree[bounds[:-1]], bin_starts)])


def _sums(places: Array, counts: Array, length: int) -> Array:
    """One task's counts stay far below 2⁵³, so floats hold them."""
    return np.bincount(places, counts, length).astype(np.int64)


def by_degree(block: ArcBlock, corners: BlockCorners) -> Array:
    """Rows of a degree and the two sums."""
    degree = block["degree"][corners.place].astype(np.int64)
    starts = run_bounds(degree)[:-1]
    return np.column_stack([degree[starts], *(np.add.reduceat(each, starts) for each in corners[1:])])


def by_vertex(block: ArcBlock, corners: BlockCorners, sums: Array | None = None) -> Arrays:
    counts = narrowed(corners.triangles)
    by_place = np.zeros(len(block["id"]), counts.dtype)
    by_place[corners.place] = counts
    in_id_order = by_place[block["place"]]
    some = np.flatnonzero(in_id_order)
    more = {} if sums is None else {"triangle_sums": sums.take(block["place"][some], axis=0)}
    return {"id": block["id"][some], "triangles": in_id_order[some], **more}


def triangle_rows(triple: Triple) -> Iterator[list[pa.Array]]:
    """The three corners' ids, a batch of wedges at a time."""
    ids = {cell: users_ids(block) for cell, block in triple.blocks.items()}
    for (uv, uw, _), sides in orders(*triple):
        tails = tails_of(sides.uv_start)
        for batch in checked_wedges(sides):
            is_closed = batch.closing > 0
            if len(arcs := np.repeat(batch.uv, batch.lengths)[is_closed]):
                highest = ids[uw].take(sides.uw_head[batch.uw[is_closed]])
                yield [ids[uv].take(tails[arcs]), ids[uv].take(sides.uv_head[arcs]), highest]
