"""Other inputs of the reported kinds, and right inputs that resemble them."""

from datetime import datetime, timezone

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import wedgespark
from tests.reading.writers import TABLES
from wedgespark import InputError

KARATE = nx.karate_club_graph()
EDGES = pd.DataFrame(KARATE.edges).sample(frac=1, random_state=1)
RANDOM = np.random.default_rng(1)
TALL, COUNTS = RANDOM.integers(1, 30, (40, 12)), RANDOM.integers(1, 9_000, (6, 6))
NAMES = [f"v{at}" for at in range(6)]


def refusal(spark, source, **options):
    with pytest.raises(InputError) as failure:
        wedgespark.exact(source, spark=spark, strict=True, **options)
    return str(failure.value)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(TALL).add_prefix("item "),
        pd.DataFrame(COUNTS, columns=list("pqrstw")),
        pd.DataFrame(COUNTS, pd.Index(NAMES[::-1], name="origin"), NAMES),
        pd.DataFrame({"name": NAMES, "p": [f"0,{at}" for at in range(6)]}),
    ],
    ids=["not square", "no labels", "labels in another order", "fractions"],
)
def test_a_matrix_of_any_look_is_doubted(spark, table):
    assert "matrix" in refusal(spark, table)


def test_a_wide_table_of_edges_keeps_its_result_under_strict(spark):
    features = pd.DataFrame(RANDOM.random((78, 9)), EDGES.index).add_prefix("f")
    table = EDGES.set_axis(["user", "friend"], axis=1).join(features)
    result = wedgespark.exact(table, spark=spark, strict=True)
    assert (result.triangles.estimate, "`src='user', dst='friend'`" in result.run.warnings[0]) == (45, True)
    assert wedgespark.exact(table, spark=spark, src="user", dst="friend").run.warnings == ()


@pytest.mark.thorough
@pytest.mark.parametrize("format", ["csv", "parquet", pytest.param("orc", marks=pytest.mark.thorough)])
def test_files_are_matched_by_name(load, tmp_path, format):
    table = pd.DataFrame({"user": [1, 2], "friend": [2, 3], "n": [7, 8]})
    TABLES[format](table, tmp_path / "a")
    TABLES[format](table[["n", "friend", "user"]] + 10, tmp_path / "b")
    expected = {(1, 2, 7), (2, 3, 8), (11, 12, 17), (12, 13, 18)}
    assert set(load(tmp_path, weight=3 + (format == "csv")).rows) == expected
    found = load(tmp_path / "a", tmp_path / "b")
    assert (set(found.rows), "`src='user'`" in found.warnings) == ({row[:2] for row in expected}, True)


def test_weights_change_neither_the_endpoints_nor_the_warnings(spark, load):
    table = EDGES.set_axis(["user", "friend"], axis=1)
    for options in ({"weight": "user"}, {"src": 1, "dst": 2, "weight": 2}):
        assert "is an endpoint" in refusal(spark, table.assign(n=1), **options)
    table.insert(0, "amount", 0.5)
    plain, weighted = (
        wedgespark.exact(table, spark=spark, **each) for each in ({}, {"weight": 1, "strict": True})
    )
    assert (weighted.triangles.estimate, weighted.run.warnings) == (45, plain.run.warnings)
    assert len(plain.run.warnings) == 1


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("cells", "decimal", "weights", "told"),
    [
        (["1.234,5", ",5", "-12"], ",", [1234.5, 0.5, -12], "decimal comma"),
        (["1,234.5", "1,000,000", "0.5"], ".", [1234.5, 1e6, 0.5], "`decimal='.'`"),
        (["1.234.567", "2.000", "3"], ",", [1234567, 2000, 3], "thousands"),
        (["1.125", "2.250", "3"], ".", [1.125, 2.25, 3], "thousands"),
    ],
)
def test_decimal_marks(spark, load, save, cells, decimal, weights, told):
    path = save("src;dst;w\n" + "".join(f"{at};9;{cell}\n" for at, cell in enumerate(cells)))
    assert told in refusal(spark, path, weight="w")
    found = load(path, weight="w", decimal=decimal, where="w > 0.75")
    assert (set(found.rows), found.warnings) == ({(at, 9, w) for at, w in enumerate(weights) if w > 0.75}, "")


@pytest.mark.thorough
def test_a_mark_that_does_not_fit_is_refused_and_fixed_decimals_are_not(spark, save):
    assert "Check `decimal=','`" in refusal(spark, save("1 2 1.5\n"), weight=3, decimal=",")
    assert "`decimal=','`" in refusal(spark, save("src;dst;w\n1;2;1,5\n"), where="w > 1")
    result = wedgespark.exact(save("1 2 1.500\n2 3 2.250\n"), spark=spark, weight=3, strict=True)
    assert "thousands" in result.run.warnings[0]


@pytest.mark.thorough(but_every=4)
@pytest.mark.parametrize("write", [None, nx.write_edgelist, nx.write_graphml, nx.write_gml])
def test_a_missing_weight_is_one_as_in_networkx(spark, tmp_path, write):
    graph = nx.Graph([(u, v, own if (u + v) % 3 else {}) for u, v, own in KARATE.edges(data=True)])
    if write:
        write(graph, tmp_path / "g")
    result = wedgespark.exact(tmp_path / "g" if write else graph, spark=spark, weight="weight")
    expected = [
        each for vertex, each in nx.clustering(graph, weight="weight").items() if graph.degree[vertex] > 1
    ]
    assert result.weighted_clustering.estimate == pytest.approx(np.mean(expected))


@pytest.mark.thorough
def test_and_in_pajek_and_konect_but_a_nan_is_no_weight(spark, load, save):
    pajek = save("*Vertices 3\n*Edges\n1 2 c Blue\n*Edgeslist\n3 1 2\n")
    assert set(load(pajek, weight="weight").rows) == {(1, 2, 1), (3, 1, 1), (3, 2, 1)}
    assert set(load(save("% sym positive\n1 2 5\n2 3\n"), weight=3).rows) == {(1, 2, 5), (2, 3, 1)}
    graph = nx.Graph([(1, 2, {"weight": float("nan")}), (2, 3, {"weight": 2.0})])
    nx.write_gml(graph, gml := save("", "g.gml"))
    for source in (graph, gml):
        assert "weight" in refusal(spark, source, weight="weight")


@pytest.mark.parametrize(
    ("text", "is_told"),
    [
        (EDGES.to_csv(index=False), True),
        (("v" + EDGES.astype(str)).to_csv(index=False), True),
        (EDGES.sort_index().to_csv(index=False, header=False), False),
    ],
    ids=["integers", "strings", "no header"],
)
def test_pandas_numbers_for_two_columns(sniff, save, text, is_told):
    assert ("`header=True`" in sniff(save(text)).warnings) == is_told
    assert len(sniff(save(text), header=is_told).pairs) == 78


@pytest.mark.portable
@pytest.mark.parametrize("format", ["%A %d %B %Y %H:%M", "%a %b %d %H:%M:%S %z %Y", "%Y-%m-%d %H:%M %Z (%a)"])
def test_times_with_weekdays(load, save, format):
    time = datetime(2024, 3, 5, 8, 30, tzinfo=timezone.utc)
    path = save(f"src;dst;at\n1;2;{time.strftime(format)}\n")
    assert set(load(path, time="at", time_format=format).rows) == {(1, 2, time.timestamp() * 10**6)}


@pytest.mark.thorough
def test_unix_seconds_of_the_2030s_are_no_dates(load, save):
    assert set(load(save("1 2 2024999999\n"), time=3).rows) == {(1, 2, 2024999999 * 10**6)}


@pytest.mark.thorough
def test_attach_warns_that_igraphs_ids_are_not_the_names(spark, tmp_path):
    igraph.Graph.Formula("a-b-c-a").write_graphml(path := str(tmp_path / "g.graphml"))
    rows = spark.createDataFrame([("a",)], ["who"])
    wedgespark.exact(path, spark=spark, per_vertex=True, output=tmp_path / "out", strict=True)
    with pytest.warns(wedgespark.WedgesparkWarning, match="attribute 'name'.*Read_GraphML"):
        assert wedgespark.load(tmp_path / "out").attach(rows, id="who").first().triangles is None
    named = wedgespark.exact(igraph.Graph.Read_GraphML(path), spark=spark, per_vertex=True)
    assert named.attach(rows, id="who").first().triangles == 1
    nx.write_graphml(nx.Graph([("a", "b")]), path)
    assert "unread_names" not in wedgespark.exact(path, spark=spark).run.detected[0]


@pytest.mark.thorough
def test_so_it_does_where_labels_repeat(spark, save):
    rows, text = spark.createDataFrame([("a",)], ["who"]), '*Vertices 2\n1 "a"\n2 "{}"\n*Edges\n1 2\n'
    same, own = (
        wedgespark.exact(save(text.format(each), each), spark=spark, per_vertex=True) for each in "ab"
    )
    with pytest.warns(wedgespark.WedgesparkWarning, match="a label of its own"):
        same.attach(rows, id="who")
    assert own.attach(rows, id="who").first().degree == 1


@pytest.mark.portable
def test_strict_sees_ids_that_restart_in_a_dataframe_with_named_endpoints(spark):
    rows = spark.range(6_000).selectExpr("id div 3 AS graph_id", "id % 3 AS u", "(id + 1) % 3 AS v")
    assert "separate graphs" in refusal(spark, rows, src="u", dst="v")
    with pytest.raises(InputError, match="separate graphs"):
        wedgespark.open_graph(rows, src="u", dst="v", strict=True)
    apart = wedgespark.exact(rows, src=["graph_id", "u"], dst=["graph_id", "v"], strict=True)
    assert apart.triangles.estimate == 2_000
