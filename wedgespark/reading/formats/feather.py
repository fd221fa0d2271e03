"""Feather, and Arrow's other files. The driver copies them to Parquet, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from wedgespark.limits import MAX_STREAMED_BYTES
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.parts.request import Container, Request

STREAM = b"\xff\xff\xff\xff"


def _recognizes(head: Head) -> bool:
    is_stream = head.data.startswith(STREAM) and head.data[8:12] == b"\x10\0\0\0"
    return is_stream or (head.data.startswith((b"ARROW1", b"FEA1")) and head.is_binary)


def _convert(request: Request, file: File) -> list[File]:
    source = request.fetch(file, MAX_STREAMED_BYTES, "Feather")
    path, copy = request.staging.create(str(file), file, format="feather")
    try:
        schema, batches = _read(source, request.head(file).data)
        with pq.ParquetWriter(path, schema) as writer:
            for batch in batches:
                # Arrow trusts the offsets in a file, and damaged ones would crash it.
                batch.validate(full=True)
                writer.write_batch(batch)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise unreadable(file, error) from None
    return [copy]


def _read(path: Path, start: bytes) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    if start.startswith(STREAM):
        source = pa.OSFile(str(path))
        stream = pa.ipc.open_stream(source)
        return stream.schema, _only_stream(stream, source)
    if start.startswith(b"FEA1"):
        from pyarrow import feather

        table = feather.read_table(path)
        return table.schema, table.to_batches()
    reader = pa.ipc.open_file(pa.OSFile(str(path)))
    return reader.schema, map(reader.get_batch, range(reader.num_record_batches))


def _only_stream(stream: Iterable[pa.RecordBatch], source: pa.NativeFile) -> Iterator[pa.RecordBatch]:
    yield from stream
    if source.read(4096).strip(b"\0"):
        raise ValueError("more data follows its Arrow stream. Save each stream in a file of its own")


FORMAT = Container(("feather", "arrow", "ipc"), _recognizes, _convert)
