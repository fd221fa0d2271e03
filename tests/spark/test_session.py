"""The sessions that we start, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
from types import SimpleNamespace
from unittest.mock import MagicMock

import psutil
import pyspark
import pytest

from wedgespark.errors import SetupError
from wedgespark.spark import session
from wedgespark.spark.failures import remedy_for, translate_spark_errors
from wedgespark.spark.settings import FOLDER, MOST_FOLDER_CHARACTERS, socket_settings

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems keep Spark's own sockets")
HAS_UNIX_SOCKETS = tuple(map(int, pyspark.__version__.split(".")[:2])) >= (4, 1)


def run_python(code, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")}
    command = [sys.executable, "-W", "ignore:PySpark does not yet fully support pandas", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, env=environment | variables)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_without_pysparks_private_start_the_session_is_plain_sparks(monkeypatch):
    builder = MagicMock()
    monkeypatch.setattr(session, "SparkContext", object)
    monkeypatch.setattr(session, "SparkSession", SimpleNamespace(builder=builder))
    monkeypatch.setattr(os, "environ", {"PYSPARK_GATEWAY_PORT": "1"})
    assert session.start_session(conf={"a": "b"}) is builder.config().getOrCreate()
    builder.config.assert_any_call(map={"a": "b"})


@pytest.mark.thorough
@pytest.mark.slow
@on_linux
def test_our_session_is_in_utc_its_workers_avoid_tcp_and_a_stopped_session_leaves_nothing():
    code = """
import os, psutil, pyarrow
from pyspark import SparkContext
from wedgespark.spark.session import start_session

def count_tcp(batches):
    list(batches)
    yield pyarrow.record_batch([[len(psutil.Process().net_connections("tcp"))]], ["id"])

spark = start_session("local[1]")
assert spark.sql("SELECT unix_seconds(TIMESTAMP'1970-01-01')").first()[0] == 0
print(spark.range(1).mapInArrow(count_tcp, "id long").first().id)
print(SparkContext._gateway.proc.pid, len(os.listdir(os.environ["TMPDIR"])))
spark.stop()
"""
    # The longest folder that gets sockets, which `tmp_path` exceeds.
    padding = MOST_FOLDER_CHARACTERS - len("/tmp/12345678/wedgespark-12345678")
    with tempfile.TemporaryDirectory(prefix="x" * padding, dir="/tmp") as scratch:
        connections, java, in_use = map(
            int, run_python(code, TMPDIR=scratch, SPARK_LOCAL_DIRS=scratch, TZ="Asia/Tokyo")
        )
        running = [process for process in psutil.process_iter() if process.pid == java]
        _, left = psutil.wait_procs(running, timeout=60)
        assert (connections == 0) == HAS_UNIX_SOCKETS
        assert in_use > 0
        assert os.listdir(scratch) == []
        assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)


@on_linux
def test_only_its_owner_may_enter_the_folder_of_sockets(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "/tmp")
    assert os.stat(socket_settings()[FOLDER]).st_mode & 0o777 == 0o700


@on_linux
@pytest.mark.parametrize("name", ["x" * MOST_FOLDER_CHARACTERS, "é"])
def test_a_folder_that_java_may_refuse_leaves_tcp(name, monkeypatch):
    with tempfile.TemporaryDirectory(prefix=name, dir="/tmp") as scratch:
        monkeypatch.setattr(tempfile, "tempdir", scratch)
        assert socket_settings() == {}


def test_a_python_without_distutils_gets_the_remedy():
    spark = MagicMock(version="3.5.0")
    with pytest.raises(SetupError, match="pip install setuptools"), translate_spark_errors(spark):
        raise ModuleNotFoundError(name="distutils")
    assert "pip install setuptools" in remedy_for("ModuleNotFoundError: No module named 'distutils'")
