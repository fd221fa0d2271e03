"""The settings of the sessions that we start, each with its reason."""

from __future__ import annotations

import atexit
import math
import os
import re
import shutil
import socket
import sys
import tempfile
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyspark

from wedgespark.spark.machine import memory_bytes

MIB = 1 << 20
SMALL_BYTES, DIRECT_BYTES = 8 * MIB, 256 * MIB
"""Java runs no long loop over so much of any input, or so much Parquet, which Python reads."""

TIME_ZONE = "spark.sql.session.timeZone"
IN_UTC = {TIME_ZONE: "UTC"}
"""A time in `where=` then means what it does to `time=`, on any machine."""

DEFAULTS = {
    **IN_UTC,
    # The packed engine hands whole columns to NumPy; Spark's default batch is 10,000 rows.
    "spark.sql.execution.arrow.maxRecordsPerBatch": "131072",
    # A block then travels alone, and Python works on it while the JVM fetches the next.
    "spark.sql.execution.arrow.maxBytesPerBatch": str(4 * MIB),
    # Otherwise a task writes a file for each partition, and then copies them all into one.
    "spark.shuffle.sort.bypassMergeThreshold": "1",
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
    # Spark's classes overfill the default table of names, and loading them then walks long chains.
    "-XX:+UnlockExperimentalVMOptions",
    "-XX:SymbolTableSize=524288",
    # At Java's thresholds, compiling Spark's planner costs more than it saves. Loops over rows pass these.
    "-XX:Tier4InvocationThreshold=200000",
    "-XX:Tier4MinInvocationThreshold=50000",
    "-XX:Tier4CompileThreshold=600000",
    "-XX:Tier4BackEdgeThreshold=1500000",
)
LIGHT_JAVA_OPTIONS = (
    # Without long loops, the optimizing compiler never repays the profiling that it needs.
    "-XX:TieredStopAtLevel=1",
    # The option above cuts this to 48 MB, and Java stops compiling when it is full.
    "-XX:ReservedCodeCacheSize=240m",
)
UNSHUFFLED_JAVA_OPTIONS = (
    # Whole chunks of the input then outlive a collection. G1 leaves them in place, and the other copies them.
    "-XX:-UseParallelGC",
    "-XX:+UseG1GC",
)

JAVA_VARIABLES = (
    "JAVA_TOOL_OPTIONS",
    "JDK_JAVA_OPTIONS",
    "_JAVA_OPTIONS",
    "SPARK_SUBMIT_OPTS",
    "PYSPARK_SUBMIT_ARGS",
)
DEFAULT_JAVA_OPTIONS = "spark.driver.defaultJavaOptions"
COLLECTOR = re.compile(
    r"""-XX:[+-](?:Use\w+GC|AggressiveHeap)\b|-XX:(?:Flags|VMOptionsFile)=|(?<![^\s"'])@"""
)
"""An option that chooses a garbage collector, or names a file of options that may. Java refuses two."""

ENABLED = "spark.python.unix.domain.socket.enabled"
FOLDER = "spark.python.unix.domain.socket.dir"

MOST_FOLDER_CHARACTERS = 60
"""A socket's path holds about a hundred, and Spark's file name takes the rest."""


def java_options(inputs: Sequence[str], options: Mapping[str, Any]) -> tuple[str, ...]:
    """The JVM options that suit a run on these paths. A wrong guess costs only time."""
    if options.get("engine") == "sql" or options.get("list_triangles") or "candidates" in options:
        return ()
    tops = [Path(os.path.expanduser(name)) for name in [*inputs, options.get("vertices")] if name]
    # Listing more would hold up the start.
    below = (top.rglob("*") if os.path.isdir(top) else [top] for top in tops)
    files = list(islice(chain.from_iterable(below), 1000))
    size = (
        sum(map(os.path.getsize, files))
        if len(files) < 1000 and all(map(os.path.exists, files))
        else math.inf
    )
    is_read_by_python = any(file.suffix == ".parquet" for file in files) and not any(
        options.get(name)
        for name in ("time", "vertices", "null_value", "id_type", "per_vertex", "per_edge", "bipartite")
    )
    is_light = size <= (DIRECT_BYTES if is_read_by_python else SMALL_BYTES)
    return LIGHT_JAVA_OPTIONS * is_light + UNSHUFFLED_JAVA_OPTIONS * bool(options.get("assume_simple"))


def launch_settings(java_options: Sequence[str] = (), given: Mapping[str, str] = {}) -> dict[str, str]:
    """Settings that the JVM needs before it starts, unless the machine's Spark configuration has them.

    `given` are the user's own settings.
    """
    defaults, options = _configuration("spark-defaults.conf"), [*JAVA_OPTIONS, *java_options]
    users_options = [
        *(os.environ.get(name, "") for name in JAVA_VARIABLES),
        given.get(DEFAULT_JAVA_OPTIONS, ""),
        *(line for line in defaults if line.startswith(DEFAULT_JAVA_OPTIONS)),
        *_configuration("java-opts"),
        *_configuration("spark-env.sh"),
    ]
    if any(map(COLLECTOR.search, users_options)):
        options = [option for option in options if not COLLECTOR.search(option)]
    # Python workers live outside the heap, and the page cache holds the blocks, so most memory stays free.
    heap = max(1024 * MIB, min((os.cpu_count() or 1) * 1536 * MIB, memory_bytes() // 3))
    settings = {
        "spark.app.name": "wedgespark",
        "spark.ui.showConsoleProgress": "false",
        # Blocks are packed already. PySpark turns this on in every SparkConf that lacks it.
        "spark.rdd.compress": "false",
        "spark.driver.memory": f"{heap // MIB}m",
        "spark.driver.extraJavaOptions": " ".join(options),
    }
    taken = {re.split(r"[\s=:]", line)[0] for line in defaults}
    return {key: value for key, value in settings.items() if key not in taken}


def _configuration(name: str) -> list[str]:
    """The lines of a file in Spark's configuration folder, without comments."""
    home = Path(os.environ.get("SPARK_HOME") or Path(pyspark.__file__).parent)
    file = Path(os.environ.get("SPARK_CONF_DIR") or home / "conf", name)
    lines = file.read_text(errors="replace").splitlines() if file.is_file() else []
    return [line for line in map(str.strip, lines) if not line.startswith("#")]


def shorten_retries(hadoop: Any) -> None:
    """By default S3A retries each request for over a minute, and a failing run makes several in a row.

    This leaves 20 attempts over ten seconds. Throttling has a limit of its own, and the site's settings win.
    """
    key = "fs.s3a.retry.limit"
    if list(hadoop.getPropertySources(key) or ()) == ["core-default.xml"]:
        hadoop.set(key, "3")


def socket_settings() -> dict[str, str]:
    """Unix sockets to the Python workers, from Spark 4.1 on, if the temporary folder can hold them.

    Over loopback TCP, Linux 6.18 can drop a packet that overfills a slow reader's buffer and then refuse
    every resend. The task hangs for a quarter of an hour, and the run fails with "Connection reset".
    """
    if sys.platform != "linux":
        return {}
    # Spark asks no password on these sockets, so only their owner may enter the folder.
    folder = tempfile.mkdtemp(prefix="wedgespark-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return {ENABLED: "true", FOLDER: folder} if _holds_sockets(folder) else {}


def _holds_sockets(folder: str) -> bool:
    if len(folder) > MOST_FOLDER_CHARACTERS or not folder.isascii():
        return False
    try:
        with socket.socket(socket.AF_UNIX) as probe:
            probe.bind(os.path.join(folder, "probe"))
    except OSError:
        return False
    return True
