"""What an open graph keeps between questions: its edges as they were read, and each form built from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from threading import RLock
from typing import Any, TypeVar

from wedgespark.errors import InputError, Warnings, WedgesparkWarning
from wedgespark.graph.build import build_graph
from wedgespark.graph.histogram import View
from wedgespark.graph.interface import BROKEN_PROMISE, SPARK, Graph, GraphSpec, Windows
from wedgespark.graph.labels import Labels, label_vertices
from wedgespark.graph.timeline import Timeline, cut_into_windows
from wedgespark.measures.counts import graph_counts
from wedgespark.options.commands import GraphOptions
from wedgespark.options.inputs import InputOptions
from wedgespark.options.parsers import seconds
from wedgespark.reading import EdgeTable, Version, read
from wedgespark.reading.memory.kinds import Source
from wedgespark.spark.workspace import Workspace

Kept = TypeVar("Kept")
Warn = Callable[[str, type[WedgesparkWarning]], None]


@dataclass(frozen=True)
class Form:
    graph: Graph
    labels: Labels
    timeline: Timeline | None


class Forms:
    def __init__(self, workspace: Workspace, source: Source, *, is_lasting: bool) -> None:
        self.workspace, self._source = workspace, source
        self._kept: dict[Hashable, tuple[Any, Warnings]] = {}
        self.version = Version(workspace, is_lasting=is_lasting)
        self._making = RLock()

    def table(self, reading: InputOptions, options: GraphOptions, warn: Warn) -> EdgeTable:
        """The edges, without a vertex table or times that the command has no use for."""
        in_tasks, on_driver = options.engine != "sql", options.engine == "auto"
        table = self._once(
            (reading, in_tasks),
            lambda: read(
                self.workspace,
                self._source,
                reading,
                in_tasks=in_tasks,
                on_driver=on_driver,
                version=self.version,
            ),
            warn,
        )
        detected = [dict(each) for each in table.detected]
        if getattr(options, "vertices", None) is None and reading.vertices is not None:
            table, detected = (
                replace(table, attributes=None),
                [each for each in detected if "role" not in each],
            )
        if getattr(options, "window", None) is None:
            detected = [{key: each[key] for key in each if not key.startswith("time")} for each in detected]
        return replace(table, detected=tuple(detected))

    def form(
        self, reading: InputOptions, options: GraphOptions, directed: bool, simple: bool, warn: Warn
    ) -> Form:
        table = self.table(reading, options, warn)
        window, cumulative = getattr(options, "window", None), getattr(options, "cumulative", False)

        def build() -> Form:
            labels = label_vertices(self.workspace, table)
            timeline = (
                cut_into_windows(self.workspace, table, seconds(window), cumulative, options.engine)
                if window
                else None
            )
            spec = GraphSpec(directed, simple, timeline.windows if timeline else Windows(), labels.frame)
            graph = build_graph(self.workspace, table, spec, options.engine)
            if simple and graph_counts(graph.histogram.layer(), graph.rows).duplicates:
                raise InputError(BROKEN_PROMISE)
            return Form(graph, labels, timeline)

        shape = table.attributes is not None, window, cumulative, directed, simple
        with self._making:
            form = self._once((reading, options.engine, *shape), build, warn)
            if options.engine == "auto" and form.graph.transport == SPARK:
                self._kept.setdefault((reading, "packed", *shape), self._kept[(reading, "auto", *shape)])
        return form

    def with_hinges(self, form: Form) -> Graph:
        return self._once((id(form), "hinges"), form.graph.with_hinges, lambda *_: None)

    def with_paths(self, graph: Graph, view: View) -> Graph:
        return self._once((id(graph), view), lambda: graph.with_paths(view), lambda *_: None)

    def _once(self, key: Hashable, make: Callable[[], Kept], warn: Warn) -> Kept:
        """Each result that rests on a thing repeats the warnings of its making."""
        with self._making:
            if key not in self._kept:
                self.workspace.warnings = {}
                self._kept[key] = make(), self.workspace.warnings
                self.workspace.warnings = {}
        made: Kept = self._kept[key][0]
        for message, category in self._kept[key][1].items():
            warn(message, category)
        return made
