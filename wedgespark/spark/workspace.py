"""One run's use of a Spark session, undone when the run ends."""

from __future__ import annotations

import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property

from pyspark import StorageLevel
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from wedgespark.errors import InputError, InputWarning, Tip, WedgesparkWarning
from wedgespark.files.faults import store_fault
from wedgespark.files.locating import Location, locate, on_this_machine
from wedgespark.spark.jobs import local_property
from wedgespark.spark.versions import runs_here
from wedgespark.spark.writing import write_intermediate


class Workspace(ExitStack):
    """Holds intermediates, names jobs and gathers warnings. Leaving the `with` block releases everything."""

    def __init__(
        self, spark: SparkSession, scratch: str | None = None, progress: Callable[[str], object] | None = None
    ) -> None:
        super().__init__()
        self.spark = spark
        self.warnings: dict[str, type[WedgesparkWarning]] = {}
        self.scratch = scratch
        self.is_read_later = False
        """Whether a lazy result reads the driver's files after the run, so that they must stay."""
        self.copies: dict[str, str] = {}
        """What the user calls each file that we copied, by the copy's path."""
        self._progress = progress

    def warn(self, message: str, category: type[WedgesparkWarning] = InputWarning) -> None:
        self.warnings.setdefault(str(message), WedgesparkWarning if isinstance(message, Tip) else category)

    def relabel(self, text: str) -> str:
        """`text` with the user's names in place of the paths of our copies."""
        for path, label in self.copies.items():
            text = text.replace(path, label)
        return text

    @contextmanager
    def relabelled(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(self.relabel(str(error))) from None

    @cached_property
    def task_folder(self) -> str | None:
        """Where tasks may leave files for each other, if they all run on this machine."""
        if self.scratch is not None or not runs_here(self.spark):
            return None
        folder = self._temporary()
        self.callback(_delete, folder)
        return str(folder)

    def new_folder(self) -> Location | None:
        """A free path that the driver and all tasks share, if there is such a place."""
        if self.scratch is None and not runs_here(self.spark):
            return None
        folder = self._temporary() if self.scratch is None else locate(self.scratch, self.spark) / _name()
        self.callback(_delete, folder)
        return folder

    def _temporary(self) -> Location:
        """Among Spark's own temporary files, so it follows spark.local.dir and goes when Spark stops."""
        from pyspark import SparkFiles  # A Connect client may lack it.

        return on_this_machine(SparkFiles.getRootDirectory()) / _name()

    def keep(self, frame: DataFrame) -> DataFrame:
        """`frame` in a form that is computed once."""
        if self.scratch is not None and (folder := self.new_folder()) is not None:
            return write_intermediate(frame, folder)
        # Spark has one cache entry for equal plans. This sets ours apart from the caller's and other calls'.
        frame = frame.where(F.lit(_name()).isNotNull())
        try:
            # On disk, the operating system's page cache does the work and the JVM's heap stays small.
            frame.persist(StorageLevel.DISK_ONLY)
        except PySparkException as refusal:
            if "NOT_SUPPORTED" not in str(refusal):
                raise
            raise InputError(
                "This Spark session does not allow caching. Give `scratch=` a folder for intermediates."
            ) from None
        self.callback(_release, frame)
        return frame

    def leave(self, table: DataFrame) -> DataFrame:
        """A table of a result, in files that stay until Spark stops. Only for a local master."""
        folder = self._temporary()
        try:
            return write_intermediate(table, folder)
        except BaseException:
            _delete(folder)
            raise

    def result_file(self) -> Location:
        """A free path for such a table. The file goes with the run unless that `is_read_later`."""
        file = self._temporary()
        self.callback(lambda: None if self.is_read_later else _delete(file))
        return file

    @contextmanager
    def step(self, description: str) -> Iterator[None]:
        """Names the work inside the block, for the progress display and the Spark UI."""
        if self._progress is not None:
            self._progress(description)
        with local_property(self.spark, "spark.job.description", lambda _: f"wedgespark: {description}"):
            yield


def _name() -> str:
    return f"wedgespark-{uuid.uuid4().hex}"


def _release(frame: DataFrame) -> None:
    # Where Spark has stopped or died, its cache went with it.
    with suppress(Exception):
        frame.unpersist(blocking=True)


def _delete(folder: Location) -> None:
    """Tasks of a failed job may still be clearing up in it, and a signal may come just now."""
    is_failing = sys.exc_info()[1] is not None
    try:
        folder.delete()
    except OSError as error:
        if fault := store_fault(error, f"remove {folder}"):
            if is_failing:  # Most likely for the same reason, which that failure tells better.
                return
            raise fault from None
        time.sleep(1)
        folder.delete()
    except KeyboardInterrupt:
        folder.delete()
        raise
