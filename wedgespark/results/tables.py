"""The lists of a result as flat Arrow tables, which are also its stored Parquet tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from decimal import Decimal
from typing import Any, get_args, get_origin

import pyarrow as pa

from wedgespark.errors import InputError
from wedgespark.results.document import parts, plain, values
from wedgespark.results.parts import SPARK_TABLES, Measure, Triangle, TriangleSample

# The most digits that a decimal has in Spark.
DECIMAL_DIGITS = 38


def table_names(result: object) -> list[str]:
    """The lists that `result` holds on the driver."""
    lists = (tuple, list, Mapping, TriangleSample)
    return [name for name, part in values(result).items() if isinstance(part, lists)]


def to_arrow(result: object, measures: Mapping[str, Measure], name: str) -> pa.Table:
    if name == "measures":
        return _keyed_table("measure", measures, Measure)
    if name in SPARK_TABLES and getattr(result, name, None) is not None:
        raise InputError(
            f"The table {name!r} grows with the graph, so it stays in Spark. "
            f"If it fits on the driver, use result.{name}.toPandas()."
        )
    if name not in table_names(result):
        known = ", ".join(["measures", *table_names(result)])
        raise InputError(f"This result has no table {name!r}. Use one of {known}.")
    kind: type = type(result)
    part, hint = getattr(result, name), parts(kind)[name]
    if isinstance(part, TriangleSample):
        return pa.table(dict(_columns(part.triangles, Triangle)))
    if isinstance(part, Mapping):
        return _keyed_table("type", part, get_args(hint)[1])
    listed = hint if get_origin(hint) is tuple else get_args(hint)[0]
    return pa.table(dict(_columns(part, get_args(listed)[0])))


def _keyed_table(key: str, rows: Mapping[str, Any], kind: type) -> pa.Table:
    return pa.table({key: pa.array(list(rows), pa.string()), **dict(_columns(list(rows.values()), kind))})


def _columns(rows: Sequence[Any], kind: type, prefix: str = "") -> Iterator[tuple[str, pa.Array]]:
    """Columns follow the declared types, so a table with no rows or only nulls keeps its schema."""
    for name, hint in parts(kind).items():
        cells = [None if row is None else getattr(row, name) for row in rows]
        hint = Measure if Measure in get_args(hint) else hint
        if isinstance(hint, type) and is_dataclass(hint):
            yield from _columns(cells, hint, f"{name}_" if hint is Measure else "")
        elif get_origin(hint) is tuple:
            corners = _array([corner for row in cells for corner in row or ()], get_args(hint)[0])
            yield name, pa.ListArray.from_arrays(pa.array(range(0, len(corners) + 1, 3), pa.int32()), corners)
        else:
            yield prefix + name, _array(cells, hint)


def _array(cells: list[Any], hint: Any) -> pa.Array:
    cells, choices = plain(cells), get_args(hint) or (hint,)
    if float in choices:
        return pa.array([None if cell is None else float(cell) for cell in cells], pa.float64())
    present = [cell for cell in cells if cell is not None]
    kind = type(present[0]) if present and len(choices) > 1 else choices[0]
    if kind is not int:
        return pa.array(cells, pa.bool_() if kind is bool else pa.string())
    if all(-(2**63) <= cell < 2**63 for cell in present):
        return pa.array(cells, pa.int64())
    fits = all(abs(cell) < 10**DECIMAL_DIGITS for cell in present)
    convert, arrow_type = (Decimal, pa.decimal128(DECIMAL_DIGITS)) if fits else (str, pa.string())
    return pa.array([None if cell is None else convert(cell) for cell in cells], arrow_type)
