"""A result as rows of text, which the terminal, the notebook and the report each lay out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from types import SimpleNamespace
from typing import Any

from wedgespark.display.figures import Figures, confidence, is_count, title
from wedgespark.display.patterns import PATTERNS
from wedgespark.display.text import visible
from wedgespark.display.triads import TRIADS
from wedgespark.results import (
    ClusteringResult,
    DegreeBin,
    DirectedResult,
    Group,
    Measure,
    MotifsResult,
    Plan,
    Result,
    TrianglesResult,
    Window,
)

MARGIN = "+/-"
SPARE_ROWS = 8

TableColumn = tuple[str, Callable[[Any], int | str | Measure]]


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are safe to display."""

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """How many leading columns hold text. The others hold numbers."""

    left_out: int = 0
    gap: int = 0
    """How many rows stand above those left out."""


def plan_facts(plan: Plan) -> list[tuple[str, str]]:
    hits = (
        f"{plan.closed_wedges or 0:,} closed low-hinge wedges give the triangles within "
        f"{100 * (plan.relative_error or 0):g}%. "
        "Where one in ten is closed, that takes ten times as many draws."
    )
    motifs = (
        f"{plan.motif_hits or 0:,} hits each give the 4-cycles and the cliques within "
        f"{100 * (plan.motif_relative_error or 0):g}%."
    )
    return [
        ("Samples", f"{plan.samples:,} wedges, whatever the size of the graph"),
        ("Epsilon", f"{plan.epsilon:.6g}, the largest error of a coefficient"),
        ("Delta", f"{plan.delta:g}, the probability of a larger error ({confidence(plan.delta)} confidence)"),
        *([("Hits", hits), ("Motifs", motifs)] if plan.closed_wedges else []),
        *(
            (
                "Needs",
                f"{command}: {own.shuffled_bytes / 1e9:,.1f} GB shuffled, "
                f"{own.disk_bytes / 1e9:,.1f} GB of disk, "
                f"{own.worker_bytes / 2**30:.1f} GiB a worker and "
                f"{own.driver_bytes / 2**30:g} GiB on the driver",
            )
            for command, own in (plan.resources or {}).items()
        ),
    ]


def headline(result: Result) -> TextTable:
    rows = []
    for name, measure in result.top_measures().items():
        figures = Figures(measure, is_count(name))
        samples = f"{measure.samples:,}" if measure.samples and not measure.exact else ""
        sampler = visible((result.run.samplers or {}).get(name, "")) if samples else ""
        rows.append([title(result, name), figures.estimate, figures.interval, samples, sampler])
    if all(measure.exact for measure in result.top_measures().values()):
        return TextTable("measures", "", ["Measure", "Exact value"], [row[:2] for row in rows])
    header = ["Measure", "Estimate", f"{confidence(result.run.delta)} interval", "Samples", "Sampler"]
    return TextTable("measures", "", *without_blank_columns(header, rows))


def baseline_note(result: Result) -> str:
    baseline = getattr(result, "baseline", None)
    if baseline is None or baseline.ratio.estimate is None:
        return ""
    ratio, expected = Figures(baseline.ratio, places=2), f"{baseline.triangles:.3g}"
    interval = "" if baseline.ratio.exact else f" ({ratio.interval})"
    return (
        f"A random graph with these degrees would have about {float(expected):,.15g} triangles. This one has "
        f"{ratio.estimate} times as many{interval}. The baseline is a model's approximation. It erred by "
        "under 3% on seven public graphs, and by more on tiny ones."
    )


def listings(result: Result, most: int) -> list[TextTable]:
    """The result's lists, each cut to about `most` rows."""
    found = []

    def add(
        name: str, heading: str, items: Sequence[Any] | None, *columns: TableColumn, **layout: Any
    ) -> None:
        if items:
            found.append(_listing(name, heading, items, columns, most, **layout))

    vertices: TableColumn = ("Vertices", lambda row: row.vertices)
    clustering: TableColumn = ("Clustering", lambda row: row.clustering)
    local: TableColumn = ("Local", lambda row: row.local_clustering)
    triangles: TableColumn = ("Triangles", lambda row: row.triangles)
    kind: TableColumn = ("Type", lambda row: row[0])
    if isinstance(result, ClusteringResult):
        degree = ("Degree", bin_label)
        baseline: list[TableColumn] = [("Baseline", lambda row: Measure.known(row.baseline_clustering))]
        by_degree = degree, vertices, clustering, *(baseline if result.baseline else ()), triangles
        add("degree_bins", "By degree", result.degree_bins, *by_degree)
        groups, group = largest_first(result.groups or ()), ("Group", group_label)
        add(
            "groups",
            "By group, with the triangles that have a corner in it",
            groups,
            group,
            vertices,
            clustering,
            local,
            triangles,
            shows_last=False,
        )
        cumulative = bool(result.run.options.get("cumulative"))
        add(
            "windows",
            "Everything up to each window's end" if cumulative else "By window",
            windows_of(result),
            ("Until (UTC)" if cumulative else "From (UTC)", window_label(result)),
            ("Edges", lambda window: window.graph.edges),
            ("Global", lambda window: window.global_clustering),
            local,
            triangles,
        )
        add(
            "top_graphs",
            "The largest graphs",
            [row for row in result.top_graphs or () if row.end is None],
            ("Graph", lambda row: value_label(row.graph)),
            vertices,
            ("Edges", lambda row: row.edges),
            triangles,
            ("Global", lambda row: Measure.known(row.global_clustering)),
            ("Local", lambda row: Measure.known(row.local_clustering)),
        )
        add(
            "top_communities",
            "The largest communities, with the edges and triangles inside them",
            result.top_communities,
            ("Community", group_label),
            vertices,
            ("Edges", lambda row: row.internal_edges),
            ("Triangles", lambda row: row.internal_triangles),
            ("Clustering", lambda row: Measure.known(row.internal_clustering)),
            ("Conductance", lambda row: Measure.known(row.conductance)),
        )
        add(
            "top_vertices",
            "Vertices with the most triangles",
            result.top_vertices,
            ("Vertex", lambda row: str(row.id)),
            ("Degree", lambda row: row.degree),
            triangles,
            ("Clustering", lambda row: Measure.known(row.clustering)),
        )
        add(
            "top_edges",
            "Edges with the most triangles",
            result.top_edges,
            ("Endpoint 1", lambda row: str(row.src)),
            ("Endpoint 2", lambda row: str(row.dst)),
            triangles,
            ("Jaccard", lambda row: Measure.known(row.jaccard)),
            text_columns=2,
        )
    if isinstance(result, TrianglesResult):
        add(
            "triangle_sample",
            "Sampled triangles, corners by rising degree",
            result.triangle_sample.triangles,
            *((f"Corner {i + 1}", lambda row, i=i: str(row.vertices[i])) for i in range(3)),
            *((f"Degree {i + 1}", lambda row, i=i: row.degrees[i]) for i in range(3)),
            text_columns=3,
            shows_last=False,
        )
    if isinstance(result, MotifsResult):
        samplers = result.run.samplers or {}
        sampler: TableColumn = (
            "Sampler",
            lambda row: "" if row[1].exact else samplers.get(f"motifs.{row[0]}", ""),
        )
        is_sampled = not all(count.exact for count in result.motifs.values())
        add(
            "motifs",
            "Induced patterns on four vertices",
            list(result.motifs.items()),
            ("Pattern", lambda row: PATTERNS[row[0]].title),
            *[sampler] * is_sampled,
            ("Count", lambda row: row[1]),
            text_columns=1 + is_sampled,
        )
    if isinstance(result, DirectedResult):
        add(
            "directed_triangles",
            "Directed triangles",
            list(result.directed_triangles.items()),
            kind,
            ("Shape", lambda row: TRIADS[row[0]].shape),
            ("Triangles", lambda row: row[1]),
            text_columns=2,
        )
        add(
            "directed_wedges",
            "Directed wedges",
            list(result.directed_wedges.items()),
            kind,
            ("Wedges", lambda row: row[1].wedges),
            ("Closed share", lambda row: row[1].closed_share),
        )
    return found


def footnote(result: Result, shown: Sequence[TextTable]) -> str:
    """What the reader may conclude from the figures above."""
    if result.run.command == "doulion":
        return "Doulion's estimates come with no interval."
    has_margins = any(MARGIN in listing.header for listing in shown)
    if not has_margins and all(measure.exact for measure in result.top_measures().values()):
        return ""
    promise = f"Each interval on its own holds the true value with {confidence(result.run.delta)} confidence"
    if result.run.command == "sketch":
        return f"{promise}, by a normal approximation. Those of the estimate command are proved."
    return promise + (f"; {MARGIN} is its longer side." if has_margins else ".")


def bin_label(degree_bin: DegreeBin) -> str:
    low, high = degree_bin.min_degree, degree_bin.max_degree
    return f"{low:,}" if low == high else f"{low:,}-{high:,}"


def largest_first(groups: Sequence[Group]) -> list[Group]:
    return sorted(groups, key=lambda group: -group.vertices)


def group_label(group: Group) -> str:
    return value_label(group.value)


def value_label(value: object) -> str:
    if value is None:
        return "(no value)"
    return str(value).lower() if isinstance(value, bool) else str(value) or '""'


def windows_of(result: ClusteringResult) -> Sequence[Any]:
    """Those of `exact` get the shape of `estimate`'s."""
    measures = ("global_clustering", "local_clustering", "triangles")
    return result.windows or [
        SimpleNamespace(
            start=row.start,
            end=row.end,
            graph=row,
            **{name: Measure.known(getattr(row, name)) for name in measures},
        )
        for row in result.top_graphs or ()
        if row.end is not None
    ]


def window_label(result: ClusteringResult) -> Callable[[Window], str]:
    """Names a window by its start, or by its end if windows accumulate. Midnights are written as dates."""
    edge = "end" if result.run.options.get("cumulative") else "start"
    whole_days = all(getattr(window, edge)[11:19] == "00:00:00" for window in windows_of(result))
    return lambda window: str(getattr(window, edge))[: 10 if whole_days else 19].replace("T", " ")


def _listing(
    name: str,
    heading: str,
    items: Sequence[Any],
    columns: Sequence[TableColumn],
    most: int,
    *,
    text_columns: int = 1,
    shows_last: bool = True,
) -> TextTable:
    # A few rows more take no more reading than the line that would say they are missing.
    left_out = len(items) - most if len(items) > most + SPARE_ROWS else 0
    gap = most // 2 if shows_last else most
    kept = [*items[:gap], *items[gap + left_out :]]
    header, cells = [], []
    for label, read in columns:
        values: list[Any] = [read(item) for item in kept]
        header.append(label)
        if not isinstance(values[0], Measure):
            cells.append([visible(value) if isinstance(value, str) else f"{value:,}" for value in values])
            continue
        figures = [Figures(value, is_count=label in ("Triangles", "Count"), brief=True) for value in values]
        cells.append(_points_aligned([each.estimate for each in figures]))
        if not all(value.exact or value.estimate is None for value in values):
            header.append(MARGIN)
            cells.append(_points_aligned([each.margin for each in figures]))
    return TextTable(name, heading, header, list(zip(*cells, strict=True)), text_columns, left_out, gap)


def _points_aligned(cells: list[str]) -> list[str]:
    """Pads shares on the right, since a small one has more decimals than its neighbors."""
    is_share = [cell.startswith(("0.", "1.0000")) for cell in cells]
    longest = max(map(len, compress(cells, is_share)), default=0)
    return [cell.ljust(longest) if share else cell for cell, share in zip(cells, is_share, strict=True)]


def without_blank_columns(header: list[str], rows: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    filled = [index for index in range(len(header)) if any(row[index] for row in rows)]
    return [header[index] for index in filled], [[row[index] for index in filled] for row in rows]
