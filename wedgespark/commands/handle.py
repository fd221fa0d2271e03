"""Runs commands on one input: their options, their threads, and the lifetime of what they share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import fields
from threading import Condition
from typing import Any, TypeVar

from pyspark.sql import SparkSession

from wedgespark.commands.argument_types import Progress, Table
from wedgespark.commands.graph_cache import GraphCache
from wedgespark.commands.inherited import left_aside, unused
from wedgespark.commands.query import Query
from wedgespark.errors import InputError, WedgesparkWarning, emit, refuse_input_warnings
from wedgespark.options.commands import ExactOptions, GraphOptions, OpenOptions, PairsOptions
from wedgespark.options.declaring import Options, given
from wedgespark.options.inputs import FineInputOptions, InputOptions, KeyedInputOptions
from wedgespark.reading import blame_input
from wedgespark.reading.inputs.memory.kinds import as_source, is_graph, spark_frame_of
from wedgespark.spark.failures import retry_on_rollback, translate_spark_errors
from wedgespark.spark.session import session_for
from wedgespark.spark.workspace import Workspace
from wedgespark.storage.store import reserved

Chosen = TypeVar("Chosen", bound=GraphOptions)
Outcome = TypeVar("Outcome")


class GraphHandle:
    """Owns the `GraphCache` of one input. Spark starts with the first command whose options are valid."""

    def __init__(
        self, edges: Table, spark: SparkSession | None, progress: Progress | None, defaults: Mapping[str, Any]
    ) -> None:
        self._source, self._spark, self._progress = as_source(edges), spark, progress
        self._defaults = self._with_own_vertices(given(defaults))
        self._cache: GraphCache | None = None
        self._is_closed = False
        self._running, self._lock = 0, Condition()

    def read_now(self) -> None:
        """Reads the input into a copy that outlasts any change to it. A failure closes the handle."""
        chosen = OpenOptions.of(self._defaults)
        try:
            with self._using_cache(chosen.scratch, is_lasting=True) as cache:
                building, notes = (
                    GraphOptions(engine=chosen.engine, strict=chosen.strict),
                    Workspace(cache.workspace.spark),
                )
                _attempt(cache, lambda: cache.table(self._reading({}), building, notes.warn))
                if chosen.strict:
                    refuse_input_warnings(notes.warnings)
        except BaseException:
            self.close()
            raise

    def run(
        self, command: Callable[[Query, Chosen], Outcome], kind: type[Chosen], options: Mapping[str, Any]
    ) -> Outcome:
        """Runs `command`, whose options are of the class `kind`. `options` holds no `None`."""
        options = dict(options) if "vertices" in self._defaults else self._with_own_vertices(options)
        aside = left_aside(kind, self._defaults, options)
        chosen = kind.of({name: each for name, each in self._defaults.items() if name not in aside} | options)
        if isinstance(chosen, ExactOptions) and chosen.vertices is not None:
            options |= {"vertex_id": chosen.vertex_id, "by": chosen.by}
        if isinstance(chosen, ExactOptions) and chosen.only is not None:
            options |= {"vertices": chosen.only, "vertex_id": chosen.vertex_id, "by": None}
        name, reading = command.__name__.removeprefix("run_"), self._reading(options)
        if isinstance(chosen, ExactOptions) and (chosen.graph_id or chosen.only is not None):
            reading = KeyedInputOptions(**vars(reading), graph_id=chosen.graph_id)
        if isinstance(chosen, PairsOptions) and chosen.time is not None:
            reading = FineInputOptions(**vars(reading))
        with self._using_cache(chosen.scratch) as cache, ExitStack() as stack:
            spark = cache.workspace.spark
            claim = None if chosen.output is None else stack.enter_context(reserved(chosen.output, spark))
            own = stack.enter_context(Workspace(spark, chosen.scratch, self._progress))
            for message in unused(chosen, self._defaults, aside):
                own.warn(message, WedgesparkWarning)
            result = _attempt(cache, lambda: command(Query(name, cache, reading, chosen, own, claim), chosen))
        # Only now, so that a filter which makes a warning an error costs no stored result.
        emit(own.warnings)
        return result

    def close(self) -> None:
        """Waits for the commands that other threads are running, and releases the cache."""
        with self._lock:
            self._is_closed = True
            self._lock.wait_for(lambda: not self._running)
            cache, self._cache = self._cache, None
        if cache is not None:
            cache.workspace.close()

    def _with_own_vertices(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """For `by`, a graph in memory is its own vertex table, unless another is given."""
        own = {"vertices": self._source} if "by" in options and is_graph(self._source) else {}
        return {**own, **options}

    def _reading(self, options: Mapping[str, Any]) -> InputOptions:
        """The options for reading. Windows are cut from the same rows, so they are no part of those."""
        reading = _among(InputOptions, {**self._defaults, **options})
        return InputOptions.of(reading | {"window": None, "cumulative": None})

    @contextmanager
    def _using_cache(self, scratch: str | None, *, is_lasting: bool = False) -> Iterator[GraphCache]:
        with self._lock:
            if self._is_closed:
                raise InputError(
                    "This graph is closed. Call wedgespark.open_graph again, or ask inside its with block."
                )
            if self._cache is None:
                spark = session_for(spark_frame_of(self._source), self._spark)
                workspace = Workspace(spark, scratch, self._progress)
                self._cache = GraphCache(workspace, self._source, is_lasting=is_lasting)
            cache = self._cache
            self._running += 1
        try:
            yield cache
        finally:
            with self._lock:
                self._running -= 1
                self._lock.notify_all()


def run_once(
    command: Callable[[Query, Chosen], Outcome],
    kind: type[Chosen],
    edges: Table,
    spark: SparkSession | None,
    progress: Progress | None,
    **options: Any,
) -> Outcome:
    """Runs one command on `edges`, and releases everything again."""
    with closing(GraphHandle(edges, spark, progress, {})) as handle:
        return handle.run(command, kind, given(options))


def _attempt(cache: GraphCache, work: Callable[[], Outcome]) -> Outcome:
    """Does `work`, with retries, and with failures told by their cause."""
    with (
        translate_spark_errors(cache.workspace.spark),
        cache.workspace.relabelled(),
        cache.snapshot.blamed(),
        blame_input(),
    ):
        return retry_on_rollback(work)


def _among(kind: type[Options], options: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: options[each.name] for each in fields(kind) if each.name in options}
