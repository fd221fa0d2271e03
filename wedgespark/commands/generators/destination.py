"""The folder that a generated graph goes into."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from pyspark.sql import DataFrame, SparkSession

from wedgespark.errors import InputError
from wedgespark.files.claim import Claim, is_claim
from wedgespark.files.faults import store_fault
from wedgespark.files.locating import locate
from wedgespark.spark.writing import write_table

ROWS_PER_FILE = 1 << 22
"""What one task writes: under 40 MB of Parquet for R-MAT at scale 20."""


@contextmanager
def destination(output: str, spark: SparkSession) -> Iterator[Callable[[DataFrame], object]]:
    """Refuses a wrong folder before the work starts, keeps other runs out, and yields how to write to it."""
    folder = locate(output, spark)

    def refuse_data() -> None:
        is_file = folder.exists() and not folder.is_dir()
        if is_file or any(not is_claim(child.name) for child in folder.entries()):
            raise InputError(
                f"{folder} already holds data, and it was left as it is. Give `output=` a new or empty "
                "folder."
            )

    with ExitStack() as stack:
        try:
            refuse_data()
            stack.enter_context(Claim(folder).held())
            refuse_data()
        except OSError as failure:
            cause = failure.strerror or failure
            raise store_fault(failure, f"write to {folder}") or InputError(
                f"Cannot write to {folder}: {cause}. Give `output=` another folder."
            ) from None

        def write(edges: DataFrame) -> None:
            try:
                write_table(edges, folder, "`output=`")
            except BaseException:
                # A part of a graph would pass for a whole one.
                with suppress(Exception):
                    for child in folder.children():
                        if child.name.lstrip(".").startswith(("part-", "_SUCCESS", "_temporary")):
                            child.delete()
                raise

        yield write
