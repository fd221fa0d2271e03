import random
from dataclasses import astuple

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions as F

import wedgespark
from tests import truth
from tests.truth import ENGINES, frame, numbers
from wedgespark import InputError
from wedgespark.spark.versions import is_connect

TRIANGLE = [(1, 2), (2, 3), (3, 1)]
EDGES = list(truth.skewed().edges)
SAMPLED = {"samples": 500, "bin_epsilon": 0.2}


@pytest.fixture(scope="module")
def reference(spark):
    return wedgespark.estimate(frame(spark, EDGES), **SAMPLED)


@pytest.mark.parametrize(
    ("edges", "counts", "values"),
    [
        ([*TRIANGLE, (1, 1)], (3, 3, 3, 2, 4, 1, 0, 0), (1, 1, 1, 1)),
        ([*TRIANGLE, *(edge[::-1] for edge in TRIANGLE)] * 7, (3, 3, 3, 2, 42, 0, 39, 0), (1, 1, 1, 1)),
        ([*TRIANGLE, (3, 4)], (4, 4, 5, 3, 4, 0, 0, 0), (0.6, 1, 7 / 9, 7 / 12)),
    ],
    ids=["self-loop", "repeats", "pendant"],
)
def test_graphs_that_can_be_checked_on_paper(spark, edges, counts, values):
    result = wedgespark.estimate(frame(spark, edges))
    assert astuple(result.graph) == counts
    for name, value in zip(truth.TOP_LEVEL, values, strict=True):
        truth.assert_exact(getattr(result, name), value)


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("engine", ENGINES)
def test_graphs_without_wedges_are_answers(spark, engine):
    rows = frame(spark, [(1, 2), (3, 3), (4, None), (None, None)])
    for edges, counts, mean in ((rows, (3, 1, 0, 1, 4, 1, 0, 2), 0), (rows.limit(0), (0,) * 8, None)):
        result = wedgespark.estimate(edges, engine=engine)
        assert (astuple(result.graph), result.degree_bins) == (counts, ())
        for name, value in zip(truth.TOP_LEVEL, (None, 0, None, mean), strict=True):
            truth.assert_exact(getattr(result, name), value)


@pytest.mark.portable
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.usefixtures("small_blocks")
def test_order_direction_repeats_partitions_and_engine_change_nothing(spark, reference, engine):
    rows = [edge[::-1] for edge in EDGES] + EDGES[:200]
    random.Random(0).shuffle(rows)
    result = wedgespark.estimate(frame(spark, rows).repartition(3), engine=engine, **SAMPLED)
    assert (result.run.engine, result.graph.duplicates, result.triangles.exact) == (engine, 200, False)
    for name in (*truth.TOP_LEVEL, "degree_bins", "convergence"):
        assert getattr(result, name) == getattr(reference, name)
    truth.assert_intervals_hold(truth.top_level_pairs(result, truth.measures_of(truth.simple(EDGES))))


def test_another_seed_gives_other_numbers(spark, reference):
    assert wedgespark.estimate(frame(spark, EDGES), seed=1, **SAMPLED).convergence != reference.convergence


@pytest.mark.portable
def test_parquet_and_a_scratch_folder_change_nothing_and_leave_nothing(
    spark, reference, tmp_path, monkeypatch
):
    def refuse(*_):
        raise AssertionError("serverless Spark forbids caching and settings")

    for method in ("persist", "cache", "localCheckpoint"):
        monkeypatch.setattr(type(spark.range(1)), method, refuse)
    monkeypatch.setattr(type(spark.conf), "set", refuse)
    table = pa.table(list(map(list, zip(*EDGES, strict=True))), ["from", "to"])
    pq.write_table(table, tmp_path / "edges.parquet", row_group_size=100)
    result = wedgespark.estimate(
        tmp_path / "edges.parquet", spark=spark, scratch=tmp_path / "scratch", **SAMPLED, engine="packed"
    )
    assert numbers(result) == numbers(reference)
    assert list((tmp_path / "scratch").iterdir()) == []


@pytest.mark.thorough
def test_string_ids_give_the_same_numbers_on_both_engines(spark):
    edges = frame(spark, [(f"é{u}", f"é{v}") for u, v in EDGES] + [("", "é1"), ("é1", None)])
    packed, sql = (wedgespark.estimate(edges, engine=engine, **SAMPLED) for engine in ENGINES)
    assert numbers(packed) == numbers(sql)
    assert (packed.run.engine, packed.graph.vertices, packed.graph.null_rows) == ("packed", 300, 2)
    truth.assert_intervals_hold(truth.top_level_pairs(packed, truth.measures_of(truth.simple(EDGES))))


@pytest.mark.thorough
def test_a_star_of_a_million_leaves_has_its_exact_wedge_count(spark):
    star = spark.range(1, 10**6 + 1).select(F.lit(0).cast("long").alias("src"), F.col("id").alias("dst"))
    result = wedgespark.estimate(star.union(frame(spark, [(1, 2), (3, 4), (5, 6)])), engine="packed")
    assert (result.graph.wedges, result.graph.max_degree) == (10**6 * (10**6 - 1) // 2 + 6, 10**6)
    assert result.triangles.low <= 3 <= result.triangles.high
    truth.assert_exact(result.degree_bins[0].triangles, 3)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ENGINES)
def test_assume_simple_shuffles_no_edges_and_changes_nothing(spark, reference, engine, monkeypatch):
    kept, keep = [], wedgespark.spark.workspace.Workspace.keep
    monkeypatch.setattr(
        "wedgespark.spark.workspace.Workspace.keep",
        lambda self, rows: (
            kept.append(rows._jdf.queryExecution().executedPlan().toString()) or keep(self, rows)
        ),
    )
    result = wedgespark.estimate(frame(spark, EDGES), engine=engine, assume_simple=True, **SAMPLED)
    assert numbers(result) == numbers(reference)
    assert ["Exchange" in plan for plan in kept] == [False, True]
    with pytest.raises(InputError, match="repeats an edge"):
        wedgespark.estimate(frame(spark, [*TRIANGLE, (2, 1)]), engine=engine, assume_simple=True)


def test_a_spent_budget_is_reported_with_the_interval_reached(spark):
    result = wedgespark.estimate(frame(spark, EDGES), relative_error=0.01, budget=300, **SAMPLED)
    assert (result.triangles.samples, result.triangles.exact) == (300, False)
    assert "budget of 300 wedges ran out" in result.run.warnings[0]
    truth.assert_intervals_hold(truth.top_level_pairs(result, truth.measures_of(truth.simple(EDGES))))


@pytest.mark.portable
def test_the_callers_session_is_left_as_it_was(spark):
    def state():
        settings = sorted(map(tuple, spark.sql("SET").collect()))
        if is_connect(spark):
            return settings
        cached = spark.sparkContext._jsc.getPersistentRDDs().size()
        return settings, cached, spark.sparkContext.getLocalProperty("spark.job.description")

    edges = frame(spark, [*TRIANGLE, (2, 1)]).cache()
    edges.count()
    before = state()
    assert wedgespark.estimate(edges, engine="packed").triangles.estimate == 1
    with pytest.raises(InputError):
        wedgespark.estimate(edges, assume_simple=True, engine="packed")
    assert (state(), edges.storageLevel.useMemory) == (before, True)
    edges.unpersist()


@pytest.mark.thorough
def test_ansi_mode_changes_nothing(spark, reference):
    other = spark.newSession()
    other.conf.set("spark.sql.ansi.enabled", spark.conf.get("spark.sql.ansi.enabled") != "true")
    assert numbers(wedgespark.estimate(frame(other, EDGES), engine="sql", **SAMPLED)) == numbers(reference)


@pytest.mark.thorough
def test_jobs_are_described_in_the_spark_ui(spark):
    seen = []
    wedgespark.estimate(frame(spark, TRIANGLE), progress=seen.append, engine="packed")
    status = spark.sparkContext._jsc.sc().statusStore()
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    assert status.jobsList(None).head().description().get() == f"wedgespark: {seen[-1]}"


@pytest.mark.thorough
def test_a_clique_hidden_in_a_grid_is_counted_exactly_with_its_bin(spark):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(380, 380))
    graph.add_edges_from(nx.complete_graph(range(1_000, 21_000, 4_000)).edges)
    result = wedgespark.estimate(list(graph.edges), spark=spark)
    truth.assert_exact(result.triangles, 10)
    truth.assert_exact(result.degree_bins[-1].triangles, 10)
    assert result.run.warnings == ()
