"""The passes: pairs to their parts, parts and lists to the tasks, and the counts back to the parts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import KERNELS
from wedgespark.arrays.sorting import scatter, slices, sum_by
from wedgespark.graph.interface import PAIR_SUMS, PairCounts
from wedgespark.graph.packed.chunks import chunks, cut, send_names
from wedgespark.graph.packed.degree_order import with_degrees
from wedgespark.graph.packed.grid import FIELD, address, bucket, fields, mix, routes
from wedgespark.graph.packed.loading import load
from wedgespark.graph.packed.messages import Arrays, Message, by_address, in_file, joined
from wedgespark.graph.packed.pairs.kernels import add_common, fastest_kernel
from wedgespark.graph.packed.pairs.lists import COUNTS, count_in_stripe, distinct_pairs, neighbor_lists
from wedgespark.graph.packed.reducing import reduce
from wedgespark.graph.packed.shards import send_to_shards
from wedgespark.graph.packed.stored import StoredGraph, of_whole_graph
from wedgespark.graph.packed.strings import KeyCollisionError, collisions, distinct_names
from wedgespark.graph.packed.transport import Messages
from wedgespark.graph.packed.triples.schedule import COMPILED_WEDGES
from wedgespark.reading import EdgeTable
from wedgespark.spark.workspace import Workspace

PART_ROWS, SMALLEST_PART_ROWS = 1 << 20, 1 << 16


def count_pairs(
    workspace: Workspace, stored: StoredGraph, asked: EdgeTable, timed: bool, steps: float
) -> PairCounts:
    """`steps` is about the sum of the pairs' smaller degrees."""
    grid, folder = stored.grid, stored.transport.folder(workspace)
    stripes, cores = int(grid.stripes[0]), stored.transport.cores(steps / COMPILED_WEDGES)

    def to_cells(batches: Iterable[pa.RecordBatch]) -> Iterator[Message]:
        for chunk in chunks(batches, grid.rehashed):
            yield from send_names(chunk.names, grid)
            for piece in cut(chunk, grid, directed=False, cumulative=False, weighted=timed):
                yield piece._replace(arrays=in_file(piece.arrays, folder))

    loaded = load(stored.transport, asked.feeds, asked.size, to_cells).keep(workspace)
    if stored.string_ids:
        _check_names(stored, loaded.select(-FIELD - 1, 0))
    pieces = of_whole_graph(loaded)
    size = min(PART_ROWS, max(SMALLEST_PART_ROWS, asked.size * stripes // cores + 1))
    parts_of = _parts(pieces, size, asked.size * stripes**2 >> 40)
    part_count = max(1, sum(map(len, parts_of.values())))
    part_routes, task_routes = routes(part_count), routes(part_count * stripes)

    def to_parts(piece: Message) -> Iterator[Message]:
        rows = {name: each for name, each in piece.arrays.items() if name != "null_rows"}
        if len(rows["left"]):
            own = parts_of[piece.address]
            hashes = mix(
                mix(rows["left"]).view(np.int64)
                ^ mix(rows["right"]).view(np.int64) >> 1
                ^ rows.get("weight", 0)
            )
            for at, arrays in scatter(bucket(hashes, len(own)), rows):
                yield Message(
                    int(part_routes[own[at]]),
                    own[at],
                    {**arrays, "cell": np.array(fields(piece.address)[1:])},
                )

    def to_task(part: int, stripe: int, arrays: Arrays) -> Message:
        return Message(int(task_routes[part * stripes + stripe]), part * stripes + stripe, arrays)

    def copy_part(part: Message) -> Iterator[Message]:
        filed = in_file(part.arrays, folder)
        return (to_task(part.address, stripe, filed) for stripe in range(stripes))

    def copy_lists(messages: Iterable[Message]) -> Iterator[Message]:
        for _, at, found in by_address(messages):
            for lists in (
                each for block in with_degrees(found) for each in neighbor_lists(block, *fields(at)[1:])
            ):
                (own, third), filed = lists["stripes"].tolist(), in_file(lists, folder)
                for cell in (address(0, min(own, other), max(own, other)) for other in range(stripes)):
                    yield from (to_task(part, third, filed) for part in parts_of.get(cell, ()))

    def count(messages: Iterable[Message]) -> Iterator[Message]:
        name, kernel = fastest_kernel() if steps >= COMPILED_WEDGES * cores else ("numpy", add_common)
        for _, task, found in by_address(messages):
            (part, stripe), pairs = divmod(task, stripes), next(each for each in found if "cell" in each)
            lists, cell = (
                {int(each["stripes"][0]): each for each in found if "head" in each},
                pairs["cell"].tolist(),
            )
            counts = count_in_stripe(pairs, lists.get(cell[0]), lists.get(cell[1]), stripe == cell[1], kernel)
            yield Message(
                int(part_routes[part]), part, in_file({**counts, "stripe": np.array([stripe])}, folder)
            )
        yield Message(0, -1, {"kernel": np.array([KERNELS.index(name)])})

    parts = (
        pieces.each(to_parts)
        .shuffle(part_routes)
        .gather(lambda _, own: [in_file(distinct_pairs(own), folder)])
    )
    parts = parts.keep(workspace)
    lists = stored.blocks_and_degrees(workspace).map(copy_lists)
    counted = parts.each(copy_part).union(lists).shuffle(task_routes).map(count).keep(workspace)
    kernels = sorted({KERNELS[each] for each in joined(counted.select(-1, 0).collect(), "kernel")})
    schema = dict.fromkeys(["u", "v", *["time"] * timed, *COUNTS], pa.int64())
    schema |= dict.fromkeys(() if timed else PAIR_SUMS, pa.float64())

    def rows(messages: Iterable[Message]) -> Iterator[pa.RecordBatch]:
        for *_, found in by_address(messages):
            whole = pa.record_batch(_added_up(found), list(schema))
            yield from (whole[some] for some in slices(len(whole), 1 << 16))

    gathered = parts.union(counted.select(0, 2**63 - 1)).shuffle(part_routes)
    return PairCounts(
        gathered.to_frame(workspace, rows, pa.schema(schema)), True, tuple(kernels), grid.rehashed
    )


def _parts(pieces: Messages, size: int, reducers: int) -> dict[int, range]:
    """The numbers of each cell's parts. The pairs are counted first, as a hub crowds them into few cells."""

    def add(counts: Sequence[Arrays]) -> Arrays:
        return dict(
            zip(("cell", "rows"), sum_by(joined(counts, "cell"), joined(counts, "rows")), strict=True)
        )

    def count(messages: Iterable[Message]) -> Iterator[Message]:
        own = [{"cell": [each.address], "rows": [len(each.arrays["left"])]} for each in messages]
        yield Message(0, 0, add(own))

    total = reduce([pieces.map(count)], lambda counts: [counts], add, "cell", reducers)
    counts = [math.ceil(rows / size) for rows in total["rows"].tolist()]
    ends = np.cumsum(counts, dtype=int).tolist()
    return {
        cell: range(end - own, end)
        for cell, own, end in zip(total["cell"].tolist(), counts, ends, strict=True)
    }


def _check_names(stored: StoredGraph, names: Messages) -> None:
    grid = stored.grid
    sent = names.each(lambda own: send_to_shards(own.arrays, 0, grid, "key"))

    def clashes(_: int, parts: list[Any]) -> list[Arrays]:
        named = [part for part in parts if "name" in part]
        return [{"clashes": collisions(distinct_names(named))}] if named else []

    found = of_whole_graph(stored.shards).union(sent).shuffle(grid.shard_routes).gather(clashes)
    if len(keys := joined(found.collect(), "clashes")):
        raise KeyCollisionError(*keys)


def _added_up(found: Sequence[Arrays]) -> list[Array]:
    """A part's columns, with the smaller key first."""
    pairs = next(each for each in found if "u" in each)
    by_stripe = sorted((each for each in found if "stripe" in each), key=lambda each: int(each["stripe"][0]))
    u, v = pairs["left"].take(pairs["u"]).astype(np.int64), pairs["right"].take(pairs["v"]).astype(np.int64)
    totals: list[Any] = [sum(each[name].astype(np.int64) for each in by_stripe) for name in COUNTS]
    of_u, of_v, *counts = totals
    degrees = np.where(u <= v, [of_u, of_v], [of_v, of_u])
    keys = [np.minimum(u, v), np.maximum(u, v), *([pairs["time"]] if "time" in pairs else [])]
    sums: Any = np.empty((0, 0)) if "time" in pairs else sum(each["sums"] for each in by_stripe)
    return [*keys, *degrees, *counts, *sums.T]
