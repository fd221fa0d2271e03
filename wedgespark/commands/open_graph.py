"""`open_graph`: build once, and ask many times."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from threading import Condition
from typing import Any, TypeVar

from pyspark.sql import SparkSession

from wedgespark.commands.directed import directed as _directed
from wedgespark.commands.doulion import doulion as _doulion
from wedgespark.commands.estimate import estimate as _estimate
from wedgespark.commands.exact import exact as _exact
from wedgespark.commands.forms import Forms
from wedgespark.commands.job import Job
from wedgespark.commands.motifs import motifs as _motifs
from wedgespark.commands.triangles import triangles as _triangles
from wedgespark.errors import InputError, emit, refuse_input_warnings
from wedgespark.options.commands import (
    DirectedOptions,
    DoulionOptions,
    EstimateOptions,
    ExactOptions,
    GraphOptions,
    MotifsOptions,
    OpenOptions,
    TrianglesOptions,
)
from wedgespark.options.declaring import takes
from wedgespark.options.inputs import InputOptions
from wedgespark.reading import blame_input
from wedgespark.reading.memory.kinds import as_source, is_graph, spark_frame_of
from wedgespark.results import ClusteringResult, DirectedResult, MotifsResult, TrianglesResult
from wedgespark.spark.failures import persevere, plain_failures
from wedgespark.spark.session import session_for
from wedgespark.spark.workspace import Workspace
from wedgespark.storage.store import reserved

Path = str | os.PathLike[str]
Edges = Any
Progress = Callable[[str], None]
Chosen = TypeVar("Chosen", bound=GraphOptions)
Answer = TypeVar("Answer")


class OpenGraph:
    """A graph that answers any number of questions. `close()`, or the end of a `with` block, releases it.

    A method takes its function's options. Those given to `open_graph` are their defaults. Several threads may
    ask at once.
    """

    def __init__(
        self, edges: Edges, spark: SparkSession | None, progress: Progress | None, options: Mapping[str, Any]
    ) -> None:
        self._source, self._spark, self._progress = as_source(edges), spark, progress
        self._options = self._given(options)
        self._forms: Forms | None = None
        self._is_closed = False
        self._askers, self._turn = 0, Condition()

    @takes(EstimateOptions, like=_estimate)
    def estimate(self, **options: Any) -> ClusteringResult:
        return self._ask(_estimate, EstimateOptions, options)

    @takes(ExactOptions, like=_exact)
    def exact(self, **options: Any) -> ClusteringResult:
        return self._ask(_exact, ExactOptions, options)

    @takes(TrianglesOptions, like=_triangles)
    def triangles(self, **options: Any) -> TrianglesResult:
        return self._ask(_triangles, TrianglesOptions, options)

    @takes(DirectedOptions, like=_directed)
    def directed(self, **options: Any) -> DirectedResult:
        return self._ask(_directed, DirectedOptions, options)

    @takes(MotifsOptions, like=_motifs)
    def motifs(self, **options: Any) -> MotifsResult:
        return self._ask(_motifs, MotifsOptions, options)

    @takes(DoulionOptions, like=_doulion)
    def doulion(self, **options: Any) -> ClusteringResult:
        return self._ask(_doulion, DoulionOptions, options)

    def close(self) -> None:
        """Waits for the questions that other threads are asking."""
        with self._turn:
            self._is_closed = True
            self._turn.wait_for(lambda: not self._askers)
            forms, self._forms = self._forms, None
        if forms is not None:
            forms.workspace.close()

    def __enter__(self) -> OpenGraph:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def _ask(
        self, command: Callable[[Job, Chosen], Answer], kind: type[Chosen], options: Mapping[str, Any]
    ) -> Answer:
        options = self._given(options, "vertices" not in self._options)
        defaults = _among(kind, self._options)
        if "window" not in options and "window" not in defaults:
            defaults = {name: value for name, value in defaults.items() if not name.startswith("time")}
        if kind is ExactOptions and "by" in self._options:
            # That vertex table was given for the groups of `estimate`.
            defaults = {name: value for name, value in defaults.items() if not name.startswith("vert")}
        chosen = kind.of(defaults | options)
        if isinstance(chosen, ExactOptions) and chosen.vertices is not None:
            options |= {"vertex_id": chosen.vertex_id, "by": None}
        with self._asking(chosen.scratch) as forms, ExitStack() as stack:
            spark = forms.workspace.spark
            claim = None if chosen.output is None else stack.enter_context(reserved(chosen.output, spark))
            own = stack.enter_context(Workspace(spark, chosen.scratch, self._progress))
            answer = _attempt(
                forms,
                lambda: command(
                    Job(command.__name__, forms, self._reading(options), chosen, own, claim), chosen
                ),
            )
        # Only now, so that a filter which makes a warning an error costs no stored result.
        emit(own.warnings)
        return answer

    def _given(self, options: Mapping[str, Any], may_add: bool = True) -> dict[str, Any]:
        """Those that are not `None`. For `by`, a graph object is its own vertex table."""
        given = {name: value for name, value in options.items() if value is not None}
        return (
            {"vertices": self._source, **given}
            if may_add and "by" in given and is_graph(self._source)
            else given
        )

    def _reading(self, options: Mapping[str, Any]) -> InputOptions:
        """Windows are cut from the same rows, so they are no part of how those are read."""
        given = _among(InputOptions, {**self._options, **options})
        return InputOptions.of(given | {"window": None, "cumulative": None})

    @contextmanager
    def _asking(self, scratch: str | None, *, is_lasting: bool = False) -> Iterator[Forms]:
        with self._turn:
            if self._is_closed:
                raise InputError(
                    "This graph is closed. Call wedgespark.open_graph again, or ask inside its with block."
                )
            if self._forms is None:
                spark = session_for(spark_frame_of(self._source), self._spark)
                self._forms = Forms(
                    Workspace(spark, scratch, self._progress), self._source, is_lasting=is_lasting
                )
            forms = self._forms
            self._askers += 1
        try:
            yield forms
        finally:
            with self._turn:
                self._askers -= 1
                self._turn.notify_all()


def _attempt(forms: Forms, work: Callable[[], Answer]) -> Answer:
    with (
        plain_failures(forms.workspace.spark),
        forms.workspace.relabelled(),
        forms.version.blamed(),
        blame_input(),
    ):
        return persevere(work)


@takes(OpenOptions)
def open_graph(
    edges: Edges, *, spark: SparkSession | None = None, progress: Progress | None = None, **options: Any
) -> OpenGraph:
    """Reads `edges`, a DataFrame, a path or a list of paths, for any number of questions.

    The answers are of the input as it is now. Each form of the graph (plain, directed, windowed) is
    built when first needed, and kept in Spark's cache or under `scratch` until the graph is closed.
    `progress` is called with each step.
    """
    graph = OpenGraph(edges, spark, progress, options)
    chosen = OpenOptions.of(options | graph._options)
    try:
        with graph._asking(chosen.scratch, is_lasting=True) as forms:
            building, notes = GraphOptions(engine=chosen.engine), Workspace(forms.workspace.spark)
            _attempt(forms, lambda: forms.table(graph._reading({}), building, notes.warn))
            if chosen.strict:
                refuse_input_warnings(notes.warnings)
    except BaseException:
        graph.close()
        raise
    return graph


def _among(kind: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: options[each.name] for each in fields(kind) if each.name in options}
