from pathlib import Path

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark import SparkFiles

import wedgespark
from tests import truth
from wedgespark.spark.versions import is_connect

GRAPH = truth.skewed(80)


def is_caching(spark):
    return not spark._jsparkSession.sharedState().cacheManager().isEmpty()


@pytest.fixture
def edges(tmp_path):
    src, dst = zip(*((f"v{u}", f"é{v}" if v == 5 else f"v{v}") for u, v in GRAPH.edges), strict=True)
    at = [1_700_000_000 + 600 * row for row in range(len(src))]
    pq.write_table(pa.table({"at": at, "payer": src, "payee": dst}), tmp_path / "edges.parquet")
    return tmp_path / "edges.parquet"


@pytest.mark.portable(slow=True)
def test_a_graph_is_built_once_and_answers_as_the_functions_do(spark, edges):
    steps = []
    with wedgespark.open_graph(
        edges, spark=spark, progress=steps.append, src="payer", dst="payee", engine="packed"
    ) as graph:
        first, second = graph.estimate(samples=200), graph.estimate(samples=200, seed=2)
        graph.triangles(count=2)
        graph.triangles(count=2, seed=1)
    assert sum(step.startswith("Building") for step in steps) == 1
    assert first.triangles != second.triangles
    alone = wedgespark.estimate(
        edges, spark=spark, samples=200, seed=2, src="payer", dst="payee", engine="packed"
    )
    assert (truth.numbers(second), second.run.options) == (truth.numbers(alone), alone.run.options)
    assert is_connect(spark) or not is_caching(spark)
    with pytest.raises(wedgespark.InputError, match="graph is closed"):
        graph.exact()


@pytest.mark.thorough
def test_each_form_is_built_when_it_is_needed(spark, edges, tmp_path):
    (tmp_path / "teams.csv").write_text("id,team\nv1,a\nalone,b\n")
    teams = {"vertices": str(tmp_path / "teams.csv"), "by": "team"}
    with wedgespark.open_graph(edges, spark=spark, time="at", **teams) as graph:
        exact, windowed = graph.exact(per_vertex=True), graph.estimate(window="1d")
        assert windowed.graph.vertices == exact.graph.vertices + 1 == exact.vertices.count() + 1
        assert (len(windowed.windows), len(windowed.groups), len(exact.run.detected)) == (3, 3, 1)
        assert (len(windowed.run.warnings), len(exact.run.warnings)) == (1, 3)
        (tmp_path / "listed.csv").write_text("id\nv1\nalone\nidle\n")
        assert graph.exact(vertices=tmp_path / "listed.csv").graph.vertices == exact.graph.vertices + 2
        assert graph.directed().arcs == GRAPH.number_of_edges()
        assert (exact.run.transport, graph.exact(engine="packed").run.transport) == ("driver", "spark")
        assert is_caching(spark)
    assert not is_caching(spark)


def test_bad_input_is_refused_at_once(spark, edges):
    with pytest.raises(wedgespark.InputError, match="no option 'seed'"):
        wedgespark.open_graph(edges, spark=spark, seed=1)
    with pytest.raises(wedgespark.InputError, match="no column 'who'"):
        wedgespark.open_graph(edges, spark=spark, src="who")


@pytest.mark.thorough
@pytest.mark.usefixtures("small_blocks")
def test_closing_removes_the_blocks_files_and_a_lazy_table_still_works(spark):
    top, skewed = Path(SparkFiles.getRootDirectory()), truth.skewed()
    before = set(top.glob("wedgespark-*/*"))
    with wedgespark.open_graph(truth.frame(spark, skewed.edges), engine="packed") as graph:
        vertices = graph.exact(per_vertex=True).vertices
        assert set(top.glob("wedgespark-*/*")) > before
    left = {file.parent for file in set(top.glob("wedgespark-*/*")) - before}
    assert [folder.name for folder in left] == [Path(vertices.inputFiles()[0]).parent.name]
    assert {row.id: row.triangles for row in vertices.collect()} == nx.triangles(skewed)
