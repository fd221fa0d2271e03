"""The one place that starts Spark."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pyspark
from pyspark import SparkConf, SparkContext
from pyspark.sql import SparkSession

from wedgespark.cluster.java import ensure_java
from wedgespark.cluster.machine import memory_bytes, tune_numpy
from wedgespark.errors import InputError, SetupError

MIB = 1 << 20

DEFAULTS = {
    # The packed engine hands whole columns to NumPy; Spark's default batch is 10,000 rows.
    "spark.sql.execution.arrow.maxRecordsPerBatch": "131072",
    # A block then travels alone, and Python works on it while the JVM fetches the next.
    "spark.sql.execution.arrow.maxBytesPerBatch": str(4 * MIB),
    # Otherwise each call on a column makes several more to the JVM, to record its line of Python.
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}
LOCAL_DEFAULTS = {
    "spark.ui.enabled": "false",
    # A laptop's own host name often leads nowhere, on a VPN for one.
    "spark.driver.host": "127.0.0.1",
    # These spare a network and guard against lost executors. One process has neither.
    "spark.shuffle.compress": "false",
    "spark.broadcast.compress": "false",
    "spark.shuffle.checksum.enabled": "false",
    "spark.sql.shuffle.orderIndependentChecksum.enabled": "false",
    "spark.sql.shuffle.orderIndependentChecksum.enableFullRetryOnMismatch": "false",
}
JAVA_OPTIONS = (
    "-XX:+UseParallelGC",
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+UseTransparentHugePages",
    # Growing the heap and the class space step by step costs full collections.
    "-XX:InitialRAMPercentage=100",
    "-XX:MetaspaceSize=256m",
    # At Java's thresholds, compiling Spark's planner costs more than it saves. Loops over rows pass these.
    "-XX:Tier4InvocationThreshold=200000",
    "-XX:Tier4MinInvocationThreshold=50000",
    "-XX:Tier4CompileThreshold=600000",
    "-XX:Tier4BackEdgeThreshold=1500000",
)


def session_for(source: object, spark: SparkSession | None) -> SparkSession:
    """The session of a library call: the DataFrame's, the one given, the active one, or else a new one."""
    return (
        getattr(source, "sparkSession", None) or spark or SparkSession.getActiveSession() or start_session()
    )


def start_session(
    master: str | None = None,
    remote: str | None = None,
    conf: Mapping[str, str] | None = None,
    *,
    verbose: bool = False,
) -> SparkSession:
    """Starts Spark. `conf`, `spark-submit` and spark-defaults.conf all win over our defaults."""
    given = dict(conf or {})
    remote = remote or given.pop("spark.remote", None) or (None if master else os.environ.get("SPARK_REMOTE"))
    if master and remote:
        raise InputError("Give --master or --remote, not both.")
    if master:
        given["spark.master"] = master
    is_submitted = "PYSPARK_GATEWAY_PORT" in os.environ
    if not is_submitted and not (remote or "").startswith("sc://"):
        ensure_java()
        tune_numpy()
        if (remote or given.get("spark.master", "local")).startswith("local"):
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    with nullcontext() if verbose or is_submitted else _hidden_log():
        if remote:
            return SparkSession.builder.remote(remote).config(map=dict(given)).getOrCreate()
        # A SparkConf sees what spark-submit and spark-defaults.conf have set only once it has a JVM.
        launch = None if is_submitted else SparkConf().setAll([*(_launch_settings() | given).items()])
        SparkContext._ensure_initialized(conf=launch)
        settings = SparkConf().setAll(list(given.items()))
        is_local = (settings.get("spark.master") or "local").split("[")[0] == "local"
        quiet = {} if verbose else {"spark.log.level": "OFF"}
        local = LOCAL_DEFAULTS | daemon_settings() if is_local and not is_submitted else {}
        for key, value in (DEFAULTS | quiet | local).items():
            settings.setIfMissing(key, value)
        return SparkSession.builder.config(conf=settings).getOrCreate()


def daemon_settings() -> dict[str, str]:
    """Our daemon needs workers that can import this package and an unzipped PySpark, as the driver does."""
    has_our_python = os.environ.get("PYSPARK_PYTHON") == sys.executable
    if sys.platform != "linux" or not has_our_python or not Path(pyspark.__file__).is_file():
        return {}
    folders = [Path(pyspark.__file__).parents[1], Path(__file__).parents[2]]
    return {
        "spark.python.daemon.module": "wedgespark.cluster.daemon",
        "spark.executorEnv.PYTHONPATH": os.pathsep.join(map(str, folders)),
    }


def _launch_settings() -> dict[str, str]:
    """Settings that the JVM needs before it starts, unless the machine's Spark configuration has them."""
    # Python workers live outside the heap, and the page cache holds the blocks, so most memory stays free.
    heap = max(1024 * MIB, min((os.cpu_count() or 1) * 1536 * MIB, memory_bytes() // 3))
    settings = {
        "spark.app.name": "wedgespark",
        "spark.ui.showConsoleProgress": "false",
        # Blocks are packed already. PySpark turns this on in every SparkConf that lacks it.
        "spark.rdd.compress": "false",
        "spark.driver.memory": f"{heap // MIB}m",
        "spark.driver.extraJavaOptions": " ".join(JAVA_OPTIONS),
    }
    folder = os.environ.get("SPARK_CONF_DIR") or os.path.join(
        os.environ.get("SPARK_HOME", os.devnull), "conf"
    )
    file = Path(folder, "spark-defaults.conf")
    lines = file.read_text(errors="replace").splitlines() if file.is_file() else []
    return {key: value for key, value in settings.items() if not any(line.startswith(key) for line in lines)}


@contextmanager
def _hidden_log() -> Iterator[None]:
    """A JVM started in this block inherits a nameless file as its standard output and error."""
    with tempfile.TemporaryFile() as log:
        sys.stdout.flush()
        sys.stderr.flush()
        originals = {stream: os.dup(stream) for stream in (1, 2)}
        try:
            for stream in originals:
                os.dup2(log.fileno(), stream)
            yield
        except Exception as failure:
            log.seek(0)
            lines = [*log.read().decode(errors="replace").splitlines(), *str(failure).splitlines()]
            cause = [line for line in lines if line.strip() and not line.startswith(("\t", "WARNING"))][-4:]
            raise SetupError(
                "\n".join(["Spark did not start (--verbose shows its log):", *cause])
            ) from failure
        finally:
            for stream, original in originals.items():
                os.dup2(original, stream)
                os.close(original)
