"""The built package, an interpreter that lacks it, and a graph whose measures NetworkX knows."""

import os
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest


@pytest.fixture(scope="session")
def dist(pytestconfig, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([pytestconfig.rootpath / "scripts" / "package", folder], check=True, timeout=600)
    return folder


@pytest.fixture(scope="session")
def outside():
    """Environment variables with no trace of the checkout, and a JVM that starts quickly."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYTHON", "PYSPARK", "SPARK"))
    }
    return inherited | {"SPARK_LOCAL_IP": "127.0.0.1", "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1"}


@pytest.fixture(scope="session")
def new_python(tmp_path_factory, outside):
    """Makes a virtual environment that borrows the dependencies installed here, but not wedgespark."""

    def make():
        folder = tmp_path_factory.mktemp("venv")
        venv.create(folder, symlinks=True)
        # Python does not read the .pth files of a folder added this way, so an editable install stays out.
        packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
        (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
        python = folder / "bin" / "python"
        probe = subprocess.run(
            [python, "-c", "import wedgespark"], cwd=folder, env=outside, capture_output=True
        )
        assert b"No module named 'wedgespark'" in probe.stderr
        return python

    return make


@pytest.fixture(scope="session")
def network():
    return nx.powerlaw_cluster_graph(7_000, 9, 0.7, seed=1)


@pytest.fixture(scope="session")
def network_file(network, tmp_path_factory):
    file = tmp_path_factory.mktemp("network") / "edges.parquet"
    src, dst = zip(*network.edges, strict=True)
    pq.write_table(pa.table({"src": src, "dst": dst}), file, row_group_size=5_000)
    return file


@pytest.fixture(scope="session")
def assert_describes_network(network):
    triangles = sum(nx.triangles(network).values()) // 3

    def check(document):
        assert (document["graph"]["vertices"], document["graph"]["edges"]) == (len(network), network.size())
        assert (document["triangles"]["exact"], document["run"]["transport"]) == (False, "spark")
        assert document["triangles"]["low"] <= triangles <= document["triangles"]["high"]

    return check
