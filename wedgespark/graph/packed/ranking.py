"""Blocks whose ends know their degrees, so that edges can point up the degree order. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from wedgespark.graph.census import IN, OUT
from wedgespark.graph.hashing import LARGEST_HASH, xxhash64
from wedgespark.graph.packed.blocks import sides
from wedgespark.graph.packed.grid import Grid, address, fields
from wedgespark.graph.packed.parcels import Arrays, Parcel, narrowed
from wedgespark.graph.packed.shards import degrees
from wedgespark.graph.sorting import find, number


def send_to_blocks(shard: Parcel, grid: Grid) -> Iterator[Parcel]:
    """A shard's degrees, to every block that has its stripe on a side."""
    stripe = fields(shard.address)[1]
    arrays = {"id": shard.arrays["id"], "degree": degrees(shard.arrays)}
    for other in range(grid.stripes[0]):
        block = min(stripe, other), max(stripe, other)
        yield Parcel(grid.block_route(0, *block), address(0, *block), arrays)


def with_degrees(parts: Sequence[Arrays]) -> Iterator[Arrays]:
    """The block among `parts`, if it has rows, with a `left_degree` and `right_degree` from the shards."""
    for block in (part for part in parts if "partner" in part):
        ranked = dict(block)
        for side in ("left", "right"):
            degree = np.zeros(len(block[side]), np.int64)
            for shard in (part for part in parts if "degree" in part):
                found, places = find(shard["id"], block[side])
                degree[found] = shard["degree"][places]
            ranked[f"{side}_degree"] = narrowed(degree)
        yield ranked


def oriented(block: Arrays) -> Arrays:
    left, right = sides(block)
    left_degree, right_degree = block["left_degree"][left.codes], block["right_degree"][right.codes]
    wins_tie = left.ids[left.codes] < right.ids[right.codes]
    is_upward = (left_degree < right_degree) | (left_degree == right_degree) & wins_tie
    plain = {name: values for name, values in block.items() if not name.endswith("_degree")}
    return plain | {"link": np.where(is_upward, OUT, IN).astype(np.uint8)}


def thinned(block: Arrays, start: int, limit: int) -> Arrays:
    """The edges whose hash, continued from `start`, is at most `limit`."""
    if limit == LARGEST_HASH:
        return block
    left, right = sides(block)
    ends = left.ids[left.codes], right.ids[right.codes]
    kept = xxhash64(np.minimum(*ends), np.maximum(*ends), start=start) <= limit
    rows, runs = np.unique(left.codes[kept], return_counts=True)
    columns, partner = number(right.codes[kept])
    thin = {"runs": narrowed(runs), "partner": narrowed(partner)}
    for side, used in (("left", rows), ("right", columns)):
        thin |= {side: block[side][used], f"{side}_degree": block[f"{side}_degree"][used]}
    return thin
