"""Runs commands on one input: their options, their threads, and the lifetime of what they share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from threading import Condition
from typing import TypeVar

from pyspark.sql import SparkSession

from wedgespark.commands.argument_types import Progress, Table
from wedgespark.commands.graph_cache import GraphCache
from wedgespark.commands.inherited import left_aside, unused
from wedgespark.commands.query import Query
from wedgespark.errors import InputError, WedgesparkWarning, emit, refuse_input_warnings
from wedgespark.options.commands import GraphOptions, OpenOptions
from wedgespark.options.declaring import Options, SomeOptions
from wedgespark.options.inputs import AttributeOptions, InputOptions
from wedgespark.reading import blame_input
from wedgespark.reading.inputs.memory.kinds import as_source, is_graph, spark_frame_of
from wedgespark.spark.failures import retry_on_rollback, translate_spark_errors
from wedgespark.spark.session import session_for
from wedgespark.spark.workspace import Workspace
from wedgespark.storage.store import reserved

CommandOptions = TypeVar("CommandOptions", bound=GraphOptions)
Outcome = TypeVar("Outcome")


class GraphHandle:
    """Owns the `GraphCache` of one input. Spark starts with the first command whose options are valid."""

    def __init__(
        self, edges: Table, spark: SparkSession | None, progress: Progress | None, opened: OpenOptions
    ) -> None:
        self._source, self._spark, self._progress = as_source(edges), spark, progress
        self._opened = self._with_own_vertices(opened).parsed()
        self._cache: GraphCache | None = None
        self._is_closed = False
        self._running, self._lock = 0, Condition()

    def read_now(self) -> None:
        """Reads the input into a copy that outlasts any change to it. A failure closes the handle."""
        opened = self._opened
        try:
            with self._using_cache(opened.scratch, is_lasting=True) as cache:
                building = GraphOptions(engine=opened.engine, strict=opened.strict)
                notes = Workspace(cache.workspace.spark)
                _attempt(cache, lambda: cache.table(self._reading(opened), building, notes.warn))
                if opened.strict:
                    refuse_input_warnings(notes.warnings)
        except BaseException:
            self.close()
            raise

    def run(self, command: Callable[[Query, CommandOptions], Outcome], own: CommandOptions) -> Outcome:
        """Runs `command` with its `own` options, not yet parsed, and those of the graph that it inherits."""
        own = self._with_own_vertices(own) if self._opened.vertices is None else own
        aside = left_aside(self._opened, own)
        inherited = {name: value for name, value in vars(self._opened).items() if name not in aside}
        options = own.of(inherited | own.given())
        name, reading = command.__name__.removeprefix("run_"), options.reading(self._reading(own))
        with self._using_cache(options.scratch) as cache, ExitStack() as stack:
            spark = cache.workspace.spark
            claim = None if options.output is None else stack.enter_context(reserved(options.output, spark))
            workspace = stack.enter_context(Workspace(spark, options.scratch, self._progress))
            for message in unused(options, self._opened, aside):
                workspace.warn(message, WedgesparkWarning)
            result = _attempt(
                cache, lambda: command(Query(name, cache, reading, options, workspace, claim), options)
            )
        # Only now, so that a filter which makes a warning an error costs no stored result.
        emit(workspace.warnings)
        return result

    def close(self) -> None:
        """Waits for the commands that other threads are running, and releases the cache."""
        with self._lock:
            self._is_closed = True
            self._lock.wait_for(lambda: not self._running)
            cache, self._cache = self._cache, None
        if cache is not None:
            cache.workspace.close()

    def _with_own_vertices(self, options: SomeOptions) -> SomeOptions:
        """For `by`, a graph in memory is its own vertex table, unless another is given."""
        is_missing = (
            isinstance(options, AttributeOptions) and options.by is not None and options.vertices is None
        )
        return replace(options, vertices=self._source) if is_missing and is_graph(self._source) else options  # type: ignore[call-arg]

    def _reading(self, own: Options) -> InputOptions:
        """The options for reading. Windows are cut from the same rows, so they are no part of those."""
        return replace(InputOptions.of(vars(self._opened) | own.given()), window=None, cumulative=False)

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
    command: Callable[[Query, CommandOptions], Outcome],
    edges: Table,
    options: CommandOptions,
    spark: SparkSession | None,
    progress: Progress | None,
) -> Outcome:
    """Runs one command on `edges`, and releases everything again."""
    with closing(GraphHandle(edges, spark, progress, OpenOptions())) as handle:
        return handle.run(command, options)


def _attempt(cache: GraphCache, work: Callable[[], Outcome]) -> Outcome:
    """Does `work`, with retries, and with failures told by their cause."""
    with (
        translate_spark_errors(cache.workspace.spark),
        cache.workspace.relabelled(),
        cache.snapshot.blamed(),
        blame_input(),
    ):
        return retry_on_rollback(work)
