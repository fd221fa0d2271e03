"""From an edge table to blocks, to the names of string ids, and to the counts of its time windows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.graph.interface import NEVER, GraphSpec
from wedgespark.graph.packed.blocks import build_block
from wedgespark.graph.packed.chunks import Chunk, chunks, cut, from_group, send_names, to_groups
from wedgespark.graph.packed.grid import BLOCK_ROWS, SMALLEST_BLOCK_ROWS, Grid
from wedgespark.graph.packed.messages import Arrays, Message, in_file
from wedgespark.graph.packed.relay import forward
from wedgespark.graph.packed.repeats import combined
from wedgespark.graph.packed.shards import send_to_shards
from wedgespark.graph.packed.strings import distinct_names
from wedgespark.graph.packed.transport import Loader, Messages, Transport
from wedgespark.graph.packed.values import build_valued_block
from wedgespark.graph.packed.windows import add_counts, count_rows, with_window
from wedgespark.reading import EdgeTable, Feed

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

CHUNKS_PER_TASK = 4
"""A task holds one chunk at a time, so more chunks only spread its fixed cost."""


def load_blocks(
    transport: Transport, table: EdgeTable, spec: GraphSpec, grid: Grid, folder: str | None
) -> Messages:
    simple, windows, values = spec.simple, spec.windows, spec.values
    directed = (spec.directed or values.directed) and not table.symmetric
    make_block: Callable[[Any], Arrays] = (
        partial(build_valued_block, values=values) if any(values) else build_block
    )

    def columns(batch: pa.RecordBatch) -> pa.RecordBatch:
        if values.timed:
            return pa.record_batch(
                [batch["src"], batch["dst"], batch["time"].fill_null(NEVER)], ["src", "dst", "time"]
            )
        return batch.select(["src", "dst", "weight"]) if values.weighted else with_window(batch, windows)

    def pieces(chunk: Chunk) -> Iterator[Message]:
        yield from send_names(chunk.names, grid)
        if not chunk.columns:
            return
        has_values, fair = values.weighted or values.timed, 2 * len(chunk.columns[0]) / grid.stripes[0] ** 2
        for piece in cut(chunk, grid, directed=directed, cumulative=windows.cumulative, weighted=has_values):
            if simple:
                yield piece._replace(arrays=in_file(build_block([piece.arrays]), folder))
            else:
                yield piece._replace(arrays=combined(piece.arrays, fair, timed=values.timed))

    def first_step(batches: Iterable[pa.RecordBatch]) -> Iterator[Message]:
        for chunk in chunks(map(columns, batches), grid.rehashed):
            if grid.to_blocks is not None:
                yield from to_groups(chunk, grid, grid.to_blocks)
                # What is left to send is the count of null rows.
                chunk = Chunk([each[:0].copy() for each in chunk.columns], chunk.null_rows, None)
            yield from pieces(chunk)
            del chunk  # Or it would stay while the next is gathered.

    def build(address: int, parts: list[Any]) -> list[Arrays]:
        return [in_file(distinct_names(parts) if address < 0 else make_block(parts), folder)]

    loaded = load(transport, table.feeds, table.size, first_step)
    if grid.to_blocks is not None:
        loaded = loaded.shuffle(grid.to_blocks.routes).map(
            lambda messages: forward(messages, lambda _, arrays: pieces(from_group(arrays)))
        )
    return loaded if simple else loaded.shuffle(grid.block_routes).gather(build)


def load_labels(transport: Transport, labels: DataFrame, rows: int, grid: Grid) -> Messages:
    """Tallies for the shards."""

    def send(batches: Iterable[pa.RecordBatch]) -> Iterator[Message]:
        for chunk in chunks(batches, grid.rehashed):
            yield from send_to_shards(dict(zip(("id", "label"), chunk.columns, strict=True)), 0, grid)
            if chunk.names is not None:
                yield from send_to_shards(chunk.names, 0, grid, "key")

    return load(transport, [Feed(lambda: labels.select("id", "label"))], rows, send)


def count_by_time(transport: Transport, table: EdgeTable, length: int) -> tuple[Array, Array]:
    """The `lengths` and `counts` of `count_rows`, for the whole table."""
    counted = load(transport, table.feeds, table.size, lambda rows: [Message(0, 0, count_rows(rows, length))])
    total = add_counts(counted.collect())
    return total["lengths"], total["counts"]


def load(transport: Transport, feeds: Iterable[Feed], rows: int, task: Loader) -> Messages:
    cores = transport.cores(max(4, rows / BLOCK_ROWS))
    waves = max(1, -(-rows // (cores * CHUNKS_PER_TASK * BLOCK_ROWS)))
    tasks = min(cores * waves, rows // SMALLEST_BLOCK_ROWS + 1)
    return reduce(lambda one, other: one.union(other), (transport.load(feed, tasks, task) for feed in feeds))
