from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark
from tests import truth

GRAPH = truth.skewed(80)
TRIANGLES = sum(nx.triangles(GRAPH).values()) // 3


@pytest.fixture
def path(tmp_path):
    src, dst = zip(*GRAPH.edges, strict=True)
    pq.write_table(pa.table({"src": src, "dst": dst}), tmp_path / "edges.parquet")
    return tmp_path / "edges.parquet"


@pytest.mark.thorough
def test_calls_from_a_pool_share_the_session_and_change_nothing_in_it(spark, path):
    before = spark.sql("SET").collect()
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda seed: wedgespark.exact(path, seed=seed, engine="packed"), range(2)))
    assert [result.triangles.estimate for result in results] == [TRIANGLES] * 2
    assert spark.sql("SET").collect() == before
    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()


def test_one_call_does_not_release_what_another_has_cached(spark, workspace):
    rows = spark.range(3)
    mine = workspace.keep(rows)
    with type(workspace)(spark) as other:
        other.keep(rows)
    assert mine.storageLevel.useDisk
    assert not rows.storageLevel.useDisk


def test_threads_share_an_open_graph_which_closes_after_their_answers(spark, path):
    steps, all_are_asking = [], Barrier(3, timeout=120)

    def progress(step):
        steps.append(step)
        if step.startswith("Enumerating"):
            all_are_asking.wait()

    with (
        ThreadPoolExecutor(2) as pool,
        wedgespark.open_graph(path, progress=progress, engine="packed") as graph,
    ):
        answers = [pool.submit(graph.exact) for _ in range(2)]
        all_are_asking.wait()
    assert [answer.result().triangles.estimate for answer in answers] == [TRIANGLES] * 2
    assert sum(step.startswith("Building") for step in steps) == 1
