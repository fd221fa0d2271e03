"""The vertices whose triangles changed most between two results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wedgespark.comparing.comparison import Named
from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.limits import MAX_COMPARED_VERTICES
from wedgespark.results import Comparison, Mover, Result, WatchedResult
from wedgespark.storage.store import find, load, read_result

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

MOST = 20
UNLISTED = "The vertices that changed most are not listed."


def with_movers(
    comparison: Comparison,
    old: Named | None,
    new: Named,
    warn: Callable[[str], None],
) -> Comparison:
    """Spark joins the tables if one is a DataFrame, or if they are large. Their loss fails no check."""
    if old is None or not all(_has_plain_table(each.result) for each in (old, new)):
        return comparison
    # Another watch list's vertices have unknown counts, and not 0.
    is_watched = any(isinstance(each.result, WatchedResult) for each in (old, new))
    frames: list[Any] = [getattr(each.result, "vertices", None) for each in (old, new)]
    spark = next((each.sparkSession for each in frames if each is not None), None)
    try:
        if all(each is None for each in frames) and (tables := _small_tables([old, new])):
            return replace(comparison, movers=_in_arrow(tables, is_watched))
        frames = [
            getattr(load(own.folder, spark), "vertices", None) if frame is None and own.folder else frame
            for frame, own in zip(frames, (old, new), strict=True)
        ]
    except (InputError, OSError, pa.ArrowException) as fault:
        warn(f"{UNLISTED} {fault}")
        return comparison
    if all(each is not None for each in frames):
        return replace(comparison, movers=_in_spark(frames, is_watched))
    if old.folder and new.folder and not any(map(_is_json, (old, new))):
        warn(
            f"{UNLISTED} The tables have over {MAX_COMPARED_VERTICES:,} rows. "
            "Give the run `compare_to=`, or compare them in a Spark session."
        )
    return comparison


def _has_plain_table(result: Result) -> bool:
    """With keys, an id has many rows."""
    return getattr(result, "top_vertices", None) is not None


def _is_json(own: Named) -> bool:
    return not find(str(own.folder), None)[0].is_dir()


def _small_tables(results: Sequence[Named]) -> list[pa.Table] | None:
    from wedgespark.reading.files.transactions import written_parts

    files: list[list[Location]] = []
    for own in results:
        result, stored = read_result(find(own.folder, None)[0]) if own.folder else (own.result, {})
        if result != own.result:
            raise InputError(f"{own.folder} holds another result by now.")
        files.append(written_parts([file for name, file in stored.items() if name.startswith("vertices/")]))
    opened = [[pq.ParquetFile(file.for_arrow()) for file in own] for own in files]
    if (
        not all(opened)
        or sum(each.metadata.num_rows for own in opened for each in own) > MAX_COMPARED_VERTICES
    ):
        return None
    return [pa.concat_tables(each.read(["id", "triangles"]) for each in own) for own in opened]


def _in_arrow(tables: Sequence[pa.Table], is_watched: bool) -> tuple[Mover, ...]:
    kind = pa.int64() if all(pa.types.is_integer(each["id"].type) for each in tables) else pa.large_string()
    old, new = (
        pa.table({"id": each["id"].cast(kind), name: each["triangles"]})
        for each, name in zip(tables, ("old", "new"), strict=True)
    )
    both = old.join(new, "id", join_type="inner" if is_watched else "full outer")
    counts = {name: both[name].fill_null(0) for name in ("old", "new")}
    both = pa.table({"id": both["id"], **counts, "size": pc.abs(pc.subtract(*counts.values()))})
    both = both.filter(pc.greater(both["size"], 0))
    rows = both.take(pc.sort_indices(both, [("size", "descending"), ("id", "ascending")])[:MOST])
    ids = (
        rows["id"].to_pylist()
        if kind == pa.int64()
        else [each.decode(errors="replace") for each in rows["id"].cast(pa.large_binary()).to_pylist()]
    )
    return tuple(map(Mover, ids, rows["old"].to_pylist(), rows["new"].to_pylist()))


def _in_spark(frames: Sequence[DataFrame], is_watched: bool) -> tuple[Mover, ...]:
    from pyspark.sql import functions as F

    kind = "long" if all(dict(each.dtypes)["id"] == "bigint" for each in frames) else "string"
    old, new = (
        each.select(F.col("id").cast(kind), "triangles").toDF("id", name)
        for each, name in zip(frames, ("old", "new"), strict=True)
    )
    both = old.join(new, "id", "inner" if is_watched else "full").fillna(0).where("old != new")
    return tuple(Mover(*row) for row in both.orderBy(F.expr("abs(new - old)").desc(), "id").take(MOST))
