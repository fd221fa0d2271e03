"""The input in chunks of whole columns, and its cutting into pieces for blocks. Runs in tasks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import scatter, slices, stable_order
from wedgespark.graph.histogram import IN, OUT
from wedgespark.graph.interface import Rehashed
from wedgespark.graph.packed import relay
from wedgespark.graph.packed.grid import BLOCK_ROWS, Grid, Relay, address, bucket, mix
from wedgespark.graph.packed.messages import Message, narrowed, split
from wedgespark.graph.packed.strings import Names, to_keys

TEXT_BYTES = 64 << 20
"""The most bytes of strings in one chunk."""


class Chunk(NamedTuple):
    columns: list[Array]
    null_rows: int
    """How many rows were left out for a missing value."""
    names: Names | None
    """The strings whose keys stand in the columns."""


def chunks(batches: Iterable[pa.RecordBatch], rehashed: Rehashed = ()) -> Iterator[Chunk]:
    """The batches' first columns hold ids, which are integers or strings."""
    waiting: list[list[Any]] = []
    rows = text_bytes = 0
    for batch in batches:
        whole = batch.drop_null() if any(column.null_count for column in batch.columns) else batch
        columns = [_in_memory(each) for each in whole.columns]
        waiting.append(columns)
        rows += len(batch)
        text_bytes += sum(each.nbytes for each in columns if isinstance(each, pa.Array))
        if rows >= BLOCK_ROWS or text_bytes >= TEXT_BYTES:
            yield _chunk(waiting, rows, rehashed)
            rows = text_bytes = 0
    if rows:
        yield _chunk(waiting, rows, rehashed)


def _in_memory(column: pa.Array) -> Any:
    """Integers are narrowed at once, while the batch is in the CPU's cache."""
    if pa.types.is_floating(column.type):
        return column.to_numpy()
    return narrowed(column.to_numpy()) if pa.types.is_integer(column.type) else column.cast(pa.binary())


def _chunk(batches: list[list[Any]], rows: int, rehashed: Rehashed) -> Chunk:
    """Empties `batches`, which frees their strings."""
    columns = list(zip(*batches, strict=True))
    batches.clear()
    strings = [column for column in columns if isinstance(column[0], pa.Array)]
    keys, names = to_keys(strings, rehashed) if strings else ([], None)
    numbers = [*keys, *map(np.concatenate, columns[len(strings) :])]
    return Chunk(numbers, rows - len(numbers[0]), names)


def joined_ids(
    batches: Iterable[pa.RecordBatch], lowest: int, lowest_id: int, span: int
) -> Iterator[pa.RecordBatch]:
    """The ids that `Keying` makes of an integer `graph` and an integer id."""
    for batch in batches:
        first = pc.multiply(pc.add(pc.subtract(batch["graph"], lowest), 1).fill_null(0), span)
        yield pa.RecordBatch.from_pydict(
            {name: pc.add(first, pc.subtract(batch[name], lowest_id)) for name in ("src", "dst")}
        )


def send_names(names: Names | None, grid: Grid) -> Iterator[Message]:
    """They share the blocks' shuffle, which drops their repeats. Only they have negative addresses."""
    if names is not None:
        for part, arrays in split(bucket(mix(names["key"]), grid.name_parts), names):
            yield Message(int(grid.block_routes[part % len(grid.block_routes)]), -1 - part, arrays)


def to_groups(chunk: Chunk, grid: Grid, first: Relay) -> Iterator[Message]:
    """The first of two steps. `from_group` gives chunks whose rows belong to few blocks."""
    coarse = grid._replace(stripes=np.array([math.isqrt(2 * first.groups)]))
    groups = np.empty(len(chunk.columns[0]), np.uint16)
    for part in slices(len(groups)):
        _, row, column = coarse.place(0, *(each[part] for each in chunk.columns[:2]))
        groups[part] = column * (column + 1) // 2 + row
    yield from relay.send(first, 0, groups, {str(at): each for at, each in enumerate(chunk.columns)})
    if chunk.names is not None:
        yield from relay.send(first, 0, bucket(mix(chunk.names["key"]), first.groups), chunk.names)


def from_group(arrays: Any) -> Chunk:
    return Chunk([], 0, arrays) if "name" in arrays else Chunk([*arrays.values()], 0, None)


def cut(
    chunk: Chunk, grid: Grid, *, directed: bool, cumulative: bool, weighted: bool = False
) -> Iterator[Message]:
    """Sends each row of `src`, `dst` and perhaps `window` (0 for none) to its block in each window.

    If `weighted`, a last column holds the weights, which only window 0 has.
    """
    src, dst, *own = chunk.columns
    first, *others = _pieces(src, dst, 0, grid, directed, **({"weight": own.pop()} if weighted else {}))
    # This count rides along to the driver, so that the input is read once.
    first.arrays["null_rows"] = np.array([chunk.null_rows])
    yield from (first, *others)
    if own:
        order = stable_order(own[0])
        ends = np.searchsorted(own[0][order], np.arange(len(grid.stripes)), side="right")
        for window in range(1, len(ends)):
            rows = order[ends[0 if cumulative else window - 1] : ends[window]]
            yield from _pieces(src[rows], dst[rows], window, grid, directed) if len(rows) else ()


def _pieces(
    src: Array, dst: Array, window: int, grid: Grid, directed: bool, **more: Array
) -> Iterator[Message]:
    stripes = int(grid.stripes[window])
    left, right = np.empty((2, len(src)), np.result_type(src, dst))
    links = np.empty(len(src) * directed, np.uint8)
    cells = np.empty(len(src), np.min_scalar_type(stripes**2))
    for part in slices(len(src)):
        is_reversed, row, column = grid.place(window, src[part], dst[part])
        cells[part] = row * stripes + column
        # Arithmetic, because `where` mispredicts on a coin toss.
        swap = (src[part] ^ dst[part]) * is_reversed
        left[part], right[part] = src[part] ^ swap, dst[part] ^ swap
        if directed:
            links[part] = OUT + (IN - OUT) * is_reversed
    columns = {"left": left, "right": right, **more, **({"link": links} if directed else {})}
    for cell, arrays in scatter(cells, columns) if stripes > 1 and len(src) else [(0, columns)]:
        block = divmod(cell, stripes)
        yield Message(grid.block_route(window, *block), address(window, *block), arrays)
