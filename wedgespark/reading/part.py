"""Rows of one input that are stored alike, before their values are given a meaning."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from types import MappingProxyType
from typing import Any

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, DataType

from wedgespark.reading.damage import blame_input
from wedgespark.reading.feeds import Direct
from wedgespark.reading.input_snapshot import InputSnapshot
from wedgespark.reading.listing import File
from wedgespark.reading.scanning import Scanned
from wedgespark.reading.selection import Selection
from wedgespark.reading.sieve import Sieve
from wedgespark.reading.string_types import StringTraits

FEW_ROWS = 1 << 18
"""One task aggregates so many, which spares the job of a shuffle."""


class Part(ABC):
    files: Sequence[File] = ()

    is_text = False
    """Text has no types, so `12.0` may be an integer and `NA` a missing one."""

    symmetric = False
    bipartite = False
    """The part declares two sets of vertices, and its ids already tell them apart."""

    has_lists = False
    """Its frame has a column `alone`, true in a row that only declares a vertex, as an empty list does."""

    is_table = True
    """False for our copy of a graph file or object, whose columns nobody chose."""

    is_callers = False
    """It is the caller's DataFrame, whose first rows may take as long to compute as all of them."""

    lists_vertices = False
    """It is a node file beside the edges, or a graph object's vertices, with the one role `id`."""

    is_blank = False
    """It stands for files that hold no rows."""

    traits: Mapping[str, StringTraits] = MappingProxyType({})
    """The width and collation of each role whose column Spark has typed."""

    listings_per_edge = 1
    """2 where the format lists an edge at both its endpoints, which must not double its weight."""

    has_default_weight = False
    """Its format, or NetworkX, says that an edge without a weight has the weight 1."""

    skipped_rows = 0

    filtered_rows: int | None = None
    """The rows that `where=` dropped, where they are known."""

    stored_zeros: tuple[int, str] | None = None
    """Of a sparse matrix: how many entries are zero, and the condition that leaves them out."""

    size: int | None = None
    """The number of rows, where it is known without Spark."""

    needs_copy = False
    """Its rows are to be copied before the work, even if tasks could read them in place."""

    scanned: Scanned | None = None
    """The plain lines of a text file, which `frame` then lacks."""

    time_unit: str | None = None
    """The unit of a numeric time column, where the file declares it."""

    time_range: tuple[float, float] | None = None
    """The least and greatest value of a numeric time column, where they are known without Spark."""

    def __init__(
        self,
        name: str,
        snapshot: InputSnapshot,
        types: Mapping[str, DataType],
        detected: Mapping[str, Any],
        selection: Selection | None,
    ) -> None:
        """`selection` is None for a format that has no columns."""
        self.name, self.snapshot, self.selection = name, snapshot, selection
        self.names = selection.preview.names if selection else []
        self._list = next((role for role, type in types.items() if isinstance(type, ArrayType)), None)
        self.has_lists |= self._list is not None
        self.types = {
            role: type.elementType if isinstance(type, ArrayType) else type for role, type in types.items()
        }
        self.detected = {"input": name, **detected}
        if selection and (unread := selection.unread):
            self.detected["unread_columns"] = [selection.preview.label(index) for index in unread]

    @abstractmethod
    def frame(self) -> DataFrame:
        """The rows, with a column for each role in `types`."""

    @abstractmethod
    def in_place(self) -> DataFrame:
        """The same without a copy, with the columns that a sketch keeps, and each row's `file`."""

    def sample(self, sieve: Sieve) -> list[DataFrame]:
        """The rows that the sieve keeps, from one scan."""
        files = [file.location for file in self.files]
        return [self.snapshot.copy(sieve.kept(self.in_place()), self.name, files).frame]

    def pieces(self, count: int, rows: int) -> list[pa.RecordBatch] | None:
        """Some stretches of the stored ids, from all over the part, if the driver can fetch them cheaply."""
        return None

    def rough_size(self) -> int | None:
        """The number of rows to within a few times, where it is known without Spark."""
        return self.size

    def hold(self) -> None:  # noqa: B027
        """Makes the copy that `frame` reads, or scans the text, if that is still to be done."""

    @property
    def is_small(self) -> bool:
        return self.size is not None and self.size <= FEW_ROWS

    @property
    def is_all_scanned(self) -> bool:
        """Whether `frame` is known to be empty, as `scanned` has every row."""
        return False

    def direct(self) -> Direct | None:
        """The columns of `frame` as they are stored, where tasks can have them without Spark's rows."""
        return None

    def _spread(self, frame: DataFrame) -> DataFrame:
        """A row for each element, if one endpoint is stored as a list, and for each piece under `split=`."""
        if self._list is not None:
            alone = F.coalesce(F.size(self._list) == 0, F.lit(False))
            frame = frame.withColumn("alone", alone).withColumn(self._list, F.explode_outer(self._list))
        if self.selection is None or self.selection.split is None:
            return frame
        return self.selection.with_pieces(frame).drop("is_extra")

    def measure(self, aggregates: Mapping[str, Column]) -> dict[str, Any]:
        """Aggregates the rows in one pass. A part may use that pass for checks of its own."""
        return self._aggregate(self.frame(), aggregates)

    def _aggregate(self, frame: DataFrame, aggregates: Mapping[str, Column]) -> dict[str, Any]:
        named = [aggregate.alias(name) for name, aggregate in aggregates.items()]
        with self.blame():
            return (frame.coalesce(1) if self.is_small else frame).agg(*named).collect()[0].asDict()

    def first(self, value: Column) -> tuple[str, str] | None:
        """Where `value` is first not null, and its text there."""
        found = self.frame().select(value.cast("string").alias("found")).dropna()
        with self.blame():
            rows = found.take(1)
        return (self.name, rows[0][0]) if rows else None

    def first_ids(self) -> Sequence[Sequence[Any]] | None:
        """The id columns of the first rows, where they are at hand without Spark."""
        return None

    def declared(self) -> DataFrame | None:
        """Column `id`, a long: vertices that the part declares beside its rows."""
        return None

    def blame(self) -> AbstractContextManager[None]:
        return blame_input(self.name)
