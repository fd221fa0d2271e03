"""Stored columns as the graph's ids, times and weights, in the cases where that takes no more than a cast."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.limits import MAX_ID_BYTES

REFUSED = "WEDGESPARK_REFUSED"
"""Starts a message for the user that is raised inside a task."""

LONG_ID = f"{REFUSED}An id is over the limit of 1 MiB. Check `src=` and `dst=`, or replace the ids by hashes."

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def convert(
    batches: Iterable[pa.RecordBatch], *, as_strings: bool, per_second: int | None
) -> Iterator[pa.RecordBatch]:
    """`per_second` is the unit of times that are stored as integers, or `None` if there are no times."""
    for batch in batches:
        columns = {endpoint: _ids(batch[endpoint], as_strings) for endpoint in ("src", "dst")}
        if per_second is not None:
            columns["time"] = _microseconds(batch["time"], per_second)
        for name in {"weight", "graph"}.intersection(batch.schema.names):
            columns[name] = _plain(batch[name]).cast("double" if name == "weight" else "int64", safe=False)
        yield pa.RecordBatch.from_pydict(columns)


def _plain(column: pa.Array) -> pa.Array:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def _ids(column: pa.Array, as_strings: bool) -> pa.Array:
    """An empty string is a missing id. Integers and their plain spelling stand for each other."""
    column = _plain(column)
    if pa.types.is_primitive(column.type):
        integers = column if pa.types.is_integer(column.type) else column.cast(pa.int64())
        return integers.cast(pa.string()).view(pa.binary()) if as_strings else integers.cast(pa.int64())
    strings = column.cast(pa.binary())
    if (pc.max(lengths := pc.binary_length(strings)).as_py() or 0) > MAX_ID_BYTES:
        raise OSError(LONG_ID)
    is_empty = pc.equal(lengths, 0)
    strings = pc.if_else(is_empty, None, strings) if pc.any(is_empty).as_py() else strings
    return strings if as_strings else strings.view(pa.string()).cast(pa.int64())


def _microseconds(column: pa.Array, per_second: int) -> pa.Array:
    """Rounded down, so that a time never moves into the next window."""
    per_second = PER_SECOND[column.type.unit] if pa.types.is_timestamp(column.type) else per_second
    counts = column.cast(pa.int64())
    if per_second <= 10**6:
        return pc.multiply_checked(counts, 10**6 // per_second)
    return pc.if_else(counts.is_valid(), counts.fill_null(0).to_numpy() // 1000, None)
