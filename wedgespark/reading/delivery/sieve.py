"""What one scan keeps of a part's rows, without a copy of the others."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.reading.tasks.sieving import FILE, BatchSieve


@dataclass(frozen=True)
class Sieve:
    columns: Mapping[str, Column]
    """What to keep of a row, from its roles: `src`, `dst` and any others."""

    mark: Callable[[DataFrame], DataFrame]
    """Adds `_kept` to such rows."""

    in_tasks: BatchSieve | None
    """The same in Python tasks, where the ids take no more than a cast."""

    kinds: int
    """Those that the ids are taken to have."""

    def marked(self, rows: DataFrame, *more: str) -> DataFrame:
        """The `columns`, the number of the row's `file`, `_kept`, and `more` of the rows' own."""
        converted = rows.select(*(each.alias(name) for name, each in self.columns.items()), "file", *more)
        marked = self.mark(converted)
        return marked.withColumn(FILE, F.when(F.col("_kept"), file_number(F.col("file")))).drop("file")

    def kept(self, rows: DataFrame) -> DataFrame:
        return self.marked(rows).where(F.col("_kept")).drop("_kept")

    def finished(self, rows: DataFrame) -> DataFrame:
        """From what `in_tasks` has kept."""
        ids = {name: F.col(name).cast("string") for name in ("src", "dst")}
        rows = rows.withColumns(ids) if self.in_tasks and self.in_tasks.as_strings else rows
        unused = {name: F.lit(None) for name in self.columns if name not in ids}
        return rows.withColumns(unused) if unused else rows


def file_number(path: Column) -> Column:
    """It is computed for each kept row, so it uses no pattern. A row of no file gets 0."""
    below = F.when(path.startswith("/"), path).otherwise(F.substr(path, F.instr(path, ":") + 1))
    return F.when(path.isNull(), 0).otherwise(F.xxhash64(F.call_function("ltrim", F.lit("/"), below)))
