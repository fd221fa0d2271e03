"""Tells a Spark failure that a damaged input caused from every other failure."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from wedgespark.errors import InputError, SetupError
from wedgespark.files.faults import store_fault
from wedgespark.reading.tasks.converting import REFUSED
from wedgespark.reading.tasks.stamps import CHANGED
from wedgespark.spark.failures import full_text, is_from_spark

UNREADABLE = "WEDGESPARK_UNREADABLE"
"""Starts the message `PATH: CAUSE` of a Python task that cannot read its file."""

# A traceback also quotes the source line that raised, where the marker follows a quotation mark.
TASK_REPORT = re.compile(rf"""(?<!["']){UNREADABLE} ?<?(.+?)>?: (.*)""")
FILE_MENTIONS = re.compile(
    r"while reading file (.+?)\.(?: |$)"
    r"|[Cc]ould not read footer for file:? (?:\w+\{path=)?(.+?)(?:;|\.(?: |$))"
    r"|Exception: (\w+:/.+?) is not a Parquet file"
    r"|Malformed ORC file (.+?)\. "
    r"|File (file:.+?) does not exist"
    r"|Path does not exist: (.+?)\.?(?: SQLSTATE|$)",
    re.MULTILINE,
)
VALUE_FAULTS = (
    r"\[(?:CAST_|DIVIDE_BY_ZERO|REMAINDER_BY_ZERO|ARITHMETIC_OVERFLOW|NUMERIC_VALUE_OUT|CANNOT_PARSE_"
    r"|INVALID_ARRAY_INDEX|INVALID_PARAMETER_VALUE).*"
)
CAUSES = {
    "it is gone, or changed during the run": r"FileNotFoundException|FILE_NOT_EXIST|PATH_NOT_FOUND",
    "it is cut short": r"Unexpected end of (?:ZLIB )?input stream|unexpected end of stream",
    "it does not match its checksum": r"ChecksumException|CRC (?:checksum|error)|crc error|gzip stream CRC",
    "its compressed data is damaged": (
        r"not a gzip file|incorrect (?:header|data) check|invalid (?:distance|block|code|stored|literal|bit)"
        r"|DataFormatException|ZipException|CBZip2InputStream|BuiltInGzipDecompressor"
        r"|FAILED_TO_UNCOMPRESS|ZstdIOException"
    ),
    "its files give one column different types": r"PARQUET_COLUMN_DATA_TYPE_MISMATCH|ColumnConvertNotSupp",
    "it is damaged or cut short": (
        r"is not a Parquet file|[Cc]ould not read footer|CANNOT_READ_FILE_FOOTER|ParquetDecodingException"
        r"|can not read class org\.apache\.parquet|could not (?:read|decompress) page|Malformed ORC"
        r"|orc\.FileFormatException|InvalidProtocolBufferException|at org\.apache\.orc\.impl\."
        r"|at org\.apache\.spark\.sql\.execution\.datasources\.parquet\.Vectorized"
    ),
}


class UnreadableError(InputError):
    """A damaged input."""

    where = ""
    """The file, or else the input that holds it."""


def unreadable(where: object, cause: object, error: Exception | None = None) -> InputError | SetupError:
    """An `UnreadableError`, unless the file system is at fault. `error` is the one that `cause` sums up."""
    if fault := store_fault(error or cause, f"read {where}"):
        return fault
    if isinstance(cause, OSError) and cause.strerror:
        cause = cause.strerror
    first_line = str(cause).strip().partition("\n")[0][:200].rstrip(".")
    damage = UnreadableError(
        f"Cannot read {where}: {first_line}.\nCheck the file, or fetch or write it again."
    )
    damage.where = str(where)
    return damage


def changed(name: object) -> InputError:
    return InputError(
        f"The input changed after the run had begun: {name}.\nRun again while it holds still, or on a copy."
    )


@contextmanager
def blame_input(suspect: str | None = None) -> Iterator[None]:
    """Raises an `InputError` in place of a failure that a damaged input caused, and lets all else through.

    Spark 3.5 does not always say which file it was reading; `suspect` is named then.
    """
    try:
        yield
    except Exception as failure:
        verdict = diagnose(full_text(failure), suspect) if is_from_spark(failure) else None
        if isinstance(failure, OSError) and str(failure).startswith((UNREADABLE, CHANGED, REFUSED)):
            verdict = diagnose(f"OSError: {failure}")  # Task code has run on the driver.
        if verdict is None:
            raise
        raise verdict from None


def diagnose(report: str, suspect: str | None = None) -> InputError | SetupError | None:
    """The input error behind the text of a Spark failure, if there is one."""
    if task := re.search(rf"OSError: {CHANGED}(.*)", report):
        return changed(task[1])
    if task := re.search(rf"{REFUSED}(.*?)(?: SQLSTATE.*)?$", report, re.MULTILINE):
        return InputError(task[1])
    if task := TASK_REPORT.search(report):
        return unreadable(as_typed(task[1]), task[2])
    # A lost shuffle or cache file reads much like a lost input.
    if re.search(r"OutOfMemoryError|No space left|FetchFailed|blockmgr-", report):
        return None
    mention = FILE_MENTIONS.search(report)
    where = as_typed(next(filter(None, mention.groups()))) if mention else suspect
    if where is None or re.search(r"/wedgespark-[0-9a-f]{32}", where):
        return None
    cause = next((cause for cause, signs in CAUSES.items() if re.search(signs, report)), None)
    if (mention or cause) and (fault := store_fault(report, f"read {where}")):
        return fault
    return None if cause is None else unreadable(where, cause)


def as_typed(uri: str) -> str:
    return re.sub(r"^file:/+", "/", unquote(uri)) if ":/" in uri else uri


def first_cause(failure: BaseException) -> str:
    """Spark's own words, in one line."""
    lines = [line for line in str(failure).strip().splitlines() if "error occurred while calling" not in line]
    return re.sub(r"^: [\w.]+: |\s*SQLSTATE.*", "", lines[0] if lines else "")[:300]


@contextmanager
def blame_condition(condition: str | None) -> Iterator[None]:
    """Under ANSI rules the user's `where=` may fail on a value. None of our own expressions does."""
    try:
        yield
    except Exception as failure:
        is_suspect = condition is not None and is_from_spark(failure)
        if is_suspect and (fault := re.search(VALUE_FAULTS, full_text(failure))):
            raise InputError(f"`where=` failed on a row: {first_cause(Exception(fault[0]))}") from None
        raise
