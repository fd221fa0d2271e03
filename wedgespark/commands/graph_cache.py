"""What commands on one input share: its edges as they were read, and each view that was built from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from threading import RLock
from typing import Any, TypeVar

from pyspark.sql import functions as F

from wedgespark.errors import InputError, InputWarning, Warnings, WedgesparkWarning
from wedgespark.graph.build import build_graph
from wedgespark.graph.calendar import Calendar
from wedgespark.graph.histogram import View
from wedgespark.graph.interface import BROKEN_PROMISE, SPARK, EdgeValues, Graph, GraphSpec, Windows
from wedgespark.graph.labels import Labels, label_vertices
from wedgespark.graph.timeline import Timeline, cut_into_windows
from wedgespark.measures.counts import graph_counts
from wedgespark.options.commands import EstimateOptions, ExactOptions, GraphOptions
from wedgespark.options.inputs import FineInputOptions, InputOptions, TimeOptions, VertexOptions
from wedgespark.reading import EdgeTable, InputSnapshot, read
from wedgespark.reading.inputs.memory.kinds import EdgeInput
from wedgespark.spark.workspace import Workspace

Kept = TypeVar("Kept")
WarnAs = Callable[[str, type[WedgesparkWarning]], None]


class GraphCache:
    """Each method computes its value once for the same arguments, and repeats its warnings on every call."""

    def __init__(self, workspace: Workspace, source: EdgeInput, *, is_lasting: bool) -> None:
        self.workspace, self.source = workspace, source
        self._kept: dict[Hashable, tuple[Any, Warnings]] = {}
        self.snapshot = InputSnapshot(workspace, is_lasting=is_lasting)
        self._lock = RLock()

    def table(self, reading: InputOptions, options: GraphOptions, warn: WarnAs) -> EdgeTable:
        """The edges, without a vertex table, times or weights that the command has no use for."""
        in_tasks, on_driver = options.engine != "sql", options.engine == "auto"
        table = self.once(
            (reading, in_tasks),
            lambda: read(
                self.workspace,
                self.source,
                reading,
                in_tasks=in_tasks,
                on_driver=on_driver,
                snapshot=self.snapshot,
            ),
            warn,
        )
        for doubt in table.strict_doubts() if options.strict else ():
            warn(doubt, InputWarning)
        detected = [dict(each) for each in table.detected]
        if isinstance(options, EstimateOptions) and options.window:
            calendar = Calendar(options.window, options.time_zone)
            table = table if calendar.length else calendar.numbered(table)
        if reading.vertices is not None and not _uses_vertices(options):
            table, detected = (
                replace(table, attributes=None),
                [each for each in detected if "role" not in each],
            )
        has_windows = isinstance(options, TimeOptions) and options.window is not None
        if not has_windows and not isinstance(reading, FineInputOptions):
            detected = [{key: each[key] for key in each if not key.startswith("time")} for each in detected]
        if not _edge_values(options).weighted:
            detected = [{key: each[key] for key in each if key != "weight"} for each in detected]
        return replace(table, detected=tuple(detected))

    def labels(self, reading: InputOptions, options: GraphOptions, warn: WarnAs) -> Labels:
        table = self.table(reading, options, warn)
        key = "labels", reading, options.engine != "sql", table.attributes is not None, _has_groups(options)
        if table.attributes is not None and reading.by and not _has_groups(options):
            table = replace(
                table, attributes=table.attributes.withColumn("value", F.lit(None).cast("string"))
            )
        return self.once(key, lambda: label_vertices(self.workspace, table), warn)

    def timeline(self, reading: InputOptions, options: GraphOptions, warn: WarnAs) -> Timeline | None:
        window, cumulative = _windowing(options)
        if window is None:
            return None
        table = self.table(reading, options, warn)
        return self.once(
            ("timeline", reading, options.engine, window, cumulative),
            lambda: cut_into_windows(
                self.workspace, table, Calendar(window, reading.time_zone), cumulative, options.engine
            ),
            warn,
        )

    def graph(
        self,
        reading: InputOptions,
        options: GraphOptions,
        warn: WarnAs,
        *,
        directed: bool = False,
        simple: bool = False,
    ) -> Graph:
        table = self.table(reading, options, warn)
        labels, timeline = self.labels(reading, options, warn), self.timeline(reading, options, warn)

        values = _edge_values(options)._replace(timed=isinstance(reading, FineInputOptions))
        if directed or values.directed:
            check_direction(table, warn)

        def build() -> Graph:
            spec = GraphSpec(
                directed, simple, timeline.windows if timeline else Windows(), labels.frame, values
            )
            graph = build_graph(self.workspace, table, spec, options.engine)
            if simple and graph_counts(graph.histogram.layer(), graph.rows).duplicates:
                raise InputError(BROKEN_PROMISE)
            return graph

        view = (
            table.attributes is not None,
            _has_groups(options),
            *_windowing(options),
            directed,
            simple,
            values,
        )
        with self._lock:
            graph = self.once((reading, options.engine, *view), build, warn)
            if options.engine == "auto" and graph.transport == SPARK:
                self._kept.setdefault((reading, "packed", *view), self._kept[(reading, "auto", *view)])
        return graph

    def with_hinges(self, graph: Graph) -> Graph:
        return self.once((id(graph), View.HINGES), graph.with_hinges, lambda *_: None)

    def with_paths(self, graph: Graph, view: View) -> Graph:
        return self.once((id(graph), view), lambda: graph.with_paths(view), lambda *_: None)

    def once(self, key: Hashable, make: Callable[[], Kept], warn: WarnAs) -> Kept:
        with self._lock:
            if key not in self._kept:
                self.workspace.warnings = {}
                self._kept[key] = make(), self.workspace.warnings
                self.workspace.warnings = {}
        made: Kept = self._kept[key][0]
        for message, category in self._kept[key][1].items():
            warn(message, category)
        return made


def check_direction(table: EdgeTable, warn: WarnAs) -> None:
    if table.partly_symmetric:
        raise InputError(
            "Some inputs declare themselves symmetric and some do not, so their arcs cannot be mixed. "
            "List both directions of each mutual pair in a general file."
        )
    for doubt in table.direction_doubts():
        warn(doubt, InputWarning)


def _uses_vertices(options: GraphOptions) -> bool:
    is_watching = isinstance(options, ExactOptions) and options.only is not None
    return is_watching or (isinstance(options, VertexOptions) and options.vertices is not None)


def _edge_values(options: GraphOptions) -> EdgeValues:
    if not isinstance(options, ExactOptions):
        return EdgeValues()
    return EdgeValues(options.directed, options.weight is not None)


def _has_groups(options: GraphOptions) -> bool:
    """`exact` has no limit on its communities, and so gives them no labels."""
    return isinstance(options, EstimateOptions) and options.by is not None


def _windowing(options: GraphOptions) -> tuple[str | None, bool]:
    """Those of `estimate` are layers of its graph."""
    return (options.window, options.cumulative) if isinstance(options, EstimateOptions) else (None, False)
