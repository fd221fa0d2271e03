"""Failures of Spark itself: those that another attempt mends, and those that a setting does."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from py4j.protocol import Py4JError
from pyspark.sql import SparkSession

from wedgespark.errors import SetupError
from wedgespark.files.faults import store_fault
from wedgespark.files.location import colon_refusal
from wedgespark.spark.jobs import cancellable
from wedgespark.spark.shipping import OLDEST, TOO_OLD
from wedgespark.spark.versions import is_connect

Outcome = TypeVar("Outcome")

ATTEMPTS = 4
NO_ROLLBACK = re.compile(
    r"cannot rollback|Rollback failed|with indeterminate (?:output|results)", re.IGNORECASE
)
"""After a loss, a shuffle of the caller's hands its rows over in another order, so a task of ours packs them
into other messages. From 4.2 on, Spark takes that for other data and gives the query up (SPARK-54830)."""

JAVA_IS_GONE = (
    "Spark's Java process has died. Most likely the system killed it for lack of memory.\n"
    "Lower spark.driver.memory, run fewer tasks at once (the master local[2]), or give the machine more. "
    "In a container, raise spark.driver.memoryOverhead."
)
COLON_IN_NAME = re.compile(
    r"URISyntaxException: (?:Relative path in absolute URI"
    r"|(?:Illegal character in|Expected) scheme[^:\n]*): (.*)"
)
LACKS_DISTUTILS = (
    "PySpark 3.5 needs distutils, which Python 3.12 and later lack.\n"
    "Run pip install setuptools, which provides it, for the driver and the executors."
)
LEAST = " and ".join(f"{name} {major}.{minor}" for name, (major, minor) in OLDEST.items())
REMEDIES = {
    rf"Error: {TOO_OLD} (\w+ \S+) (.*)": (
        f"The executors have {{}}, and a task failed with {{}}\nThey need at least {LEAST}. "
        "Upgrade it there, or use `engine='sql'`."
    ),
    r"No module named '(numpy|pyarrow|pandas)'": (
        "The executors lack {}. Install NumPy, PyArrow and pandas there, or use `engine='sql'`."
    ),
    r"Python in worker has different version:? \(?(\d+(?:\.|, )\d+)\)? than that in driver:? (\d+\.\d+)": (
        "The executors run Python {}, and the driver {}. Set spark.pyspark.python to one that matches."
    ),
    r"((?:PyArrow|Pandas|NumPy) >= [\d.]+ must be installed; however, [^\n]*?)\.?(?:\n|$)": (
        "PySpark cannot use what the executors have: {}.\nUpgrade it there, or use `engine='sql'`."
    ),
    r"No module named 'distutils'": LACKS_DISTUTILS,
    r"OversizedAllocationException|expected: range\(0, 2147483648\)": (
        "The rows of one Arrow batch passed 2 GB. Lower spark.sql.execution.arrow.maxRecordsPerBatch."
    ),
    r"No space left on device": "A disk is full. Free some space, or set spark.local.dir to another.",
    r"MEMORY_LIMIT_SERVERLESS|UDF_PYSPARK\w*\.(?:OOM|MEMORY_LIMIT)|Function exceeded the limit of": (
        "The platform killed a Python worker for passing its fixed memory limit.\n"
        "Use `engine='sql'`, which needs no Python workers, or a cluster that allows them more."
    ),
    r"Container killed (?:by YARN|on request)|OOMKilled|exit code 137": (
        "The cluster killed an executor, most likely for passing its memory limit.\n"
        "Raise spark.executor.memoryOverhead to over 1 GiB for each core, or lower spark.executor.cores."
    ),
    r"OutOfMemoryError": "Spark ran out of memory. Raise spark.driver.memory or spark.executor.memory.",
    r"Python worker exited unexpectedly|MemoryError|bad_alloc|Cannot allocate memory": (
        "A Python worker died, most likely for lack of memory. Each needs up to 1 GiB outside Java's heap.\n"
        "Raise spark.executor.memoryOverhead, and spark.executor.pyspark.memory if it is set. "
        "On one machine, run fewer tasks at once (the master local[2])."
    ),
    r"SparkContext (?:was|has been) shut ?down|stopped SparkContext": (
        "Spark was stopped during the run: by its scheduler, or by itself for lack of memory.\n"
        "Run again. If it recurs, raise spark.driver.memory."
    ),
}


def is_from_spark(failure: BaseException) -> bool:
    return type(failure).__module__.startswith(("py4j", "pyspark"))


def full_text(failure: BaseException) -> str:
    """The message with its Java causes, which PySpark leaves out of most messages."""
    try:
        text = str(failure)
    except (Py4JError, OSError):  # Py4J asks Java for the text.
        return ""
    trace = getattr(failure, "_stackTrace", None) or getattr(failure, "stackTrace", None)
    return f"{text}\n{trace or getattr(failure, '_stacktrace', None) or ''}"


def remedy_for(report: str) -> str | None:
    found = ((re.search(sign, report), remedy) for sign, remedy in REMEDIES.items())
    return next((remedy.format(*match.groups()) for match, remedy in found if match), None)


def retry_on_rollback(work: Callable[[], Outcome]) -> Outcome:
    """Begins `work` again where Spark gave up on it after a loss. No number depends on the order of rows."""
    for _ in range(ATTEMPTS - 1):
        try:
            return work()
        except Exception as failure:
            if not (is_from_spark(failure) and NO_ROLLBACK.search(full_text(failure))):
                raise
    return work()


@contextmanager
def translate_spark_errors(spark: SparkSession) -> Iterator[None]:
    """Around Spark's jobs: an interrupt cancels them, and a known crash becomes a `SetupError`."""
    outer = sys.exc_info()[1]
    try:
        with cancellable(spark):
            yield
    except Exception as failure:
        # PySpark's own clean-up raises in place of the interrupt.
        cause: BaseException | None = failure
        while cause is not None and cause is not outer:
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            cause = cause.__context__
        if _is_java_gone(spark):
            raise SetupError(JAVA_IS_GONE) from None
        if is_from_spark(failure) and (name := COLON_IN_NAME.search(full_text(failure))):
            raise colon_refusal(name[1]) from None
        if isinstance(failure, ModuleNotFoundError) and failure.name == "distutils":
            raise SetupError(LACKS_DISTUTILS) from None
        if is_from_spark(failure) and (remedy := remedy_for(full_text(failure))):
            raise SetupError(remedy) from failure
        if is_from_spark(failure) or isinstance(failure, OSError):
            place = getattr(failure, "filename", None) or "the input, `scratch=` or `output=`"
            if fault := store_fault(full_text(failure), f"use {place}"):
                raise fault from None
        raise


def _is_java_gone(spark: SparkSession) -> bool:
    try:
        return not is_connect(spark) and not spark.version
    except (Py4JError, OSError):
        return True
