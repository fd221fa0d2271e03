"""The one place that starts Spark."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from threading import Lock

from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from wedgespark.errors import InputError, SetupError
from wedgespark.spark.java import ensure_java, is_submitted
from wedgespark.spark.machine import tune_environment
from wedgespark.spark.settings import (
    DEFAULTS,
    IN_UTC,
    LOCAL_DEFAULTS,
    launch_settings,
    shorten_retries,
    socket_settings,
)

_STARTING = Lock()


def session_for(source: object, spark: SparkSession | None) -> SparkSession:
    """The session of a library call: the DataFrame's, the one given, the running one, or else a new one."""
    if session := getattr(source, "sparkSession", None) or spark:
        return session
    with _STARTING:
        return running_session() or start_session()


def running_session() -> SparkSession | None:
    """This thread's session or, as in a pool's threads, which have none, that of the process."""
    try:
        return SparkSession.active()
    except PySparkException:
        pass
    if connect := sys.modules.get("pyspark.sql.connect.session"):
        with suppress(PySparkException):
            session: SparkSession = connect.SparkSession.active()
            return session
    return None


def start_session(
    master: str | None = None,
    remote: str | None = None,
    conf: Mapping[str, str] | None = None,
    *,
    verbose: bool = False,
    java_options: Sequence[str] = (),
) -> SparkSession:
    """Starts Spark. `conf`, `spark-submit` and spark-defaults.conf all win over our defaults.

    `java_options` follow our usual ones, and so override them.
    """
    given = dict(conf or {})
    remote = remote or given.pop("spark.remote", None) or (None if master else os.environ.get("SPARK_REMOTE"))
    if master and remote:
        raise InputError("Give --master or --remote, not both.")
    if master:
        given["spark.master"] = master
    if not is_submitted() and not (remote or "").startswith("sc://"):
        ensure_java()
        tune_environment()
        if (remote or given.get("spark.master", "local")).startswith("local"):
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    with nullcontext() if verbose or is_submitted() else hidden_log():
        if remote:
            return SparkSession.builder.remote(remote).config(map={**IN_UTC, **given}).getOrCreate()
        if not _start_java(None if is_submitted() else launch_settings(java_options, given) | given):
            return SparkSession.builder.config(map=dict(given)).getOrCreate()
        settings = SparkConf().setAll(list(given.items()))
        is_local = (settings.get("spark.master") or "local").split("[")[0] == "local"
        quiet = {} if verbose or is_submitted() else {"spark.log.level": "OFF"}
        local = LOCAL_DEFAULTS | socket_settings() if is_local and not is_submitted() else {}
        for key, value in (DEFAULTS | quiet | local).items():
            settings.setIfMissing(key, value)
        spark = SparkSession.builder.config(conf=settings).getOrCreate()
        shorten_retries(spark._jsc.hadoopConfiguration())
        return spark


def _start_java(settings: Mapping[str, str] | None) -> bool:
    """Our one use of PySpark's private parts at start-up. False where it is missing.

    A `SparkConf` sees what spark-submit and spark-defaults.conf have set only once it has a JVM. Otherwise
    our defaults would overrule the user's settings.
    """
    start = getattr(SparkContext, "_ensure_initialized", None)
    if start is not None:
        start(conf=None if settings is None else SparkConf().setAll(list(settings.items())))
    return start is not None


@contextmanager
def hidden_log() -> Iterator[None]:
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
            raise SetupError("\n".join(["Spark did not start. Its log ends with:", *cause])) from failure
        finally:
            for stream, original in originals.items():
                os.dup2(original, stream)
                os.close(original)
