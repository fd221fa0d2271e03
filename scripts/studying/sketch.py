"""The coverage of a sketch's confidence intervals. The engine counts each sample without Spark."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import igraph
import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64
from wedgespark.enumeration.exact import EVERY_EDGE
from wedgespark.graph.interface import GraphSpec, Wanted
from wedgespark.graph.packed.engine import PackedGraph
from wedgespark.graph.packed.on_driver import DriverTransport
from wedgespark.graph.packed.stored import StoredGraph
from wedgespark.reading import EdgeTable, Feed
from wedgespark.reading.delivery.feeds import FeedSource
from wedgespark.sketching.coloring import Coloring, salt_for
from wedgespark.sketching.estimates import Estimates, SketchSums
from wedgespark.sketching.hubs import hub_count
from wedgespark.spark.workspace import Workspace

DELTAS = (0.1, 0.001)
COLORS = (2, 8, 32)
HEADER = ["graph", "hubs", "most misses at 0.1", "at 0.001", *(f"margin at {each}" for each in COLORS)]


class Case(NamedTuple):
    edges: Array
    hubs: tuple[int, ...]
    """What the pilot finds."""

    scans_again: bool = False


def piloted(edges: Array, rows: int | None = None, *, scans_again: bool = False) -> Case:
    """With the vertices that are most frequent in the first `rows` as its hubs."""
    return Case(edges, _most_frequent(edges[:rows], hub_count(len(edges))), scans_again)


def books(count: int, pages: int) -> Array:
    """Each is an edge, and so many common neighbors of its endpoints."""
    one = np.array([(0, 1), *((spine, 2 + page) for page in range(pages) for spine in (0, 1))])
    return np.concatenate([one + book * (pages + 2) for book in range(count)])


def hard_cases() -> dict[str, Case]:
    path = np.column_stack([np.arange(10**6, 10**6 + 3_000), np.arange(10**6 + 1, 10**6 + 3_001)])
    hidden = np.concatenate([path, books(3, 5_000)])
    return {
        "one book of 20,000 pages": piloted(books(1, 20_000)),
        "100 books of 200 pages": piloted(books(100, 200)),
        "a clique of 400": piloted(np.array([*combinations(range(400), 2)])),
        "3 books that the pilot misses": piloted(hidden, len(path)),
        "the same, with the second scan": piloted(hidden, len(path), scans_again=True),
    }


def truth_of(edges: Array) -> Estimates:
    graph = igraph.Graph(np.unique(edges, return_inverse=True)[1].reshape(-1, 2)).simplify()
    wedges = sum(degree * (degree - 1) // 2 for degree in graph.degree())
    return Estimates.known(round(graph.transitivity_undirected() * wedges / 3), graph.ecount(), wedges)


def sums_of(edges: Array, coloring: Coloring) -> Array:
    """What the command counts, without Spark."""
    whole, sampling = pa.record_batch([*map(pa.array, edges.T)], ["src", "dst"]), coloring.in_tasks()
    rows = pa.Table.from_batches(sampling.tagged([whole.take(sampling.keeps(whole))]))
    feed = Feed(NotImplemented, lambda _: FeedSource(NotImplemented, iter, rows))
    with Workspace(NotImplemented) as workspace:
        stored = StoredGraph(workspace, DriverTransport(), EdgeTable([feed], len(rows), False), GraphSpec())
        found = PackedGraph(stored).enumerate(workspace, Wanted([EVERY_EDGE], np.array([2]), edges=True))
        return found.edge_sums()


def trials(case: Case, colors: int, seeds: Sequence[int]) -> Iterator[dict[float, Estimates]]:
    for seed in seeds:
        coloring = Coloring(salt_for(seed, 0), colors, case.hubs)
        sums = sums_of(case.edges, coloring)
        if case.scans_again and SketchSums(sums, colors, DELTAS[1]).misses_hubs():
            hashes = xxhash64(coloring.salt, case.edges.ravel()).reshape(-1, 2) & (colors - 1)
            hubs = _most_frequent(case.edges[hashes[:, 0] == hashes[:, 1]], len(case.hubs))
            sums = sums_of(case.edges, Coloring(salt_for(seed, 2), colors, hubs))
        yield {delta: SketchSums(sums, colors, delta).estimates() for delta in DELTAS}


def misses(found: Sequence[Estimates], truth: Estimates) -> list[int]:
    """For each of the four measures."""
    return [
        sum(not each[at].low <= true.estimate <= each[at].high for each in found)
        for at, true in enumerate(truth)
    ]


def row_of(name: str, case: Case, runs: int) -> list[str]:
    """The most misses of any measure under any number of colors, and the median margin of the triangles."""
    truth, found = truth_of(case.edges), [list(trials(case, colors, range(runs))) for colors in COLORS]
    most = [max(max(misses([each[delta] for each in own], truth)) for own in found) for delta in DELTAS]
    reaches = [[each[DELTAS[1]].triangles for each in own] for own in found]
    margins = [
        np.median([each.high - each.estimate for each in own]) / truth.triangles.estimate for own in reaches
    ]
    return [name, str(len(case.hubs)), *map(str, most), *(f"{each:.1%}" for each in margins)]


def _most_frequent(edges: Array, count: int) -> tuple[int, ...]:
    ids, counts = np.unique(edges, return_counts=True)
    return tuple(ids[np.argsort(-counts, kind="stable")[:count]].tolist())
