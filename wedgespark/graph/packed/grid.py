"""Where an edge and a vertex live. Runs in tasks.

A mix of its id puts each vertex in one of g stripes. The edges between two stripes are a block, so a hub's
neighbors are spread over g blocks, and a vertex turns up in only g blocks however many there are. Degrees are
kept in shards, which split each stripe further. Blocks and shards are addressed by (window, stripe, number).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import P1, P2, murmur3
from wedgespark.graph.interface import Rehashed

BLOCK_ROWS = 1 << 22
"""Rows in a full block: enough to hide a task's fixed cost, with working arrays of a few hundred MiB."""

SMALLEST_BLOCK_ROWS = 1 << 19
"""Below this, a further task costs more than another core saves."""

SHARD_ROWS = 2_000_000
"""Edge rows for each shard. They give at most twice as many vertices, which take 130 bytes each to add up."""

SHARDS_ON_DRIVER = 6
"""In place of one, because the driver builds them while it holds everything else."""

SHARDS_PER_TASK = 6
"""A task holds what was sent to all of them, and builds one at a time."""

NAME_BYTES_PER_TASK = 160 << 20

COMPILED_ROWS = 1 << 26
"""For each core. On fewer, a worker takes longer to load Numba and to compile than the kernel saves."""

MOST_TARGETS = 4096
"""Of one task's messages. Each costs 50 µs and a shuffle block, so with more, a second shuffle costs less."""

FIELD_BITS = 20
FIELD = (1 << FIELD_BITS) - 1


def address(first: Any, second: Any, third: Any) -> Any:
    return (first << FIELD_BITS | second) << FIELD_BITS | third


def fields(packed: int) -> tuple[int, int, int]:
    return packed >> 2 * FIELD_BITS, packed >> FIELD_BITS & FIELD, packed & FIELD


def mix(ids: Array) -> Array:
    """Spreads ids evenly over 64 bits. It is a bijection, so comparing mixes also tells ids apart."""
    words = ids.astype(np.int64).view(np.uint64)
    words *= np.uint64(P1)
    words ^= words >> np.uint64(32)
    words *= np.uint64(P2)
    return words


def bucket(mixed: Array, count: Any) -> Array:
    """Cuts the mixes into `count` equal ranges. A multiple of `count` refines the same ranges."""
    words = (mixed >> np.uint64(32)).view(np.int64)
    words *= count
    words >>= 32
    return words


def routes(partitions: int) -> Array:
    """A value for each partition that `repartition` sends to it. Plain numbers would collide."""
    partition_of = murmur3(np.arange(40 * partitions)) % partitions
    return np.unique(partition_of, return_index=True)[1]


class Relay(NamedTuple):
    """The first of two shuffles. Each of its groups has equally many routes."""

    groups: int
    routes: Array

    @classmethod
    def plan(cls, groups: int, rows: int) -> Relay:
        return cls(groups, routes(groups * -(-rows // (2 * BLOCK_ROWS * groups))))


class Grid(NamedTuple):
    stripes: Array
    """How many stripes each window has."""
    shards: Array
    """How many shards each stripe of a window has."""
    block_routes: Array
    shard_routes: Array
    name_parts: int = 1
    """How many groups the names of string ids are sent in."""
    compiles: bool = False
    """Whether a core has enough rows for Numba to pay."""
    to_blocks: Relay | None = None
    """Its groups are the blocks of a grid with fewer stripes."""
    to_shards: Relay | None = None
    """For a simple input, whose blocks have vertices of every shard."""
    rehashed: Rehashed = ()

    @classmethod
    def plan(
        cls,
        window_rows: Sequence[int],
        cores: int,
        *,
        simple: bool,
        weighted: bool = False,
        listed: int = 0,
        id_bytes: int = 0,
        on_driver: bool = False,
        least_cores: int | None = None,
    ) -> Grid:
        """A simple input is not shuffled. It has one stripe, and each chunk of it is a block.

        `listed` vertices come apart from the edges, and a string id has about `id_bytes`. Tasks are sized
        for the worst case, in which no two rows share a vertex. Small pieces save the driver memory. Spark
        Connect does not tell its `cores`, so those are a guess, and `least_cores` decides whether to compile.
        `weighted` blocks are half as large: a task of `exact` holds three, with several values for each edge.
        """
        stripes = np.array([stripes_for(rows << weighted, BLOCK_ROWS) for rows in window_rows])
        finest = stripes_for(window_rows[0], SMALLEST_BLOCK_ROWS)
        busy = finest if on_driver else min(math.ceil(2 * math.sqrt(cores)), finest)
        stripes[0] = max(stripes[0], busy)
        blocks = max(stripes[0] * (stripes[0] + 1) // 2, 3 * sum(window_rows) // (2 * BLOCK_ROWS))
        loads = np.array(window_rows)
        loads[0] += listed // 2
        name_bytes = 2 * int(loads[0]) * (id_bytes + 12) if id_bytes else 0
        loads[0] += name_bytes // 56
        shard_tasks = max(stripes[0], -(-loads.sum() // (SHARDS_PER_TASK * SHARD_ROWS)))
        shard_tasks = max(shard_tasks * (2 if window_rows[1:] else 1), name_bytes // NAME_BYTES_PER_TASK)
        wanted_shards = np.maximum(stripes, -(-loads * (SHARDS_ON_DRIVER if on_driver else 1) // SHARD_ROWS))
        if simple:
            stripes[:] = 1
        block_routes = routes(int(max(blocks, name_bytes // NAME_BYTES_PER_TASK)))
        name_parts = len(block_routes) * -(-int(wanted_shards[0]) // len(block_routes))
        shards, rows = -(-wanted_shards // stripes), sum(window_rows)
        compiles = rows >= COMPILED_ROWS * (least_cores or cores)
        grid = cls(
            stripes, shards, block_routes, routes(int(shard_tasks)), 1 if simple else name_parts, compiles
        )
        targets, load = int(wanted_shards[0] if simple else blocks), window_rows[0] + name_bytes // 16
        if targets <= MOST_TARGETS:
            return grid
        if simple:
            return grid._replace(to_shards=Relay.plan(math.isqrt(targets), load))
        coarse = math.isqrt(2 * math.isqrt(targets))
        return grid._replace(to_blocks=Relay.plan(coarse * (coarse + 1) // 2, load))

    def block_route(self, window: int, left: int, right: int) -> int:
        number = (
            int(np.sum(self.stripes[:window] * (self.stripes[:window] + 1) // 2))
            + right * (right + 1) // 2
            + left
        )
        return int(self.block_routes[number % len(self.block_routes)])

    def shard_route(self, shard: int) -> int:
        window, stripe, part = fields(shard)
        number = self.stripes[:window] @ self.shards[:window] + stripe * self.shards[window] + part
        return int(self.shard_routes[number % len(self.shard_routes)])

    def stripe_of(self, window: Any, ids: Array) -> Array:
        return bucket(mix(ids), self.stripes[window])

    def shard_of(self, window: Any, ids: Array) -> Array:
        stripe, part = np.divmod(
            bucket(mix(ids), self.stripes[window] * self.shards[window]), self.shards[window]
        )
        return np.asarray(address(window, stripe, part))

    def place(self, window: Any, first: Array, second: Array) -> tuple[Array, Array, Array]:
        """For each pair: whether its block holds it reversed, and that block's left and right stripes."""
        mixes = mix(first), mix(second)
        stripes = self.stripes[window]
        return mixes[0] > mixes[1], bucket(np.minimum(*mixes), stripes), bucket(np.maximum(*mixes), stripes)


def stripes_for(rows: int, block_rows: int) -> int:
    """A block off the diagonal holds 2/g² of the rows."""
    return 1 if rows <= block_rows else math.ceil(math.sqrt(2 * rows / block_rows))
