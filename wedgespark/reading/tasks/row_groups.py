"""Parquet, in row groups of files that a task can open, or in whole files that Spark has fetched."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from wedgespark.reading.tasks.stamps import Stamps

Share = Sequence[tuple[str, list[int]]]
"""One task's files, each with the row groups to read."""


def read_shares(
    numbers: Iterable[pa.RecordBatch], shares: Sequence[Share], columns: Mapping[str, str], stamps: Stamps
) -> Iterator[pa.RecordBatch]:
    for path, row_groups in (
        file for batch in numbers for at in batch["id"].to_pylist() for file in shares[at]
    ):
        with stamps.unchanged(path):
            yield from _read(partial(stamps.open, path), path, row_groups, columns)


def read_contents(files: Iterable[pa.RecordBatch], columns: Mapping[str, str]) -> Iterator[pa.RecordBatch]:
    for batch in files:
        # A scalar would be a copy of the whole file.
        contents = batch["content"].cast(pa.large_binary())
        ends = np.frombuffer(contents.buffers()[1], np.int64)[contents.offset :].tolist()
        for at, path in enumerate(batch["path"].to_pylist()):
            content = contents.buffers()[2][ends[at] : ends[at + 1]]
            yield from _read(partial(pa.BufferReader, content), path, None, columns)


def _read(
    open: Callable[[], pa.NativeFile], path: str, row_groups: list[int] | None, columns: Mapping[str, str]
) -> Iterator[pa.RecordBatch]:
    """`columns` has the stored name of each role. A batch's metadata has its `path`."""
    import pyarrow.parquet as pq

    # PyArrow 14 cannot check the pages' checksums.
    checks = {"page_checksum_verification": True} if int(pa.__version__.split(".")[0]) >= 15 else {}
    try:
        with open() as source:
            buffer = 8 << 20 if "://" in path else 1 << 20
            file = pq.ParquetFile(
                source, buffer_size=buffer, pre_buffer=False, coerce_int96_timestamp_unit="us", **checks
            )
            for batch in file.iter_batches(
                1 << 17, row_groups, list(set(columns.values())), use_threads=False
            ):
                stored = [batch[name] for name in columns.values()]
                yield pa.record_batch(stored, list(columns), metadata={"path": os.fsencode(path)})
    except (OSError, KeyError, pa.ArrowInvalid) as failure:
        raise OSError(f"WEDGESPARK_UNREADABLE{path}: {failure}") from None
