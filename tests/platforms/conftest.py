"""The services that `scripts/services` has started, a graph on each of them, and its local numbers."""

import os
import subprocess
import uuid
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark
from wedgespark.files.locating import locate
from wedgespark.spark.settings import shorten_retries

GRAPH = nx.powerlaw_cluster_graph(7_000, 9, 0.7, seed=1)
ROOTS = {"hdfs": "hdfs://localhost:8020/graphs", "s3a": "s3a://graphs", "s3": "s3://graphs"}


@pytest.fixture(scope="session", autouse=True)
def services():
    """The folder that they work in. Without them, a cloud client would call outside hosts."""
    if "WEDGESPARK_SERVICES" not in os.environ:
        pytest.skip("scripts/services runs these tests")
    assert Path("/proc/net/route").read_text().count("\n") <= 1, "there is a route out"
    return Path(os.environ["WEDGESPARK_SERVICES"])


@pytest.fixture(autouse=True)
def stores_are_read_by_tasks(request):
    if not request.node.get_closest_marker("on_driver"):
        request.getfixturevalue("distributed")


@pytest.fixture(scope="session")
def hdfs(spark):
    """As its superuser. Everything else runs as an ordinary one."""
    hadoop = spark._jvm.org.apache.hadoop
    uri, settings = spark._jvm.java.net.URI(ROOTS["hdfs"]), spark._jsc.hadoopConfiguration()
    # As in a session that wedgespark starts.
    shorten_retries(settings)
    system = hadoop.fs.FileSystem.get(uri, settings, "root")
    make_folders(system, hadoop.fs.Path)
    return system


def make_folders(system, path):
    for folder in map(path, ("/graphs", "/user/analyst")):
        system.mkdirs(folder)
        system.setOwner(folder, "analyst", None)


@pytest.fixture(scope="session")
def edges_file(tmp_path_factory):
    file = tmp_path_factory.mktemp("graph") / "edges.parquet"
    src, dst = zip(*GRAPH.edges, strict=True)
    pq.write_table(pa.table({"src": src, "dst": dst}), file, row_group_size=20_000)
    return file


@pytest.fixture(scope="session")
def local(spark, edges_file):
    """The estimate from this machine's disk."""
    result = wedgespark.estimate(edges_file, spark=spark, engine="packed")
    assert not result.triangles.exact
    return result


@pytest.fixture
def place(spark, hdfs, edges_file):
    """Makes a folder on a store, with the graph as `edges`."""

    def place(store, below=""):
        folder = locate(f"{ROOTS[store]}/{below}{uuid.uuid4().hex}", spark)
        (folder / "edges/part-0.parquet").upload(edges_file)
        return folder

    return place


@pytest.fixture
def recipe_folder(spark, hdfs):
    """The folder on HDFS that all recipes in the docs name, without what another recipe left in it."""
    folder = locate(ROOTS["hdfs"], spark)
    for name in ("edges", "result", "results"):
        (folder / name).delete()
    return folder


@pytest.fixture
def empty_root(spark, hdfs):
    """Empties the root of a store: a bucket of its own, or HDFS with its folders gone for a while."""
    path = spark._jvm.org.apache.hadoop.fs.Path

    def empty_root(store):
        if store == "hdfs":
            hdfs.setOwner(path("/"), "analyst", None)
            for each in hdfs.listStatus(path("/")):
                hdfs.delete(each.getPath(), True)
            return locate("hdfs://localhost:8020/", spark)
        name = f"b{uuid.uuid4().hex}"
        subprocess.run(["weed", "shell"], input=f"s3.bucket.create -name {name}", text=True, check=True)
        return locate(f"{store}://{name}/", spark)

    yield empty_root
    hdfs.setOwner(path("/"), "root", None)
    make_folders(hdfs, path)
