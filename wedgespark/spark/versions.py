"""Everything that differs between PySpark 3.5, PySpark 4 and Spark Connect."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np
import pyarrow as pa
import pyspark
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from wedgespark.arrays import Array

SPEAKS_ARROW = int(pyspark.__version__.split(".")[0]) >= 4


def limits_batch_bytes(spark: SparkSession) -> bool:
    """Spark 3.5 ends an Arrow batch only by its number of rows, and a column of one cannot pass 2 GB."""
    return int(spark.version.split(".")[0]) >= 4


def is_connect(spark: SparkSession) -> bool:
    """Platforms such as Dataproc give a subclass."""
    return any(kind.__module__.startswith("pyspark.sql.connect") for kind in type(spark).__mro__)


def runs_here(spark: SparkSession) -> bool:
    """Whether the tasks run in the driver's own JVM. Spark Connect does not tell."""
    return not is_connect(spark) and str(spark.sparkContext.master).split("[")[0] == "local"


def to_frame(spark: SparkSession, table: pa.Table) -> DataFrame:
    """A small table of the driver's as a DataFrame."""
    schema = from_arrow_schema(table.schema, True)
    if SPEAKS_ARROW:
        return spark.createDataFrame(table, schema)
    return spark.createDataFrame(list(zip(*table.to_pydict().values(), strict=True)), schema)


def to_table(frame: DataFrame) -> pa.Table:
    """Brings a small DataFrame to the driver."""
    if SPEAKS_ARROW:
        return frame.toArrow()
    if is_connect(frame.sparkSession):
        return frame._to_table()[0]  # type: ignore[operator]
    batches = frame._collect_as_arrow()  # type: ignore[operator]
    return pa.Table.from_batches(batches) if batches else to_arrow_schema(frame.schema).empty_table()


def to_matrix(frame: DataFrame) -> Array:
    """The same for columns of integers."""
    return np.column_stack([column.to_numpy().astype(np.int64) for column in to_table(frame).columns])


def union_all(frames: Iterable[DataFrame]) -> DataFrame:
    """A Connect DataFrame of PySpark 3.5 is no `DataFrame`, so `DataFrame.union` would not take it."""
    return reduce(lambda one, other: one.union(other), frames)


def in_fewer_tasks(frame: DataFrame, partitions: int, per_task: int) -> DataFrame:
    """Gives each task up to `per_task` of the frame's partitions, as long as no core is left idle."""
    # Spark 3.5 would put them all in one Arrow batch, and Spark Connect does not tell its cores.
    if not SPEAKS_ARROW or is_connect(frame.sparkSession):
        return frame
    cores = core_count(frame.sparkSession, partitions)
    return frame.coalesce(cores * -(-partitions // (cores * per_task)))


def core_count(spark: SparkSession, useful: float) -> int:
    """How many tasks run at once. Spark Connect does not tell, so there it is as many as are `useful`."""
    return max(1, math.ceil(useful)) if is_connect(spark) else spark.sparkContext.defaultParallelism
