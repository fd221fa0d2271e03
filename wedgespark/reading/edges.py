"""Puts the parts of all inputs together as one edge table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache, reduce

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.cluster.workspace import Workspace
from wedgespark.errors import InputError
from wedgespark.options import ReadOptions
from wedgespark.reading.columns import EdgeColumns, VertexColumns
from wedgespark.reading.edge_table import EdgeTable, LocalParquet
from wedgespark.reading.ids import IdType
from wedgespark.reading.inputs import open_input
from wedgespark.reading.part import Part
from wedgespark.reading.survey import settle, survey
from wedgespark.reading.time_text import blame_format
from wedgespark.reading.times import TimeColumn
from wedgespark.reading.vertices import read_vertices


def read(
    workspace: Workspace,
    source: DataFrame | Sequence[str],
    options: ReadOptions,
    *,
    vertices: DataFrame | str | None = None,
    vertex_id: str | None = None,
    by: str | None = None,
    time: str | None = None,
    time_format: str | None = None,
) -> EdgeTable:
    """Reads the edges of `source`, and the vertex table if there is one. Bad input raises `InputError`.

    Local Parquet with integer ids costs no Spark job here. Most other inputs cost one pass each.
    """
    # Under PySpark 3.5 a Connect DataFrame is no instance of DataFrame.
    names = [source] if isinstance(source, str) else list(source) if isinstance(source, Sequence) else None
    if names == []:
        raise InputError("There is no input. Name a file, a folder, a pattern or table:NAME.")
    inputs: Sequence[DataFrame | str] = names or [source]  # type: ignore[list-item]
    columns = EdgeColumns({"src": options.src, "dst": options.dst, "time": time})
    parts = [part for each in inputs for part in open_input(workspace, each, columns, options)]
    clocks = [TimeColumn(part, time_format, options.null_value) if time else None for part in parts]

    table = None
    if vertices is not None:
        table = read_vertices(workspace, vertices, VertexColumns({"id": vertex_id, "value": by}), options)
    with blame_format(time_format):
        surveys = [
            survey(workspace, part, columns.ids, options, clock.aggregates() if clock else {})
            for part, clock in zip(parts, clocks, strict=True)
        ]
    own_type = settle(workspace, surveys, options)
    id_type = IdType(own_type.kinds | table.id_type.kinds, own_type.forced_to_strings) if table else own_type
    stored_as = "long" if id_type.are_longs else "string"
    times: list[list[Column]] = [
        [clock.microseconds(workspace, each.found).alias("time")] if clock else []
        for clock, each in zip(clocks, surveys, strict=True)
    ]

    @cache
    def rows() -> DataFrame:
        return _union(
            each.part.frame().select(
                *(own_type.convert(ids).cast(stored_as).alias(ids.name) for ids in each.ids), *time_column
            )
            for each, time_column in zip(surveys, times, strict=True)
        )

    declared = [frame for part in parts if (frame := part.declared()) is not None]
    symmetries = {part.symmetric for part in parts}
    return EdgeTable(
        rows=rows,
        size=sum(each.size for each in surveys),
        string_ids=not id_type.are_longs,
        long_numbers=id_type.are_numbers and not id_type.are_longs,
        parquet=_direct(parts) if id_type.are_longs and not options.null_value else None,
        symmetric=symmetries == {True},
        partly_symmetric=len(symmetries) > 1,
        declared=_union(declared).select(F.col("id").cast(stored_as)).distinct() if declared else None,
        attributes=_union(table.frames(id_type)) if table else None,
        inputs=tuple(names or ()),
        detected=tuple(part.detected for part in [*parts, *(table.parts if table else ())]),
        skipped_rows=sum(part.skipped_rows for part in parts),
    )


def _union(frames: Iterable[DataFrame]) -> DataFrame:
    return reduce(lambda one, other: one.union(other), frames)


def _direct(parts: Sequence[Part]) -> LocalParquet | None:
    """All parts as Parquet that tasks read by themselves, if each is such and the names agree."""
    direct = [part.parquet for part in parts if part.parquet is not None]
    if len(direct) < len(parts) or len({(each.src, each.dst) for each in direct}) > 1:
        return None
    return LocalParquet(
        tuple(group for each in direct for group in each.row_groups), direct[0].src, direct[0].dst
    )
