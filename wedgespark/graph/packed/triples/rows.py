"""The tasks' partial counts, added up into the rows of the tables. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wedgespark.arrays.sorting import find, slices
from wedgespark.graph.interface import VertexSums
from wedgespark.graph.packed.shards import degrees, names_of
from wedgespark.graph.packed.triples.arcs import tails_of, users_ids

ROWS_AT_A_TIME = 1 << 16


def vertex_rows(parts: Sequence[Any], wanted: VertexSums) -> Iterator[list[Any]]:
    """Each vertex's id, degree, triangles and sums, from its shard and the counts that were sent there."""
    for shard in (part for part in parts if "class_of" in part):
        ids, degree = shard["id"].astype(np.int64), degrees(shard).astype(np.int64)
        triangles, sums = np.zeros(len(ids), np.int64), np.zeros((len(wanted.columns), len(ids)))
        totals: dict[str, Any] = {
            "triangles": [triangles],
            "edge_sums": sums[: len(wanted.of_edges)],
            "triangle_sums": sums[len(wanted.of_edges) :],
        }
        for counts in (part for part in parts if part is not shard):
            places = find(ids, counts["id"])[1]
            for name in totals.keys() & counts.keys():
                for total, own in zip(totals[name], np.atleast_2d(counts[name].T), strict=True):
                    total[places] += own
        columns = [names_of(shard) if "name" in shard else ids, degree, triangles, *sums]
        yield from ([each[some] for each in columns] for some in slices(len(ids), ROWS_AT_A_TIME))


def edge_rows(parts: Sequence[Any]) -> Iterator[list[Any]]:
    """Each edge's two ids, its triangles and the sum of its endpoints' degrees."""
    for block in (part for part in parts if "head" in part):
        triangles = np.zeros(len(block["head"]), np.int64)
        for counts in (part for part in parts if "support" in part):
            triangles += counts["support"]
        ids, degree, tails = users_ids(block), block["degree"].astype(np.int64), tails_of(block["start"])
        for some in slices(len(tails), ROWS_AT_A_TIME):
            low, high = tails[some], block["head"][some]
            yield [ids.take(low), ids.take(high), triangles[some], degree[low] + degree[high]]
