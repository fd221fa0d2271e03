"""`exact` with `directed` and `weight`, against NetworkX and igraph."""

import gzip
import random
from decimal import Decimal

import networkx as nx
import pyarrow as pa
import pytest

import wedgespark
from tests import truth
from tests.weighted_truth import WEIGHTS, assert_equal, columns_of_rows, random_rows, true_columns
from wedgespark import InputError
from wedgespark.cli.main import main

NAMES = ("src", "dst", "amount")
TRIANGLE = [(1, 2, 1.0), (2, 3, 8.0), (3, 1, 1.0), (3, 4, 2.0)]


def table(rows):
    return pa.table([*map(list, zip(*rows, strict=True))], NAMES)


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in range(1, 9))]
)
def test_each_vertex_equals_networkx_and_igraph(spark, seed, weights, directed):
    rows = random_rows(
        seed + len(weights), weights, [int, "é{}".format][(seed + len(weights) + directed) % 2]
    )
    result = wedgespark.exact(table(rows), spark=spark, weight="amount", directed=directed, per_vertex=True)
    assert_equal(result, columns_of_rows(rows, directed=directed))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("engine", "weights", "directed", "name"),
    [
        pytest.param("packed", "signed", True, "é{}".format, marks=pytest.mark.portable(slow=True)),
        pytest.param("sql", "signed", True, "é{}".format, marks=pytest.mark.thorough),
        pytest.param("sql", "zeros", False, int, marks=pytest.mark.thorough),
        pytest.param("packed", "zeros", False, int, marks=pytest.mark.thorough),
        pytest.param("sql", "negative", True, int, marks=[pytest.mark.thorough, pytest.mark.portable]),
    ],
)
def test_so_it_does_on_spark_with_a_hub_and_is_stored(spark, tmp_path, engine, weights, directed, name):
    rows = random_rows(3, weights, name) + [(name(0), name(leaf), 0.5) for leaf in range(400)]
    options = {"weight": "amount", "directed": directed, "per_vertex": True, "engine": engine}
    result = wedgespark.exact(truth.frame(spark, rows, NAMES), **options, output=tmp_path)
    assert_equal(result, columns_of_rows(rows, directed=directed))
    assert wedgespark.load(tmp_path) == result


def test_direction_alone_needs_no_weight_and_the_means_no_table(spark):
    rows = random_rows(5, "fractions")
    result = wedgespark.exact(table(rows), spark=spark, directed=True, per_vertex=True)
    assert_equal(result, columns_of_rows(rows, directed=True, weighted=False))
    bare = wedgespark.exact(table(rows), spark=spark, directed=True)
    assert (bare.vertices, bare.directed_clustering) == (None, result.directed_clustering)
    plain = wedgespark.exact(table(rows), spark=spark)
    assert (bare.triangles, bare.degree_bins, bare.graph) == (plain.triangles, plain.degree_bins, plain.graph)
    assert "directed_clustering" not in plain.to_dict()


@pytest.mark.parametrize("engine", ["auto", pytest.param("sql", marks=pytest.mark.thorough)])
def test_an_undirected_graph_has_both_arcs_with_its_weight_once(spark, engine):
    graph = nx.karate_club_graph()
    graph.add_node(99)
    result = wedgespark.exact(
        graph, spark=spark, weight="weight", directed=True, per_vertex=True, engine=engine
    )
    assert_equal(result, true_columns(graph, graph.to_directed()))


@pytest.mark.parametrize("engine", ["auto", pytest.param("sql", marks=pytest.mark.thorough)])
def test_weights_that_cancel_leave_an_edge_without_a_sign(spark, engine):
    rows = [(1, 2, 0.1), (1, 2, 0.2), (2, 1, -0.3), (2, 3, -1.0), (3, 1, 1.0)]
    result = wedgespark.exact(table(rows), spark=spark, weight="amount", engine=engine)
    found = (
        result.triangles,
        result.balanced_triangles,
        result.unbalanced_triangles,
        result.weighted_clustering,
    )
    assert [each.estimate for each in found] == [1, 0, 0, 0]


@pytest.mark.portable(slow=True)
@pytest.mark.parametrize("engine", ["auto", "sql"])
def test_sums_of_many_decimals_and_of_large_integers_are_true(spark, tmp_path, engine):
    rng, rows = random.Random(1), [(0, 1, "19.99")] * 14_310 + [(1, 0, -14_310 * Decimal("19.99"))]
    for leaf in range(2, 8):
        prices = rng.choices(
            [Decimal(rng.randrange(10**9)).scaleb(-rng.randrange(12)) for _ in "abc"], k=9_000
        )
        rows += [(0, leaf, each) for each in (-sum(prices), *prices)]
    rows += [(0, 8, 10**15), (0, 8, 1 - 10**15), (0, 9, 2**60 + 1), (0, 9, -(2**60)), (0, 9, -1), (8, 9, 3)]
    (tmp_path / "e.csv").write_text("src,dst,w\n" + "".join(f"{u},{v},{w}\n" for u, v, w in rows))
    result = wedgespark.exact(tmp_path / "e.csv", spark=spark, weight="w", per_vertex=True, engine=engine)
    assert {row.id: row.strength for row in result.vertices.collect() if row.strength} == {0: 1, 8: 4, 9: 3}
    assert result.barrat_clustering.estimate == pytest.approx((1 / 8 + 1 + 1) / 3)


@pytest.mark.thorough
def test_weights_that_leave_the_coefficient_no_meaning(spark, tmp_path):
    def run(*weights, **options):
        rows = [
            (*edge, weight) for edge, weight in zip([(1, 2), (2, 3), (3, 1), (3, 4)], weights, strict=True)
        ]
        result = wedgespark.exact(table(rows), spark=spark, weight="amount", strict=True, **options)
        return result.weighted_clustering.estimate, "".join(result.run.warnings)

    found, told = run(-1e250, -1e250, -1e250, 1e-250, output=tmp_path / "out", per_vertex=True)
    assert (found, "`where=`" in told) == (None, True)
    assert run(1e-250, 1e-250, 1e-250, -1e250, where="amount > 0") == (pytest.approx(1), "")
    assert "No edge has a positive weight" in run(-1.0, -1.0, -1.0, -1.0)[1]
    assert run(1.0, 1.0, 1.0, 1.0, output=tmp_path / "out") == (pytest.approx(7 / 9), "")
    run(1e-200, 1e-200, 1e-200, 1.0, output=tmp_path / "out")
    assert run(-1e200, 1.0, -1e200, 1.0, compare_to=tmp_path / "out")[0] > 1e133


def test_a_graph_of_self_loops_has_no_means(spark):
    result = wedgespark.exact(
        table([(1, 1, 2.0)]), spark=spark, weight="amount", directed=True, per_vertex=True
    )
    assert_equal(result, columns_of_rows([(1, 1, 2.0)], directed=True))


def test_an_open_graph_keeps_its_weights_for_exact_alone(spark):
    with wedgespark.open_graph(table(TRIANGLE), spark=spark, weight="amount") as graph:
        weighted, estimate = graph.exact(), graph.estimate()
    assert weighted.weighted_clustering.estimate == pytest.approx((0.25 + 0.25 + 0.25 / 3) / 3)
    assert ["weight" in each.run.detected[0] for each in (weighted, estimate)] == [True, False]
    assert estimate.triangles.estimate == 1


@pytest.mark.usefixtures("spark")
def test_the_command_prints_the_means_and_checks_them(tmp_path, capsys):
    def run(name, last):
        (tmp_path / name).write_text(f"1 2 1\n2 3 8\n3 1 {last}\n")
        checks = ["--compare-to", f"{tmp_path}/out-*", "--max-change", "weighted_clustering=10%"]
        return main(
            ["exact", str(tmp_path / name), "--weight", "3", "--output", f"{tmp_path}/out-{name}", *checks]
        )

    assert (run("a", 1), run("b", 8)) == (0, 3)
    printed = capsys.readouterr()
    assert "Weighted clustering (Onnela)          0.2500" in printed.out
    assert "weighted_clustering changed by +100.0%" in printed.err


def test_arcs_beside_declared_edges_are_refused(spark, tmp_path):
    (tmp_path / "a.txt").write_text("1 2\n2 3\n")
    (tmp_path / "b.mtx").write_text("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n3 1\n")
    with pytest.raises(InputError, match="cannot be mixed"):
        wedgespark.exact([tmp_path / "a.txt", tmp_path / "b.mtx"], spark=spark, directed=True)


def rows_in(file):
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as lines:
        return [(*map(int, line.split()[:2]), 1) for line in lines if not line.startswith("#")]


@pytest.mark.thorough
@pytest.mark.parametrize("directed", [True, pytest.param(False, marks=pytest.mark.thorough)])
def test_collegemsg_with_its_message_counts(spark, data, directed):
    rows = rows_in(data / "formats/CollegeMsg.txt.gz")
    result = wedgespark.exact(table(rows), spark=spark, weight="amount", directed=directed, per_vertex=True)
    assert_equal(result, columns_of_rows(rows, directed=directed))


@pytest.mark.thorough
@pytest.mark.parametrize(("directed", "weighted"), [(True, False), (False, True), (True, True)])
def test_wiki_vote(spark, data, directed, weighted):
    rows = [(u, v, 1 + u * v % 7) for u, v, _ in rows_in(data / "graphs/wiki-Vote.txt")]
    options = {"weight": "amount" if weighted else None, "directed": directed, "per_vertex": True}
    result = wedgespark.exact(table(rows), spark=spark, **options)
    assert_equal(result, columns_of_rows(rows, directed=directed, weighted=weighted))
