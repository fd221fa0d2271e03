"""Messages: named arrays with an address, carried by Spark as one binary value. Runs in tasks."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups

Arrays = Mapping[str, Any]
"""What a message holds. The types of blocks, shards and questions name their arrays."""

BATCH_BYTES = 8 << 20
SMALLEST_FILE_BYTES = 1 << 20

MOST_HELD_BYTES = 300 << 20
"""Of a partition's messages. Only the degrees of a graph with billions of vertices come to more."""


class Message(NamedTuple):
    route: int
    """Picks the partition in a shuffle. Messages with one address have one route."""
    address: int
    arrays: Any
    questions: tuple[Any, ...] = ()
    """The questions that `Messages.ask` has given this message."""


def encode(arrays: Arrays) -> pa.Buffer:
    """Measures it first, since a buffer that grows copies itself again and again."""
    batch, counter = _as_batch(arrays), pa.MockOutputStream()
    _write(batch, counter)
    buffer = pa.allocate_buffer(counter.size())
    _write(batch, pa.FixedSizeBufferWriter(buffer))
    return buffer


def _as_batch(arrays: Arrays) -> pa.RecordBatch:
    """One row of Arrow lists, which `decode` maps back without a copy. A matrix has its width in its name."""
    lists = {}
    for name, each in arrays.items():
        is_arrow = isinstance(each, pa.Array)
        values = each if is_arrow else pa.array(each.ravel())
        width = "" if is_arrow or each.ndim == 1 else f" {each.shape[1]}"
        lists[name + width] = pa.ListArray.from_arrays(pa.array([0, len(values)], pa.int32()), values)
    return pa.RecordBatch.from_pydict(lists)


def _write(batch: pa.RecordBatch, sink: pa.NativeFile) -> None:
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)


def decode(body: pa.Scalar) -> Any:
    """The arrays in a binary value; none in a null."""
    if not body.is_valid:
        return {}
    return from_file(_read(body.as_buffer()))


def from_file(arrays: Any) -> Any:
    """The arrays that `in_file` was given."""
    return _read(pa.memory_map(arrays["file"][0].as_py())) if [*arrays] == ["file"] else arrays


def _read(source: pa.Buffer | pa.NativeFile) -> Any:
    batch = pa.ipc.open_stream(source).read_next_batch()
    return {
        name: column.values.to_numpy().reshape(-1, *map(int, width))
        if pa.types.is_primitive(column.values.type)
        else column.values
        for (name, *width), column in zip(map(str.split, batch.schema.names), batch.columns, strict=True)
    }


def in_file(arrays: Arrays, folder: str | None) -> Arrays:
    """Leaves large arrays in a folder that all tasks see, if there is one, and gives what stands for them.

    Spark then keeps only the file's name, and `decode` maps the file. Through the JVM's cache, a pass over a
    block costs about 60 ns for each edge, where its own work takes under 10.
    """
    if folder is None or sum(each.nbytes for each in arrays.values()) < SMALLEST_FILE_BYTES:
        return arrays
    return _to_file(arrays, folder)


def _to_file(arrays: Arrays, folder: str) -> Arrays:
    os.makedirs(folder, exist_ok=True)
    path = os.path.join(folder, uuid.uuid4().hex)
    with pa.OSFile(path, "wb") as file:
        _write(_as_batch(arrays), file)
    return {"file": pa.array([path])}


def binary_column(bodies: Sequence[pa.Buffer]) -> pa.Array:
    offsets = np.cumsum([0, *map(len, bodies)]).astype(np.int32)
    content = bodies[0] if len(bodies) == 1 else pa.py_buffer(b"".join(bodies))
    return pa.Array.from_buffers(pa.binary(), len(bodies), [None, pa.py_buffer(offsets), content])


def wrap(messages: Iterable[Message]) -> Iterator[pa.RecordBatch]:
    rows: list[tuple[int, int, pa.Buffer]] = []
    size = 0
    for route, address, arrays, _ in messages:
        rows.append((route, address, encode(arrays)))
        size += len(rows[-1][2])
        if size >= BATCH_BYTES:
            yield _batch(rows)
            rows, size = [], 0
    if rows:
        yield _batch(rows)


def _batch(rows: list[tuple[int, int, pa.Buffer]]) -> pa.RecordBatch:
    routes, addresses, bodies = zip(*rows, strict=True)
    columns = [pa.array(routes, pa.int32()), pa.array(addresses, pa.int64()), binary_column(bodies)]
    return pa.RecordBatch.from_arrays(columns, ["route", "address", "body"])


def unwrap(batches: Iterable[pa.RecordBatch]) -> Iterator[Message]:
    """Each row's message, with the questions that a join has put in further columns."""
    for batch in batches:
        for route, address, body, *questions in zip(*batch.columns, strict=True):
            arrays = decode(body)
            yield Message(route.as_py(), address.as_py(), arrays, tuple(map(decode, questions)))


def by_address(messages: Iterable[Message]) -> Iterator[tuple[int, int, list[Any]]]:
    """A partition's messages, gathered: a route, an address, and all that was sent there."""
    gathered: dict[tuple[int, int], list[Arrays]] = {}
    held = 0
    for route, address, arrays, _ in messages:
        held += sum(each.nbytes for each in arrays.values())
        gathered.setdefault((route, address), []).append(
            _mapped(arrays) if held > MOST_HELD_BYTES else arrays
        )
    for route, address in sorted(gathered):
        yield route, address, gathered.pop((route, address))


def _mapped(arrays: Arrays) -> Any:
    """The same arrays in a temporary file, whose pages the system can drop when memory is short."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return from_file(_to_file(arrays, folder))


def split(keys: Array, arrays: Arrays) -> Iterator[tuple[int, Arrays]]:
    """Each distinct key, with the rows of the arrays that have it."""
    for key, rows in groups(keys):
        yield (
            key,
            {
                name: values.take(rows) if isinstance(values, pa.Array) else values[rows]
                for name, values in arrays.items()
            },
        )


def joined(parts: Sequence[Arrays], name: str) -> Array:
    """The arrays of one name, end to end."""
    arrays = [part[name] for part in parts if name in part]
    return np.concatenate(arrays) if arrays else np.empty(0, np.int64)


def narrowed(values: Array) -> Array:
    """The same integers in the smallest type that holds them."""
    low, high = values.min(initial=0), values.max(initial=0)
    for kind in (np.uint8, np.uint16, np.int32, np.uint32):
        if np.iinfo(kind).min <= low and high <= np.iinfo(kind).max:
            return values.astype(kind, copy=False)
    return values
