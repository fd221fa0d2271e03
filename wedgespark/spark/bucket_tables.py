"""Parquet tables in an S3 bucket that Spark has no connector for. Tasks write and read them with PyArrow."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Sequence
from itertools import chain

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark import cloudpickle
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from wedgespark.files.location import Location
from wedgespark.files.s3 import key_of
from wedgespark.spark.jobs import run_or_halt
from wedgespark.spark.shipping import Batches, map_batches

cloudpickle.register_pickle_by_value(importlib.import_module("wedgespark.files.s3"))  # type: ignore[no-untyped-call]


def write_to_bucket(frame: DataFrame, folder: Location) -> DataFrame:
    """Each attempt of a task writes a file of its own, and only those of the attempts that count stay."""
    assert folder.bucket is not None
    bucket, key = folder.bucket, key_of(folder.uri).removesuffix("/")

    def write(batches: Batches) -> Iterator[pa.RecordBatch]:
        import uuid

        import pyarrow.parquet as pq

        name, rest = f"part-{uuid.uuid4().hex}.parquet", iter(batches)
        if (first := next(rest, None)) is not None:
            with pq.ParquetWriter(f"{key}/{name}", first.schema, bucket.open()) as writer:
                for batch in chain([first], rest):
                    writer.write_batch(batch)
            yield pa.record_batch([pa.array([name])], ["name"])

    names: list[str] = []
    written = map_batches(frame, write, T.StructType().add("name", T.StringType()))
    run_or_halt(frame.sparkSession, lambda: names.extend(row.name for row in written.collect()))
    for child in folder.children():
        if child.name.startswith("part-") and child.name not in names:
            child.delete()
    if not names:
        names.append("part-empty.parquet")
        empty = pa.BufferOutputStream()
        pq.write_table(to_arrow_schema(frame.schema).empty_table(), empty)
        (folder / names[0]).write_bytes(empty.getvalue().to_pybytes())
    (folder / "_SUCCESS").write_bytes(b"")
    return read_from_bucket(frame.sparkSession, [folder / name for name in sorted(names)])


def read_from_bucket(spark: SparkSession, files: Sequence[Location]) -> DataFrame:
    assert files[0].bucket is not None
    bucket, keys = files[0].bucket, [key_of(file.uri) for file in files]

    def read(numbers: Batches) -> Iterator[pa.RecordBatch]:
        import pyarrow.parquet as pq

        for at in (at for batch in numbers for at in batch["id"].to_pylist()):
            with pq.ParquetFile(bucket.open().open_input_file(keys[at]), buffer_size=8 << 20) as file:
                for group in range(file.num_row_groups):
                    yield from file.iter_batches(row_groups=[group], use_threads=False)

    schema = from_arrow_schema(pq.read_schema(files[0].for_arrow()), True)
    return map_batches(spark.range(len(keys), numPartitions=len(keys)), read, schema)
