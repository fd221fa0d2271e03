"""What reading hands to the graph."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame

from wedgespark.reading.delivery.feeds import Feed, rows_of
from wedgespark.reading.files.listing import File


@dataclass(frozen=True)
class EdgeTable:
    feeds: Sequence[Feed]
    """Columns `src` and `dst`, both long or both string, null where an id is missing; and where asked for
    `time`, in microseconds since 1970 UTC, and `weight`, a double that every row with both ids has."""

    size: int
    """How many rows there are. It sizes the partitions and changes no result."""

    string_ids: bool
    id_bytes: int = 0
    """About how long a string id is."""

    listed: int = 0
    """About how many vertices `declared` and `attributes` hold."""

    long_numbers: bool = False
    """The ids are integers beyond int64, held as decimal text and written out as numbers."""

    id_types: tuple[str, ...] = ()
    """For each column of an id, how its values were read."""

    changes_callers_ids: bool = False
    """The input is a DataFrame whose own id columns would not join to these ids."""

    symmetric: bool = False
    """The input declares that each row is a pair of mutual arcs."""

    bipartite: bool = False
    """The two endpoints are known to be different sets of vertices, so there is no triangle."""

    declared: DataFrame | None = None
    """Column `id`: vertices that the input declares, with or without edges."""

    attributes: DataFrame | None = None
    """The vertex table: `id`, never null and of the edges' type, and `value` (string, long or boolean)."""

    inputs: tuple[str, ...] = ()
    files: Sequence[File] = ()
    detected: tuple[Mapping[str, Any], ...] = ()
    """For each input, its `input` name and what was detected: `format`, `src`, `dst`, `delimiter`, ..."""

    has_nanoseconds: bool = False
    """`time` counts those, as `FineInputOptions` may ask."""

    routes: tuple[Mapping[str, str], ...] = ()
    """For each part, its `input`, its `route` to the tasks, and the `reason` for that."""

    skipped_rows: int = 0
    """Rows dropped by `skip_bad_rows=`. They stand in `rows` with null ids."""

    partly_symmetric: bool = False
    """Some inputs declare mutual arcs and others do not, so a row's direction has no single meaning."""

    left_out: tuple[str, ...] = ()
    """The files and sheets that were not read."""

    filtered_rows: int | None = None
    """Rows dropped by `where=`, if their number is known. They are not in `rows`."""

    is_blank: bool = False
    """Every input is a file without rows, which has drawn its own warning."""

    strict_doubts: Callable[[], Sequence[str]] = tuple
    """Further warnings, which may take a Spark job."""

    direction_doubts: Callable[[], Sequence[str]] = tuple
    """Warnings for a run that takes each row as an arc."""

    def rows(self) -> DataFrame:
        return rows_of(self.feeds)
