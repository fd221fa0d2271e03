"""What every command that reads a graph does before and after its own work."""

from __future__ import annotations

import platform
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timezone
from functools import cached_property, partial, reduce
from typing import Any, TypeVar

import numpy as np
from pyspark.sql import DataFrame

from wedgespark.commands.compare import RunDate, find_earlier
from wedgespark.commands.files_read import files_record
from wedgespark.commands.graph_cache import GraphCache, check_direction
from wedgespark.commands.movers import with_movers
from wedgespark.comparing.comparison import Named, comparison_of
from wedgespark.errors import WedgesparkWarning, recorded, refuse_input_warnings
from wedgespark.files.claim import Claim
from wedgespark.files.locating import Location, locate
from wedgespark.graph.build import build_graph
from wedgespark.graph.interface import DRIVER, MOST_DRIVER_WEDGES, EdgeValues, Graph, GraphSpec
from wedgespark.graph.labels import Labels
from wedgespark.graph.timeline import Timeline
from wedgespark.measures.bounds import Ceiling, most_triangles
from wedgespark.measures.counts import degree_distribution, graph_counts
from wedgespark.options.commands import GraphOptions
from wedgespark.options.inputs import InputOptions
from wedgespark.options.parsers import InMemory
from wedgespark.reading import EdgeTable, audit_counts
from wedgespark.reading.inputs.memory.kinds import is_graph
from wedgespark.results import Result, Run
from wedgespark.results.parts import utc_time
from wedgespark.sampling.sampler import Sampler
from wedgespark.spark.settings import TIME_ZONE
from wedgespark.spark.versions import runs_here
from wedgespark.spark.workspace import Workspace
from wedgespark.storage.store import Describe, load, store, tables_of
from wedgespark.version import __version__

SomeResult = TypeVar("SomeResult", bound=Result)

MOST_LISTED_BYTES = 192 << 20


class Query:
    """One command's run on an input: it gets the graph, and makes and stores the result."""

    graph: Graph
    """Set by `build`."""

    def __init__(
        self,
        command: str,
        cache: GraphCache,
        reading: InputOptions,
        options: GraphOptions,
        workspace: Workspace,
        claim: Claim | None,
    ) -> None:
        """`workspace` holds what only this call needs, and `cache` what stays for the next."""
        self.cache, self.workspace, self._claim = cache, workspace, claim
        self._command, self.reading, self._options = command, reading, options
        self.snapshots = [cache.snapshot]
        """Those of all that the result is made from."""
        self._started, self._clock = datetime.now(timezone.utc), time.perf_counter()
        self.date = RunDate(utc_time(options.date) if options.date else self._started, bool(options.date))
        # Before the work, which a fault in it would waste.
        self._earlier = options.compare_to and find_earlier(
            locate(options.compare_to, workspace.spark),
            options,
            self.date,
            is_own=self.is_own,
        )

    def is_own(self, location: Location) -> bool:
        """Whether that is the run's output."""
        return self._claim is not None and self._claim.covers(location)

    @cached_property
    def table(self) -> EdgeTable:
        table = self.cache.table(self.reading, self._options, self.workspace.warn)
        self.apply_strict()
        return table

    def build(self, *, directed: bool = False, simple: bool = False) -> Graph:
        table = self.table
        graph = self.cache.graph(
            self.reading, self._options, self.workspace.warn, directed=directed, simple=simple
        )
        return self.adopt(graph, table)

    def adopt(self, graph: Graph, table: EdgeTable) -> Graph:
        """Makes it the run's graph, and warns if its counts suggest that `table` was misread."""
        self.graph = graph
        for doubt in audit_counts(table, graph_counts(graph.histogram.layer(), graph.rows)):
            self.workspace.warn(doubt)
        self.apply_strict()
        return graph

    def build_to_enumerate(self, *, keep: float = 1, lists: bool = False) -> Graph:
        """Heavy work on a small graph goes to Spark too. `keep` is the share of the edges that is counted."""
        return self.rebuild("packed") if _is_heavy(self.build(), self.table, keep, lists) else self.graph

    def build_apart(self, table: EdgeTable, values: EdgeValues, *, lists: bool = False) -> Graph:
        """The same for a table that was made from the input's, which an open graph does not keep."""
        if values.directed:
            check_direction(self.table, self.workspace.warn)
        build = partial(build_graph, self.workspace, table, GraphSpec(values=values))
        graph = build(self._options.engine)
        return build("packed") if _is_heavy(graph, table, 1, lists) else graph

    def rebuild(self, engine: str) -> Graph:
        self.graph = self.cache.graph(
            self.reading, replace(self._options, engine=engine), self.workspace.warn
        )
        return self.graph

    def labels(self) -> Labels:
        return self.cache.labels(self.reading, self._options, self.workspace.warn)

    def timeline(self) -> Timeline | None:
        return self.cache.timeline(self.reading, self._options, self.workspace.warn)

    def apply_strict(self) -> None:
        """After each step that may warn, so that a refusal does not wait for the sampling."""
        if self._options.strict:
            refuse_input_warnings(self.workspace.warnings)

    def sampler(self, *, with_hinges: bool = False, stream: int = 0) -> Sampler:
        graph = self.graph
        if with_hinges:
            with self.workspace.step("Ordering the hubs by degree"):
                graph = self.cache.with_hinges(graph)
        return Sampler(graph, self._options.seed, self.workspace.step, stream)

    def ceiling(self) -> Ceiling:
        """What the degrees allow, or a graph that is known to be bipartite."""
        return Ceiling(0 if self.table.bipartite else most_triangles(self.graph.histogram.layer()))

    def lasting(self, table: DataFrame, *, reads_input: bool = False) -> DataFrame:
        """A table for the result, which must outlive the call and still be of its snapshot.

        One that `reads_input` does so wherever the graph lies.
        """
        if self.graph.transport == DRIVER and not reads_input:
            self.workspace.is_read_later = self._options.output is None
            return table
        if self._options.output is None and runs_here(self.workspace.spark):
            with self.workspace.step("Writing a table"):
                return self.workspace.leave(table)
        if self._options.output is None:
            self.cache.workspace.is_read_later = True
        return reduce(lambda rows, snapshot: snapshot.guarded(rows), self.snapshots, table)

    def _check(self) -> None:
        for snapshot in self.snapshots:
            snapshot.check()

    def finish(
        self,
        kind: type[SomeResult],
        *,
        epsilon: float | None = None,
        rows_without_time: int = 0,
        samplers: Mapping[str, str] | None = None,
        kernels: tuple[str, ...] | None = None,
        describe: Describe = lambda _: {},
        amend: Callable[[Run], Run] = lambda run: run,
        more_files: Mapping[str, bytes] = {},
        **parts: Any,
    ) -> SomeResult:
        """Makes the result, and stores it if asked to. `describe` gives further parts from its tables."""
        options, spark, classes = self._options, self.workspace.spark, self.graph.histogram.layer()
        counts = graph_counts(classes, self.graph.rows)
        self.apply_strict()
        run = Run(
            command=self._command,
            seed=options.seed,
            epsilon=epsilon,
            delta=options.delta,
            engine=self.graph.engine,
            seconds=round(time.perf_counter() - self._clock, 3),
            started=(started := self._started.strftime("%Y-%m-%dT%H:%M:%SZ")),
            started_microsecond=self._started.microsecond,
            date=options.date or started,
            **files_record(self.table.files),
            inputs=self.table.inputs,
            detected=self.table.detected,
            options=recorded_options(options),
            versions={
                "wedgespark": __version__,
                "spark": spark.version,
                "python": platform.python_version(),
                "numpy": np.__version__,
            },
            routes=self.table.routes,
            skipped_rows=self.table.skipped_rows,
            rows_without_time=rows_without_time,
            warnings=recorded(self.workspace.warnings),
            samplers=samplers,
            kernels=(tuple(sorted(self.graph.kernels)) or None) if kernels is None else kernels,
            id_types=self.table.id_types,
            left_out=self.table.left_out or None,
            filtered_rows=self.table.filtered_rows,
            transport=self.graph.transport,
            session_time_zone=str(spark.conf.get(TIME_ZONE)),
        )
        exact: dict[str, Any] = {"graph": counts, "degree_distribution": degree_distribution(classes)}
        result = self._compared(kind(run=amend(run), **exact | parts))

        def described(tables: Mapping[str, Any]) -> dict[str, Any]:
            more = describe(tables)
            return more | self._moved(replace(result, **more, **tables)) if "vertices" in tables else more

        if options.output is None:
            result = replace(result, **described(tables_of(result)))
            self._check()
            return result
        with self.workspace.step("Storing the result"):
            return store(result, options.output, spark, self._claim, self._check, described, more_files)

    def with_stored_tables(self, result: SomeResult) -> SomeResult:
        """Its DataFrames then read the output, and need nothing that the run has kept."""
        if self._options.output is None or not (names := tables_of(result)):
            return result
        stored = load(self._options.output, self.workspace.spark)
        return replace(result, **{name: getattr(stored, name) for name in names})

    def _moved(self, result: Result) -> dict[str, Any]:
        """The parts of a result that change once its table of vertices can be compared."""
        if not self._earlier:
            return {}
        warn = partial(self.workspace.warn, category=WedgesparkWarning)
        comparison = with_movers(result.comparison, self._earlier.named, Named(result, None), warn)
        return {
            "comparison": comparison,
            "run": replace(result.run, warnings=recorded(self.workspace.warnings)),
        }

    def _compared(self, result: SomeResult) -> SomeResult:
        if not self._earlier:
            return result
        old, notes = self._earlier
        comparison, warnings = comparison_of(
            old, Named(result, self._options.output), self._options.limits, notes
        )
        for warning in warnings.items():
            self.workspace.warn(*warning)
        return replace(
            result, comparison=comparison, run=replace(result.run, warnings=recorded(self.workspace.warnings))
        )


def _is_heavy(graph: Graph, table: EdgeTable, keep: float, lists: bool) -> bool:
    wedges = graph.histogram.most_low_hinge_wedges() * keep**2 if graph.transport == DRIVER else 0
    return wedges > MOST_DRIVER_WEDGES or lists * wedges * 3 * (table.id_bytes + 8) > MOST_LISTED_BYTES


def recorded_options(options: GraphOptions) -> dict[str, Any]:
    return {name: _plain(value) for name, value in vars(options).items()}


def _plain(value: Any) -> Any:
    """An option as JSON can hold it."""
    if hasattr(value, "sparkSession"):
        return "DataFrame"
    if isinstance(value, InMemory):
        return None if is_graph(value) else type(value.value).__name__
    return list(value) if isinstance(value, tuple) else value
