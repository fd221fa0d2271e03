"""One task of each stage of `estimate`'s build, at full size on the grids of huge graphs, without Spark.

The edges are uniform, with 12 for each vertex and 64-bit ids. Every message is encoded and decoded. A stage's
cost is its nanoseconds for each input row that the task stands for. Spark's own share is not in it.
"""

import json
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import P1, P2
from wedgespark.graph.histogram import MUTUAL
from wedgespark.graph.packed.blocks import build_block
from wedgespark.graph.packed.chunks import Chunk, cut, from_group, to_groups
from wedgespark.graph.packed.grid import BLOCK_ROWS, Grid
from wedgespark.graph.packed.messages import Message, unwrap, wrap
from wedgespark.graph.packed.relay import forward
from wedgespark.graph.packed.shards import build_shard, forward_to_shards, send_degrees

RANDOM = np.random.default_rng(0)


def ids(count: int, rows: int, low: float, share: float) -> Array:
    """Vertices of a graph of so many rows, whose mixes lie in that share of all from `low` on."""
    vertices = rows // 12
    words = RANDOM.integers(int(low * vertices) + 1, int((low + share) * vertices), count, np.uint64)
    words *= np.uint64(2**64 // vertices)
    words *= np.uint64(pow(P2, -1, 2**64))
    words ^= words >> np.uint64(32)
    words *= np.uint64(pow(P1, -1, 2**64))
    return words.view(np.int64)


def timed(work: Callable[[], Iterable[Message]], rows: float) -> float:
    """The least of three tries, as the machine drifts."""

    def once() -> float:
        started = time.perf_counter()
        for _ in unwrap(wrap(work())):
            pass
        return (time.perf_counter() - started) * 1e9 / rows

    return min(once() for _ in range(3))


def arrived(arrays: dict[str, Array], senders: int, at: int = 0) -> list[Message]:
    pieces = zip(*(np.array_split(each, senders) for each in arrays.values()), strict=True)
    return [Message(0, at, dict(zip(arrays, piece, strict=True))) for piece in pieces]


def stages(rows: int, *, simple: bool) -> dict[str, float]:
    grid, found = Grid.plan([rows], 1_000, simple=simple), {}
    stripes, chunks = int(grid.stripes[0]), rows // BLOCK_ROWS

    def edges(share: float) -> list[Array]:
        return [ids(BLOCK_ROWS, rows, low, share) for low in (0, share * (share < 1))]

    def pieces(chunk: Chunk) -> Iterator[Message]:
        return cut(chunk, grid, directed=False, cumulative=False)

    chunk = Chunk(edges(1), 0, None)
    first = grid.to_blocks
    if first is None:
        found["cut"], senders = timed(lambda: pieces(chunk), BLOCK_ROWS), 1 if simple else chunks
    else:
        found["cut"] = timed(lambda: to_groups(chunk, grid, first), BLOCK_ROWS)
        group = arrived(
            dict(zip("01", edges(1 / int((2 * first.groups) ** 0.5)), strict=True)), first.groups, -1
        )
        found["relay"] = timed(lambda: forward(group, lambda _, own: pieces(from_group(own))), BLOCK_ROWS)
        senders = chunks // first.groups

    parts = [
        each.arrays
        for each in arrived(dict(zip(("left", "right"), edges(1 / stripes), strict=True)), senders)
    ]
    found["block"] = timed(lambda: [Message(0, 0, build_block(parts))], BLOCK_ROWS)
    block = Message(0, 0, build_block(parts))
    found["degrees"] = timed(lambda: send_degrees(block, [MUTUAL], grid), BLOCK_ROWS)

    # So many partial degrees come from each row.
    entries, shards = (
        (len(block.arrays["left"]) + len(block.arrays["right"])) / BLOCK_ROWS,
        stripes * int(grid.shards[0]),
    )

    def tallies(count: int, share: float, senders: int, at: int = 0) -> list[Message]:
        return arrived(
            {"id": ids(count, rows, 0, share), f"degree{MUTUAL}": np.ones(count, np.uint8)}, senders, at
        )

    senders = 2 * chunks if simple else stripes + 1
    if (degrees := grid.to_shards) is not None:
        group = tallies(BLOCK_ROWS, 1 / degrees.groups, degrees.groups, -1)
        found["relay"] = timed(lambda: forward_to_shards(group, grid), BLOCK_ROWS / entries)
        senders //= degrees.groups
    own: list[Any] = [each.arrays for each in tallies(int(entries * rows / shards), 1 / shards, senders)]
    found["shard"] = timed(lambda: [Message(0, 0, build_shard(0, own, [MUTUAL]))], rows / shards)
    return found


def main() -> None:
    table = {
        f"{kind} 1e{power}": stages(10**power, simple=kind == "simple")
        for kind in ("shuffled", "simple")
        for power in (9, 10, 11)
    }
    totals = {name: sum(own.values()) for name, own in table.items()}
    print(
        json.dumps(
            {
                "graph": {},
                "nanoseconds": table,
                "seconds": {name: each / 1e9 for name, each in totals.items()},
            }
        )
    )


if __name__ == "__main__":
    main()
