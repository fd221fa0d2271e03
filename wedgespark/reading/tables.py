"""Inputs whose columns Spark describes: DataFrames, catalog tables, ORC and any other source."""

from __future__ import annotations

import re
import uuid
from collections.abc import Callable

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.cluster.versions import is_connect
from wedgespark.cluster.workspace import Workspace
from wedgespark.errors import InputError
from wedgespark.reading.columns import Columns, labels
from wedgespark.reading.damage import blame_input, is_from_spark
from wedgespark.reading.part import WHOLE_FILES_ONLY, Part


class TablePart(Part):
    def __init__(self, name: str, format: str, table: DataFrame, columns: Columns) -> None:
        if table.isStreaming:
            raise InputError(f"{name} is a stream. Pass one batch of it, as foreachBatch does.")
        fields = table.schema.fields
        names = [field.name for field in fields]
        picked = columns.pick(names, name)
        # Going by position spares quoting, and tells apart two columns of one name.
        numbered = table.toDF(*(f"c{index}" for index in range(len(names))))
        self._frame = numbered.select(*(F.col(f"c{index}").alias(role) for role, index in picked.items()))
        types = {role: fields[index].dataType for role, index in picked.items()}
        super().__init__(name, types, {"format": format, **labels(picked, names)})

    def frame(self) -> DataFrame:
        return self._frame


class FramePart(TablePart):
    """A caller's DataFrame."""

    def __init__(self, workspace: Workspace, table: DataFrame, columns: Columns) -> None:
        super().__init__("DataFrame", "dataframe", table, columns)
        _warn_of_lenient_session(workspace)
        if not is_connect(workspace.spark) and not table._jdf.queryExecution().analyzed().deterministic():
            # Each pass would see other rows. The tag sets the plan apart from any the caller has cached.
            self._frame = workspace.keep(self._frame.withColumn("tag", F.lit(uuid.uuid4().hex)))


def _warn_of_lenient_session(workspace: Workspace) -> None:
    """A DataFrame's reader is already set up, so its options cannot be overruled."""
    for option in WHOLE_FILES_ONLY:
        try:
            is_on = str(workspace.spark.conf.get(f"spark.sql.files.{option}")).lower() == "true"
        except PySparkException:  # Serverless Spark hides most settings.
            return
        if is_on:
            workspace.warn(
                f"spark.sql.files.{option} is on, so the DataFrame may leave out files in silence. "
                "Pass the path instead to have every file read."
            )


def open_table(name: str, format: str, load: Callable[[], DataFrame], columns: Columns) -> TablePart:
    """Opens a source through Spark, whose objection to it is an input error."""
    try:
        with blame_input(name):
            return TablePart(name, format, load(), columns)
    except Exception as failure:
        if not is_from_spark(failure):
            raise
        lines = [
            line for line in str(failure).strip().splitlines() if "error occurred while calling" not in line
        ]
        cause = re.sub(r"^: [\w.]+: |\s*SQLSTATE.*", "", lines[0] if lines else "")[:300]
        remedy = "Check the name" if format == "table" else "Check --format, and that Spark has its package"
        raise InputError(f"Spark cannot open {name} as {format}: {cause}\n{remedy}.") from None


def quoted(name: str) -> str:
    """A column's name as Spark wants it, so that a dot or a backtick in it is plain text."""
    return "`" + name.replace("`", "``") + "`"
