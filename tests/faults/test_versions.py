"""The input changes under a run. The answer is of one version, or a refusal."""

import os
import uuid

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions as F

import wedgespark
from tests import truth
from wedgespark import InputError

CLIQUE, RING = nx.complete_graph(5), nx.cycle_graph(10)
CHANGED = "input changed|changed during the run"


def save(graph, path):
    """Either graph takes the same number of bytes, in either format."""
    src, dst = zip(*graph.edges, strict=True)
    if path.suffix == ".parquet":
        pq.write_table(pa.table({"src": src, "dst": dst}), path, compression="none", use_dictionary=False)
    else:
        path.write_text("".join(f"{u} {v}\n" for u, v in graph.edges))
    return path


def at_step(name, action):
    """A `progress` that acts once, as the named step begins."""
    waiting = [action]
    return lambda step: step.startswith(name) and waiting and waiting.pop()()


@pytest.fixture
def table(spark):
    name = f"live_{uuid.uuid4().hex}"
    truth.frame(spark, CLIQUE.edges).withColumn("at", F.lit(1_700_000_000)).write.saveAsTable(name)
    yield name
    spark.sql(f"DROP TABLE {name}")


def insert(spark, table):
    spark.sql(f"INSERT INTO {table} VALUES (0, 9, 1700000000), (1, 9, 1700000000)")


@pytest.mark.parametrize(
    ("name", "step", "engine"),
    [("e.parquet", "Building", "packed"), ("e.parquet", "Building", "sql"), ("e.txt", "Reading", "packed")],
)
def test_a_file_replaced_between_listing_and_reading_is_refused(spark, tmp_path, name, step, engine):
    path = save(CLIQUE, tmp_path / name)
    size = path.stat().st_size
    with pytest.raises(InputError, match=CHANGED):
        wedgespark.exact(path, spark=spark, engine=engine, progress=at_step(step, lambda: save(RING, path)))
    assert path.stat().st_size == size


@pytest.mark.thorough
@pytest.mark.parametrize("engine", truth.ENGINES)
def test_nothing_after_the_first_step_reads_the_file(spark, tmp_path, engine):
    path = save(CLIQUE, tmp_path / "e.parquet")

    def overwrite():
        os.remove(path)
        truth.frame(spark, RING.edges).write.parquet(str(path))

    result = wedgespark.exact(
        path, spark=spark, engine=engine, per_vertex=True, progress=at_step("Enumerating", overwrite)
    )
    assert (result.triangles.estimate, [row.triangles for row in result.vertices.collect()]) == (10, [6] * 5)


def test_a_task_that_runs_again_checks_its_file(spark, tmp_path):
    path = save(CLIQUE, tmp_path / "e.parquet")
    lose_all = at_step("Enumerating", lambda: (save(RING, path), spark.catalog.clearCache()))
    with pytest.raises(InputError, match=CHANGED):
        wedgespark.exact(path, spark=spark, progress=lose_all, engine="packed")


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["e.parquet", "e.txt"])
@pytest.mark.usefixtures("no_common_disk")
def test_a_remote_file_that_is_replaced_is_refused_unless_the_run_has_a_copy(spark, tmp_path, remote, name):
    path = save(CLIQUE, tmp_path / name)
    lazy = wedgespark.exact(remote(path), spark=spark, per_vertex=True, engine="packed").vertices
    assert lazy.count() == 5
    with pytest.raises(InputError, match=rf"{name} was replaced.*\n.*`scratch=`"):
        wedgespark.exact(
            remote(path),
            spark=spark,
            progress=at_step("Enumerating", lambda: save(RING, path)),
            engine="packed",
        )
    with pytest.raises(Exception, match="input changed"):
        lazy.select("id").count()
    back = at_step("Building", lambda: save(CLIQUE, path))
    result = wedgespark.exact(
        remote(path), spark=spark, progress=back, scratch=remote(tmp_path / "scratch"), engine="packed"
    )
    assert (result.graph.vertices, result.triangles.estimate) == (10, 0)


@pytest.mark.thorough
def test_an_insert_into_the_table_changes_nothing(spark, table):
    result = wedgespark.exact(
        f"table:{table}",
        spark=spark,
        progress=at_step("Enumerating", lambda: insert(spark, table)),
        engine="packed",
    )
    assert (result.graph.edges, result.triangles.estimate, spark.table(table).count()) == (10, 10, 12)


@pytest.mark.portable(slow=True)
@pytest.mark.usefixtures("no_common_disk")
def test_a_cached_copy_that_spark_rebuilt_is_refused_and_the_earlier_result_stays(spark, table, tmp_path):
    lazy = wedgespark.exact(f"table:{table}", spark=spark, per_vertex=True, engine="packed")
    assert lazy.vertices.count() == 5
    wedgespark.storage.store.store(lazy, tmp_path, spark)
    with pytest.raises(InputError, match=r"input changed.*\n.*`scratch=`"):
        wedgespark.exact(
            f"table:{table}",
            spark=spark,
            output=tmp_path,
            progress=at_step("Enumerating", lambda: insert(spark, table)),
            engine="packed",
        )
    assert wedgespark.load(tmp_path) == lazy
    with pytest.raises(Exception, match="input changed"):
        lazy.vertices.select("id").count()


@pytest.mark.thorough
def test_a_dataframe_that_follows_the_clock_is_read_once(spark, tmp_path):
    now = F.unix_micros(F.current_timestamp())
    edges = truth.frame(spark, nx.complete_graph(30).edges).where(F.xxhash64("src", "dst", now) > 0)
    for output in (None, tmp_path):
        result = wedgespark.exact(edges, per_vertex=True, output=output, engine="packed")
        degrees, corners = result.vertices.agg(F.sum("degree"), F.sum("triangles")).first()
        assert (degrees, corners) == (2 * result.graph.edges, 3 * result.triangles.estimate)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["e.parquet", "e.txt"])
@pytest.mark.parametrize("is_remote", [False, pytest.param(True, marks=pytest.mark.thorough)])
def test_an_open_graph_keeps_its_version_of_a_file(spark, tmp_path, name, remote, is_remote):
    path = save(CLIQUE, tmp_path / name)
    with wedgespark.open_graph(remote(path) if is_remote else path, spark=spark, engine="packed") as graph:
        save(RING, path)
        assert graph.exact().triangles.estimate == 10
        with pytest.raises(InputError, match=CHANGED):
            graph.exact(src="2", dst="1")


@pytest.mark.thorough
def test_an_open_graph_keeps_its_version_of_a_table(spark, table):
    with wedgespark.open_graph(f"table:{table}", spark=spark, engine="packed") as graph:
        insert(spark, table)
        assert graph.exact(src="dst", dst="src").triangles.estimate == 10
        with pytest.raises(InputError, match=CHANGED):
            graph.estimate(time="at", window="1d")


def test_a_copy_holds_what_parquet_alone_would_refuse(spark, workspace):
    odd = spark.sql("SELECT NULL a, array(NULL) b, TIMESTAMP'1000-01-01' c, DATE'0001-01-02' d")
    copy = wedgespark.reading.InputSnapshot(workspace).copy(odd, "odd").frame
    as_text = [F.col(name).cast("string") for name in "abcd"]
    assert (copy.dtypes, copy.select(as_text).collect()) == (odd.dtypes, odd.select(as_text).collect())
