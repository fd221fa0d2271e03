"""The forms in which a run holds rows that it must read only once."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_schema

from wedgespark.files.locating import Location
from wedgespark.reading.delivery.allowance import Allowance
from wedgespark.reading.delivery.feeds import Chunks, Direct, direct_parquet, is_bulky, tasks_can_open
from wedgespark.reading.delivery.route import Facts, choose
from wedgespark.reading.files.damage import changed
from wedgespark.reading.files.footers import read_footers
from wedgespark.reading.files.transactions import written_parts
from wedgespark.reading.tasks.packing import CHECKED_SCHEMA, HEAD_ROWS, SUM_SHIFT, pack_with_checksums
from wedgespark.reading.tasks.stamps import Stamps
from wedgespark.spark.shipping import map_batches
from wedgespark.spark.versions import to_table
from wedgespark.spark.workspace import Workspace
from wedgespark.spark.writing import write_intermediate

CHUNK_TYPES: dict[T.DataType, pa.DataType] = {
    T.ByteType(): pa.int8(),
    T.ShortType(): pa.int16(),
    T.IntegerType(): pa.int32(),
    T.LongType(): pa.int64(),
    T.StringType(): pa.string(),
    T.TimestampType(): pa.timestamp("us", "UTC"),
    T.TimestampNTZType(): pa.timestamp("us"),
}
"""Those that tasks convert by themselves. Any other goes back to Spark, and is better kept as rows."""


@dataclass(frozen=True)
class Copy:
    open: Callable[[], DataFrame]
    rows: int | None = None

    direct: Callable[[Mapping[str, str]], Direct | None] = lambda _: None
    """Takes the name of each role's column."""

    head: Callable[[], pa.RecordBatch | None] = lambda: None
    """Some rows, where they take no Spark job."""

    @cached_property
    def frame(self) -> DataFrame:
        return self.open()

    def first_ids(self, names: Sequence[str]) -> list[list[Any]] | None:
        """The first values of these string columns, or `None` if they are not at hand."""
        if (head := self.head()) is None:
            return None
        columns = (head[name].cast(pa.binary()) for name in names)
        rows = zip(*(each.to_pylist() for each in columns), strict=True)
        return [[None if id is None else id.decode(errors="replace") for id in row] for row in rows]


@dataclass(frozen=True)
class Fingerprint:
    """The number of a frame's rows and 84 bits about them, whatever their order."""

    frame: DataFrame
    sums: Sequence[Column]

    @classmethod
    def of(cls, frame: DataFrame) -> Fingerprint:
        # Spark hashes no map or variant.
        cells = (
            F.col(name).cast("string") if re.search("map<|variant", type) else name
            for name, type in frame.dtypes
        )
        hashes = F.xxhash64(*cells)
        return cls.adding(frame, F.lit(1), hashes, F.shiftright(hashes, SUM_SHIFT))

    @classmethod
    def adding(cls, frame: DataFrame, rows: Column, xor: Column, sum: Column) -> Fingerprint:
        return cls(frame, [F.coalesce(each, F.lit(0)) for each in (F.sum(rows), F.bit_xor(xor), F.sum(sum))])

    def take(self, *more: Column) -> tuple[Any, ...]:
        return tuple(self.frame.agg(*self.sums, *more).collect()[0])


def copy_to_folder(frame: DataFrame, folder: Location) -> Copy:
    copied = write_intermediate(frame, folder)
    footers = read_footers(written_parts(folder.children()))

    def head() -> pa.RecordBatch | None:
        for file in (file for file, footer in footers if footer.num_rows):
            with pq.ParquetFile(file.for_arrow(), pre_buffer=False, buffer_size=1 << 16) as opened:
                return next(opened.iter_batches(10 * HEAD_ROWS, use_threads=False))
        return None

    def direct(columns: Mapping[str, str]) -> Direct | None:
        spark, is_large = frame.sparkSession, bool(footers) and is_bulky(footers, columns.values())
        facts = Facts(
            "parquet", tasks_can_open=tasks_can_open(spark, folder), is_ours=True, is_bulky=is_large
        )
        return direct_parquet(spark, choose(facts).route, footers, columns, Stamps({}, 0, folder.bucket))

    return Copy(lambda: copied, sum(footer.num_rows for _, footer in footers), direct, head)


def copy_to_cache(
    workspace: Workspace, frame: DataFrame, in_tasks: bool, allowance: Allowance | None
) -> tuple[Copy, tuple[Fingerprint, tuple[Any, ...]] | None]:
    """With its fingerprint and that one's value. If Python tasks will read it, it is kept as Arrow chunks.

    Chunks that the `allowance` covers move on to the driver, where they need no fingerprint.
    """
    types = [CHUNK_TYPES.get(each.dataType) for each in frame.schema]
    if not in_tasks or any(type is None for type in types):
        rows = workspace.keep(frame)
        fingerprint = Fingerprint.of(rows)
        first = fingerprint.take()
        return Copy(lambda: rows, first[0]), (fingerprint, first)
    # Spark hashes strings several times as fast as NumPy does.
    hashed = frame.withColumn("hash", F.xxhash64(*frame.columns)) if pa.string() in types else frame
    pack = partial(pack_with_checksums, names=frame.columns)
    kept = workspace.keep(map_batches(hashed, pack, from_arrow_schema(pa.schema(CHECKED_SCHEMA))))
    fingerprint = Fingerprint.adding(kept, *map(F.col, ("rows", "xor", "sum")))
    *sums, size, head = fingerprint.take(F.sum(F.length("body")), F.first("head"))
    held = None
    if allowance is not None and allowance.covers(sums[0], size or 0):
        allowance.take(sums[0], size or 0)
        held = to_table(kept.drop("head"))
        counts, xors, totals = (held[name].to_numpy() for name in ("rows", "xor", "sum"))
        if [counts.sum(), np.bitwise_xor.reduce(xors), totals.sum()] != sums:
            raise changed("Spark read it again after a loss, and found other rows")
    chunks = Chunks(workspace.spark, kept if held is None else held, size or 0)
    schema = pa.schema(zip(frame.columns, types, strict=True))
    first_rows = pa.ipc.open_stream(bytes(head)).read_next_batch() if head else None
    copy = Copy(lambda: chunks.frame(schema), sums[0], chunks.direct, lambda: first_rows)
    return copy, (fingerprint, tuple(sums)) if held is None else None
