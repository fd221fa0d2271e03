"""The input in chunks of whole columns, and its cutting into pieces for blocks. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from wedgespark.graph.census import IN, OUT, Array
from wedgespark.graph.packed.grid import BLOCK_ROWS, Grid, address
from wedgespark.graph.packed.parcels import Parcel, narrowed
from wedgespark.graph.sorting import groups, slices, stable_order


def read_row_groups(files: Sequence[tuple[str, list[int]]], columns: list[str]) -> Iterator[pa.RecordBatch]:
    """Reading here skips the JVM, which would turn the columns into rows and back."""
    import pyarrow.parquet as pq

    for path, row_groups in files:
        try:
            with pq.ParquetFile(path, buffer_size=1 << 22, page_checksum_verification=True) as file:
                for batch in file.iter_batches(1 << 20, row_groups, columns, use_threads=False):
                    yield pa.RecordBatch.from_arrays(
                        [batch[name].cast(pa.int64()) for name in columns], ["src", "dst"]
                    )
        except (OSError, pa.ArrowInvalid) as failure:
            raise OSError(f"WEDGESPARK_UNREADABLE{path}: {failure}") from None


def chunks(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    waiting: list[pa.RecordBatch] = []
    rows = 0
    for batch in batches:
        waiting.append(batch)
        rows += len(batch)
        if rows >= BLOCK_ROWS:
            yield pa.Table.from_batches(waiting)
            waiting, rows = [], 0
    if rows:
        yield pa.Table.from_batches(waiting)


def cut(chunk: pa.Table, grid: Grid, *, directed: bool, cumulative: bool) -> Iterator[Parcel]:
    """Sends each row of `src`, `dst` and perhaps `window` (0 for none) to its block in each of its layers."""
    whole = chunk.drop_null() if any(column.null_count for column in chunk.columns) else chunk
    src, dst, *window = (column.to_numpy() for column in whole.columns)
    first, *others = _pieces(src, dst, 0, grid, directed)
    # This count rides along to the driver, so that the input is read once.
    first.arrays["null_rows"] = np.array([len(chunk) - len(whole)])
    yield from (first, *others)
    if window:
        order = stable_order(window[0])
        ends = np.searchsorted(window[0][order], np.arange(len(grid.stripes)), side="right")
        for layer in range(1, len(ends)):
            rows = order[ends[0 if cumulative else layer - 1] : ends[layer]]
            yield from _pieces(src[rows], dst[rows], layer, grid, directed) if len(rows) else ()


def _pieces(src: Array, dst: Array, layer: int, grid: Grid, directed: bool) -> Iterator[Parcel]:
    src, dst = narrowed(src), narrowed(dst)
    stripes = int(grid.stripes[layer])
    left, right = np.empty((2, len(src)), np.result_type(src, dst))
    is_reversed = np.empty(len(src), bool)
    cells = np.empty(len(src), np.min_scalar_type(stripes**2))
    for part in slices(len(src)):
        is_reversed[part], row, column = grid.place(layer, src[part], dst[part])
        cells[part] = row * stripes + column
        # Arithmetic, because `where` mispredicts on a coin toss.
        swap = (src[part] ^ dst[part]) * is_reversed[part]
        left[part], right[part] = src[part] ^ swap, dst[part] ^ swap
    columns = {"left": left, "right": right}
    if directed:
        columns["link"] = np.where(is_reversed, IN, OUT).astype(np.uint8)
    for cell, rows in groups(cells) if stripes > 1 and len(src) else [(0, slice(None))]:
        block = divmod(cell, stripes)
        arrays = {name: values[rows] for name, values in columns.items()}
        yield Parcel(grid.block_route(layer, *block), address(layer, *block), arrays)
