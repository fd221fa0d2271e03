"""Inputs whose columns Spark describes: DataFrames, catalog tables, ORC and any other source."""

from __future__ import annotations

import re
from collections.abc import Callable

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.columns import Columns, labels
from wedgespark.reading.damage import blame_input
from wedgespark.reading.part import Part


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


def open_table(name: str, format: str, load: Callable[[], DataFrame], columns: Columns) -> TablePart:
    """Opens a source through Spark, whose objection to it is an input error."""
    try:
        with blame_input(name):
            return TablePart(name, format, load(), columns)
    except Exception as failure:
        if not isinstance(failure, PySparkException) and not type(failure).__module__.startswith("py4j"):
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
