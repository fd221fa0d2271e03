"""Drops arcs that can be in no triangle, and the vertices that only they use. Runs in tasks."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.packed.messages import Arrays, from_file
from wedgespark.graph.packed.triples.arcs import ArcBlock, Cell, common_ids

MOST_VERTICES = 9_500_000
"""Of a triple's blocks together. Each takes about 45 bytes while the triangles are counted."""


def without_leaves(block: ArcBlock) -> ArcBlock:
    """Arcs from vertices of degree 1 come first, and are in no triangle. On a sparse graph they are most."""
    arcs = len(block["head"])
    skipped = int(block["start"][np.searchsorted(block["degree"], block["degree"].dtype.type(2))])
    return block if 8 * skipped <= arcs else _only(block, np.repeat([False, True], [skipped, arcs - skipped]))


def open_triple(stored: dict[Cell, Arrays]) -> dict[Cell, ArcBlock]:
    """A triple's blocks, from memory or from their files. It empties `stored`, to hold only one at full size.

    On a large sparse graph they have too many vertices, but then few of those are in two of the blocks.
    """
    if sum(len(from_file(each)["id"]) for each in stored.values()) <= MOST_VERTICES:
        return {cell: from_file(stored.pop(cell)) for cell in [*stored]}
    in_two = {cell: np.zeros(len(from_file(each)["id"]), bool) for cell, each in stored.items()}
    for one, other in combinations(stored, 2):
        for here, there in common_ids(from_file(stored[one])["id"], from_file(stored[other])["id"]):
            in_two[one][here] = in_two[other][there] = True
    return {cell: _pruned(from_file(stored.pop(cell)), own, len(in_two) < 3) for cell, own in in_two.items()}


def _pruned(block: ArcBlock, in_two: Array, may_have_two_sides: bool) -> ArcBlock:
    """A corner has its two sides in two blocks, or in one if the triple repeats a stripe."""
    may_be_corner, lengths = np.zeros(len(in_two), bool), np.diff(block["start"])
    may_be_corner[block["place"][in_two]] = True
    if may_have_two_sides:
        may_be_corner |= np.bincount(block["head"], minlength=len(lengths)) + lengths > 1
    kept = np.repeat(may_be_corner, lengths) & may_be_corner[block["head"]]
    del lengths
    return {**_only(block, kept), "kept": kept}


def on_every_arc(block: ArcBlock, counts: Array) -> Array:
    """Counts for a block's arcs, with zeros for those that `open_triple` has dropped."""
    if "kept" not in block:
        return counts
    every = np.zeros(len(block["kept"]), counts.dtype)
    every[block["kept"]] = counts
    return every


def _only(block: Any, kept: Array) -> ArcBlock:
    head, start = block["head"][kept], np.insert(np.cumsum(kept, dtype=np.uint32), 0, 0)[block["start"]]
    is_used = start[1:] > start[:-1]
    is_used[head] = True
    used, number = np.flatnonzero(is_used), np.cumsum(is_used, dtype=np.uint32)
    number -= 1
    in_id_order = is_used[block["place"]]
    rest: Any = {name: block[name][kept] for name in ("values", "time") if name in block}
    rest |= {"name": block["name"].take(used)} if "name" in block else {}
    rest |= {"id": block["id"][in_id_order], "place": number[block["place"][in_id_order]]}
    rest |= {"degree": block["degree"].take(used), "start": np.append(start.take(used), start[-1])}
    core: ArcBlock = rest | {"head": number[head], "origin": block["origin"].copy()}
    return core
