"""How rows reach a Python task. The direct ways pass no single row through the JVM."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StringType

from wedgespark.files.locating import Location
from wedgespark.reading.delivery.allowance import PACKED_BYTES, Allowance, TooLargeError
from wedgespark.reading.delivery.partitions import load_files
from wedgespark.reading.delivery.route import Route
from wedgespark.reading.tasks.packing import unpack, unpack_as
from wedgespark.reading.tasks.row_groups import Share, read_contents, read_shares
from wedgespark.reading.tasks.stamps import Stamps
from wedgespark.spark.shipping import Batches, map_batches
from wedgespark.spark.versions import (
    core_count,
    is_connect,
    limits_batch_bytes,
    runs_here,
    to_frame,
    to_table,
    union_all,
)

LARGEST_FETCHED_FILE = 192 << 20
"""An executor holds a fetched file three times, and its Python worker twice."""

MOST_FETCHED = 3
"""Times the bytes of the wanted columns. Fetching more takes longer than Spark's reader does."""

LARGEST_BATCH_BYTES = 512 << 20
"""Where a whole partition makes one Arrow batch, which Java and Python each hold in memory."""

SMALL_RELATION_BYTES = 1 << 20
"""Up to this many bytes of the driver's rows go to Spark as they are, and more as chunks."""


class FeedSource(NamedTuple):
    frame: Callable[[], DataFrame]
    decode: Callable[[Batches], Batches]
    """The task code that turns the frame's batches into batches of named columns."""

    held: pa.Table | None = None
    """The frame's rows, where the driver has them without a job."""

    size: int = 0
    """The frame's bytes."""


Direct = Callable[[int], FeedSource]
"""A source for about so many tasks."""

Footers = Sequence[tuple[Location, pq.FileMetaData]]


@dataclass(frozen=True)
class Feed:
    """Rows with named columns."""

    rows: Callable[[], DataFrame]
    """A function, because Spark takes seconds to open files that tasks may read by themselves."""

    direct: Direct | None = None

    def for_tasks(self, tasks: int) -> FeedSource:
        if self.direct is not None:
            return self.direct(tasks)
        rows = self.rows()
        return FeedSource(lambda: rows.coalesce(max(tasks, core_count(rows.sparkSession, tasks))), iter)

    def on_driver(self, allowance: Allowance) -> Iterator[pa.RecordBatch]:
        """The batches of a feed with few rows. Raises `TooLargeError` if its ids exceed the allowance."""
        if self.direct is None:
            rows = self.rows()
            strings = [F.octet_length(each.name) for each in rows.schema if each.dataType == StringType()]
            sizes = rows.coalesce(1).agg(*map(F.sum, strings)).collect()[0] if strings else ()
            allowance.take(0, sum(filter(None, sizes)))
            yield from to_table(rows).to_batches()
            return
        frame, decode, held, size = self.direct(1)
        if size > PACKED_BYTES:
            raise TooLargeError
        for batch in decode((to_table(frame()) if held is None else held).to_batches()):
            strings = [pc.binary_length(each) for each in batch.columns if each.type == pa.binary()]
            allowance.take(0, sum(pc.sum(each).as_py() or 0 for each in strings))
            yield batch


def rows_of(feeds: Sequence[Feed]) -> DataFrame:
    return union_all(feed.rows() for feed in feeds)


def followed_by(direct: Direct, step: Callable[[Batches], Batches]) -> Direct:
    def source(tasks: int) -> FeedSource:
        first = direct(tasks)
        decode = first.decode
        return first._replace(decode=lambda batches: step(decode(batches)))

    return source


def tasks_can_open(spark: SparkSession, file: Location) -> bool:
    """The tasks of a local master have the variables that Spark was started with, and may lack later keys."""
    if file.bucket is None:
        return file.local is not None and not is_connect(spark)
    getenv = spark._jvm.System.getenv  # type: ignore[union-attr]
    return not runs_here(spark) or all(
        getenv(name) == value for name, value in os.environ.items() if name.startswith("AWS_")
    )


def direct_parquet(
    spark: SparkSession, route: Route, footers: Footers, columns: Mapping[str, str], stamps: Stamps
) -> Direct | None:
    """`columns` has the stored name of each role. It is `None` on a route through Spark's reader."""
    files = [file for file, footer in footers if footer.num_rows]
    if route == Route.WHOLE_FILES and files:
        decode, size = partial(read_contents, columns=columns), sum(file.size for file in files)
        return lambda _: FeedSource(
            lambda: whole_files(spark, files).select("path", "content"), decode, size=size
        )
    return None if route == Route.ROWS else row_groups(spark, footers, columns, stamps)


def row_groups(spark: SparkSession, footers: Footers, columns: Mapping[str, str], stamps: Stamps) -> Direct:
    def source(tasks: int) -> FeedSource:
        shares = _deal_out(footers, tasks)
        return FeedSource(
            lambda: spark.range(len(shares), numPartitions=len(shares) or 1),
            partial(read_shares, shares=shares, columns=columns, stamps=stamps),
            share_numbers(shares),
        )

    return source


def carried_parquet(spark: SparkSession, files: Sequence[Location], columns: Mapping[str, str]) -> Direct:
    """Whole files from the driver's disk, which the tasks do not see."""
    contents = pa.table({"path": [*map(str, files)], "content": [file.read_bytes() for file in files]})
    return lambda _: FeedSource(
        lambda: to_frame(spark, contents), partial(read_contents, columns=columns), contents
    )


def share_numbers(shares: Sized) -> pa.Table:
    """The numbers of the shares, as `spark.range` gives them to the tasks."""
    return pa.table({"id": np.arange(len(shares))})


def whole_files(spark: SparkSession, files: Sequence[Location]) -> DataFrame:
    """Each file's `path` and `content`, and the `length` and `modificationTime` that a task finds."""
    return load_files(spark.read.format("binaryFile"), files)


def is_bulky(footers: Footers, columns: Collection[str]) -> bool:
    """Whether Spark's reader beats fetching whole files, going by the largest one's first row group."""
    file, footer = max(footers, key=lambda pair: pair[0].size if pair[1].num_rows else 0)
    if not footer.num_rows:
        return False
    group = footer.row_group(0)
    sizes = {
        each.path_in_schema: each.total_compressed_size
        for each in map(group.column, range(group.num_columns))
    }
    wanted = sum(sizes.get(name, 0) for name in set(columns))
    return file.size > LARGEST_FETCHED_FILE or sum(sizes.values()) > MOST_FETCHED * wanted


def _deal_out(footers: Footers, tasks: int) -> list[Share]:
    """For each task, about equally many rows."""
    groups = [
        (str(file), at, footer.row_group(at).num_rows)
        for file, footer in footers
        for at in range(footer.num_row_groups)
    ]
    groups = [group for group in groups if group[2]]
    sizes = np.array([rows for *_, rows in groups])
    task_of = dict(zip(groups, (np.cumsum(sizes) - sizes / 2) * tasks // (sizes.sum() + 1), strict=True))
    return [
        [(path, [group[1] for group in in_file]) for path, in_file in groupby(share, lambda group: group[0])]
        for _, share in groupby(groups, task_of.get)
    ]


class Chunks:
    """Rows as packed batches, in the column `body`. Spark keeps them, or the driver if they are few."""

    def __init__(
        self, spark: SparkSession, kept: DataFrame | pa.Table, size: int, *, is_narrow: bool = False
    ) -> None:
        """They have `size` bytes. `is_narrow` says that their partitions are too few for the cores."""
        self._spark, self._rows, self._size, self._is_narrow = spark, kept, size, is_narrow
        self._held = kept.select(["body"]).drop_null() if isinstance(kept, pa.Table) else None
        self._least_tasks = -(-2 * size // LARGEST_BATCH_BYTES) if self._overfills_a_batch(size) else 0

    @cached_property
    def _kept(self) -> DataFrame:
        if self._held is not None:
            return to_frame(self._spark, self._held)
        return self._rows.where(F.col("body").isNotNull()).select("body")

    def frame(self, schema: pa.Schema) -> DataFrame:
        unpacked = partial(unpack_as, types=dict(zip(schema.names, schema.types, strict=True)))
        if self._held is not None and self._size <= SMALL_RELATION_BYTES:
            # This spares a Python worker.
            rows = pa.Table.from_batches(unpacked(self._held.to_batches()), schema)
            return to_frame(self._spark, rows)
        return map_batches(self._spread(1), unpacked, from_arrow_schema(schema, True))

    def direct(self, columns: Mapping[str, str]) -> Direct:
        decode = partial(unpack, columns=columns)
        return lambda tasks: FeedSource(lambda: self._spread(tasks), decode, self._held, self._size)

    def _spread(self, tasks: int) -> DataFrame:
        if self._least_tasks:
            # Round-robin, because a hash would put all pieces of a file that repeats itself together.
            return self._kept.repartition(max(tasks, self._least_tasks))
        if self._is_narrow and tasks > 1:
            return self._kept.repartition(tasks, F.crc32("body"))
        if not limits_batch_bytes(self._spark):
            return self._kept
        return self._kept.coalesce(max(tasks, core_count(self._spark, tasks)))

    def _overfills_a_batch(self, size: int) -> bool:
        """Whether a partition is too large to go to a Python task, as that of a long gzip file can be."""
        if size <= LARGEST_BATCH_BYTES or limits_batch_bytes(self._spark):
            return False
        sizes = self._kept.groupBy(F.spark_partition_id()).agg(F.sum(F.length("body")).alias("bytes"))
        return bool(sizes.agg(F.max("bytes")).collect()[0][0] > LARGEST_BATCH_BYTES)
