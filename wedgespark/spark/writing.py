"""Has Spark write Parquet, and checks that all of it can be read back."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from threading import Thread

from pyspark.sql import Column, DataFrame, DataFrameReader, Observation, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.errors import InputError
from wedgespark.files.faults import store_fault
from wedgespark.files.locating import Location
from wedgespark.files.location import colon_refusal
from wedgespark.spark.bucket_tables import read_from_bucket, write_to_bucket
from wedgespark.spark.failures import full_text, is_from_spark
from wedgespark.spark.jobs import run_or_halt
from wedgespark.spark.versions import is_connect, runs_here

COUNT_PATIENCE_SECONDS = 60

WHOLE_FILES_ONLY = {"ignoreCorruptFiles": "false", "ignoreMissingFiles": "false"}
"""Options for each of Spark's readers. They overrule a session that would pass over damage in silence."""

INTERMEDIATE = {
    "compression": "snappy",
    "parquet.enable.dictionary": "false",
    "parquet.block.size": str(32 << 20),
    "maxRecordsPerFile": str(1 << 22),
}
"""Quick to write, in row groups small enough to share out among tasks, and in files small enough to fetch."""


def write_table(
    frame: DataFrame, folder: Location, keyword: str, options: Mapping[str, str] = {}
) -> DataFrame:
    """Writes into a folder that has no table yet, and gives the table as it lies there.

    An executor that does not share the folder writes to its own disk, and Spark then reports success.
    """
    try:
        return (
            write_to_bucket(frame, folder)
            if folder.bucket
            else _write_with_spark(frame, folder, keyword, options)
        )
    except Exception as failure:
        words = full_text(failure) if is_from_spark(failure) or isinstance(failure, OSError) else ""
        # The task that writes may have failed on its input.
        if not re.search("WEDGESPARK_|FAILED_READ_FILE", words) and (
            fault := store_fault(words, f"write {keyword} {folder}")
        ):
            raise fault from None
        raise


def _write_with_spark(
    frame: DataFrame, folder: Location, keyword: str, options: Mapping[str, str]
) -> DataFrame:
    spark, observation = frame.sparkSession, Observation()
    check_readable(spark, folder)
    is_here = runs_here(spark)
    counted = frame if is_here else frame.observe(observation, F.count(F.lit(1)).alias("rows"))
    # "append" is the one mode that takes an existing folder and never deletes anything.
    run_or_halt(spark, lambda: counted.write.mode("append").options(**options).parquet(folder.uri))
    schema = T.StructType([T.StructField(each.name, each.dataType) for each in frame.schema])
    reader = spark.read.schema(schema).options(**WHOLE_FILES_ONLY)
    if is_here:
        return read_parquet(reader, [folder])
    written = _observed_rows(observation)
    try:
        table = read_parquet(reader, [folder])
        is_whole = table.count() == (frame.count() if written is None else written)
    except Exception as failure:
        signs = ("FileNotFoundException", "FILE_NOT_EXIST", "PATH_NOT_FOUND")
        if not (is_from_spark(failure) and any(sign in full_text(failure) for sign in signs)):
            raise
        is_whole = False
    if not is_whole:
        raise unshared(folder, keyword)
    return table


def check_readable(spark: SparkSession, folder: Location) -> None:
    """Refuses a folder that `read_parquet` cannot read back, as its option has no effect on Spark Connect."""
    if is_connect(spark) and (culprit := folder.unreadable_step) is not None:
        raise colon_refusal(culprit)


def read_table(spark: SparkSession, files: Sequence[Location], *, is_strict: bool = False) -> DataFrame:
    """From the files that `write_table` wrote. `is_strict` overrules a session that passes over damage."""
    if files[0].bucket:
        return read_from_bucket(spark, files)
    check_readable(spark, files[0])
    return read_parquet(spark.read.options(**WHOLE_FILES_ONLY) if is_strict else spark.read, files)


def read_parquet(reader: DataFrameReader, places: Sequence[Location]) -> DataFrame:
    """Reads files or folders that Spark wrote, whatever the folders above them are called."""
    if any(place.unreadable_step for place in places):
        # Spark's internal option is the one way to keep such a path from Hadoop's pattern matching.
        return reader.option("__globPaths__", "false").parquet(*(place.uri for place in places))
    return reader.parquet(*(place.escaped_uri for place in places))


def unshared(folder: Location, keyword: str) -> InputError:
    return InputError(
        f"What Spark wrote to {folder} cannot all be read back, so the driver and the executors do not share "
        f"that folder.\nGive {keyword} one that they all see: on HDFS, an object store or a common mount."
    )


def _observed_rows(observation: Observation) -> int | None:
    """The count comes as an event, which a busy driver may drop and an old Connect client never gets."""
    found: list[int] = []

    def wait() -> None:
        with suppress(Exception):
            found.append(observation.get["rows"])

    waiting = Thread(target=wait, daemon=True)
    waiting.start()
    waiting.join(COUNT_PATIENCE_SECONDS)
    return found[0] if found else None


def write_intermediate(frame: DataFrame, folder: Location) -> DataFrame:
    """`write_table` for any frame of ours, whatever types the caller's columns brought along."""
    ways = {each.name: _there_and_back(F.col(each.name), each.dataType) for each in frame.schema}
    if not any(ways.values()):
        return write_table(frame, folder, "`scratch=`", INTERMEDIATE)

    def converted(rows: DataFrame, way: int) -> DataFrame:
        return rows.withColumns({name: pair[way] for name, pair in ways.items() if pair})

    return converted(write_table(converted(frame, 0), folder, "`scratch=`", INTERMEDIATE), 1)


def _there_and_back(column: Column, type: T.DataType) -> tuple[Column, Column] | None:
    """Spark writes no column of nulls to Parquet, and refuses dates before 1582."""
    if isinstance(type, T.NullType):
        return column.cast("string"), F.lit(None)
    if isinstance(type, T.ArrayType) and isinstance(type.elementType, T.NullType):
        return column.cast(T.ArrayType(T.StringType())), F.transform(column, lambda _: F.lit(None))
    if isinstance(type, T.TimestampType):
        return F.unix_micros(column), F.timestamp_micros(column)
    if isinstance(type, T.DateType):
        return F.unix_date(column), F.date_from_unix_date(column)
    return None
