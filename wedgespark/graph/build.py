"""Picks an engine and a transport, and builds the graph."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from wedgespark import limits
from wedgespark.graph.interface import Graph, GraphSpec
from wedgespark.graph.packed.engine import PackedGraph
from wedgespark.graph.packed.on_driver import DriverTransport
from wedgespark.graph.packed.on_spark import SparkTransport
from wedgespark.graph.packed.stored import StoredGraph
from wedgespark.graph.packed.transport import Transport
from wedgespark.graph.sql.engine import SqlGraph
from wedgespark.reading.delivery.allowance import TooLargeError
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.spark.workspace import Workspace

Outcome = TypeVar("Outcome")


def build_graph(workspace: Workspace, table: EdgeTable, spec: GraphSpec, engine: str) -> Graph:
    # Cumulative windows hold a row many times.
    if engine == "auto" and sum(window.rows_read for window in spec.windows.rows) > limits.MAX_DRIVER_ROWS:
        engine = "packed"
    with workspace.step("Building the simple graph and counting degrees"):
        if engine == "sql":
            return SqlGraph.build(workspace, table, spec)
        return with_transport(
            workspace,
            table,
            engine,
            lambda transport: PackedGraph(StoredGraph(workspace, transport, table, spec)),
        )


def with_transport(
    workspace: Workspace, table: EdgeTable, engine: str, work: Callable[[Transport], Outcome]
) -> Outcome:
    """Does the work on the driver if the table is small and the engine is `auto`, and otherwise on Spark.

    Reading has counted the rows. It knows the ids' length only roughly, so the driver counts their bytes as
    they arrive.
    """
    has_few_rows = max(table.size, table.listed) <= limits.MAX_DRIVER_ROWS
    if engine == "auto" and has_few_rows and table.size * table.id_bytes <= limits.MAX_DRIVER_ID_BYTES:
        with suppress(TooLargeError):
            return work(DriverTransport())
    return work(SparkTransport(workspace.spark))
