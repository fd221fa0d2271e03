"""Batches of rows as single binary values, which Spark keeps and moves without looking inside."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

CHUNK_BYTES = 4 << 20
HEAD_ROWS = 100

CHECKED_SCHEMA = {
    "body": pa.binary(),
    "head": pa.binary(),
    "rows": pa.int64(),
    "xor": pa.int64(),
    "sum": pa.int64(),
}
"""A chunk, its first rows, and the checksums of all its rows, which depend on neither order nor chunks."""

SUM_SHIFT = 44
"""Equal rows cancel out of the `xor`, and a `sum` of whole hashes would overflow."""


def pack(table: pa.Table | pa.RecordBatch) -> bytes:
    """Integers take half the room where they fit."""
    columns = [each.cast(pa.uint32()) if _fits_32_bits(each) else each for each in table.columns]
    narrow, sink = pa.table(columns, table.schema.names).combine_chunks(), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, narrow.schema) as writer:
        writer.write_table(narrow)
    return bytes(sink.getvalue().to_pybytes())


def _fits_32_bits(column: pa.Array) -> bool:
    low, high = pc.min_max(column).as_py().values() if column.type == pa.int64() else (None, 0)
    return bool(low is not None and low >= 0 and high < 2**32)


def unpack(batches: Iterable[pa.RecordBatch], columns: Mapping[str, str]) -> Iterator[pa.RecordBatch]:
    """From the column `body`. `columns` has the packed name of each column that is wanted."""
    for body in (body for batch in batches for body in batch["body"]):
        for rows in pa.ipc.open_stream(body.as_buffer()):
            yield pa.record_batch([rows[name] for name in columns.values()], list(columns))


def unpack_as(
    batches: Iterable[pa.RecordBatch], types: Mapping[str, pa.DataType]
) -> Iterator[pa.RecordBatch]:
    return cast_all(unpack(batches, {name: name for name in types}), pa.schema(types))


def cast_all(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    return (
        pa.record_batch([rows[each.name].cast(each.type) for each in schema], schema.names)
        for rows in batches
    )


def pack_with_checksums(batches: Iterable[pa.RecordBatch], names: list[str]) -> Iterator[pa.RecordBatch]:
    """Keeps the columns `names`. A further column `hash` stands for all of them in the checksums."""
    for table in _in_chunks(batches):
        hashes = np.zeros(len(table), np.uint64)
        for column in [table["hash"]] if table.num_columns > len(names) else table.columns:
            hashes ^= column.cast(pa.int64()).fill_null(-(2**63)).to_numpy().view(np.uint64)
            for _ in range(2):
                hashes *= np.uint64(0x9E3779B185EBCA87)
                hashes ^= hashes >> np.uint64(32)
        signed, kept = hashes.view(np.int64), table.select(names)
        sums = len(table), np.bitwise_xor.reduce(signed), (signed >> SUM_SHIFT).sum()
        row = zip((pack(kept), pack(kept.slice(0, HEAD_ROWS)), *sums), CHECKED_SCHEMA.values(), strict=True)
        yield pa.record_batch([pa.array([value], type) for value, type in row], list(CHECKED_SCHEMA))


def _in_chunks(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    waiting, size = [], 0
    for batch in filter(len, batches):
        waiting.append(batch)
        size += batch.nbytes
        if size >= CHUNK_BYTES:
            yield pa.Table.from_batches(waiting).combine_chunks()
            waiting, size = [], 0
    if waiting:
        yield pa.Table.from_batches(waiting).combine_chunks()
