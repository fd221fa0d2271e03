"""The whole packed engine on many tiny blocks, with no Spark: its messages stay in memory."""

from contextlib import ExitStack, contextmanager
from itertools import combinations

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import truth
from tests.plain_graph import PlainGraph
from tests.weighted_truth import WEIGHTS, random_rows, summed
from wedgespark.enumeration.corners import add_up
from wedgespark.enumeration.exact import EVERY_EDGE
from wedgespark.graph.histogram import IN, MUTUAL, OUT, View
from wedgespark.graph.interface import EdgeValues, GraphSpec, RowCounts, VertexSums, Wanted, Windows
from wedgespark.graph.packed.engine import PackedGraph
from wedgespark.graph.packed.on_driver import DriverMessages, DriverTransport
from wedgespark.graph.packed.stored import Stored
from wedgespark.reading import EdgeTable, Feed
from wedgespark.reading.direct.converting import convert
from wedgespark.reading.feeds import Source
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import Path, Star, Wedge

ID_KINDS = [int, "é{}".format, lambda vertex: (vertex - 9) << 58]


@st.composite
def edge_lists(draw):
    """With hubs, repeats and self-loops, on ids that are small, negative or 64 bits wide."""
    rng, size = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(4, 40))
    ids = rng.integers(*draw(st.sampled_from([(0, 200), (-99, 99), (-(2**63), 2**63 - 1)])), size)
    return [*map(tuple, ids[(size * rng.random((draw(st.integers(20, 150)), 2)) ** 2).astype(int)].tolist())]


sizes = st.fixed_dictionaries(
    {
        "packed.grid.BLOCK_ROWS": st.sampled_from([9, 30, 1000]),
        "packed.on_driver.SMALLEST_BLOCK_ROWS": st.sampled_from([25, 1000]),
        "packed.grid.SHARD_ROWS": st.sampled_from([70, 1000]),
        "packed.stored.HISTOGRAMS_PER_TASK": st.sampled_from([2, 64]),
        "packed.asking.CANDIDATES_PER_TASK": st.sampled_from([150, 10**6]),
        "packed.triples.schedule.FEWEST_WEDGES": st.sampled_from([1, 10**6]),
        "histogram.FEWEST_HUBS": st.sampled_from([5, 1000]),
    }
)


@contextmanager
def built(rows, sizes, third="time", **spec):
    table = pa.table([*map(list, zip(*rows, strict=True))], ["src", "dst", third][: len(rows[0])])
    are_strings = isinstance(rows[0][0], str)
    per_second = 10**6 if "time" in table.schema.names else None

    def decode(batches):
        return convert(batches, as_strings=are_strings, per_second=per_second)

    feed = Feed(None, lambda _: Source(None, decode, pa.Table.from_batches(table.to_batches(7))))
    with pytest.MonkeyPatch.context() as patch, ExitStack() as workspace:
        for name, size in sizes.items():
            patch.setattr(f"wedgespark.graph.{name}", size)
        edges = EdgeTable([feed], len(rows), are_strings, id_bytes=9 * are_strings)
        yield PackedGraph(Stored(workspace, DriverTransport(), edges, GraphSpec(**spec))), workspace


def sampled(graph, *shapes):
    """Each is a view and a shape."""
    populations = [
        Population(graph.histogram.layer(view=view), 25, needs_endpoints=True, shape=shape)
        for view, shape in shapes
    ]
    found = [[column.tolist() for column in each] for _, each in Sampler(graph, 3).check(populations)]
    return graph.histogram.traits.tolist(), graph.histogram.vertices.tolist(), found


@settings(max_examples=25)
@given(edge_lists(), sizes)
def test_wedges_stars_and_paths_are_the_plain_graphs(edges, sizes):
    shapes = [(view, shape) for view in (View.PLAIN, View.HINGES) for shape in (Wedge(), Star())]
    shapes += [(View.PATHS, Path(with_chords=True)), (View.CENTERED_PATHS, Path(with_chords=False))]
    with built(edges, sizes) as (graph, _):
        packed, plain = (
            sampled(each.with_hinges().with_paths(View.PATHS).with_paths(View.CENTERED_PATHS), *shapes)
            for each in (graph, PlainGraph(edges))
        )
    assert packed == plain
    assert graph.rows == RowCounts(len(edges), sum(u == v for u, v in edges), 0)


@settings(max_examples=25)
@given(edge_lists(), sizes)
def test_directed_wedges_are_the_plain_graphs(arcs, sizes):
    shapes = [(View.PLAIN, Wedge(each)) for each in ((OUT, OUT), (IN, OUT), (MUTUAL, IN), (MUTUAL, MUTUAL))]
    with built(arcs, sizes, directed=True) as (graph, _):
        assert sampled(graph, *shapes) == sampled(PlainGraph(arcs, directed=True), *shapes)


@pytest.mark.parametrize(
    ("least_rows", "kernel"), [pytest.param(3, "numba", marks=pytest.mark.slow), (4, "numpy")]
)
def test_the_size_decides_whether_to_compile_and_the_graph_says_what_ran(least_rows, kernel):
    edges, shapes = [(1, 2), (2, 3), (3, 1)], [(View.HINGES, Wedge())]
    with built(edges, {"packed.grid.COMPILED_ROWS": least_rows}) as (graph, _):
        assert sampled(graph.with_hinges(), *shapes) == sampled(PlainGraph(edges).with_hinges(), *shapes)
    assert graph.kernels == {kernel}


@settings(max_examples=25)
@given(edge_lists(), sizes, st.booleans())
def test_each_window_has_the_degrees_of_its_rows(edges, sizes, cumulative):
    rows = [(*edge, None if at % 9 == 8 else at % 3 - 1) for at, edge in enumerate(edges)]
    inside = [
        [(u, v) for u, v, time in rows if time is not None and (time <= end if cumulative else time == end)]
        for end in (-1, 0, 1)
    ]
    windows = Windows(tuple(RowCounts(len(each), 0, 0) for each in inside), cumulative, 1, -1)
    with built(rows, sizes, windows=windows) as (graph, _):
        for window, own in enumerate([edges, *inside]):
            classes = graph.histogram.layer(window)
            degrees = np.repeat(classes.degree, classes.vertices).tolist()
            assert degrees == sorted(degree for _, degree in truth.simple(own).degree)


class Rows(list):
    """In place of a DataFrame."""

    def withColumns(self, _):
        return self

    def __getitem__(self, name):
        return pa.array([])


def rows_in_place_of_a_frame(self, workspace, task, schema):
    batches = (batch for partition in self.partitions() for batch in task(partition))
    rows = (row.values() for batch in batches for row in batch.to_pylist())
    return Rows(tuple(each.decode() if isinstance(each, bytes) else each for each in row) for row in rows)


@settings(max_examples=25)
@given(edge_lists(), sizes, st.sampled_from([int, "é{}".format]))
def test_every_triangle_is_found_once(edges, sizes, name):
    edges = [tuple(map(name, edge)) for edge in edges]
    expected = truth.simple(edges)
    triangles, degree = nx.triangles(expected), expected.degree
    with built(edges, sizes) as (graph, workspace), pytest.MonkeyPatch.context() as patch:
        patch.setattr(DriverMessages, "to_frame", rows_in_place_of_a_frame)
        found = graph.enumerate(workspace, Wanted([EVERY_EDGE], np.array([2]), True, True, True))
        vertices, supports, listed = found.vertices(), found.edges(), found.triangles()
    assert add_up(found.corners, graph.histogram, 1)[0].triangles.sum() == sum(triangles.values())
    assert sorted(vertices) == sorted((v, degree[v], triangles[v]) for v in expected)
    assert sorted((*sorted(row[:2]), *row[2:]) for row in supports) == [
        (u, v, common, degree[u] + degree[v]) for u, v, common, _ in truth.tables_of(expected)[1]
    ]
    assert sorted(tuple(sorted(row)) for row in listed) == truth.tables_of(expected)[2]


def true_sums(rows, directed, wanted):
    """By their definitions, for each vertex."""
    plain, arcs = summed(rows, nx.Graph), summed(rows, nx.DiGraph)
    for u, v, values in plain.edges(data=True):
        own = [arcs[a][b]["weight"] for a, b in ((u, v), (v, u)) if arcs.has_edge(a, b)]
        weight = values["weight"]
        root = np.cbrt(own if directed else weight).sum()
        values.update(arcs=len(own), root=root, sign=np.sign(weight), nonzero=int(weight != 0))
    sums = {}
    for u, near in plain.adjacency():
        sides = [(near[v], near[w], plain[v][w]) for v, w in combinations(near, 2) if w in plain[v]]
        sums[u] = [
            *(sum(edge[value] for edge in near.values()) for value in wanted.of_edges),
            *(sum(a[value] * b[value] * c[value] for a, b, c in sides) for value in wanted.products),
            *(sum(a[value] + b[value] for a, b, _ in sides) for value in wanted.sides),
        ]
    weights = [weight for *_, weight in (arcs if directed else plain).edges(data="weight")] or [0]
    return sums, (min(weights), max(weights))


@pytest.mark.parametrize("kernel", ["numpy", pytest.param("numba", marks=pytest.mark.slow)])
@settings(max_examples=30)
@given(st.integers(0, 999), st.sampled_from(WEIGHTS), st.sampled_from(ID_KINDS), st.booleans(), sizes)
def test_values_add_up_at_each_vertex(kernel, seed, weights, name, directed, sizes):
    rows, arcs = random_rows(seed, weights, name), ("arcs",) * directed
    wanted = VertexSums((*arcs, "weight"), (*arcs, "root", "sign", "nonzero"), ("weight",))
    sizes = sizes | {"packed.triples.schedule.COMPILED_WEDGES": 0 if kernel == "numba" else 10**9}
    with (
        built(rows, sizes, "weight", values=EdgeValues(directed, True)) as (graph, workspace),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(DriverMessages, "to_frame", rows_in_place_of_a_frame)
        found = graph.enumerate(workspace, Wanted([EVERY_EDGE], np.array([2]), True, sums=wanted))
        vertices, weight_range = found.vertices(), graph.weight_range()
    sums, true_range = true_sums(rows, directed, wanted)
    assert {row[0]: list(row[3:]) for row in vertices} == {v: pytest.approx(sums[v], abs=1e-9) for v in sums}
    assert (weight_range, found.kernels) == (pytest.approx(true_range), (kernel,))


@given(edge_lists())
def test_the_histogram_bounds_the_low_hinge_wedges(edges):
    graph = PlainGraph(edges)
    wedges = graph.with_hinges().histogram.layer(view=View.HINGES).wedge_count()
    assert wedges <= graph.histogram.most_low_hinge_wedges() <= graph.histogram.wedge_count()
