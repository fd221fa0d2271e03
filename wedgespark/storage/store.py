"""A result in a folder: `result.json`, `report.html`, a Parquet table for each list, and `_SUCCESS`."""

from __future__ import annotations

import errno
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from wedgespark.display.markup import require_report_libraries
from wedgespark.display.report import draw
from wedgespark.display.text import visible
from wedgespark.errors import InputError, SetupError
from wedgespark.files.claim import Claim
from wedgespark.files.faults import store_fault
from wedgespark.files.locating import URI, Location, locate, on_this_machine
from wedgespark.results import SPARK_TABLES, AnyResult, Result
from wedgespark.results.document import to_json
from wedgespark.spark.clients import locate_without_session
from wedgespark.storage.commit import ResultFolder

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

SomeResult = TypeVar("SomeResult", bound=Result)
Describe = Callable[[Mapping[str, "DataFrame"]], dict[str, Any]]

DOCUMENT = "result.json"
REPORT = "report.html"

# From Spark and Hadoop a full disk arrives only as the text of a Java exception.
NO_ROOM = re.compile(r"No space left on device|File too large")


@contextmanager
def reserved(folder: str | os.PathLike[str], spark: SparkSession | None) -> Iterator[Claim]:
    """Around the work: keeps other runs out of the folder, and refuses one that cannot take a result."""
    require_report_libraries()
    location = locate(os.fspath(folder), spark)
    with ExitStack() as stack:
        with translate_write_errors(location):
            if location.exists() and not location.is_dir():
                raise InputError(f"{visible(location)} is a file. Give `output=` a folder.")
            claim = stack.enter_context(Claim(location).held())
        prepare(folder, spark)
        _try_a_move(ResultFolder(location))
        yield claim


def _try_a_move(target: ResultFolder) -> None:
    """The commit moves files, which some stores cannot."""
    with translate_write_errors(target.location):
        (target.staging / "_trial").write_bytes(b"")
        try:
            (target.staging / "_trial").rename(target.staging / "_moved")
        except NotImplementedError:
            raise InputError(
                f"Files cannot be moved in {visible(target.location)}, so no result can be committed there.\n"
                "Give `output=` another place. On Azure, that is an account with a hierarchical namespace."
            ) from None
        finally:
            with suppress(OSError):
                target.staging.delete()


def prepare(folder: str | os.PathLike[str], spark: SparkSession | None) -> None:
    """Refuses a folder with the files of others, and cleans up after a dead run."""
    target = ResultFolder(locate(os.fspath(folder), spark))
    with translate_write_errors(target.location):
        _refuse(target, target.foreign())
        target.settle()


def store(
    result: SomeResult,
    folder: str | os.PathLike[str],
    spark: SparkSession | None,
    claim: Claim | None = None,
    before_commit: Callable[[], None] = lambda: None,
    describe: Describe = lambda _: {},
    more_files: Mapping[str, bytes] = {},
) -> SomeResult:
    """Replaces the result in `folder`. Whatever goes wrong, the earlier result or this one stays whole.

    `before_commit` is called when all is written, and may still refuse. `describe` gives further parts of the
    result from its tables once those are written, which spares computing them twice.
    """
    target = ResultFolder(locate(os.fspath(folder), spark))
    tables = tables_of(result)
    confirm = claim.confirm if claim else lambda: None
    with translate_write_errors(target.location):
        confirm()
        target.settle()
        try:
            written = {name: _write_table(table, target.staging / name) for name, table in tables.items()}
            result = replace(result, **describe(written))
            files = _small_files(result) | dict(more_files)
            # A file that appeared during the work is left alone, and stops us only if it is in the way.
            taken = {*tables, *(name.partition("/")[0] for name in files)}
            _refuse(target, [name for name in target.foreign() if name.partition("/")[0] in taken])
            before_commit()
            confirm()
            for name, content in files.items():
                (target.staging / name).write_bytes(content)
            target.mark_staged()
        except BaseException:
            # This gives a full disk its room back. If it fails too, the next run cleans up.
            with suppress(Exception):
                confirm()
                target.drop_staging()
            raise
        target.settle()
    return result


def tables_of(result: Result) -> dict[str, DataFrame]:
    return {name: table for name in SPARK_TABLES if (table := getattr(result, name, None)) is not None}


def load(folder: str | os.PathLike[str], spark: SparkSession | None = None) -> AnyResult:
    """Reads a stored result back. It starts no Spark, and changes nothing on disk.

    Args:
        folder: The `output` of an earlier run, or a file that holds a result's JSON.
        spark: The session for the tables of `exact`. By default it is the running one, and without any those
            tables are `None`.

    Returns:
        The result, of the class that its command returns.

    Raises:
        InputError: There is no whole result in that place.
        SetupError: The file system cannot be reached.

    Example:
        >>> import wedgespark
        >>> stored = wedgespark.estimate([(1, 2), (2, 3), (3, 1)], output="monday")
        >>> wedgespark.load("monday").triangles.estimate
        1
    """
    location, session = find(os.fspath(folder), spark)
    result, files = read_result(location)
    for table in SPARK_TABLES:
        own = [file for name, file in files.items() if name.startswith(f"{table}/")]
        if session is not None and own:
            from wedgespark.reading.files.transactions import written_parts
            from wedgespark.spark.writing import read_table

            # The running session may not reach the folder, and that should not cost the caller the numbers.
            with suppress(*[Exception] * (spark is None)):
                found: dict[str, Any] = {table: read_table(session, written_parts(own))}
                result = replace(result, **found)
    return result


def read_numbers(location: Location) -> Result:
    """`load` without the tables, which cost a Spark job each, and may have been pruned."""
    return read_result(location, DOCUMENT.__eq__)[0]


def find(folder: str, spark: SparkSession | None) -> tuple[Location, SparkSession | None]:
    """Given no session, a path that exists on this machine means this machine, whatever is running."""
    if spark is not None:
        return locate(folder, spark), spark
    if "pyspark.sql" not in sys.modules:
        return locate_without_session(folder), None
    from wedgespark.spark.session import running_session
    from wedgespark.spark.versions import is_connect

    if (spark := running_session()) is None or is_connect(spark):
        return locate_without_session(folder), spark
    if not URI.fullmatch(folder) and os.path.exists(os.path.expanduser(folder)):
        return on_this_machine(folder), spark
    try:
        return locate(folder, spark), spark
    except InputError:  # PyArrow may know a file system that this Spark does not.
        return locate(folder, None), None


def read_result(
    location: Location, is_needed: Callable[[str], bool] = REPORT.__ne__
) -> tuple[AnyResult, dict[str, Location]]:
    """With where each of its files is."""
    try:
        files = _result_files(location, is_needed)
        result = Result.from_dict(json.loads(files[DOCUMENT].read_bytes()))
    except InputError as fault:
        raise InputError(f"Cannot load {visible(location)}. {fault}") from None
    except (OSError, RecursionError, ValueError) as fault:
        cause = fault.strerror or fault if isinstance(fault, OSError) else f"it is not JSON ({fault})"
        raise store_fault(fault, f"load {visible(location)}") or InputError(
            f"Cannot load {visible(location)}: {visible(cause)}. Give a folder that `output=` wrote."
        ) from None
    return result, files


@contextmanager
def translate_write_errors(location: Location) -> Iterator[None]:
    """Says in two lines why `location` could not be written."""
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError) and (fault := store_fault(error, f"write {visible(location)}")):
            raise fault from None
        if getattr(error, "errno", None) == errno.ENOSPC or NO_ROOM.search(str(error)):
            raise SetupError(
                f"There is no room left to write {visible(location)}.\n"
                "Free some space, or give `output=` another place."
            ) from None
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"Cannot write {visible(location)}: {visible(error.strerror or error)}.\n"
            "Check the path and its permissions, or give `output=` another place."
        ) from None


def _result_files(location: Location, is_needed: Callable[[str], bool]) -> dict[str, Location]:
    if not location.exists():
        raise FileNotFoundError(None, "it does not exist")
    files = ResultFolder(location).whole_result(is_needed) if location.is_dir() else {DOCUMENT: location}
    if files is None or DOCUMENT not in files:
        raise FileNotFoundError(None, "it holds no finished result")
    return files


def _refuse(target: ResultFolder, foreign: Sequence[str]) -> None:
    if foreign:
        listed = ", ".join(foreign[:3]) + (", ..." if len(foreign) > 3 else "")
        raise InputError(
            f"{visible(target.location)} holds files that wedgespark did not store: {visible(listed)}\n"
            "Give `output=` a new or empty folder, or move them away."
        )


def _small_files(result: Result) -> dict[str, bytes]:
    """All that the driver writes itself. A Spark job for each small table would take longer than the run."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from wedgespark.results.tables import table_names

    files = {DOCUMENT: to_json(result).encode(), REPORT: draw([result], [""]).encode()}
    for name in table_names(result):
        buffer = pa.BufferOutputStream()
        pq.write_table(result.to_arrow(name), buffer)
        files[f"{name}/part-00000.parquet"] = buffer.getvalue().to_pybytes()
    return files


def _write_table(table: DataFrame, folder: Location) -> DataFrame:
    from wedgespark.spark.writing import unshared, write_table

    written = write_table(table, folder, "`output=`")
    # Under Spark Connect, this process may see other disks than the server.
    if not any(file.name.startswith("part-") for file in folder.files()):
        raise unshared(folder, "`output=`")
    return written
