"""The job under spark-submit, on real executor processes, one of which is killed on the way.

A cluster is slow to start, so there is one run, and the tests read its result and its event log.
"""

import json
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pyspark
import pytest

import wedgespark
from wedgespark.spark.settings import DEFAULTS

BATCH_ROWS = "spark.sql.execution.arrow.maxRecordsPerBatch"
PATIENCE_SECONDS = 600

pytestmark = [pytest.mark.slow, pytest.mark.thorough]


def read_events(folder):
    whole_lines = [line for log in folder.glob("[!.]*") for line in log.read_bytes().split(b"\n")[:-1]]
    return [json.loads(line) for line in whole_lines]


def of_kind(kind, events):
    return [event for event in events if event["Event"] == f"SparkListener{kind}"]


def kept_blocks(events):
    """Each block of an intermediate that was stored, with the executor that stored it."""
    updates = [event["Block Updated Info"] for event in of_kind("BlockUpdated", events)]
    return [
        (update["Block ID"], update["Block Manager ID"]["Executor ID"])
        for update in updates
        if update["Block ID"].startswith("rdd_") and update["Disk Size"] + update["Memory Size"] > 0
    ]


def kill_holder_of_graph(job, events_folder):
    """Waits for a step to end with blocks stored, then kills an executor that holds one."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while job.poll() is None and time.monotonic() < deadline:
        events = read_events(events_folder)
        ends = [at for at, event in enumerate(events) if event["Event"] == "SparkListenerJobEnd"]
        if ends and (blocks := kept_blocks(events[: ends[-1]])):
            victim = blocks[-1][1]
            for process in job.children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    if f"--executor-id {victim} " in " ".join(process.cmdline()):
                        process.kill()
            return victim
        time.sleep(0.05)
    return None


def spark_home_in(folder):
    """Links to PySpark's own, because a worker writes its logs under SPARK_HOME."""
    for part in ("bin", "jars", "python"):
        (folder / part).symlink_to(Path(pyspark.__file__).parent / part)
    (core,) = (folder / "jars").glob("spark-core_*")
    return {"SPARK_HOME": str(folder), "SPARK_SCALA_VERSION": core.name.split("_")[1].split("-")[0]}


@pytest.fixture(scope="module")
def submitted(pytestconfig, dist, new_python, outside, network_file, tmp_path_factory):
    root = pytestconfig.rootpath
    folder, events_folder = tmp_path_factory.mktemp("submit"), tmp_path_factory.mktemp("events")
    settings = {
        "spark.driver.memory": "1g",
        "spark.pyspark.python": new_python(),
        "spark.ui.enabled": "false",
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": events_folder.as_uri(),
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
        "spark.eventLog.logBlockUpdates.enabled": "true",
        BATCH_ROWS: "7777",
    }
    command = [
        *(folder / "bin" / "spark-submit", "--master", "local-cluster[2,1,1536]"),
        *subprocess.check_output([root / "scripts/conf-flags", root / "conf/laptop.conf"], text=True).split(),
        *(word for key, value in settings.items() for word in ("--conf", f"{key}={value}")),
        *("--py-files", dist / "wedgespark.zip", root / "jobs" / "wedgespark_job.py"),
        *("estimate", network_file, "--engine", "packed", "--seed", "5", "--output", folder / "result"),
    ]
    with (folder / "log").open("w") as log:
        job = psutil.Popen(
            command, cwd=folder, env=outside | spark_home_in(folder), stdout=log, stderr=subprocess.STDOUT
        )
    try:
        victim = kill_holder_of_graph(job, events_folder)
        status = job.wait(PATIENCE_SECONDS)
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in [*job.children(recursive=True), job]:
                process.kill()
    assert status == 0, (folder / "log").read_text()[-5000:]
    document = json.loads((folder / "result" / "result.json").read_text())
    return SimpleNamespace(document=document, events=read_events(events_folder), victim=victim)


def test_the_job_runs_from_the_zip_on_executor_processes(submitted, assert_describes_network):
    assert_describes_network(submitted.document)
    executors = {event["Task Info"]["Executor ID"] for event in of_kind("TaskEnd", submitted.events)}
    assert len(executors) >= 2
    assert "driver" not in executors


def test_a_lost_executor_changes_no_number(submitted, spark, network_file):
    events = submitted.events
    loss = next(
        each for each in of_kind("ExecutorRemoved", events) if each["Executor ID"] == submitted.victim
    )
    lost = {block for block, executor in kept_blocks(events) if executor == submitted.victim}
    rebuilt = {block for block, _ in kept_blocks(events[events.index(loss) :])}
    assert lost & rebuilt, "the executor died too late to cost the run anything"

    undisturbed = wedgespark.estimate(network_file, spark=spark, seed=5).to_dict()
    assert submitted.document | {"run": None} == undisturbed | {"run": None}


def test_settings_given_to_spark_submit_win(submitted):
    settings = of_kind("EnvironmentUpdate", submitted.events)[-1]["Spark Properties"]
    assert settings[BATCH_ROWS] == "7777" != DEFAULTS[BATCH_ROWS]
    assert settings["spark.master"] == "local-cluster[2,1,1536]"
    assert settings["spark.driver.memory"] == "1g"
    assert (
        settings["spark.driver.extraJavaOptions"].endswith("UseParallelGC"),
        "spark.log.level" in settings,
    ) == (True, False)
