"""The neighbors of sampled centers in one block, filtered by their hash. Runs in tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import compiled, read_only
from wedgespark.arrays.hashing import xxhash64
from wedgespark.arrays.sorting import SLICE, find, groups, run_numbers, slices
from wedgespark.graph.packed.blocks import REVERSED, Block
from wedgespark.graph.packed.candidates import Candidates, QuotaQuestion, candidates, kernel_mark
from wedgespark.graph.packed.compiled import passing_edges
from wedgespark.graph.packed.hub_order import ABOVE, FROM_LEVEL, Heights, Hubs


class NeighborQuestion(QuotaQuestion, Hubs):
    id: Array
    kind: Array


class Centers(NamedTuple):
    """Some of a block's rows, or of its columns."""

    are_rows: bool
    places: Array
    """Rising."""
    start: Array
    limit: Array


class Passed(NamedTuple):
    """The edges at some `Centers` whose other endpoint has a hash within the limit."""

    edge: Array
    center: Array
    """A position among the centers."""
    neighbor: Array
    """A column or a row."""
    hash: Array


def neighbor_candidates(
    block: Block, left_centers: NeighborQuestion, right_centers: NeighborQuestion, *, compiles: bool = False
) -> Iterator[Candidates]:
    """The neighbors whose hash passes their center's limit. A center's `start` is its own hash."""
    ids, questions = (block["left"], block["right"]), (left_centers, right_centers)
    heights = cache(lambda side: Heights(ids[side], questions[side]))
    loops = compiled(passing_edges) if compiles else None
    yield kernel_mark("numba" if loops else "numpy")
    for near, far in ((0, 1), (1, 0)):
        question = questions[near]
        for kind, asked in groups(question["kind"]) if "kind" in question else ():
            found, places = find(ids[near], question["id"][asked])
            asked = asked[found]
            centers = Centers(near == 0, places, question["start"][asked], question["limit"][asked])
            own_heights = heights(near).at(places) if kind == ABOVE else places
            for passed in _by_loops(loops, block, centers) if loops else _by_arrays(block, centers):
                kept: slice | Array = slice(None)
                if "link" in block:
                    kept = np.flatnonzero(block["link"][passed.edge] == (REVERSED[kind] if near else kind))
                elif kind == ABOVE:
                    kept = np.flatnonzero(heights(far).at(passed.neighbor) > own_heights.take(passed.center))
                elif kind > FROM_LEVEL:
                    kept = np.flatnonzero(heights(far).levels(passed.neighbor) >= kind - FROM_LEVEL)
                neighbors = ids[far][passed.neighbor[kept]].astype(np.int64)
                yield candidates(question, asked[passed.center[kept]], neighbors, passed.hash[kept])


def _by_arrays(block: Block, centers: Centers) -> Iterator[Passed]:
    ids = block["right"] if centers.are_rows else block["left"]
    for edge, center, neighbor in (_row_edges if centers.are_rows else _column_edges)(block, centers.places):
        hashes = xxhash64(ids.take(neighbor), start=centers.start.take(center))
        passed = np.flatnonzero(hashes <= centers.limit.take(center))
        yield Passed(*(each.take(passed) for each in (edge, center, neighbor, hashes)))


def _row_edges(block: Block, rows: Array) -> Iterator[tuple[Array, Array, Array]]:
    """The edges of these rows, and for each its row's position among them, and its column."""
    lengths = block["row_lengths"][rows].astype(np.int64)
    place = np.repeat(np.arange(len(rows)), lengths)
    shift = np.cumsum(block["row_lengths"], dtype=np.int64)[rows] - np.cumsum(lengths)
    for part in slices(len(place)):
        edges = np.arange(part.start, min(part.stop, len(place))) + shift.take(place[part])
        yield edges, place[part], block["column_indices"].take(edges)


def _column_edges(block: Block, columns: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Likewise for columns. The flags take a quarter of the room of the positions, and stay in the cache."""
    is_wanted, place_of = np.zeros(len(block["right"]), bool), np.empty(len(block["right"]), np.int32)
    is_wanted[columns], place_of[columns] = True, np.arange(len(columns))
    rows = run_numbers(block["row_lengths"])
    for part in slices(len(rows), 4 * SLICE):
        edges = np.flatnonzero(is_wanted.take(block["column_indices"][part])) + part.start
        yield edges, place_of.take(block["column_indices"].take(edges)).astype(np.intp), rows.take(edges)


def _by_loops(loops: Callable[..., int], block: Block, centers: Centers) -> Iterator[Passed]:
    lengths = block["row_lengths"] if centers.are_rows else block["column_lengths"]
    ids = block["right"] if centers.are_rows else block["left"]
    is_wanted, center_of = np.zeros(len(lengths), bool), np.empty(len(lengths), np.int32)
    is_wanted[centers.places], center_of[centers.places] = True, np.arange(len(centers.places))
    room = int(lengths[centers.places].sum())
    passed = Passed(*(np.empty(room, kind) for kind in (np.int32, np.int32, np.int32, np.int64)))
    count = loops(
        centers.are_rows,
        is_wanted,
        center_of,
        *(read_only(each, np.int32) for each in (block["row_lengths"], block["column_indices"])),
        *(read_only(each, np.int64) for each in (ids, centers.start, centers.limit)),
        *passed,
    )
    yield Passed(*(each[:count] for each in passed))
