"""What each line of a text file is. Every line stays, with its flags, so one pass both parses and checks."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntFlag, auto

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.reading.files.decoding import as_windows_1252
from wedgespark.reading.values.ids import first_case, fullmatch


class Flag(IntFlag):
    IGNORED = auto()
    """Blank, a comment, a title or the heading."""
    HEADING = auto()
    COMMENTED_ROW = auto()
    """A comment that would also pass for a row."""
    BAD = auto()
    """It lacks an id's field."""
    OPEN_QUOTE = auto()
    TOO_LONG = auto()
    BINARY = auto()
    UNDECODABLE = auto()
    OUT_OF_RANGE = auto()
    LEGACY = auto()
    """It is not UTF-8, and was decoded as Windows-1252."""
    UNICODE = auto()
    """It is UTF-8, and not only ASCII."""
    ALONE = auto()
    """It names a vertex and no neighbor."""
    FILTERED = auto()
    """A row that `where=` dropped, which is also `IGNORED`."""
    EXTRA = auto()
    """A further row that `split=` made of its line."""
    ZERO = auto()
    """An entry of a sparse matrix that is stored and yet zero."""


def has(flags: Flag) -> Column:
    return F.col("flags").bitwiseAND(int(flags)) != 0


def decode(lines: DataFrame, encoding: str | None, longest: int) -> DataFrame:
    """Adds `line` and `flags`. Nearly all lines are printable ASCII, and cost only the test for that."""
    raw = F.col("raw")
    # A pattern sees each invalid byte as U+FFFD, whereas `contains` compares the bytes themselves.
    is_invalid = raw.rlike("\ufffd") & ~raw.contains("\ufffd")
    if encoding is None:
        undecoded = (is_invalid, Flag.LEGACY)
    elif encoding == "cp1252":
        undecoded = (F.lit(True), Flag.LEGACY)
    else:
        undecoded = (is_invalid if encoding == "utf-8" else raw.contains("\ufffd"), Flag.UNDECODABLE)
    flags = first_case(
        (F.octet_length(raw) > longest, Flag.TOO_LONG),
        (fullmatch(raw, r"[\x01-\x7f]*+"), 0),
        (raw.rlike(r"\x00"), Flag.BINARY),
        undecoded,
        otherwise=Flag.UNICODE,
    )
    line = first_case(
        (F.col("flags") == 0, raw),
        (has(Flag.LEGACY), as_windows_1252(raw)),
        (has(Flag.TOO_LONG), F.lit("...")),
        otherwise=F.regexp_replace(raw, "\\A\ufeff+", ""),
    )
    return lines.withColumn("flags", flags).withColumn("line", line)


def with_role(lines: DataFrame, *cases: tuple[Column, object]) -> DataFrame:
    """Adds the flags of the first case that holds."""
    return lines.withColumn("flags", F.col("flags").bitwiseOR(first_case(*cases, otherwise=0)))


def is_blank(signs: str = "") -> Column:
    return fullmatch(F.col("line"), rf'(?:[\s\x1a{signs}]|"")*+')


def comment_case(comment: str, is_bad: Column) -> tuple[Column, Column]:
    looks_like_row = ~is_bad & F.col("line").rlike(r"\A[#%][^\s#%]")
    flags = first_case((looks_like_row, Flag.IGNORED | Flag.COMMENTED_ROW), otherwise=Flag.IGNORED)
    return F.col("line").rlike(rf"\A{comment}"), flags


def only_in_rows(lines: DataFrame, values: Mapping[str, Column]) -> DataFrame:
    """Adds the `values`, which are null where the line is no row."""
    return lines.withColumns(
        {role: F.when(~has(Flag.IGNORED | Flag.BAD), value) for role, value in values.items()}
    )


def is_within(field: Column, highest: int) -> Column:
    """Whether it is an integer from 1 to `highest`."""
    return F.when(fullmatch(field, "[1-9][0-9]{0,17}"), field.cast("long") <= highest).otherwise(False)
