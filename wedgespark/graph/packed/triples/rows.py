"""The tasks' partial counts, added up into the rows of the tables. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import find, run_flags, slices
from wedgespark.graph.interface import VertexSums
from wedgespark.graph.packed.messages import Arrays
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
        triangles = _supports(block, parts)
        ids, degree, tails = users_ids(block), block["degree"].astype(np.int64), tails_of(block["start"])
        for some in slices(len(tails), ROWS_AT_A_TIME):
            low, high = tails[some], block["head"][some]
            yield [ids.take(low), ids.take(high), triangles[some], degree[low] + degree[high]]


def edge_sums(parts: Sequence[Any]) -> Iterator[Arrays]:
    """A block's share of `Enumeration.edge_sums`: three columns as `key`, and three as `sums`."""
    for block in (part for part in parts if "head" in part):
        ids, degree = users_ids(block).to_numpy(), block["degree"]
        tags = ids & 3
        # The vertices are in degree order, so their groups are numbered without a sort.
        groups, apart = 4 * np.cumsum(run_flags(degree)) + tags, np.flatnonzero(tags == 3)
        groups[apart] = groups.max() + 1 + np.arange(len(apart))
        examples = np.zeros(groups.max() + 1, np.int64)
        examples[groups] = np.arange(len(groups))
        triangles, ends = _supports(block, parts), (tails_of(block["start"]), block["head"])
        closed, sums = np.flatnonzero(triangles), np.zeros((3, 2 * len(examples)), np.int64)
        groups, is_odd = 2 * groups.astype(np.int32), (tags & 1).astype(np.uint8)
        for own, other in (ends, ends[::-1]):
            rows = groups.take(own) + is_odd.take(other)
            sums[0] += np.bincount(rows, minlength=sums.shape[1])
            for power in (1, 2):
                np.add.at(sums[power], rows.take(closed), triangles.take(closed) ** power)
        rows = np.flatnonzero(sums[0])
        at = examples[rows >> 1]
        key = np.where(tags[at] == 3, ids[at], tags[at]), degree[at], rows & 1
        yield {"key": np.column_stack(key), "sums": sums[:, rows].T.copy()}


def _supports(block: Any, parts: Sequence[Any]) -> Array:
    """The triangles on each of the block's arcs. Counts may leave out the first, which lead from leaves."""
    triangles = np.zeros(len(block["head"]), np.int64)
    for counts in (part for part in parts if "support" in part):
        triangles[len(triangles) - len(counts["support"]) :] += counts["support"]
    return triangles
