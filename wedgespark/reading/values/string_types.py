"""What a string column's type says about when two of its values are equal: a `CHAR` width, or a collation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from pyspark.sql import types as T

DECLARED_TYPE = "__CHAR_VARCHAR_TYPE_STRING"
"""Spark shows a `CHAR` column as a string, and keeps its type under this key of the field's metadata."""


class StringTraits(NamedTuple):
    width: int | None = None
    """Values are padded to it with spaces."""

    collation: str | None = None
    """One under which strings of different bytes may be equal."""


def traits_of(schema: T.StructType, path: Sequence[str]) -> StringTraits:
    """The width and collation of the column, or the field of a struct, at `path`."""
    type: T.DataType = schema
    declared = ""
    for name in path:
        if not isinstance(type, T.StructType) or name not in type.names:
            return StringTraits()
        inner = re.search(rf"[<,]`?{re.escape(name)}`?: ?((?:array<)?char\([0-9]+\))", declared)
        declared = (type[name].metadata or {}).get(DECLARED_TYPE) or (inner[1] if inner else declared)
        type = type[name].dataType
    type = type.elementType if isinstance(type, T.ArrayType) else type
    width = re.match(r"(?:array<)?char\(([0-9]+)\)", declared or type.simpleString())
    collation = getattr(type, "collation", None)
    return StringTraits(int(width[1]) if width else None, None if collation == "UTF8_BINARY" else collation)
