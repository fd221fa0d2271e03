"""Which points of a result each plot shows. `templates/report.html` places and titles the plots."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from wedgespark.display.charts import Chart, Point, Quantity
from wedgespark.display.listings import bin_label, group_label, largest_first, window_label, windows_of
from wedgespark.display.patterns import PATTERNS
from wedgespark.results import (
    ClusteringResult,
    DirectedResult,
    Measure,
    MotifsResult,
    Result,
    TrianglesResult,
    Window,
)

NAMED_GROUPS = 20
PLOTTED_TRIANGLES = 2_000
PLOTTED_DEGREES = 3_000

CLUSTERING = Quantity("Clustering")
TRIANGLES = Quantity("Triangles", is_count=True)
LOG_TRIANGLES = Quantity("Triangles", is_count=True, log=True)

Points = Callable[[Result], Iterator[Point]]


def _rows(result: Result, name: str) -> Sequence[Any]:
    return getattr(result, name, None) or ()


def by_degree(measure: str) -> Points:
    def points(result: Result) -> Iterator[Point]:
        for row in _rows(result, "degree_bins"):
            middle = math.sqrt(row.min_degree * row.max_degree)
            yield Point(middle, getattr(row, measure), f"Degree {bin_label(row)}; vertices: {row.vertices:,}")

    return points


def baseline_by_degree(result: Result) -> Iterator[Point]:
    for row in _rows(result, "degree_bins"):
        middle, label = (
            math.sqrt(row.min_degree * row.max_degree),
            f"Degree {bin_label(row)}, in a random graph",
        )
        yield Point(middle, Measure.known(row.baseline_clustering), label)


def degrees(result: Result) -> Iterator[Point]:
    # The tail of a huge graph has far more distinct degrees than the plot has pixels.
    rows = result.degree_distribution or ()
    head, tail = rows[:PLOTTED_DEGREES], rows[PLOTTED_DEGREES:]
    spots = {(round(300 * math.log10(row.degree)), row.vertices): row for row in tail}
    for row in (*head, *spots.values()):
        yield Point(row.degree, Measure.known(row.vertices), f"Degree {row.degree:,}")


def convergence(result: Result) -> Iterator[Point]:
    for row in _rows(result, "convergence"):
        value = Measure(row.estimate, row.low, row.high, row.samples, exact=False)
        yield Point(row.samples, value, f"After {row.samples:,} wedges")


def corner_degrees(result: Result) -> Iterator[Point]:
    if isinstance(result, TrianglesResult):
        for triangle in result.triangle_sample.triangles[:PLOTTED_TRIANGLES]:
            corners = ", ".join(map(str, triangle.vertices))
            yield Point(min(triangle.degrees), Measure.known(max(triangle.degrees)), f"Triangle {corners}")


def triangle_types(result: Result) -> Iterator[Point]:
    if isinstance(result, DirectedResult):
        yield from (Point(name, count, name) for name, count in result.directed_triangles.items())


def wedge_types(result: Result) -> Iterator[Point]:
    if isinstance(result, DirectedResult):
        yield from (Point(name, row.closed_share, name) for name, row in result.directed_wedges.items())


def patterns(*, per_edge: bool) -> Points:
    def points(result: Result) -> Iterator[Point]:
        if isinstance(result, MotifsResult) and result.graph.edges:
            for name, count in result.motifs.items():
                yield Point(
                    name, count.scaled(1, result.graph.edges) if per_edge else count, PATTERNS[name].title
                )

    return points


def by_group(measure: str) -> Points:
    def points(result: Result) -> Iterator[Point]:
        for group in largest_first(_rows(result, "groups"))[:NAMED_GROUPS]:
            yield Point(repr(group.value), getattr(group, measure), group_label(group))

    return points


def group_sizes(result: Result) -> Iterator[Point]:
    groups = _rows(result, "groups")
    if len(groups) > NAMED_GROUPS:
        yield from (Point(group.vertices, group.clustering, group_label(group)) for group in groups)


def over_time(quantity: Quantity, read: Callable[[Window], Measure]) -> tuple[Chart, Points]:
    def points(result: Result) -> Iterator[Point]:
        if isinstance(result, ClusteringResult):
            label = window_label(result)
            word = "Until" if result.run.options.get("cumulative") else "From"
            for window in windows_of(result):
                yield Point(label(window), read(window), f"{word} {label(window)}")

    return Chart("band", "Time (UTC)", quantity, across_scale="date"), points


PLOTS: Mapping[str, tuple[Chart, Points]] = {
    "clustering-by-degree": (
        Chart("line", "Degree", Quantity("Clustering", log=True)),
        by_degree("clustering"),
    ),
    "triangles-by-degree": (Chart("line", "Degree", LOG_TRIANGLES), by_degree("triangles")),
    "degree-distribution": (Chart("dots", "Degree", Quantity("Vertices", is_count=True, log=True)), degrees),
    "convergence": (Chart("band", "Wedges sampled", Quantity("Global clustering", zoomed=True)), convergence),
    "triangle-degrees": (
        Chart("dots", "Smallest degree", Quantity("Largest degree", is_count=True, log=True)),
        corner_degrees,
    ),
    "directed-triangles": (Chart("rows", "Type", LOG_TRIANGLES), triangle_types),
    "directed-wedges": (Chart("rows", "Type", Quantity("Closed share")), wedge_types),
    "motifs": (
        Chart("rows", "Pattern", Quantity("Count", is_count=True, log=True)),
        patterns(per_edge=False),
    ),
    "motifs-per-edge": (
        Chart("rows", "Pattern", Quantity("For each edge", log=True)),
        patterns(per_edge=True),
    ),
    "clustering-by-group": (Chart("rows", "Group", CLUSTERING), by_group("clustering")),
    "triangles-by-group": (Chart("rows", "Group", TRIANGLES), by_group("triangles")),
    "clustering-by-group-size": (Chart("dots", "Vertices in the group", CLUSTERING), group_sizes),
    "global-over-time": over_time(Quantity("Global clustering"), lambda window: window.global_clustering),
    "local-over-time": over_time(Quantity("Local clustering"), lambda window: window.local_clustering),
    "triangles-over-time": over_time(TRIANGLES, lambda window: window.triangles),
    "edges-over-time": over_time(
        Quantity("Edges", is_count=True), lambda window: Measure.known(window.graph.edges)
    ),
}

MODELS: Mapping[str, Points] = {"clustering-by-degree": baseline_by_degree}
"""What a plot shows as a dashed line beside each run."""
