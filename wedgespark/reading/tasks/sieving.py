"""Keeps some rows of a batch, with a number for the file that they came from. Runs in tasks."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64_of_strings
from wedgespark.reading.tasks.converting import convert

FILE = "_file"


def file_number(path: str) -> int:
    """The hash of a path without its scheme. `sieve.file_number` is the same in Spark."""
    below = re.sub(r"\A(?:[^/:][^:]*:)?/*", "", path)
    return int(xxhash64_of_strings(pa.array([os.fsencode(below)], pa.binary()))[0])


class BatchSieve(NamedTuple):
    keeps: Callable[[pa.RecordBatch], Array]
    """Gives the positions of the rows to keep."""

    as_strings: bool

    @property
    def schema(self) -> pa.Schema:
        ids = pa.binary() if self.as_strings else pa.int64()
        return pa.schema({"src": ids, "dst": ids, FILE: pa.int64()})

    def of(self, stored: pa.RecordBatch, file: int) -> pa.RecordBatch:
        rows = next(convert([stored], as_strings=self.as_strings, per_second=None))
        kept = rows.take(self.keeps(rows))
        return pa.record_batch([*kept.columns, np.full(len(kept), file)], [*kept.schema.names, FILE])

    def of_parquet(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        numbers: dict[bytes, int] = {}
        for batch in batches:
            if (path := batch.schema.metadata[b"path"]) not in numbers:
                numbers[path] = file_number(os.fsdecode(path))
            yield self.of(batch, numbers[path])
