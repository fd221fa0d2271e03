"""From lines to fields, with Spark's own functions. Every line stays, with flags that say what it is."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntFlag, auto

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

from wedgespark.limits import MAX_LINE_BYTES
from wedgespark.reading.ids import first_case, fullmatch
from wedgespark.reading.text.head import WINDOWS_1252
from wedgespark.reading.text.layout import Layout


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


def has(flags: Flag) -> Column:
    return F.col("flags").bitwiseAND(int(flags)) != 0


def decode(lines: DataFrame, encoding: str | None) -> DataFrame:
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
        (F.octet_length(raw) > MAX_LINE_BYTES, Flag.TOO_LONG),
        (fullmatch(raw, r"[\x01-\x7f]*+"), 0),
        (raw.rlike(r"\x00"), Flag.BINARY),
        undecoded,
        otherwise=Flag.UNICODE,
    )
    latin = F.decode(raw.cast("binary"), "ISO-8859-1")
    legacy = F.translate(latin, "".join(map(chr, WINDOWS_1252)), "".join(WINDOWS_1252.values()))
    line = first_case(
        (F.col("flags") == 0, raw),
        (has(Flag.LEGACY), legacy),
        (has(Flag.TOO_LONG), F.lit("...")),
        otherwise=F.regexp_replace(raw, "\\A\ufeff+", ""),
    )
    return lines.withColumn("flags", flags).withColumn("line", line)


def parse(
    lines: DataFrame, layout: Layout, picked: Mapping[str, int], ids: tuple[str, ...], *, rank_headings: bool
) -> DataFrame:
    """Adds a string column for each role. A role's index past the layout's names is that of a folder key.

    The heading is known by its text, as Spark does not number lines. `rank_headings` pays a shuffle to drop
    only its first occurrence in each file.
    """
    line, fields = F.col("line"), F.col("fields")
    is_heading = F.lit(False) if layout.heading is None else line == layout.heading
    if rank_headings:
        nth = F.row_number().over(Window.partitionBy("file").orderBy("block", "position"))
        ranked = lines.where(is_heading).withColumn("is_heading", nth == 1)
        lines = lines.where(~is_heading).withColumn("is_heading", F.lit(False)).union(ranked)
        is_heading = F.col("is_heading")
    width = len(layout.names)
    stored = {role: index for role, index in picked.items() if index < width}
    values = {role: F.get("keys", index - width) for role, index in picked.items() if index >= width}
    dialect = layout.dialect
    if dialect is None:
        lines = lines.withColumn(
            "fields", _json_fields(line, [layout.names[index] for index in stored.values()])
        )
        values |= {role: fields[layout.names[index]] for role, index in stored.items()}
        is_bad, is_open, signs = fields.isNull() | fields["_corrupt"].isNotNull(), F.lit(False), ""
        is_bad |= F.greatest(
            F.lit(False), F.lit(False), *(values[role].rlike(r'\A(?:\{"|\[)') for role in ids)
        )
    else:
        lines = lines.withColumn("fields", dialect.fields(_without_remark(line)))
        values |= {role: dialect.unquote(F.get(fields, index)) for role, index in stored.items()}
        is_bad = F.size(fields) <= max((stored[role] for role in ids if role in stored), default=0)
        is_open, signs = dialect.has_open_quote(_without_remark(line)), dialect.signs
    is_blank = fullmatch(line, rf'(?:[\s\x1a{signs}]|"")*+')
    is_comment = line.rlike(rf"\A{layout.comment}")
    looks_like_row = ~is_bad & line.rlike(r"\A[#%][^\s#%]")
    role_of_line = first_case(
        (is_heading, Flag.IGNORED | Flag.HEADING),
        (is_comment, first_case((looks_like_row, Flag.IGNORED | Flag.COMMENTED_ROW), otherwise=Flag.IGNORED)),
        (is_blank | line.isin(*layout.titles, ""), Flag.IGNORED),
        (is_open, Flag.OPEN_QUOTE),
        (is_bad, Flag.BAD),
        (_is_out_of_range(layout, values, picked), Flag.OUT_OF_RANGE),
        otherwise=0,
    )
    flagged = lines.withColumns({**values, "flags": F.col("flags").bitwiseOR(role_of_line)})
    kept = {role: F.when(~has(Flag.IGNORED | Flag.BAD), F.col(role)) for role in picked}
    if layout.declaration.bipartite and "dst" in kept:
        right = next(role for role in ids if picked[role] == max(picked[each] for each in ids))
        kept[right] = F.concat(F.lit("-"), kept[right])
    return flagged.withColumns(kept)


def _without_remark(line: Column) -> Column:
    """Drops a comment that follows numbers on their line."""
    remark = r"\A([-0-9.,;| \t]*[0-9])[ \t]+#[ \t].*"
    return F.when(line.contains("#"), F.regexp_replace(line, remark, "$1")).otherwise(line)


def _json_fields(line: Column, keys: list[str]) -> Column:
    """Read as strings, numbers keep their digits however long they are."""
    schema = StructType([StructField(key, StringType()) for key in dict.fromkeys([*keys, "_corrupt"])])
    parsed = F.from_json(line, schema, {"columnNameOfCorruptRecord": "_corrupt", "mode": "PERMISSIVE"})
    # Spark would read the first of two objects on a line, and drop the second.
    has_two = F.regexp_replace(line, r'"(?:[^"\\]|\\.)*+"', "").rlike(r"\}\s*\{")
    return F.when(~(line.rlike(r"\}\s*\{") & has_two), parsed)


def _is_out_of_range(layout: Layout, values: Mapping[str, Column], picked: Mapping[str, int]) -> Column:
    """Whether an id breaks what the file declares: numbers from 1, up to the size of a matrix."""
    matrix = layout.declaration.matrix
    if "dst" not in values or not (matrix or layout.declaration.bipartite):
        return F.lit(False)
    limits = (matrix.rows, matrix.columns) if matrix else (2**63 - 1,) * 2
    ends = (values[role] for role in sorted(("src", "dst"), key=picked.__getitem__))
    row_fits, column_fits = (
        F.when(fullmatch(end, "[1-9][0-9]{0,17}"), end.cast("long") <= limit).otherwise(False)
        for end, limit in zip(ends, limits, strict=True)
    )
    return ~(row_fits & column_fits)
