"""The command is signalled, or loses its Java, while tasks are writing."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark
from wedgespark.storage.store import store

pytestmark = [pytest.mark.slow, pytest.mark.thorough]


def kill_java(run):
    next(child for child in run.children(recursive=True) if child.name() == "java").kill()


@pytest.mark.parametrize(
    ("strike", "status", "lines"),
    [
        (lambda run: os.killpg(run.pid, signal.SIGINT), 130, ["wedgespark: Interrupted."]),
        (lambda run: run.terminate(), 143, ["wedgespark: Terminated."]),
        (kill_java, 1, ["wedgespark: Spark's Java process has died", "Lower spark.driver.memory"]),
    ],
    ids=["ctrl-c", "sigterm", "killed java"],
)
def test_a_short_message_no_scratch_files_and_the_earlier_result(strike, status, lines, hostile, tmp_path):
    edges, scratch, output = (tmp_path / name for name in ("edges.parquet", "scratch", "output"))
    src, dst = np.random.default_rng(0).integers(10**6, size=(2, 200_000))
    pq.write_table(pa.table({"src": src, "dst": dst}), edges)
    store(hostile, output, None)
    before = sorted(output.rglob("*"))
    run = psutil.Popen(
        [
            sys.executable,
            "-m",
            "wedgespark",
            "exact",
            edges,
            "--engine=packed",
            "--scratch",
            scratch,
            "--output",
            output,
        ],
        env={key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
        | {"SPARK_LOCAL_DIRS": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    family = [run]
    try:
        while not any(scratch.glob("*/_temporary")):
            assert run.poll() is None
            time.sleep(0.02)
        family += run.children(recursive=True)
        strike(run)
        printed, told = run.communicate(timeout=120)
        psutil.wait_procs(family[1:], timeout=3)
    finally:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert (run.returncode, printed, len(told.splitlines())) == (status, "", len(lines)), told
    assert all(map(str.startswith, told.splitlines(), lines))
    assert list(scratch.iterdir()) == []
    assert (sorted(output.rglob("*")), wedgespark.load(output)) == (before, hostile)
