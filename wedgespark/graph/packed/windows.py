"""Rows by their time windows. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.graph.interface import NO_TIME, Windows
from wedgespark.graph.packed.messages import Arrays, joined
from wedgespark.limits import MAX_WINDOWS


def with_window(batch: pa.RecordBatch, windows: Windows) -> pa.RecordBatch:
    """`src` and `dst`, and if there are windows each row's, which is 0 without a time."""
    columns = {endpoint: batch[endpoint] for endpoint in ("src", "dst")}
    if windows.rows:
        lengths = _lengths(batch, windows.length)
        columns["window"] = np.where(lengths == NO_TIME, 0, windows.number(lengths))
    return pa.RecordBatch.from_pydict(columns)


def count_rows(batches: Iterable[pa.RecordBatch], length: int) -> Arrays:
    """Each number of whole `lengths` since 1970 that a time has, with the `counts` of `RowCounts` for it."""
    total = add_counts([])
    for batch in batches:
        is_loop = pc.equal(batch["src"], batch["dst"])
        flags = [np.ones(len(batch), bool), is_loop.fill_null(False), is_loop.is_null()]
        total = add_counts([total, {"lengths": _lengths(batch, length), "counts": np.column_stack(flags)}])
    return total


def add_counts(parts: Sequence[Arrays]) -> Arrays:
    """Past the limit on windows, it keeps only enough to show that."""
    lengths, codes = np.unique(joined(parts, "lengths"), return_inverse=True)
    columns = joined(parts, "counts").reshape(-1, 3).T
    counts = np.column_stack([np.bincount(codes, each, len(lengths)) for each in columns]).astype(np.int64)
    return {"lengths": lengths[: MAX_WINDOWS + 2], "counts": counts[: MAX_WINDOWS + 2]}


def _lengths(batch: pa.RecordBatch, length: int) -> np.ndarray:
    times = batch["time"].fill_null(NO_TIME).to_numpy()
    return np.where(times == NO_TIME, NO_TIME, times // length)
