"""Rows of one input that are stored alike, before their values are given a meaning."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, DataType, StringType

from wedgespark.reading.delivery.copies import Copy
from wedgespark.reading.delivery.feeds import Direct
from wedgespark.reading.delivery.route import Choice, Facts, Route, choose
from wedgespark.reading.delivery.scanning import Scanned
from wedgespark.reading.delivery.sieve import Sieve
from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.reading.files.damage import blame_input
from wedgespark.reading.files.listing import File
from wedgespark.reading.values.selection import Selection
from wedgespark.reading.values.string_types import StringTraits

FEW_ROWS = 1 << 18
"""One task aggregates so many, which spares the job of a shuffle."""


@dataclass
class Origin:
    """What kind of input a part stands for."""

    is_table: bool = True
    """False for our copy of a graph file or object, whose columns nobody chose."""
    is_callers: bool = False
    """It is the caller's DataFrame, whose first rows may take as long to compute as all of them."""
    lists_vertices: bool = False
    """It is a node file beside the edges, or a graph object's vertices, with the one role `id`."""
    is_blank: bool = False
    """It stands for files that hold no rows."""


@dataclass
class Claims:
    """What a format or an object says of its graph."""

    symmetric: bool = False
    bipartite: bool = False
    """It has two sets of vertices, and its ids already tell them apart."""
    highest: tuple[int, int] | None = None
    """The greatest ids that a text allows in its first and its second column, which then count from 1."""
    listings_per_edge: int = 1
    """2 where an edge is listed at both its endpoints, which must not double its weight."""
    has_default_weight: bool = False
    """An edge without a weight has the weight 1."""
    time_unit: str | None = None
    is_naive: bool = False
    """Its times are counts on a clock of no zone."""


@dataclass
class Tally:
    """What is known of the rows so far."""

    size: int | None = None
    skipped_rows: int = 0
    filtered_rows: int | None = None
    time_range: tuple[float, float] | None = None
    stored_zeros: tuple[int, str] | None = None
    """Of a sparse matrix: how many entries are zero, and the condition that leaves them out."""


class Part(ABC):
    has_lists = False
    """Its frame has a column `alone`, true in a row that only declares a vertex, as an empty list does."""

    traits: Mapping[str, StringTraits] = MappingProxyType({})
    """The width and collation of each role whose column Spark has typed."""

    scanned: Scanned | None = None
    """The plain lines of a text file, which `frame` then lacks."""

    def __init__(
        self,
        name: str,
        snapshot: InputSnapshot,
        files: Sequence[File],
        facts: Facts,
        types: Mapping[str, DataType],
        detected: Mapping[str, Any],
        selection: Selection | None,
    ) -> None:
        """`selection` is None for a format that has no columns."""
        self.name, self.snapshot, self.selection = name, snapshot, selection
        self.files, self.facts = files, facts
        self.origin, self.claims, self.tally = Origin(), Claims(), Tally()
        self.is_text = facts.form == "text"
        """Text has no types, so `12.0` may be an integer and `NA` a missing one."""
        self.names = selection.preview.names if selection else []
        self._list = next((role for role, type in types.items() if isinstance(type, ArrayType)), None)
        self.has_lists |= self._list is not None
        self.types = {
            role: type.elementType if isinstance(type, ArrayType) else type for role, type in types.items()
        }
        # The fast parser of text checks its own times and weights.
        needs_parsing = not self.is_text and StringType() in map(self.types.get, ("time", "weight"))
        facts.filters = selection is not None and selection.filters
        facts.converts |= (
            self.has_lists or needs_parsing or "dst" not in types or not (selection and selection.is_plain)
        )
        self.detected = {"input": name, **detected}
        if selection and (unread := selection.unread):
            self.detected["unread_columns"] = [selection.preview.label(index) for index in unread]

    @property
    def route(self) -> Route:
        return choose(self.facts).route

    @abstractmethod
    def frame(self) -> DataFrame:
        """The rows, with a column for each role in `types`."""

    @abstractmethod
    def in_place(self) -> DataFrame:
        """The same without a copy, with the columns that a sketch keeps, and each row's `file`."""

    def sample(self, sieve: Sieve) -> list[DataFrame]:
        """The rows that the sieve keeps, from one scan."""
        return [self._copied(sieve.kept(self.in_place())).frame]

    def _copied(self, rows: DataFrame, *, in_tasks: bool = False) -> Copy:
        return self.snapshot.copy(rows, self.name, [file.location for file in self.files], in_tasks=in_tasks)

    def _held(self, rows: DataFrame, choice: Choice) -> Copy:
        """Rows that Spark reads, in a form that stays true to the snapshot."""
        if choice.is_copied:
            return self._copied(rows, in_tasks=choice.is_for_tasks)
        self.snapshot.watch(file.location for file in self.files if not file.label)
        return Copy(lambda: rows)

    def surveyed(self) -> DataFrame:
        """`frame` for a look while the input is being read, which needs no copy."""
        return self.frame()

    def pieces(self, count: int, rows: int) -> list[pa.RecordBatch] | None:
        """Some stretches of the stored ids, from all over the part, if the driver can fetch them cheaply."""
        return None

    def rough_size(self) -> int | None:
        """The number of rows to within a few times, where it is known without Spark."""
        return self.tally.size

    def hold(self) -> None:  # noqa: B027
        """Makes the copy that `frame` reads, or scans the text, if that is still to be done."""

    @property
    def is_small(self) -> bool:
        return self.tally.size is not None and self.tally.size <= FEW_ROWS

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
        return self._aggregate(self.surveyed(), aggregates)

    def _aggregate(self, frame: DataFrame, aggregates: Mapping[str, Column]) -> dict[str, Any]:
        named = [aggregate.alias(name) for name, aggregate in aggregates.items()]
        with self.blame():
            return (frame.coalesce(1) if self.is_small else frame).agg(*named).collect()[0].asDict()

    def first(self, value: Column) -> tuple[str, str] | None:
        """Where `value` is first not null, and its text there."""
        found = self.surveyed().select(value.cast("string").alias("found")).dropna()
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
