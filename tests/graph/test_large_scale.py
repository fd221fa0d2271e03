"""What only huge graphs and serverless platforms meet, brought about on small ones."""

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest
from pyspark.errors import PySparkException
from pyspark.sql import functions as F

import wedgespark
from tests import truth
from wedgespark import InputError
from wedgespark.cli.arguments import READERS
from wedgespark.files.local import LocalLocation
from wedgespark.graph.packed.grid import Grid
from wedgespark.spark.failures import remedy_for
from wedgespark.spark.versions import is_connect

GRAPH = truth.skewed(60)
TRIANGLES = sum(nx.triangles(GRAPH).values()) // 3
COLLIDING = ("0000000000000000", "00002764-btnh-Ia")
"""The second eight bytes of one undo, in XXH64, what its first eight change."""


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ["auto", pytest.param("packed", marks=pytest.mark.thorough)])
@pytest.mark.parametrize("in_graph", [2, 1])
def test_two_ids_with_one_key_stay_apart_in_the_packed_engine(spark, engine, in_graph):
    one, other = COLLIDING
    assert len(set(spark.range(1).select(*(F.xxhash64(F.lit(each)) for each in (one, other))).first())) == 1
    edges = [(one, "a"), (one, "b"), ("a", "b"), (other, "a")][: 2 + in_graph]
    result = wedgespark.pairs(edges, [(one, "a"), (other, "b")], spark=spark, engine=engine)
    assert (result.run.engine, result.run.warnings, result.graph.vertices) == ("packed", (), 2 + in_graph)
    assert {row[0]: (row.src_degree, row.common_neighbors) for row in result.pairs.collect()} == {
        one: (2, 1),
        other: (in_graph - 1, in_graph - 1),
    }


@pytest.mark.portable
@pytest.mark.usefixtures("distributed")
@pytest.mark.parametrize("command", [each.function for each in READERS])
def test_every_command_runs_where_caching_is_refused(spark, monkeypatch, tmp_path, command):
    def refuse(*_, **__):
        raise PySparkException("[NOT_SUPPORTED_WITH_SERVERLESS] PERSIST TABLE is not supported.")

    edges = spark.createDataFrame(pd.DataFrame(GRAPH.edges, columns=["src", "dst"]))
    for name in ("cache", "persist", "checkpoint", "localCheckpoint"):
        monkeypatch.setattr(type(edges), name, refuse, raising=False)
    places = {"scratch": tmp_path / "scratch", "output": tmp_path / "result"}
    more = {
        "estimate": {"samples": 300},
        "directed": {"samples": 300},
        "motifs": {"relative_error": 0.5},
        "triangles": {"count": 5},
        "doulion": {"keep": 1},
        "exact": {"per_vertex": True},
    }
    result = getattr(wedgespark, command)(edges, engine="packed", **places, **more.get(command, {}))
    assert (result.edge_count.estimate if command == "sketch" else result.graph.edges) == len(GRAPH.edges)
    if command in ("exact", "sketch", "doulion"):
        assert result.triangles.estimate == TRIANGLES


@pytest.mark.thorough
@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("simple", [False, True])
def test_two_shuffles_and_groups_of_stripes_change_no_number(spark, monkeypatch, tmp_path, simple):
    graph = nx.relabel_nodes(truth.skewed(300), "v{}".format)
    options = {"spark": spark, "engine": "packed", "assume_simple": simple, "samples": 500}
    expected = wedgespark.estimate([*graph.edges], **options | {"engine": "sql"})
    monkeypatch.setattr("wedgespark.graph.packed.grid.MOST_TARGETS", 3)
    monkeypatch.setattr("wedgespark.graph.packed.triples.schedule.FEWEST_GROUPS", 1)
    assert truth.numbers(wedgespark.estimate([*graph.edges], **options)) == truth.numbers(expected)
    places = {"scratch": tmp_path / "scratch", "output": tmp_path / "result"}
    if not simple:
        found = wedgespark.exact([*graph.edges], spark=spark, engine="packed", per_vertex=True, **places)
        assert {row.id: row.triangles for row in found.vertices.collect()} == nx.triangles(graph)


def test_only_a_huge_grid_takes_two_shuffles_and_unknown_cores_still_compile():
    for simple in (False, True):
        small, huge = (
            Grid.plan([rows], rows >> 23, simple=simple, least_cores=4) for rows in (10**9, 10**11)
        )
        assert (small.to_blocks, small.to_shards, small.compiles) == (None, None, True)
        assert 100 < (huge.to_shards if simple else huge.to_blocks).groups < 250


def test_a_subclass_of_the_connect_session_is_one():
    session = type("SparkSession", (), {"__module__": "pyspark.sql.connect.session"})
    assert is_connect(type("DataprocSparkSession", (session,), {"__module__": "google.cloud"})())
    assert not is_connect(object())


def test_a_worker_that_serverless_kills_gets_a_remedy_that_it_allows():
    told = remedy_for("[UDF_PYSPARK_USER_CODE_ERROR.MEMORY_LIMIT_SERVERLESS] Execution failed. MemoryError")
    assert ("engine='sql'" in told, "memoryOverhead" in told) == (True, False)


def test_a_store_that_cannot_move_files_is_refused_before_the_work(spark, monkeypatch, tmp_path):
    def rename(*_):
        raise pa.ArrowNotImplementedError("FileSystem::Move() is not implemented")

    monkeypatch.setattr(LocalLocation, "rename", rename)
    with pytest.raises(InputError, match="hierarchical namespace"):
        wedgespark.exact(tmp_path / "not read", spark=spark, output=tmp_path / "result")
    assert [*tmp_path.iterdir()] == []
