"""Input, scratch and output on HDFS and S3, through Spark's connectors and through PyArrow alone."""

import gzip
import os
import subprocess
import sys

import networkx as nx
import pytest

import wedgespark
from tests import truth
from tests.platforms.conftest import GRAPH, ROOTS


def names_in(folder):
    return {file.relative_to(folder).partition("/")[0] for file in folder.files()}


def command(*words, **variables):
    """The `wedgespark` command as a plain `pip install` gives it, with no connector."""
    environment = {key: value for key, value in os.environ.items() if key != "SPARK_CONF_DIR"} | variables
    return subprocess.run(
        [sys.executable, "-m", "wedgespark", *map(str, words)],
        env=environment,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("store", ROOTS)
def test_every_step_gives_the_local_numbers_and_leaves_only_results(spark, place, local, store):
    folder = place(store)
    edges, scratch, first, second = (str(folder / name) for name in ("edges", "scratch", "first", "second"))
    assert (folder.bucket is not None) == (store == "s3")
    wedgespark.estimate(edges, spark=spark, output=first, engine="packed")
    assert truth.numbers(wedgespark.load(first)) == truth.numbers(local)
    for output in (second, first):
        wedgespark.exact(edges, spark=spark, scratch=scratch, output=output, per_vertex=True, engine="packed")
    assert {row.id: row.triangles for row in wedgespark.load(first).vertices.collect()} == nx.triangles(GRAPH)
    wedgespark.report([first, second], str(folder / "page.html"))
    assert b"2 runs compared" in (folder / "page.html").read_bytes()
    assert names_in(folder) == {"edges", "first", "second", "page.html"}
    assert (folder / "scratch").entries() == []
    expected = "_SUCCESS result.json report.html degree_bins degree_distribution top_vertices vertices"
    assert {child.name for child in (folder / "first").entries()} == set(expected.split())


@pytest.mark.parametrize("store", ROOTS)
def test_the_root_of_a_store_is_a_folder_like_any_other(spark, empty_root, edges_file, local, store):
    root = empty_root(store)
    (root / "edges.parquet").upload(edges_file)
    for name in (f"{root}edges.parquet", f"{root}*.parquet", str(root), str(root).removesuffix("/")):
        assert truth.numbers(wedgespark.estimate(name, spark=spark, engine="packed")) == truth.numbers(local)
    for name in ("_SUCCESS", "_temporary/0/part-1.parquet"):
        (root / name).write_bytes(b"")
    with pytest.raises(wedgespark.InputError, match="not finished"):
        wedgespark.estimate(str(root), spark=spark, engine="packed")
    root = empty_root(store)
    for _ in range(2):
        wedgespark.exact(edges_file, spark=spark, output=str(root), per_vertex=True, engine="packed")
    assert {row.id: row.triangles for row in wedgespark.load(str(root)).vertices.collect()} == nx.triangles(
        GRAPH
    )
    root = empty_root(store)
    result = wedgespark.estimate(edges_file, spark=spark, scratch=str(root), engine="packed")
    assert (truth.numbers(result), root.files()) == (truth.numbers(local), [])
    wedgespark.generate_rmat(scale=6, output=str(root), spark=spark)
    assert wedgespark.exact(str(root), spark=spark, engine="packed").graph.rows_read == 16 << 6


@pytest.mark.on_driver
@pytest.mark.parametrize("store", ROOTS)
def test_a_small_graph_stays_on_the_driver(spark, place, local, store):
    folder = place(store)
    (folder / "edges.txt").write_bytes("".join(f"{u} {v}\n" for u, v in GRAPH.edges).encode())
    for name in ("edges", "edges.txt"):
        result = wedgespark.estimate(str(folder / name), spark=spark)
        assert (result.run.transport, truth.numbers(result)) == ("driver", truth.numbers(local))
    result = wedgespark.exact(
        str(folder / "edges"), spark=spark, per_vertex=True, output=str(folder / "result")
    )
    assert {row.id: row.triangles for row in result.vertices.collect()} == nx.triangles(GRAPH)


@pytest.mark.parametrize("store", ["hdfs", "s3a"])
def test_a_report_needs_no_session(spark, place, local, store):
    folder = place(store)
    wedgespark.storage.store.store(local, str(folder / "result"), spark)
    done = command("report", folder / "result", "--output", folder / "page.html")
    assert done.returncode == 0, done.stderr
    assert f"{local.graph.wedges:,}".encode() in (folder / "page.html").read_bytes()


def test_a_plain_install_reads_and_writes_s3_with_keys_for_one_prefix(place, local):
    folder, keys = place("s3", "team/"), {"AWS_ACCESS_KEY_ID": "team", "AWS_SECRET_ACCESS_KEY": "team-secret"}
    text = "# edges\n" + "".join(f"{u} {v}\n" for u, v in GRAPH.edges)
    (folder / "edges.txt").write_bytes(text.encode())
    (folder / "more.gz").write_bytes(gzip.compress(text.encode()))
    inputs = [folder / name for name in ("edges", "edges.txt", "more.gz")]
    done = command(
        "exact",
        *inputs,
        "--engine=packed",
        "--per-vertex",
        "--output",
        folder / "result",
        "--verbose",
        **keys,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    result = wedgespark.load(str(folder / "result"))
    assert (result.graph.edges, result.graph.rows_read) == (local.graph.edges, 3 * local.graph.edges)
    assert {row.id: row.triangles for row in result.vertices.collect()} == nx.triangles(GRAPH)
    assert not any(
        b"team-secret" in each
        for each in (done.stderr.encode(), *(file.read_bytes() for file in folder.files()))
    )
    denied = command("report", place("s3") / "result", "--output", "unwritten.html", **keys)
    assert (denied.returncode, "access is denied" in denied.stderr) == (2, True), denied.stderr


def test_tasks_read_s3_themselves_and_carry_no_keys(spark, place, local, monkeypatch):
    folder, pickles = place("s3"), []
    dump = wedgespark.spark.shipping._Pickler.dump
    monkeypatch.setattr(
        "wedgespark.spark.shipping._Pickler.dump", lambda self, task: (pickles.append(task), dump(self, task))
    )
    monkeypatch.setattr("wedgespark.files.arrow.ArrowLocation.download", None)
    assert truth.numbers(
        wedgespark.estimate(str(folder / "edges"), spark=spark, engine="packed")
    ) == truth.numbers(local)
    shipped = b"".join(map(wedgespark.spark.shipping.cloudpickle.dumps, pickles))
    assert (b"127.0.0.1:8333" in shipped, b"owner-secret" in shipped) == (True, False)


def test_what_only_spark_can_read_in_s3_is_fetched_for_it(spark, place, edges_file):
    folder = place("s3")
    for day in (1, 2):
        (folder / f"days/day={day}/part-0.parquet").upload(edges_file)
    result = wedgespark.exact(
        str(folder / "days"), spark=spark, where="day = 2 and src < 99 and dst < 99", engine="packed"
    )
    assert result.graph.rows_read == result.graph.edges == GRAPH.subgraph(range(99)).number_of_edges()


def test_an_object_that_is_replaced_is_refused(spark, place, edges_file):
    folder = place("s3")

    def replace(step):
        if step.startswith("Building"):
            (folder / "edges/part-0.parquet").write_bytes(edges_file.read_bytes() + b" ")

    with pytest.raises(wedgespark.InputError, match="input changed"):
        wedgespark.exact(str(folder / "edges"), spark=spark, progress=replace, engine="packed")
