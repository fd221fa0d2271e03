import json
from dataclasses import astuple

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark
from tests import truth
from tests.truth import ENGINES, frame, numbers
from wedgespark import InputError

EDGES = list(truth.skewed().edges)
SAMPLED = {"samples": 300, "bin_epsilon": 0.2}
DAY, EPOCH_2020 = 86_400, 1_577_836_800


def attributes(spark, rows):
    return frame(spark, rows, ("id", "team"))


def test_values_stay_text_and_every_vertex_has_a_group(spark, tmp_path):
    edges = frame(spark, [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e")])
    rows = [
        ("a", "<script>"),
        ("b", "<script>"),
        ("b", "<script>"),
        ("c", "<script>"),
        ("d", None),
        ("z", "a'b\"c"),
    ]
    result = wedgespark.estimate(edges, vertices=attributes(spark, rows), by="team", output=tmp_path)
    found = [(group.value, group.vertices, group.wedges, group.triangles.estimate) for group in result.groups]
    assert found == [("<script>", 3, 5, 1), ("a'b\"c", 1, 0, 0), (None, 2, 1, 0)]
    assert result.graph.vertices == 6
    truth.assert_exact(result.same_group_share, 1)
    values = [value for value, *_ in found]
    assert [
        group["value"] for group in json.loads((tmp_path / "result.json").read_text())["groups"]
    ] == values
    assert pq.read_table(tmp_path / "groups")["value"].to_pylist() == values


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, "x"), (1, "y")], "gives id 1 two values, 'x' and 'y'"),
        ([(1000, "x")], "No id in the vertex table.*`vertex_id=`"),
        ([(v, str(v)) for v in range(1001)], "more than 1,000 values"),
    ],
)
def test_a_wrong_vertex_table_is_refused(spark, rows, message):
    with pytest.raises(InputError, match=message):
        wedgespark.estimate(frame(spark, EDGES), vertices=attributes(spark, rows), by="team")


@pytest.mark.portable(slow=True)
@pytest.mark.usefixtures("small_blocks")
def test_groups_and_windows_together_are_the_same_on_both_engines(spark):
    rows = [(u, v, EPOCH_2020 + (u + v) % 2 * 2 * DAY + u) for u, v in EDGES]
    rows += [(1, 2, None), (7, 7, EPOCH_2020), (None, 1, EPOCH_2020), (*EDGES[0], EPOCH_2020 + 3 * DAY - 1)]
    teams = attributes(spark, [(v, v % 2) for v in range(100)])
    options = {"time": "at", "window": "1d", "vertices": teams, "by": "team", **SAMPLED}
    edges = frame(spark, rows, ("src", "dst", "at"))
    packed, sql = (wedgespark.estimate(edges, engine=engine, **options) for engine in ENGINES)
    assert numbers(packed) == numbers(sql)
    assert packed.run.rows_without_time == 1
    assert any(
        "only 100 of the 300" in warning and "`vertex_id=`" in warning for warning in packed.run.warnings
    )
    assert [window.start for window in packed.windows] == [f"2020-01-0{day}T00:00:00Z" for day in (1, 2, 3)]
    assert astuple(packed.windows[1].graph) == (0,) * 8
    assert (packed.windows[0].graph.self_loops, packed.windows[0].graph.null_rows) == (1, 1)
    pairs = []
    for day, window in enumerate(packed.windows):
        graph = truth.simple(
            (u, v) for u, v, at in rows if at and u is not None and (at - EPOCH_2020) // DAY == day
        )
        assert astuple(window.graph)[:4] == tuple(truth.counts_of(graph).values())
        pairs += truth.top_level_pairs(window, truth.measures_of(graph))
    truth.assert_intervals_hold(pairs)


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("engine", ENGINES)
def test_cumulative_windows_close_a_triangle_across_1970(spark, engine):
    rows = [(1, 2, -DAY - 1), (2, 3, -1), (3, 1, 0), (2, 1, 0), (5, 6, None)]
    options = {"time": "at", "time_format": "seconds", "window": "1d", "cumulative": True}
    result = wedgespark.estimate(frame(spark, rows, ("src", "dst", "at")), engine=engine, **options)
    assert {window.start for window in result.windows} == {"1969-12-30T00:00:00Z"}
    found = [
        (each.end[:10], each.graph.edges, each.graph.duplicates, each.triangles.estimate)
        for each in result.windows
    ]
    assert found == [("1969-12-31", 1, 0, 0), ("1970-01-01", 2, 0, 0), ("1970-01-02", 3, 1, 1)]


def test_too_many_windows_are_refused(spark):
    edges = frame(spark, [(1, 2, EPOCH_2020), (2, 3, EPOCH_2020 + DAY)], ("src", "dst", "at"))
    with pytest.raises(InputError, match="more than 1,000 windows"):
        wedgespark.estimate(edges, time="at", window="1m")


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["v{}".format, pytest.param(int, marks=pytest.mark.thorough)])
def test_stages_give_the_same_numbers_on_every_engine(spark, monkeypatch, name):
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 1_000)
    graph = nx.powerlaw_cluster_graph(400, 9, 0.5, seed=1)
    edges, teams = (
        [(name(u), name(v)) for u, v in graph.edges],
        {"id": [*map(name, graph)], "team": [v % 2 for v in graph]},
    )
    options = {
        "relative_error": 0.5,
        "epsilon": 0.2,
        "bin_epsilon": 0.2,
        "bin_relative_error": 0.3,
        "bins": [10, 30],
    }
    results = [
        wedgespark.estimate(edges, spark=spark, vertices=pa.table(teams), by="team", engine=engine, **options)
        for engine in truth.ENGINES
    ]
    assert truth.numbers(results[0]) == truth.numbers(results[1])
    parts = [*results[0].degree_bins, *results[0].groups]
    assert {each.sampler for each in parts} == {"low-hinge"}
    assert max(each.triangles.samples for each in parts) > 1_000
    assert not any(each.triangles.exact for each in parts)
