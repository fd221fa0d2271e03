"""True values from NetworkX, small graphs to take them on, and the judging of intervals."""

import uuid
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations
from math import comb

import networkx as nx
import pyarrow as pa
import pytest
from scipy.stats import binom

from wedgespark.graph.build import build_graph
from wedgespark.graph.interface import GraphSpec
from wedgespark.reading import EdgeTable, Feed
from wedgespark.spark.versions import to_frame, to_table
from wedgespark.spark.workspace import Workspace

ENGINES = ["packed", "sql"]
"""Those that distribute. `auto` leaves the graphs of these tests on the driver."""

TOP_LEVEL = ["global_clustering", "triangles", "local_clustering", "local_clustering_all_vertices"]


def skewed(vertices=300, seed=1):
    """Hubs, many triangles, and classes of every size."""
    return nx.powerlaw_cluster_graph(vertices, 3, 0.6, seed=seed)


def frame(spark, edges, names=("src", "dst")):
    return to_frame(spark, pa.table(dict(zip(names, map(list, zip(*edges, strict=True)), strict=True))))


def on_engine(workspace: Workspace, edges, engine, **spec):
    edges = list(edges)
    table = EdgeTable([Feed(lambda: frame(workspace.spark, edges))], len(edges), isinstance(edges[0][0], str))
    return build_graph(workspace, table, GraphSpec(**spec), engine)


@contextmanager
def counted_jobs(spark):
    """Yields a list, which then gains the jobs that the block has run."""
    context, group, jobs = spark.sparkContext, uuid.uuid4().hex, []
    context.setLocalProperty("spark.jobGroup.id", group)
    try:
        yield jobs
    finally:
        context.setLocalProperty("spark.jobGroup.id", None)
    context._jsc.sc().listenerBus().waitUntilEmpty()
    jobs += context.statusTracker().getJobIdsForGroup(group)


def simple(edges):
    graph = nx.Graph(list(edges))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def wedges_at(graph, vertices):
    return sum(degree * (degree - 1) // 2 for _, degree in graph.degree(vertices))


def counts_of(graph):
    degrees = [degree for _, degree in graph.degree]
    return {
        "vertices": len(graph),
        "edges": graph.number_of_edges(),
        "wedges": wedges_at(graph, graph),
        "max_degree": max(degrees, default=0),
    }


def local_mean(graph, vertices):
    values = list(nx.clustering(graph, [v for v in vertices if graph.degree(v) >= 2]).values())
    return sum(values) / len(values) if values else None


def measures_of(graph):
    triangles, wedges = sum(nx.triangles(graph).values()) // 3, wedges_at(graph, graph)
    return {
        "global_clustering": 3 * triangles / wedges if wedges else None,
        "triangles": triangles,
        "local_clustering": local_mean(graph, graph),
        "local_clustering_all_vertices": nx.average_clustering(graph) if len(graph) else None,
    }


def triangles_of(graph):
    return {frozenset((u, v, w)) for u, v in graph.edges for w in graph[u].keys() & graph[v].keys()}


def all_wedges(graph):
    return [(center, *ends) for center in graph for ends in combinations(sorted(graph[center]), 2)]


def set_measures(graph, members):
    """The clustering and triangles of a bin or group."""
    members, wedges = set(members), wedges_at(graph, members)
    closed = sum(nx.triangles(graph, members).values())
    return closed / wedges if wedges else None, sum(1 for corners in triangles_of(graph) if corners & members)


def bin_members(graph, degree_bin):
    return [v for v, degree in graph.degree if degree_bin.min_degree <= degree <= degree_bin.max_degree]


def assert_exact(measure, value):
    assert measure.exact
    assert measure.low == measure.estimate == measure.high
    assert measure.estimate == (value if value is None else pytest.approx(value, rel=1e-12, abs=0))


def assert_intervals_hold(pairs, delta=0.001):
    """Exact measures equal their true value. The others miss no more often than delta allows.

    Right intervals fail this check less than once in 10,000 seeds.
    """
    misses, sampled = [], 0
    for measure, value in pairs:
        if measure.exact:
            assert_exact(measure, value)
        else:
            sampled += 1
            assert measure.low <= measure.estimate <= measure.high
            misses += [] if measure.low <= value <= measure.high else [(measure, value)]
    assert len(misses) <= binom.isf(1e-4, sampled, delta), misses


def top_level_pairs(result, values):
    return [(getattr(result, name), values[name]) for name in TOP_LEVEL]


def numbers(result):
    """All but the record of the run."""
    return replace(result, run=None)


def tables_of(graph):
    """The sorted rows of `vertices`, `edges` and `triangle_list`."""
    triangles, degree = nx.triangles(graph), dict(graph.degree)
    common = {tuple(sorted(edge)): len(graph[edge[0]].keys() & graph[edge[1]].keys()) for edge in graph.edges}
    return [
        sorted(
            (v, d, triangles[v], triangles[v] / comb(d, 2) if d >= 2 else None) for v, d in degree.items()
        ),
        sorted((u, v, common[u, v], share) for u, v, share in nx.jaccard_coefficient(graph, common)),
        sorted(tuple(sorted(corners)) for corners in triangles_of(graph)),
    ]


def tables_in(result):
    tables = map(to_table, (result.vertices, result.edges, result.triangle_list))
    return [sorted(zip(*table.to_pydict().values(), strict=True)) for table in tables]


ALL_TABLES = {"per_vertex": True, "per_edge": True, "list_triangles": True}


PATTERN_OF_DEGREES = {
    (1, 1, 1, 3): "star",
    (1, 1, 2, 2): "path",
    (1, 2, 2, 3): "tailed_triangle",
    (2, 2, 2, 2): "cycle",
    (2, 2, 3, 3): "chordal_cycle",
    (3, 3, 3, 3): "clique",
}


def motifs_of(graph):
    """By looking at every set of four vertices."""
    near, counts = {v: set(graph[v]) for v in graph}, dict.fromkeys(PATTERN_OF_DEGREES.values(), 0)
    for four in combinations(graph, 4):
        if name := PATTERN_OF_DEGREES.get(tuple(sorted(len(near[v].intersection(four)) for v in four))):
            counts[name] += 1
    cycles = sum(comb(len(near[u] & near[v]), 2) for u, v in combinations(graph, 2)) // 2
    paths = sum((len(near[u]) - 1) * (len(near[v]) - 1) - len(near[u] & near[v]) for u, v in graph.edges)
    return {"motifs": counts, "four_cycles": cycles, "path_closure": 4 * cycles / paths if paths else None}


def motif_pairs(result, values):
    pairs = [(result.motifs[name], count) for name, count in values["motifs"].items()]
    return [*pairs, *((getattr(result, name), values[name]) for name in ("four_cycles", "path_closure"))]
