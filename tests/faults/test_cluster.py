"""Faults on executor processes, whose NumPy is the oldest that installs here. They share one Spark."""

import json
import os
import subprocess
import sys
from math import comb
from pathlib import Path

import pytest

import wedgespark
from tests.deployment.test_spark_submit import spark_home_in
from tests.faults import on_a_cluster
from tests.weighted_truth import columns_of_rows
from wedgespark.spark.shipping import map_batches

pytestmark = [
    pytest.mark.slow,
    pytest.mark.thorough,
    pytest.mark.skipif(sys.platform != "linux", reason="needs /proc"),
]

OLD_NUMPY = {10: "1.24", 11: "1.24", 12: "1.26"}.get(sys.version_info.minor)
FAULTS = (
    "executors_numpy tables_of_string_ids unshared_scratch unshared_output lost_executor replaced_and_lost"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cluster")


@pytest.fixture(scope="module")
def outcomes(folder, pytestconfig):
    python = folder / "python-of-the-executors"
    if OLD_NUMPY:
        old = [f"numpy=={OLD_NUMPY}.*", "pyarrow==18.*"]
        subprocess.run([sys.executable, "-m", "pip", "install", "-q", "-t", folder / "old", *old], check=True)
    python.write_text(f'#!/bin/sh\nPYTHONPATH="{folder}/old:$PYTHONPATH" exec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
    environment |= spark_home_in(folder) | {
        "PYSPARK_PYTHON": str(python),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1",
    }
    faults = ["lost_under_weights"] * pytestconfig.getoption("--all") + FAULTS.split()
    command = [sys.executable, Path(on_a_cluster.__file__), *faults]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads((folder / "outcomes.json").read_text())


@pytest.mark.on_driver
def test_a_lost_executor_under_the_callers_shuffle_changes_no_number_and_no_setting(outcomes, spark):
    outcome = outcomes["lost_executor"]
    assert isinstance(outcome, dict), outcome
    assert (outcome["calls"] > 6, outcome["result"]["run"]["transport"]) == (True, "spark")
    assert outcome["same_settings"]
    undisturbed = wedgespark.estimate(on_a_cluster.cliques(spark), samples=500).to_dict()
    assert outcome["result"] | {"run": None} == undisturbed | {"run": None}
    assert undisturbed["triangles"]["estimate"] == on_a_cluster.CLIQUES * comb(on_a_cluster.SIZE, 3)


def test_a_lost_executor_changes_no_weighted_or_signed_measure(outcomes, spark):
    assert isinstance(outcomes["lost_under_weights"], dict), outcomes
    columns = columns_of_rows(on_a_cluster.weighted_cliques(spark).collect(), directed=True)
    for name, values in columns.items():
        if name != "strength":
            divisor = 3 if name.endswith("_triangles") else len(values)
            expected = pytest.approx(sum(values.values()) / divisor, abs=1e-9)
            assert outcomes["lost_under_weights"][name]["estimate"] == expected


def test_a_remote_file_that_is_replaced_before_a_loss_is_refused(outcomes):
    assert str(outcomes["replaced_and_lost"]).startswith("InputError: The input changed"), outcomes
    assert "edges.parquet was replaced" in outcomes["replaced_and_lost"]


@pytest.mark.skipif(OLD_NUMPY is None, reason="NumPy 1 does not run on this Python")
def test_executors_may_have_numpy_1(outcomes):
    assert outcomes["executors_numpy"].startswith(OLD_NUMPY)
    assert outcomes["tables_of_string_ids"] == {"ann": 1, "bob": 1, "cy": 1, "dan": 0}


@pytest.mark.parametrize("flag", ["scratch", "output"])
def test_a_folder_that_the_executors_do_not_share_is_refused(outcomes, folder, flag):
    told = outcomes[f"unshared_{flag}"]
    assert told.startswith("InputError: What Spark wrote"), told
    assert f"Give `{flag}=` one that they all see" in told
    assert not (folder / "unshared-output").exists()


@pytest.mark.usefixtures("outcomes")
def test_a_dead_worker_is_told_with_its_setting(spark, folder):
    rows = spark.range(1, numPartitions=1).selectExpr("id AS src", "id AS dst")
    edges = rows.mapInArrow(lambda _: __import__("os").kill(__import__("os").getpid(), 9), rows.schema)
    with pytest.raises(wedgespark.SetupError, match=r"A Python worker died.*\n.*memoryOverhead"):
        wedgespark.exact(edges, src="src", dst="dst", output=folder / "earlier", engine="packed")


@pytest.mark.usefixtures("outcomes")
def test_the_earlier_result_has_outlived_every_failure(folder, spark):
    earlier = wedgespark.load(folder / "earlier", spark)
    assert (earlier.triangles.estimate, earlier.vertices.count()) == (1, 4)


def test_a_failure_under_too_old_a_library_names_its_version(spark, monkeypatch):
    monkeypatch.setattr("wedgespark.spark.shipping.OLDEST", {"numpy": (99, 0)})
    rows = map_batches(spark.range(1), lambda batches: 1 / 0, "id long")
    refusal = pytest.raises(wedgespark.SetupError, match=r"executors have numpy \d+\.\d+.*ZeroDivisionError")
    with refusal, wedgespark.spark.failures.translate_spark_errors(spark):
        rows.collect()
