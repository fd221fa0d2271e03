"""Messages in the driver's memory. A graph that fits one block gains nothing from a shuffle."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, groupby
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema

from wedgespark import limits
from wedgespark.arrays import Array
from wedgespark.graph.interface import DRIVER
from wedgespark.graph.packed.grid import SMALLEST_BLOCK_ROWS
from wedgespark.graph.packed.messages import Arrays, Message
from wedgespark.graph.packed.transport import Key, Loader, Messages, TableTask, Task, with_questions
from wedgespark.reading import Feed
from wedgespark.reading.delivery.allowance import Allowance
from wedgespark.reading.delivery.feeds import Chunks
from wedgespark.reading.tasks.packing import pack
from wedgespark.spark.versions import runs_here
from wedgespark.spark.workspace import Workspace
from wedgespark.spark.writing import read_parquet


@dataclass(frozen=True)
class DriverTransport:
    """`load` raises `TooLargeError` once the string ids of all its feeds pass the limit."""

    allowance: Allowance = field(default_factory=lambda: Allowance.of(limits.MAX_DRIVER_ID_BYTES))
    name = DRIVER

    def folder(self, workspace: Workspace) -> None:
        return None

    def cores(self, useful: float) -> int:
        return 1

    def load(self, feed: Feed, tasks: int, task: Loader) -> Messages:
        """In chunks that are smaller than a task's, and so take less memory."""

        def partitions() -> Iterator[Iterable[Message]]:
            rows = 0

            def number(batch: pa.RecordBatch) -> int:
                nonlocal rows
                rows += len(batch)
                return (rows - 1) // SMALLEST_BLOCK_ROWS

            return (task(batches) for _, batches in groupby(feed.on_driver(self.allowance), number))

        return DriverMessages(partitions)


@dataclass(frozen=True)
class DriverMessages(Messages):
    """Messages that are computed as lazily as a DataFrame, so that only what is kept stays in memory."""

    partitions: Callable[[], Iterable[Iterable[Message]]]

    def map(self, task: Task) -> Messages:
        def run(messages: Iterable[Message]) -> Iterator[Message]:
            yield from task(messages)
            # What Arrow keeps for later is of no use to NumPy.
            pa.default_memory_pool().release_unused()

        return DriverMessages(lambda: map(run, self.partitions()))

    def ask(self, questions: Mapping[int, Arrays], *keys: Key) -> Messages:
        return self.map(lambda messages: with_questions(messages, questions, keys))

    def shuffle(self, routes: Array) -> Messages:
        def partitions() -> Iterator[Iterable[Message]]:
            by_route: dict[int, list[Message]] = {route: [] for route in routes.tolist()}
            for message in self._all():
                by_route.setdefault(message.route, []).append(message)
            while by_route:
                yield iter(by_route.popitem()[1])

        return DriverMessages(partitions)

    def union(self, other: DriverMessages) -> Messages:
        return DriverMessages(lambda: chain(self.partitions(), other.partitions()))

    def select(self, start: int, stop: int) -> Messages:
        return self.map(
            lambda messages: (
                each._replace(address=each.address - start)
                for each in messages
                if start <= each.address < stop
            )
        )

    def coalesce(self, partitions: int, per_task: int) -> Messages:
        return self

    def keep(self, workspace: Workspace) -> Messages:
        kept = [list(partition) for partition in self.partitions()]
        workspace.callback(kept.clear)
        return DriverMessages(lambda: kept)

    def collect(self) -> list[Any]:
        return [message.arrays for message in self._all()]

    def to_frame(self, workspace: Workspace, task: TableTask, schema: pa.Schema) -> DataFrame:
        """It takes no job, and owes nothing more to the input or the messages."""
        spark, batches = workspace.spark, chain.from_iterable(map(task, self.partitions()))
        if not runs_here(spark):
            bodies = pa.table({"body": pa.array(map(pack, batches), pa.binary())})
            return Chunks(spark, bodies, bodies.nbytes).frame(schema)
        file = workspace.result_file()
        with pq.ParquetWriter(str(file), schema, use_dictionary=False) as writer:
            for batch in batches:
                writer.write_table(pa.table(batch.columns, schema=schema))
        return read_parquet(spark.read.schema(from_arrow_schema(schema)), [file])

    def _all(self) -> Iterator[Message]:
        return chain.from_iterable(self.partitions())
