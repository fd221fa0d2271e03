"""The types of the public functions' arguments."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, Literal, Protocol, TypeAlias

from pyspark.sql import DataFrame


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class HasEdges(Protocol):
    """A GraphFrame or a NetworkX graph."""

    @property
    def edges(self) -> Any: ...


class HasEdgeList(Protocol):
    """An igraph graph."""

    def get_edgelist(self) -> Any: ...


class SparseMatrix(Protocol):
    def tocoo(self) -> Any: ...


StrPath: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = DataFrame | StrPath | Iterable[Any] | ArrowStream | HasEdges | HasEdgeList | SparseMatrix
"""What can be read. The iterables are lists of paths or pairs, NumPy arrays, and pandas DataFrames."""

IdColumns: TypeAlias = str | int | Sequence[str | int]
IdType: TypeAlias = Literal["auto", "string"]
Engine: TypeAlias = Literal["auto", "packed", "sql"]
Date: TypeAlias = str | date
Limits: TypeAlias = Mapping[str, str | float] | Sequence[str] | str
Progress: TypeAlias = Callable[[str], object]
