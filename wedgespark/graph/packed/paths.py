"""A block with the residual degrees of its edges, to draw them as the middles of paths. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64
from wedgespark.arrays.sorting import SLICE, find, number, slices
from wedgespark.graph.interface import ROUNDED_DEGREES
from wedgespark.graph.packed.blocks import Block
from wedgespark.graph.packed.candidates import Candidates, candidates
from wedgespark.graph.packed.degree_order import with_degrees
from wedgespark.graph.packed.hub_order import Heights, Hubs
from wedgespark.graph.packed.messages import Arrays, joined, narrowed
from wedgespark.graph.packed.shards import CenterQuestion, Histogram

LEVEL_BITS = 6


class _Centered(TypedDict, total=False):
    left_level: Array
    right_level: Array


class PathBlock(_Centered):
    left: Array
    right: Array
    row_lengths: Array
    column_indices: Array
    left_residual: Array
    right_residual: Array
    """The residual degrees: one for each vertex, or for each edge where paths are centered."""
    rounded: Array
    """Each edge's places in `ROUNDED_DEGREES`: a column for the left endpoint, and one for the right."""


class LevelShard(TypedDict):
    id: Array
    level: Array
    key: Array
    """A place in `id` and, in the low bits, a level that one of that vertex's neighbors has."""
    at_least: Array
    """For each key, the neighbors of that level or more."""


class _Found(NamedTuple):
    """For each of some vertices: its level shard, its place there, and its level."""

    shard: Array
    place: Array
    level: Array


def plain_paths(parts: list[Arrays]) -> Iterator[PathBlock]:
    """From a block and the degrees of its stripes."""
    for block in with_degrees(parts):
        left, right = (
            narrowed(degree.astype(np.int64) - 1) for degree in (block["left_degree"], block["right_degree"])
        )
        rounded = np.repeat(_round(left), block["row_lengths"]), _round(right)[block["column_indices"]]
        yield _path_block(block, left, right, rounded)


def count_levels(block: Block, left_hubs: Hubs, right_hubs: Hubs) -> Iterator[Arrays]:
    """For each endpoint and each level, how many such neighbors the block gives it."""
    own = Heights(block["left"], left_hubs).levels(), Heights(block["right"], right_hubs).levels()
    endpoints = _rows(block), block["column_indices"].astype(np.int64)
    for side, ids in enumerate((block["left"], block["right"])):
        keys, counts = np.unique(
            endpoints[side] << LEVEL_BITS | own[1 - side][endpoints[1 - side]], return_counts=True
        )
        near, level = np.divmod(keys, 1 << LEVEL_BITS)
        yield {"id": ids[near], "own": own[side][near], "level": narrowed(level), "count": narrowed(counts)}


def build_level_shard(tallies: Sequence[Arrays]) -> LevelShard:
    ids, codes = number(joined(tallies, "id"))
    own = np.empty(len(ids), np.uint8)
    own[codes] = joined(tallies, "own")
    keys, codes = number(codes << LEVEL_BITS | joined(tallies, "level"))
    before = np.append(0, np.cumsum(np.bincount(codes, joined(tallies, "count")).astype(np.int64)))
    endpoints = np.searchsorted(keys, (keys >> LEVEL_BITS) + 1 << LEVEL_BITS)
    return {
        "id": ids,
        "level": own,
        "key": narrowed(keys),
        "at_least": narrowed(before[endpoints] - before[:-1]),
    }


def centered_paths(parts: Sequence[Any]) -> Iterator[PathBlock]:
    """From a block and the level shards of its stripes."""
    shards = [part for part in parts if "at_least" in part]
    for block in (part for part in parts if "column_indices" in part):
        rows, columns = narrowed(_rows(block)), block["column_indices"]
        left, right = _look_up(block["left"], shards), _look_up(block["right"], shards)
        residuals = (
            _residuals(left, rows, right.level[columns], shards),
            _residuals(right, columns, left.level[rows], shards),
        )
        paths = _path_block(block, *residuals, [_round(residual) for residual in residuals])
        yield {**paths, "left_level": left.level, "right_level": right.level}


def _look_up(ids: Array, shards: Sequence[LevelShard]) -> _Found:
    found = _Found(*(np.zeros(len(ids), kind) for kind in (np.int32, np.int32, np.uint8)))
    for index, shard in enumerate(shards):
        some, places = find(shard["id"], ids)
        found.shard[some], found.place[some], found.level[some] = index, places, shard["level"][places]
    return found


def _residuals(near: _Found, endpoints: Array, far_level: Array, shards: Sequence[LevelShard]) -> Array:
    """For each edge, its near endpoint's other neighbors that have at least its far endpoint's level."""
    residuals, shard_of = np.zeros(len(endpoints), np.int64), near.shard[endpoints]
    for index, shard in enumerate(shards):
        edges = np.flatnonzero(shard_of == index)
        keys = near.place[endpoints[edges]].astype(np.int64) << LEVEL_BITS | far_level[edges]
        residuals[edges] = shard["at_least"][np.searchsorted(shard["key"], keys.astype(shard["key"].dtype))]
    residuals -= 1
    return narrowed(residuals)


def count_edge_classes(block: PathBlock) -> Iterator[Histogram]:
    counts = np.bincount(_classes(block["rounded"]))
    present = np.flatnonzero(counts[256:]) + 256
    traits = np.column_stack([0 * present, ROUNDED_DEGREES[present >> 8], ROUNDED_DEGREES[present & 255]])
    yield {"traits": traits, "vertices": counts[present]}


def edge_candidates(block: PathBlock, classes: CenterQuestion) -> Iterator[Candidates]:
    """The edges whose hash passes their class's limit."""
    asked_at = np.full(1 << 16, -1, np.int32)
    asked_at[_classes(np.searchsorted(ROUNDED_DEGREES, classes["traits"][:, 1:]))] = np.arange(
        len(classes["owner"])
    )
    rows, left, right = _rows(block), block["left"].astype(np.int64), block["right"].astype(np.int64)
    passed, hashes = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for part in slices(len(rows), 2 * SLICE):
        question = asked_at[_classes(block["rounded"][part])]
        first, second = left[rows[part]], right[block["column_indices"][part]]
        hashed = xxhash64(np.minimum(first, second), np.maximum(first, second), start=classes["start"])
        some = np.flatnonzero((hashed <= classes["limit"][question]) & (question >= 0))
        passed.append(some + part.start)
        hashes.append(hashed[some])
    edges = np.concatenate(passed)
    row, column, rounded = rows[edges], block["column_indices"][edges], block["rounded"][edges]
    if "left_level" in block:
        more = [
            block["left_residual"][edges],
            block["right_residual"][edges],
            block["left_level"][row],
            block["right_level"][column],
        ]
    else:
        more = [block["left_residual"][row], block["right_residual"][column], 0 * row, 0 * row]
    found = np.column_stack([left[row], right[column], *more])
    is_reversed = np.where(
        rounded[:, 0] == rounded[:, 1], found[:, 0] > found[:, 1], rounded[:, 0] > rounded[:, 1]
    )
    found[is_reversed] = found[is_reversed][:, [1, 0, 3, 2, 5, 4]]
    yield candidates(classes, asked_at[_classes(rounded)], found, np.concatenate(hashes))


def _path_block(
    block: Block, left_residual: Array, right_residual: Array, rounded: Sequence[Array]
) -> PathBlock:
    return {
        "left": block["left"],
        "right": block["right"],
        "row_lengths": block["row_lengths"],
        "column_indices": block["column_indices"],
        "left_residual": left_residual,
        "right_residual": right_residual,
        "rounded": np.column_stack(rounded),
    }


def _rows(block: Block | PathBlock) -> Array:
    return np.repeat(np.arange(len(block["left"])), block["row_lengths"])


def _round(residuals: Array) -> Array:
    return np.searchsorted(ROUNDED_DEGREES, residuals).astype(np.uint8)


def _classes(rounded: Array) -> Array:
    left, right = rounded[:, 0], rounded[:, 1]
    return np.asarray(np.minimum(left, right).astype(np.uint16) << 8 | np.maximum(left, right))
