"""The columns of a table in memory. Only those that are read are converted to Arrow in full."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from wedgespark.errors import InputError
from wedgespark.reading.inputs.memory.kinds import NUMPY, PAIRS, PANDAS, ObjectKind

FAILURES = (pa.ArrowException, OverflowError, TypeError, ValueError)


class HeldColumn(NamedTuple):
    name: str
    values: Any
    """A list, an array or a pandas Series."""
    is_index: bool = False

    def head(self, rows: int) -> pa.Array:
        """What Arrow cannot hold gets a type that no role takes."""
        values = getattr(self.values, "iloc", self.values)[:rows]
        try:
            return to_arrow(values)
        except FAILURES:
            return pa.nulls(len(values), pa.time32("s"))

    def whole(self, where: str) -> pa.Array:
        try:
            return to_arrow(self.values)
        except FAILURES as failure:
            raise InputError(
                f"Column {self.name!r} of {where} cannot be converted to Arrow: {str(failure)[:120]}\n"
                "Give its values one type, such as integers or strings."
            ) from None


def is_id(value: object) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def to_arrow(values: Any) -> pa.Array:
    """Integers beside strings, or beyond 64 bits, become their digits, which are read as the same ids."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values.cast(pa.large_string()) if str(values.type) == "string_view" else values
    try:
        return pa.array(values, from_pandas=not isinstance(values, np.ma.MaskedArray))
    except FAILURES:
        from pandas import isna

        if not all(is_id(value) or isna(value) is True for value in values):
            raise
        return pa.array([str(value) if is_id(value) else None for value in values], pa.large_string())


def columns_of(kind: ObjectKind, table: Any) -> list[HeldColumn]:
    """For a Polars DataFrame or an Arrow stream, `table` is its Arrow table."""
    if kind == PANDAS:
        return _from_pandas(table)
    if kind == NUMPY:
        return _from_numpy(table.A if isinstance(table, np.matrix) else table)
    if kind == PAIRS:
        return _from_pairs(table)
    return [HeldColumn(name, values) for name, values in zip(table.schema.names, table.columns, strict=True)]


def _from_pandas(frame: Any) -> list[HeldColumn]:
    """As in a Parquet file, the index comes last. A single level with no name only numbers the rows."""
    levels = frame.index.names if frame.index.nlevels > 1 or frame.index.name is not None else []
    return [
        *(HeldColumn(str(name), frame.iloc[:, at]) for at, name in enumerate(frame.columns)),
        *(
            HeldColumn(f"level_{at}" if name is None else str(name), frame.index.get_level_values(at), True)
            for at, name in enumerate(levels)
            if name is None or name not in frame.columns
        ),
    ]


def _from_numpy(array: Any) -> list[HeldColumn]:
    if array.shape[1:] != (2,):
        is_flat = array.ndim == 2
        remedy = (
            "Pass its transpose if it is an edge index"
            if is_flat and len(array) == 2
            else "Pass scipy.sparse.coo_array(array) if it is an adjacency matrix, or else its columns of ids"
        )
        raise InputError(
            f"The NumPy array has the shape {array.shape}, and edges have the shape (m, 2). {remedy}."
        )
    return [HeldColumn("src", array[:, 0]), HeldColumn("dst", array[:, 1])]


def _from_pairs(rows: Sequence[Any]) -> list[HeldColumn]:
    for at, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != 2:
            raise InputError(
                f"Item {at} of the list is {row!r:.60}. A list holds only paths, or only pairs of ids. "
                "Pass wider rows as a pandas DataFrame."
            )
    return [HeldColumn(name, [row[at] for row in rows]) for at, name in enumerate(("src", "dst"))]
