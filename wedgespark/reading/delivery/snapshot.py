"""One snapshot of the input: what a run or an open graph first saw, and its checks that this still holds.

Files are stamped when they are listed. Tasks that open a file by themselves check its stamp, also when Spark
runs them again. Files that Spark reads in place are *watched*: their stamps are checked before each answer.
All else is read once, into a copy. In a shared folder, that copy owes nothing more to the input. In Spark's
cache it is rebuilt from the input after a loss, or after a write to its table, so there it has a fingerprint,
which is checked before each answer.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.files.location import stamps_of
from wedgespark.reading.delivery.allowance import Allowance
from wedgespark.reading.delivery.copies import Copy, Fingerprint, copy_to_cache, copy_to_folder
from wedgespark.reading.delivery.feeds import whole_files
from wedgespark.reading.files.damage import blame_input, changed
from wedgespark.reading.tasks.stamps import Stamps
from wedgespark.reading.values.selection import Selection
from wedgespark.spark.versions import runs_here
from wedgespark.spark.workspace import Workspace

COARSE_CLOCK_NS = 50_000_000

CHANGED_LATE = (
    "The input changed after the run had begun: {}.\n"
    "Give `scratch=` a folder, so that the run has a copy of its own."
)


class InputSnapshot:
    def __init__(self, workspace: Workspace, *, is_lasting: bool = False) -> None:
        """A lasting snapshot is asked at any later time, so it copies even what tasks could read in place."""
        self._workspace, self.is_lasting = workspace, is_lasting
        self._since = time.time_ns() - COARSE_CLOCK_NS
        self._listings: dict[Hashable, set[Location]] = {}
        self._stamps: dict[Location, tuple[int, int] | None] = {}
        self._cached: list[tuple[str, Fingerprint, tuple[Any, ...]]] = []
        self._watched: set[Location] = set()
        self._fault: str | None = None
        self.allowance: Allowance | None = None
        """What the driver may still hold of the input that is being read, if it may hold any."""
        self.tables: dict[Hashable, dict[tuple[str | None, tuple[int, ...]], tuple[Copy, Selection]]] = (
            defaultdict(dict)
        )
        """The copies of each table or DataFrame, by `where=` and the positions of their columns."""
        self.streams: dict[Hashable, Any] = {}
        """The copy of each pipe, which gives its bytes only once, and of each object in memory."""

    def note(self, name: str, files: Collection[Location], stage: str = "listed") -> None:
        """Stamps an input's files. Where it is opened again, they must be the same."""
        if self._listings.setdefault((name, stage), set(files)) != set(files):
            raise changed(f"{name} has other files")
        self._stamps |= stamps_of(file for file in files if file not in self._stamps)

    def stamp_of(self, file: Location) -> tuple[int, int] | None:
        return self._stamps.get(file)

    def stamps(self, files: Sequence[Location]) -> Stamps:
        """For tasks that open these files, which lie on one file system."""
        known = {str(file): stamp for file in files if (stamp := self._stamps.get(file))}
        spark = self._workspace.spark
        return Stamps(known, 0 if spark is None or runs_here(spark) else self._since, files[0].bucket)

    @contextmanager
    def unchanged(self, files: Iterable[Location] | None = None) -> Iterator[None]:
        """If one of `files`, or any, changes in the block, reports that and not the error that it caused."""

        def check() -> None:
            if change := self._change(self._stamps if files is None else files):
                raise changed(change)

        try:
            yield
        except Exception:
            with suppress(OSError):
                check()
            raise
        check()

    def _change(self, files: Iterable[Location]) -> str | None:
        for file, stamp in stamps_of(file for file in files if file in self._stamps).items():
            if stamp != self._stamps[file]:
                return f"{file} was replaced" if stamp else f"{file} is gone"
        return None

    def watch(self, files: Iterable[Location]) -> None:
        self._watched.update(files)

    def copy(
        self, frame: DataFrame, name: str, files: Iterable[Location] = (), *, in_tasks: bool = False
    ) -> Copy:
        """Materializes `frame`, so that its source is read only once. `in_tasks` suits it to Python tasks."""
        with self.unchanged(files), blame_input(name):
            if (folder := self._workspace.new_folder()) is not None:
                return copy_to_folder(frame, folder)
            copy, fingerprint = copy_to_cache(self._workspace, frame, in_tasks, self.allowance)
        if fingerprint is not None:
            self._cached.append((name, *fingerprint))
        return copy

    def check(self) -> None:
        """Refuses from now on, if a watched file or a cached copy is no longer what was first read."""
        if self._fault is None and (change := self._change(self._watched)):
            self._fault = CHANGED_LATE.format(change)
        for name, fingerprint, first in self._cached:
            if self._fault is None and fingerprint.take() != first:
                self._fault = CHANGED_LATE.format(
                    f"{name}. Spark read it again, after a write to it or a loss"
                )
        if self._fault is not None:
            raise InputError(self._fault)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Rows of two versions can make any step fail, in any way. This tells the real cause."""
        try:
            yield
        except Exception as failure:
            if not isinstance(failure.__context__, KeyboardInterrupt):
                with suppress(Exception):
                    self.check()
            if self._fault is not None:
                raise InputError(self._fault) from None
            raise

    def guarded(self, table: DataFrame) -> DataFrame:
        """A lazy table that fails, rather than describe another snapshot than its result does."""
        guards = list(self._cached)
        if self._watched:
            stamps = whole_files(self._workspace.spark, list(self._watched)).drop("content")
            guards.append(("one of its files", fingerprint := Fingerprint.of(stamps), fingerprint.take()))
        for name, fingerprint, first in guards:
            is_same = F.array(*fingerprint.sums) == F.array(*(F.lit(each).cast("long") for each in first))
            refusal = F.raise_error(F.lit(str(changed(name)))).cast("boolean")
            verdict = fingerprint.frame.agg(F.when(is_same, True).otherwise(refusal).alias("is_same"))
            table = table.crossJoin(F.broadcast(verdict.where(F.col("is_same")).select()))
        return table
