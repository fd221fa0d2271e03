"""The whole packed engine on many tiny blocks, with no Spark: its messages stay in memory."""

from collections import Counter
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from types import SimpleNamespace
from unittest.mock import Mock

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import truth
from tests.plain_graph import PlainGraph
from tests.weighted_truth import WEIGHTS, random_rows, summed
from wedgespark.arrays.compiling import compiled
from wedgespark.arrays.hashing import xxhash64, xxhash64_of_strings
from wedgespark.arrays.sorting import slices
from wedgespark.enumeration.corners import add_up
from wedgespark.enumeration.exact import EVERY_EDGE
from wedgespark.graph.histogram import IN, MUTUAL, OUT, View
from wedgespark.graph.interface import (
    NO_TIME,
    EdgeValues,
    GraphSpec,
    RowCounts,
    Thinning,
    VertexSums,
    Vertices,
    Wanted,
    Windows,
)
from wedgespark.graph.packed.engine import PackedGraph
from wedgespark.graph.packed.loading import count_by_time
from wedgespark.graph.packed.messages import binary_column, decode, encode, joined
from wedgespark.graph.packed.on_driver import DriverMessages, DriverTransport
from wedgespark.graph.packed.stored import StoredGraph
from wedgespark.graph.packed.triples.schedule import Schedule
from wedgespark.graph.packed.triples.vertex_kernel import add_corners
from wedgespark.reading import EdgeTable, Feed
from wedgespark.reading.delivery.feeds import FeedSource
from wedgespark.reading.tasks.converting import convert
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import Star, ThreePath, Wedge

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
        "packed.grid.MOST_TARGETS": st.sampled_from([3, 4096]),
        "packed.triples.pruning.MOST_VERTICES": st.sampled_from([0, 10**9]),
        "packed.messages.MOST_HELD_BYTES": st.sampled_from([10**9, 10**9, 2000]),
        "packed.relay.BLOCK_ROWS": st.sampled_from([20, 1000]),
        "packed.stored.HISTOGRAMS_PER_TASK": st.sampled_from([2, 64]),
        "packed.asking.CANDIDATES_PER_TASK": st.sampled_from([150, 10**6]),
        "packed.triples.schedule.FEWEST_WEDGES": st.sampled_from([1, 10**6]),
        "histogram.FEWEST_HUBS": st.sampled_from([5, 1000]),
        "slice": st.sampled_from([4, 1000]),
    }
)


def feed_of(rows, names):
    table = pa.table([*map(list, zip(*rows, strict=True))], names[: len(rows[0])])
    per_second = 10**6 if "time" in table.schema.names else None

    def converted(batches):
        return (
            convert(batches, as_strings=isinstance(rows[0][0], str), per_second=per_second)
            if "src" in names
            else batches
        )

    return Feed(None, lambda _: FeedSource(None, converted, pa.Table.from_batches(table.to_batches(7))))


def edge_table(rows, third="time"):
    are_strings = isinstance(rows[0][0], str)
    return EdgeTable([feed_of(rows, ["src", "dst", third])], len(rows), are_strings, id_bytes=9 * are_strings)


@contextmanager
def built(rows, sizes, third="time", **spec):
    with pytest.MonkeyPatch.context() as patch, ExitStack() as workspace:
        for name, size in sizes.items():
            if name == "slice":
                patch.setattr(slices, "__defaults__", (size,))
            else:
                patch.setattr(f"wedgespark.graph.{name}", size)
        workspace.step = nullcontext
        patch.setattr(DriverMessages, "to_frame", rows_in_place_of_a_frame)
        yield (
            PackedGraph(
                StoredGraph(workspace, DriverTransport(), edge_table(rows, third), GraphSpec(**spec))
            ),
            workspace,
        )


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
    shapes += [(View.PATHS, ThreePath(with_chords=True)), (View.CENTERED_PATHS, ThreePath(with_chords=False))]
    with built([*edges, (None, 1), (1, None)], sizes) as (graph, _):
        packed, plain = (
            sampled(each.with_hinges().with_paths(View.PATHS).with_paths(View.CENTERED_PATHS), *shapes)
            for each in (graph, PlainGraph(edges))
        )
    assert packed == plain
    assert graph.rows == RowCounts(len(edges) + 2, sum(u == v for u, v in edges), 2)


@settings(max_examples=25)
@given(edge_lists(), sizes)
def test_directed_wedges_are_the_plain_graphs(arcs, sizes):
    shapes = [(View.PLAIN, Wedge(each)) for each in ((OUT, OUT), (IN, OUT), (MUTUAL, IN), (MUTUAL, MUTUAL))]
    with built(arcs, sizes, directed=True) as (graph, _):
        assert sampled(graph, *shapes) == sampled(PlainGraph(arcs, directed=True), *shapes)


@pytest.mark.parametrize(("least_rows", "kernel"), [(3, "numba"), (4, "numpy")])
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
    """In place of a DataFrame. Binary ids stay bytes until they are cast."""

    def withColumns(self, casts):
        assert set(casts.values()) == {pa.string()}
        self[:] = [
            tuple(
                each.decode() if name in casts else each for name, each in zip(self.names, row, strict=True)
            )
            for row in self
        ]
        return self

    def __getitem__(self, name):
        assert name in self.names
        return SimpleNamespace(cast=pa.type_for_alias)


def rows_in_place_of_a_frame(self, workspace, task, schema):
    assert workspace is not None
    table = pa.Table.from_batches(
        (batch for partition in self.map(iter).partitions() for batch in task(partition)), schema
    )
    rows = Rows(tuple(row.values()) for row in table.to_pylist())
    rows.names = schema.names
    return rows


@settings(max_examples=25)
@given(edge_lists(), sizes, st.sampled_from([int, "é{}".format]))
def test_every_triangle_is_found_once(edges, sizes, name):
    edges = [tuple(map(name, edge)) for edge in edges]
    expected = truth.simple(edges)
    triangles, degree = nx.triangles(expected), expected.degree
    bins = np.unique([2, 4, max(2, *dict(degree).values()) + len(edges) % 2])
    with built(edges, sizes) as (graph, workspace):
        found = graph.enumerate(workspace, Wanted([EVERY_EDGE], bins, True, True, True))
        vertices, supports, listed = found.vertices(), found.edges(), found.triangles()
    assert [each.names for each in (vertices, supports, listed)] == [
        ["id", "degree", "triangles"],
        ["u", "v", "triangles", "degrees"],
        ["u", "v", "w"],
    ]
    assert found.corners[:, 2].sum() == sum(triangles.values())
    assert found.corners[:, 3].sum() == sum(
        len({np.digitize(degree[v], bins) for v in own}) for own in truth.triangles_of(expected)
    )
    assert (set(found.corners[:, 0]) <= {0}, found.lacks_numba) == (True, False)
    assert add_up(found.corners, graph.histogram, 1)[0].triangles.sum() == sum(triangles.values())
    assert sorted(vertices) == sorted((v, degree[v], triangles[v]) for v in expected)
    assert sorted((*sorted(row[:2]), *row[2:]) for row in supports) == [
        (u, v, common, degree[u] + degree[v]) for u, v, common, _ in truth.tables_of(expected)[1]
    ]
    assert sorted(tuple(sorted(row)) for row in listed) == truth.tables_of(expected)[2]


@settings(max_examples=25)
@given(edge_lists(), sizes, st.integers(0, 99))
def test_a_thinned_graph_keeps_the_edges_with_small_hashes(edges, sizes, seed):
    graph, trials = truth.simple(edges), [Thinning(seed, 2**62), Thinning(seed + 1, 0)]
    with built(edges, sizes) as (packed, workspace):
        rows = packed.enumerate(workspace, Wanted(trials, np.array([2]))).corners
    for number, (own_seed, limit) in enumerate(trials):
        kept = nx.Graph(edge for edge in graph.edges if xxhash64(own_seed, -1, *sorted(edge))[0] <= limit)
        corners = Counter(graph.degree[v] for own in truth.triangles_of(kept) for v in own)
        assert dict(rows[rows[:, 0] == number, 1:3].tolist()) == corners


@settings(max_examples=25)
@given(edge_lists(), sizes, st.sampled_from([int, "é{}".format]), st.booleans())
def test_vertices_keep_their_labels_and_their_names(edges, sizes, name, directed):
    listed = [
        (vertex, abs(vertex) % 3 + at % 2)
        for at, edge in enumerate([*edges[::3], (777, 778)])
        for vertex in edge
    ]
    plain = PlainGraph(edges, directed, dict(sorted(listed)))
    labels = SimpleNamespace(select=lambda *names: feed_of([(name(v), label) for v, label in listed], names))
    ids = [*map(name, plain.adjacent)]
    keys = np.array(ids) if name is int else xxhash64_of_strings(pa.array(ids))
    sizes = sizes | {"packed.loading.Feed": lambda rows: rows()}
    with built([tuple(map(name, edge)) for edge in edges], sizes, directed=directed, labels=labels) as (
        graph,
        _,
    ):
        traits = graph.traits(Vertices(0 * keys, keys))
        assert (graph.names(keys), graph.names(keys[:0])) == (ids, [])
    assert traits.tolist() == plain.traits(Vertices(None, np.array([*plain.adjacent]))).tolist()
    assert graph.histogram.vertices.tolist() == plain.histogram.vertices.tolist()


BY_LENGTH = {
    "packed.strings.xxhash64_of_strings": lambda names: np.array([*map(len, names.to_pylist())], int)
}


@settings(max_examples=10)
@given(edge_lists(), sizes)
def test_ids_that_share_a_key_stay_apart(edges, sizes):
    edges = [tuple(map(str, edge)) for edge in edges]
    expected = truth.simple(edges)
    with built(edges, sizes | BY_LENGTH) as (graph, workspace):
        found = graph.enumerate(workspace, Wanted([EVERY_EDGE], np.array([2]), True)).vertices()
    assert sorted(found) == sorted(
        (v, expected.degree[v], count) for v, count in nx.triangles(expected).items()
    )


@settings(max_examples=25)
@given(edge_lists(), sizes, st.booleans())
def test_a_simple_input_sends_its_degrees_in_one_step_or_two(edges, sizes, directed):
    edges = [(f"é{u}", f"é{v}") for u, v in truth.simple(edges).edges] + [("a", "b")]
    with built(edges, sizes | {"packed.grid.SHARD_ROWS": 9}, simple=True, directed=directed) as (graph, _):
        degrees = np.repeat(graph.histogram.degree, graph.histogram.vertices).tolist()
    assert sorted(degrees) == sorted(degree for _, degree in truth.simple(edges).degree)


@settings(max_examples=15)
@given(edge_lists(), st.sampled_from([9, 30, 1000]), st.integers(1, 3), st.integers(1, 2))
def test_the_bit_matrix_and_groups_of_stripes_count_as_networkx_does(edges, block_rows, group, bin):
    """Its matrix has room for fewer hubs than the larger graph has, so both halves of the kernel run."""
    pytest.importorskip("numba")
    edges = [*edges, *(nx.gnp_random_graph(150, 0.2, len(edges)).edges if block_rows > 30 else ())]
    expected, bins = truth.simple(edges), np.array([2, 4, 28 + bin])
    plan = partial(Schedule.plan, may_group=True)
    sizes = {
        "packed.grid.BLOCK_ROWS": block_rows,
        "packed.messages.SMALLEST_FILE_BYTES": 0,
        "packed.triples.vertex_kernel.WORDS": 1,
        "packed.triples.passes.compiled": lambda _: narrow_kernel(),
        "packed.triples.schedule.COMPILED_WEDGES": 0,
        "packed.triples.schedule.group_for": lambda _: group,
        "packed.engine.Schedule": SimpleNamespace(plan=lambda *given, **_: plan(*given)),
    }
    with built(edges, sizes) as (graph, workspace):
        found = graph.enumerate(workspace, Wanted([EVERY_EDGE], bins, True))
        assert {id: count for id, _, count in found.vertices()} == nx.triangles(expected)
    assert found.kernels == ("numba",)
    assert found.corners[:, 3].sum() == sum(
        len({np.digitize(expected.degree[v], bins) for v in own}) for own in truth.triangles_of(expected)
    )


@cache
def narrow_kernel():
    import numba

    compiled(add_corners)  # This makes known what it calls.
    return numba.njit(add_corners)


@pytest.mark.parametrize(
    "values",
    [EdgeValues(), EdgeValues(weighted=True), EdgeValues(True, True), EdgeValues(timed=True)],
    ids=str,
)
def test_many_repeats_are_combined_before_the_shuffle(values, monkeypatch):
    """Tenths cancel to 0, and integers of any size leave their 1."""
    rows = [(1, 2, 0.1), (2, 1, 0.1), (4, 4, 0.5)] * 600 + [(1, 2, -60.0), (2, 1, -60.0), (2, 3, 2.0**52)]
    rows += [(2, 3, 1.0)] * 2_000 + [(2, 3, -(2.0**52) - 1_999), (3, 1, 7.0), (None, 1, 1.0)]
    rows = [(u, v, 9_000 - at) for at, (u, v, _) in enumerate(rows)] if values.timed else rows
    sizes, sent = {"packed.grid.BLOCK_ROWS": 100, "packed.repeats.SAMPLE": 50}, []
    monkeypatch.setattr(
        "wedgespark.graph.packed.blocks.joined",
        lambda parts, name: sent.append(len(found := joined(parts, name))) or found,
    )
    with built(rows, sizes, "time" if values.timed else "weight", values=values) as (graph, _):
        blocks = [each for each in graph._stored.blocks.collect() if len(each["left"])]
    assert (graph.rows, max(sent) < 10) == (RowCounts(len(rows), 600, 1), True)
    if values.timed:
        firsts = {frozenset(row[:2]): row[2] for row in rows if row[0] and row[0] != row[1]}
        assert sorted(joined(blocks, "time")) == sorted(firsts.values())
    elif values.weighted:
        assert sorted(joined(blocks, "weight")) == [0, 1, 7]


def test_rows_are_counted_by_their_time():
    rows = [(1, 2, -1), (1, 1, 0), (None, 1, 9), (2, 3, None), (3, 4, 25)] * 3
    lengths, counts = count_by_time(DriverTransport(), edge_table(rows), 10)
    assert dict(zip(lengths.tolist(), counts.tolist(), strict=True)) == {
        NO_TIME: [3, 0, 0],
        -1: [3, 0, 0],
        0: [6, 3, 3],
        2: [3, 0, 0],
    }


def test_a_promise_of_simple_edges_changes_no_wedge():
    edges, shapes = list(truth.skewed(40).edges), [(View.PLAIN, Wedge()), (View.HINGES, Wedge())]
    with built(edges, {"packed.on_driver.SMALLEST_BLOCK_ROWS": 28}, simple=True) as (graph, _):
        assert sampled(graph.with_hinges(), *shapes) == sampled(PlainGraph(edges).with_hinges(), *shapes)
        assert [len(each["column_indices"]) for each in graph._stored.blocks.collect()] == [
            28,
            28,
            28,
            len(edges) - 84,
        ]


def test_with_a_folder_only_the_names_of_files_are_kept(tmp_path, monkeypatch):
    """Each task decodes its messages, as under Spark."""
    in_memory, keep, kept = DriverMessages.map, DriverMessages.keep, []

    def decoding(self, task):
        def decoded(each):
            return each._replace(arrays=decode(binary_column([encode(each.arrays)])[0]))

        return in_memory(self, lambda messages: task(map(decoded, messages)))

    def keeping(self, workspace):
        kept.append({name for each in self.collect() for name in each})
        return keep(self, workspace)

    monkeypatch.setattr(DriverTransport, "folder", lambda _, workspace: workspace and str(tmp_path))
    monkeypatch.setattr(DriverMessages, "map", decoding)
    monkeypatch.setattr(DriverMessages, "keep", keeping)
    graph = truth.skewed(40)
    with built(
        list(graph.edges), {"packed.messages.SMALLEST_FILE_BYTES": 0, "packed.grid.BLOCK_ROWS": 50}
    ) as (packed, workspace):
        packed.with_hinges().with_paths(View.PATHS).with_paths(View.CENTERED_PATHS)
        edges = packed.enumerate(workspace, Wanted([EVERY_EDGE], np.array([2]), edges=True)).edges()
    assert sorted((*sorted(row[:2]), row[2]) for row in edges) == [
        row[:3] for row in truth.tables_of(graph)[1]
    ]
    assert kept == [{"file"}] * 6 + [{"file", "key", "sums"}]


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
    with built(rows, sizes, "weight", values=EdgeValues(directed, True)) as (graph, workspace):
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


def test_a_symmetric_input_has_each_weight_in_both_directions():
    table = replace(edge_table([(1, 2, 8.0), (2, 3, 1.0), (3, 1, 27.0)], "weight"), symmetric=True)
    wanted = Wanted([EVERY_EDGE], np.array([2]), True, sums=VertexSums(("arcs",), ("root",), ()))
    with pytest.MonkeyPatch.context() as patch, ExitStack() as workspace:
        patch.setattr(DriverMessages, "to_frame", rows_in_place_of_a_frame)
        graph = PackedGraph(
            StoredGraph(workspace, DriverTransport(), table, GraphSpec(values=EdgeValues(True, True)))
        )
        assert sorted(graph.enumerate(workspace, wanted).vertices()) == [
            (v, 2, 1, 4, pytest.approx(4 * 2 * 6)) for v in (1, 2, 3)
        ]


def test_the_grid_is_planned_from_the_table_and_the_transport(monkeypatch):
    plan, transport = Mock(side_effect=StopIteration), Mock(cores=lambda useful: useful)
    monkeypatch.setattr("wedgespark.graph.packed.stored.Grid.plan", plan)
    table = EdgeTable([], 2**27, True, id_bytes=9, listed=7)
    for transport.name, labels, listed in (("driver", None, 0), ("spark", "labels", 7)):
        with pytest.raises(StopIteration):
            StoredGraph(None, transport, table, GraphSpec(labels=labels))
        plan.assert_called_with(
            [2**27],
            16,
            simple=False,
            weighted=False,
            listed=listed,
            id_bytes=9,
            on_driver=not listed,
            least_cores=4,
        )
