"""Tables and graphs in memory."""

import subprocess
import sys
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import wedgespark
from tests import truth
from wedgespark import InputError, InputWarning

KARATE = nx.karate_club_graph()
PAIRS = list(KARATE.edges)
NAMED = [(f"v{u}", f"v{v}") for u, v in PAIRS]


def polars_frame(rows):
    return pytest.importorskip("polars").DataFrame(rows, ["a", "b"], orient="row")


def arrow_table(rows):
    return pa.table([*map(list, zip(*rows, strict=True))], ["a", "b"])


TABLES = {
    "pandas": pd.DataFrame,
    "pandas categories": lambda rows: pd.DataFrame(rows, dtype="category"),
    "pandas index": lambda rows: (
        pd.DataFrame(rows, columns=["a", "b"]).groupby(["a", "b"]).size().to_frame("n")
    ),
    "polars": polars_frame,
    "arrow": arrow_table,
    "arrow stream": lambda rows: arrow_table(rows).to_reader(9),
    "numpy": np.array,
    "numpy objects": lambda rows: np.array(rows, object),
    "list": list,
}


def graphframe(spark, graph):
    """GraphFrames needs a JAR. Its class has these two attributes."""
    arcs = [*graph.to_directed().edges]
    vertices = [(v, values.get("club")) for v, values in graph.nodes(data=True)]
    return SimpleNamespace(
        edges=truth.frame(spark, arcs), vertices=truth.frame(spark, vertices, ["id", "club"])
    )


GRAPHS = {
    "networkx": lambda _, graph: graph,
    "networkx multigraph": lambda _, graph: (nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)(
        graph
    ),
    "igraph": lambda _, graph: igraph.Graph.from_networkx(graph),
    "scipy array": lambda _, graph: nx.to_scipy_sparse_array(graph),
    "scipy matrix": lambda _, graph: scipy.sparse.lil_matrix(nx.to_numpy_array(graph)),
    "graphframe": graphframe,
}


def counts(result):
    return result.graph.vertices, result.graph.edges, result.triangles.estimate


@pytest.mark.portable
@pytest.mark.parametrize("rows", [PAIRS, NAMED], ids=["integers", "strings"])
@pytest.mark.parametrize("kind", TABLES)
def test_the_karate_club_as_a_table(spark, kind, rows):
    with wedgespark.open_graph(TABLES[kind](rows), spark=spark, strict=True) as graph:
        result = graph.exact()
        assert (counts(result), result.run.detected[0]["format"]) == ((34, 78, 45), kind.split()[0])
        assert (graph.directed().arcs, graph.directed(id_type="string").reciprocity) == (78, 0)


@pytest.mark.parametrize(
    "kind", [pytest.param(each, marks=[pytest.mark.portable] * (each == "igraph")) for each in GRAPHS]
)
def test_the_karate_club_keeps_its_isolated_vertices_and_its_direction(spark, kind):
    assert counts(wedgespark.estimate(GRAPHS[kind](spark, KARATE), spark=spark, strict=True)) == (34, 78, 45)
    undirected, directed = KARATE.copy(), nx.DiGraph()
    undirected.add_nodes_from([34, 35], club="none")
    directed.add_nodes_from(undirected.nodes(data=True))
    directed.add_edges_from([*PAIRS, (1, 0)])
    for graph, arcs in ((undirected, 156), (directed, 79)):
        result = wedgespark.directed(GRAPHS[kind](spark, graph), spark=spark)
        census = nx.triadic_census(graph.to_directed())
        assert (result.graph.vertices, result.arcs) == (36, arcs)
        assert all(each.estimate == census[name] for name, each in result.directed_triangles.items())


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize("kind", ["networkx", "igraph", "graphframe"])
def test_by_names_an_attribute(spark, kind):
    graph = KARATE.copy()
    graph.add_node(34)
    with wedgespark.open_graph(GRAPHS[kind](spark, graph), spark=spark, by="club") as opened:
        result = opened.estimate()
        assert opened.exact().graph.vertices == 35
    members = [
        [v for v, club in graph.nodes(data="club") if club == each] for each in ("Mr. Hi", "Officer", None)
    ]
    assert [(each.vertices, each.triangles.estimate) for each in result.groups] == [
        (len(each), truth.set_measures(graph, each)[1]) for each in members
    ]
    assert result.run.options["vertices"] is None


@pytest.mark.thorough
def test_conditions_and_times_name_the_edges_attributes(spark):
    heavy = nx.Graph((u, v) for u, v, weight in KARATE.edges(data="weight") if weight > 3)
    expected = 34, heavy.size(), truth.measures_of(heavy)["triangles"]
    for source in (KARATE, nx.to_scipy_sparse_array(KARATE)):
        assert counts(wedgespark.exact(source, spark=spark, where="weight > 3")) == expected
    dated = nx.Graph([(1, 2, {"at": pd.Timestamp("2024-01-01")}), (2, 3, {"at": pd.Timestamp("2024-01-02")})])
    windows = wedgespark.estimate(dated, spark=spark, time="at", window="1d").windows
    assert [(each.start[:10], each.graph.edges) for each in windows] == [("2024-01-01", 1), ("2024-01-02", 1)]


@pytest.mark.thorough
@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(1, 9), st.sampled_from([0, 0, 2]))
def test_a_sparse_matrix_is_its_nonzero_entries(spark, seed, rows, wider):
    rng, shape = np.random.default_rng(seed), (rows, rows + wider)
    entries = rng.integers(-1, 2, 4 * rows), [rng.integers(size, size=4 * rows) for size in shape]
    matrix = scipy.sparse.coo_matrix(entries, shape)
    graph = truth.simple((row, column + rows * bool(wider)) for row, column in np.argwhere(matrix.toarray()))
    graph.add_nodes_from(range(sum(shape) if wider else rows))
    result = wedgespark.exact(matrix, spark=spark)
    assert counts(result) == (len(graph), graph.size(), truth.measures_of(graph)["triangles"])
    assert (matrix.nnz, "bipartite" in result.run.detected[0]) == (4 * rows, bool(wider))


def test_the_sides_of_a_matrix_meet_the_callers_rows(spark):
    result = wedgespark.exact(scipy.sparse.csr_matrix([[1, 1, 0], [0, 1, 0]]), spark=spark, per_vertex=True)
    attached = result.attach(truth.frame(spark, [(0, 0), (1, 1), (1, 2)])).collect()
    assert sorted((row.src_degree, row.dst_degree) for row in attached) == [(1, 0), (1, 2), (2, 1)]


@pytest.mark.thorough
def test_a_table_goes_through_the_usual_rules_and_other_columns_may_hold_anything(spark):
    rows = pd.DataFrame(
        {"note": [object()] * 5, "payee": [2, "3", 1, None, 2**70], "payer": [1.0, 2, 3, 4, 1]}
    )
    teams = pd.DataFrame({"team": ["a", "a", "b"]}, pd.Index([1, 2, 9], name="id"))
    with pytest.warns(InputWarning, match="1 of the 5 rows were dropped"):
        result = wedgespark.estimate(rows, spark=spark, src="payer", dst="payee", vertices=teams, by="team")
    assert (counts(result), [each.vertices for each in result.groups]) == ((5, 4, 1), [2, 1, 2])
    with pytest.raises(InputError, match="Column 'note' of the pandas DataFrame cannot be converted"):
        wedgespark.exact(rows, spark=spark, src="note", dst="payer")
    with pytest.raises(InputError, match="has a fraction"):
        wedgespark.exact([(1, 2.5)], spark=spark)


def test_an_open_graph_keeps_the_object_as_it_was(spark):
    rows = np.array(PAIRS)
    with wedgespark.open_graph(rows, spark=spark) as graph:
        rows[:] = 0
        assert counts(graph.exact(src=2, dst=1)) == (34, 78, 45)


@pytest.mark.portable
def test_tasks_that_do_not_see_the_drivers_disk_are_sent_the_rows(spark, monkeypatch):
    monkeypatch.setattr("wedgespark.reading.files.staging.runs_here", lambda _: False)
    assert [
        counts(wedgespark.estimate(NAMED, spark=spark, engine=engine)) for engine in ("auto", "packed")
    ] == [(34, 78, 45)] * 2
    monkeypatch.setattr("wedgespark.reading.files.staging.MAX_CARRIED_BYTES", 9)
    with pytest.raises(InputError, match="scratch"):
        wedgespark.exact(NAMED, spark=spark)


@pytest.mark.parametrize(
    ("source", "options", "told"),
    [
        (nx.grid_2d_graph(2, 2), {}, r"the node \(0, 0\).*\n.*convert_node_labels_to_integers"),
        (nx.Graph([(1, "1")]), {}, "would be one vertex"),
        (nx.Graph([("", "a")]), {}, "not empty"),
        (nx.Graph([(True, 2)]), {}, "the node True"),
        (KARATE, {"src": "weight"}, "are its own"),
        (KARATE, {"bipartite": True}, "are its own"),
        (KARATE, {"by": "team"}, "no column 'team'"),
        (np.array(PAIRS).T, {}, "transpose"),
        (np.eye(3), {}, "coo_array"),
        ([(1, 2), (2, 3, 0.5)], {}, "Item 1 of the list"),
        (["edges.csv", (1, 2)], {}, "Item 0 of the list"),
        ({1: [2]}, {}, "This dict cannot be read"),
        ([], {}, "There is no input"),
        (PAIRS, {"vertices": [1, 2]}, "needs named columns"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), {}, "cannot tell the columns"),
    ],
)
def test_what_is_refused(spark, source, options, told):
    with pytest.raises(InputError, match=told):
        wedgespark.estimate(source, spark=spark, **options)


def test_igraphs_names_are_the_ids_unless_they_repeat(spark):
    graph = igraph.Graph.TupleList(NAMED)
    assert wedgespark.exact(graph, spark=spark, per_vertex=True).top_vertices[0].id == "v0"
    graph.vs[1]["name"] = "v0"
    with pytest.warns(InputWarning, match="its indices"):
        assert counts(wedgespark.exact(graph, spark=spark)) == (34, 78, 45)


@pytest.mark.slow
def test_none_of_these_libraries_is_imported():
    code = "import sys, wedgespark; wedgespark.estimate; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"polars", "networkx", "igraph", "scipy.sparse", "numba", "plotly", "sqlglot"} & set(modules)
