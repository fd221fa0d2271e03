"""Blocks whose endpoints know their degrees. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypedDict

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import LARGEST_HASH, xxhash64
from wedgespark.arrays.sorting import find, number
from wedgespark.graph.packed.blocks import Block, sides
from wedgespark.graph.packed.grid import Grid, address, fields
from wedgespark.graph.packed.messages import Arrays, Message, joined, narrowed
from wedgespark.graph.packed.shards import Shard, degrees, names_of


class _Named(TypedDict, total=False):
    time: Array
    left_name: pa.Array
    right_name: pa.Array


class RankedBlock(Block, _Named):
    left_degree: Array
    right_degree: Array


def degrees_of(shard: Shard, *, with_names: bool) -> Arrays:
    names = {"name": names_of(shard)} if with_names and "name" in shard else {}
    return {"id": shard["id"], "degree": degrees(shard), **names}


def send_to_blocks(shard: int, arrays: Arrays, grid: Grid) -> Iterator[Message]:
    """From a shard to every block that has its stripe on a side."""
    stripe = fields(shard)[1]
    for other in range(grid.stripes[0]):
        block = min(stripe, other), max(stripe, other)
        yield Message(grid.block_route(0, *block), address(0, *block), arrays)


def with_degrees(parts: list[Arrays]) -> list[RankedBlock]:
    """The block among `parts`, if it has rows, with what the shards say of its left and right endpoints.

    It empties `parts`: on a large grid the shards take more memory than the block and the work on it.
    """
    shards = [part for part in parts if "degree" in part]
    ranked = [_ranked(part, shards) for part in parts if "column_indices" in part]
    parts.clear()
    return ranked


def _ranked(block: Arrays, shards: Sequence[Arrays]) -> Any:
    ranked = dict(block)
    for side in ("left", "right"):
        degree, names, owners = np.zeros(len(block[side]), np.int64), [], []
        for shard in shards:
            if len(block[side]) < len(shard["id"]):
                found, places = find(shard["id"], block[side])
            else:
                places, found = find(block[side], shard["id"])
            degree[found] = shard["degree"][places]
            if "name" in shard:
                names.append(shard["name"].take(places))
                owners.append(found)
        ranked[f"{side}_degree"] = narrowed(degree)
        if names:
            ranked[f"{side}_name"] = pa.concat_arrays(names).take(np.argsort(np.concatenate(owners)))
    return ranked


def thinned(block: RankedBlock, start: int, limit: int) -> RankedBlock:
    """The edges whose hash, continued from `start`, is at most `limit`."""
    if limit == LARGEST_HASH:
        return block
    left, right = sides(block)
    endpoints = left.ids[left.codes], right.ids[right.codes]
    return _only(block, xxhash64(np.minimum(*endpoints), np.maximum(*endpoints), start=start) <= limit)


def labels_as_degrees(parts: Sequence[Arrays]) -> Arrays:
    """What was sent to one shard, in the form that `with_degrees` looks up."""
    labelled = [part for part in parts if "label" in part]
    order = np.argsort(ids := joined(labelled, "id"))
    return {"id": ids[order], "degree": joined(labelled, "label")[order]}


def with_equal_degrees(block: RankedBlock) -> RankedBlock:
    left = np.repeat(block["left_degree"], block["row_lengths"])
    return _only(block, left == block["right_degree"].take(block["column_indices"]))


def _only(block: RankedBlock, kept: Array) -> RankedBlock:
    left, right = sides(block)
    rows, row_lengths = np.unique(left.codes[kept], return_counts=True)
    columns, column_indices = number(right.codes[kept])
    return {
        **block,
        "row_lengths": narrowed(row_lengths),
        "column_indices": narrowed(column_indices),
        "column_lengths": narrowed(np.bincount(column_indices)),
        "left": block["left"][rows],
        "left_degree": block["left_degree"][rows],
        "right": block["right"][columns],
        "right_degree": block["right_degree"][columns],
    }
