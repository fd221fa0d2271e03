"""The commands of docs/deployment.md, as they are written, on executors that lack NumPy."""

import os
import re
import subprocess
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark
from tests import truth
from tests.deployment.test_spark_submit import spark_home_in
from wedgespark.limits import MAX_DRIVER_ROWS

ROOT = Path(__file__).parents[2]


def recipe(mark):
    blocks = re.findall(
        r"^```text\n(.*?)^```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL | re.MULTILINE
    )
    return next(block for block in blocks if mark in block)


@pytest.fixture
def run(services, tmp_path):
    """Runs a recipe in a folder that has what a checkout would, and the archive."""
    for source in (ROOT / "scripts", ROOT / "conf", ROOT / "jobs", services / "dist"):
        (tmp_path / source.name).symlink_to(source)
    (tmp_path / "environment.tar.gz").symlink_to(ROOT / ".venv-services/packed/environment.tar.gz")
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
    environment |= {"HADOOP_CONF_DIR": str(services / "hadoop")}

    def run(script, **variables):
        return subprocess.run(
            ["bash", "-ec", script],
            cwd=tmp_path,
            env=environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )

    return run


@pytest.fixture(scope="module")
def edges_file(edges_file, tmp_path_factory):
    """The recipes name no engine, so the rows are repeated until they are too many for the driver."""
    rows, file = pq.read_table(edges_file), tmp_path_factory.mktemp("large") / "edges.parquet"
    pq.write_table(pa.concat_tables([rows] * (MAX_DRIVER_ROWS // len(rows) + 1)), file)
    return file


@pytest.fixture(scope="module")
def local(spark, edges_file):
    result = wedgespark.estimate(edges_file, spark=spark)
    assert result.run.transport == "spark"
    return result


@pytest.fixture
def graphs(recipe_folder, edges_file):
    (recipe_folder / "edges/part-0.parquet").upload(edges_file)
    return recipe_folder


def test_yarn_in_client_mode(run, graphs, local):
    done = run(recipe("--master yarn --deploy-mode client"))
    assert done.returncode == 0, done.stdout[-3000:]
    assert truth.numbers(wedgespark.load(str(graphs / "result"))) == truth.numbers(local)


def test_yarn_in_cluster_mode_and_a_night_that_fails(run, graphs, local, tmp_path):
    nightly = recipe("--master yarn --deploy-mode cluster")
    done = run(nightly)
    assert done.returncode == 0, done.stdout[-3000:]
    (result,) = (graphs / "results").children()
    assert truth.numbers(wedgespark.load(str(result))) == truth.numbers(local)
    (tmp_path / "latest.html").unlink()
    # On Kubernetes, spark-submit may exit 0 after a failed driver.
    failed = run("spark-submit() { true; }\n" + nightly)
    assert (failed.returncode, (tmp_path / "latest.html").exists()) == (2, False), failed.stdout[-3000:]


def test_the_executors_lack_numpy_without_the_archive(run, graphs):
    done = run(
        re.sub(
            r"--archives \S+ --conf \S+",
            "--conf spark.pyspark.python=python3",
            recipe("--master yarn --deploy-mode client"),
        )
    )
    assert (done.returncode, "The executors lack" in done.stdout) == (1, True), done.stdout[-3000:]


def test_the_archive_outside_yarn(run, local, edges_file, tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "edges").symlink_to(edges_file)
    script = recipe("spark://master").replace("spark://master:7077", "local-cluster[1,3,4608]")
    done = run(script.replace("/mnt/graphs", f"file://{tmp_path}"), **spark_home_in(tmp_path / "home"))
    assert done.returncode == 0, done.stdout[-3000:]
    assert truth.numbers(wedgespark.load(tmp_path / "result")) == truth.numbers(local)
