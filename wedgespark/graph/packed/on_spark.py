"""Messages as the rows of a DataFrame."""

from __future__ import annotations

import gc
import importlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyspark import cloudpickle
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_schema

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import process_state
from wedgespark.graph.interface import SPARK
from wedgespark.graph.packed.grid import FIELD, FIELD_BITS
from wedgespark.graph.packed.messages import Arrays, Message, binary_column, decode, encode, unwrap, wrap
from wedgespark.graph.packed.transport import Key, Loader, Messages, TableTask, Task, with_questions
from wedgespark.reading import Feed
from wedgespark.spark.shipping import Batches, map_batches
from wedgespark.spark.versions import core_count, in_fewer_tasks, to_frame, to_table
from wedgespark.spark.workspace import Workspace

# Task code travels with the task, so executors need NumPy and PyArrow but not this package.
for package in ("wedgespark.arrays", "wedgespark.graph"):
    cloudpickle.register_pickle_by_value(importlib.import_module(package))  # type: ignore[no-untyped-call]

# Given as text, a schema would have Spark load its SQL parser.
SCHEMA = T.StructType().add("route", T.IntegerType()).add("address", T.LongType()).add("body", T.BinaryType())

FEW_QUESTION_BYTES = 768 << 10
"""So few travel with the task's code, which spares the job of a broadcast. From 1 MiB on, PySpark would
broadcast that code, and nothing could release it."""


@dataclass(frozen=True)
class SparkTransport:
    spark: SparkSession
    name = SPARK

    def folder(self, workspace: Workspace) -> str | None:
        return workspace.task_folder

    def cores(self, useful: float) -> int:
        return core_count(self.spark, useful)

    def load(self, feed: Feed, tasks: int, task: Loader) -> Messages:
        frame, batches_of, *_ = feed.for_tasks(tasks)
        return _produce(frame(), lambda rows: task(batches_of(rows)))


@dataclass(frozen=True)
class SparkMessages(Messages):
    frame: DataFrame
    before: Task = iter
    """What the next task does first."""

    def map(self, task: Task) -> Messages:
        before = self.before
        return _produce(self.frame, lambda rows: task(before(unwrap(rows))))

    def ask(self, questions: Mapping[int, Arrays], *keys: Key) -> Messages:
        if (
            sum(each.nbytes + 100 for own in questions.values() for each in own.values())
            <= FEW_QUESTION_BYTES
        ):
            return SparkMessages(self.frame, lambda messages: with_questions(messages, questions, keys))
        bodies = binary_column([*map(encode, questions.values())])
        frame = self.frame
        asked = to_frame(frame.sparkSession, pa.table([pa.array(questions, pa.int64()), bodies], ["k", "q"]))
        for number, key in enumerate(keys):
            own = F.lit(0).cast("long")
            for field in key:
                own = F.shiftleft(own, FIELD_BITS) + F.shiftright(
                    "address", (2 - field) * FIELD_BITS
                ).bitwiseAND(FIELD)
            side = F.broadcast(asked.toDF("key", f"question{number}"))
            frame = frame.join(side, own == F.col("key"), "left" if keys[1:] else "inner").drop("key")
        return SparkMessages(frame)

    def shuffle(self, routes: Array) -> Messages:
        return SparkMessages(self.frame.repartition(len(routes), "route"))

    def union(self, other: SparkMessages) -> Messages:
        return SparkMessages(self.frame.union(other.frame))

    def select(self, start: int, stop: int) -> Messages:
        chosen = self.frame.where(F.col("address").between(start, stop - 1))
        return SparkMessages(chosen.withColumn("address", F.col("address") - start) if start else chosen)

    def coalesce(self, partitions: int, per_task: int) -> Messages:
        return SparkMessages(in_fewer_tasks(self.frame, partitions, per_task))

    def keep(self, workspace: Workspace) -> Messages:
        return SparkMessages(workspace.keep(self.frame))

    def collect(self) -> list[Any]:
        return [decode(body) for body in to_table(self.frame)["body"]]

    def to_frame(self, workspace: Workspace, task: TableTask, schema: pa.Schema) -> DataFrame:
        return map_batches(self.frame, lambda rows: task(unwrap(rows)), from_arrow_schema(schema))


def _produce(frame: DataFrame, task: Callable[[Batches], Iterable[Message]]) -> Messages:
    def run(batches: Batches) -> Iterator[pa.RecordBatch]:
        # A worker collects garbage after each task. This spares it the walk through its libraries' objects,
        # of which a task may load more.
        if process_state().get("modules") != len(sys.modules):
            process_state()["modules"] = len(sys.modules)
            gc.collect()
            gc.freeze()
        # What Arrow kept from the worker's last task is of no use to NumPy, and can be 300 MiB.
        pa.default_memory_pool().release_unused()
        return wrap(task(batches))

    return SparkMessages(map_batches(frame, run, SCHEMA))
