"""NetworkX and igraph graphs and sparse matrices, in one form."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.arrays import Array
from wedgespark.errors import InputError
from wedgespark.limits import MAX_ISOLATED
from wedgespark.reading.inputs.memory.tables import is_id, to_arrow

Attributes = Callable[[], Mapping[str, Any]]
"""The values of each attribute. They are gathered only where an option may name one."""


class GraphObject(NamedTuple):
    ids: pa.Array
    endpoints: Array
    """For each edge, two positions among the `ids`."""
    symmetric: bool
    of_edges: Attributes
    of_vertices: Attributes = dict
    bipartite: bool = False

    def isolated(self) -> pa.Array:
        is_isolated = np.ones(len(self.ids), bool)
        is_isolated[self.endpoints] = False
        return self.ids.filter(pa.array(is_isolated))


def from_networkx(graph: Any) -> GraphObject:
    nodes = list(graph)
    if fault := _fault_of(nodes):
        raise InputError(
            f"The NetworkX graph has {fault}. Relabel it:\n"
            "    networkx.convert_node_labels_to_integers(graph, label_attribute='label')"
        )
    position = {node: at for at, node in enumerate(nodes)}
    return GraphObject(
        to_arrow(nodes),
        np.fromiter((position[node] for edge in graph.edges() for node in edge), np.int64).reshape(-1, 2),
        not graph.is_directed(),
        lambda: _by_key(values for *_, values in graph.edges(data=True)),
        lambda: _by_key(values for _, values in graph.nodes(data=True)),
    )


def from_igraph(graph: Any, warn: Callable[[str], None]) -> GraphObject:
    """The ids are the vertices' names, or else their indices."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else None
    if names and (fault := _fault_of(names)):
        warn(
            f"Among its names, the igraph graph has {fault}, so the ids are its indices. "
            "Delete vs['name'] to confirm that."
        )
        names = None
    return GraphObject(
        to_arrow(names or np.arange(graph.vcount())),
        np.array(graph.get_edgelist(), np.int64).reshape(-1, 2),
        not graph.is_directed(),
        lambda: {name: graph.es[name] for name in graph.es.attributes()},
        lambda: {name: graph.vs[name] for name in graph.vs.attributes()},
    )


def from_scipy(matrix: Any, is_bipartite: bool, warn: Callable[[str], None]) -> GraphObject:
    """Each entry that is not zero is an arc, whose `weight` is that entry. Repeated entries add up."""
    if matrix.ndim != 2 or max(matrix.shape) > MAX_ISOLATED + 2 * matrix.nnz:
        raise InputError(
            f"The sparse matrix has the shape {matrix.shape}. It needs two dimensions, and at most "
            f"{MAX_ISOLATED:,} vertices without an edge. Pass numpy.column_stack(matrix.nonzero()) instead."
        )
    summed = matrix.tocsr(copy=True)
    summed.sum_duplicates()
    entries, (rows, columns) = summed.tocoo(), matrix.shape
    is_number = entries.data == entries.data
    if not is_number.all():
        warn("A NaN in the sparse matrix is read as no edge. Replace it with 0 or 1 to say which is meant.")
    kept = is_number & (entries.data != 0)
    endpoints = np.column_stack([entries.row[kept], entries.col[kept]]).astype(np.int64)
    ids = pa.array(np.arange(rows))
    if is_bipartite := is_bipartite or rows != columns:
        endpoints[:, 1] += rows
        ids = pa.concat_arrays([_numbered("left", rows), _numbered("right", columns)])
    return GraphObject(ids, endpoints, False, lambda: {"weight": entries.data[kept]}, bipartite=is_bipartite)


def _numbered(side: str, count: int) -> pa.Array:
    return pc.binary_join_element_wise(side, pa.array(np.arange(count)).cast(pa.string()), ":")


def _fault_of(nodes: Sequence[Any]) -> str | None:
    """Why these cannot be ids."""
    seen: dict[str, Any] = {}
    for node in nodes:
        if not is_id(node) or node == "":
            return f"the node {node!r:.60}, which is neither an integer nor a string that is not empty"
        if str(node) in seen:
            return f"the nodes {seen[str(node)]!r:.60} and {node!r:.60}, which would be one vertex"
        seen[str(node)] = node
    return None


def _by_key(records: Iterable[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    rows = list(records)
    keys = dict.fromkeys(key for row in rows for key in row)
    return {str(key): [row.get(key) for row in rows] for key in keys}
