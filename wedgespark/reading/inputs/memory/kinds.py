"""What kind of object an input is."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyspark.sql import DataFrame

from wedgespark.errors import InputError
from wedgespark.options.parsers import InMemory

EdgeInput = DataFrame | InMemory | list[str]
"""The edges, as reading takes them."""


class ObjectKind(NamedTuple):
    format: str
    """For `run.detected`."""
    name: str
    """For messages."""
    is_graph: bool = False
    """It lists its own vertices."""


PANDAS, POLARS = ObjectKind("pandas", "the pandas DataFrame"), ObjectKind("polars", "the Polars DataFrame")
ARROW, NUMPY, PAIRS = (
    ObjectKind("arrow", "the Arrow table"),
    ObjectKind("numpy", "the NumPy array"),
    ObjectKind("list", "the list"),
)
SCIPY, GRAPHFRAME = (
    ObjectKind("scipy", "the sparse matrix", True),
    ObjectKind("graphframe", "the GraphFrame", True),
)
NETWORKX, IGRAPH = (
    ObjectKind("networkx", "the NetworkX graph", True),
    ObjectKind("igraph", "the igraph graph", True),
)

CLASSES = {
    ("pandas", "DataFrame"): PANDAS,
    ("polars", "DataFrame"): POLARS,
    ("numpy", "ndarray"): NUMPY,
    ("scipy.sparse", "spmatrix"): SCIPY,
    ("scipy.sparse", "sparray"): SCIPY,
    ("networkx", "Graph"): NETWORKX,
    ("igraph", "Graph"): IGRAPH,
    ("builtins", "list"): PAIRS,
    ("builtins", "tuple"): PAIRS,
}
REMEDIES = {"pyspark.pandas": "Pass its to_spark().", "polars.lazyframe": "Pass its collect()."}


def kind_of(value: Any) -> ObjectKind:
    for (module, name), kind in CLASSES.items():
        if isinstance(value, getattr(sys.modules.get(module), name, ())):
            return kind
    remedy = next(
        (text for start, text in REMEDIES.items() if type(value).__module__.startswith(start)), None
    )
    if remedy is None and hasattr(value, "__arrow_c_stream__"):
        return ARROW
    if remedy is None and all(
        hasattr(getattr(value, name, None), "sparkSession") for name in ("edges", "vertices")
    ):
        return GRAPHFRAME
    usual = (
        "Pass a path, a Spark, pandas or Polars DataFrame, an Arrow table, a NumPy array, a list of pairs, a "
        "SciPy sparse matrix, a NetworkX or igraph graph, or a GraphFrame."
    )
    raise InputError(f"This {type(value).__name__} cannot be read. {remedy or usual}")


def as_source(edges: Any) -> EdgeInput:
    """Refuses an object of an unknown kind, before Spark starts."""
    paths: Sequence[Any] = edges if isinstance(edges, list | tuple) else [edges]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        return [os.fspath(path) for path in paths]
    # Under PySpark 3.5 a Connect DataFrame is no instance of DataFrame.
    if hasattr(type(edges), "sparkSession"):
        frame: DataFrame = edges
        return frame
    kind_of(edges)
    return InMemory(edges)


def is_graph(source: object) -> bool:
    return isinstance(source, InMemory) and kind_of(source.value).is_graph


def spark_frame_of(source: EdgeInput) -> object:
    """What holds the session that the source belongs to, if it has one."""
    is_wrapped = isinstance(source, InMemory) and kind_of(source.value) == GRAPHFRAME
    return source.value.edges if isinstance(source, InMemory) and is_wrapped else source
