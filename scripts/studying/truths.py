"""The graphs of a study, and their true values."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import wedgespark
from wedgespark.arrays import Array
from wedgespark.limits import MAX_DRIVER_ROWS

PARTS = 3
"""A vertex's group is its number modulo this, and an edge's window the sum of its endpoints modulo this."""


@dataclass
class Subject:
    path: Path
    known: dict[str, Any] | None
    """Its entry in the folder's `truth.json`."""
    motifs: dict[str, Any] | None

    @property
    def name(self) -> str:
        return self.path.name.split(".")[0]

    @cached_property
    def truth(self) -> dict[str, Any]:
        return self.known or exact_values(self.path)

    @cached_property
    def network(self) -> nx.Graph | None:
        """The simple graph on integers, for the values that NetworkX gives. `None` if it is too large."""
        if self.truth["edges"] > MAX_DRIVER_ROWS:
            return None
        graph = nx.Graph(
            map(tuple, wedgespark.exact(self.path, per_edge=True).edges.select("src", "dst").collect())
        )
        is_numbered = all(isinstance(vertex, int) for vertex in graph)
        return graph if is_numbered else nx.convert_node_labels_to_integers(graph, ordering="sorted")


def subjects(folder: Path) -> list[Subject]:
    """Those that its `truth.json` lists, or else each file or subfolder."""
    files = folder / "truth.json", folder.parent / "motifs.json"
    truths, motifs = (json.loads(file.read_text() if file.exists() else "{}") for file in files)
    names = truths or sorted(each.name for each in folder.iterdir() if not each.name.startswith((".", "_")))
    return [Subject(folder / name, truths.get(name), motifs.get(f"{folder.name}/{name}")) for name in names]


def exact_values(edges: Any) -> dict[str, Any]:
    """What `truth.json` would hold."""
    found = wedgespark.exact(edges)
    bins = [
        {"clustering": each.clustering.estimate, "triangles": each.triangles.estimate}
        for each in found.degree_bins
    ]
    measures = {each.name: getattr(found, each.name).estimate for each in fields(wedgespark.Clustering)}
    return {**measures, "edges": found.graph.edges, "degree_bins": bins}


def true_triangles(graph: nx.Graph) -> Iterator[tuple[int, int, int]]:
    """From NetworkX's adjacency, by rising degree."""
    rank = {vertex: (degree, vertex) for vertex, degree in graph.degree}
    higher = {u: {v for v in graph[u] if rank[v] > rank[u]} for u in graph}
    return ((u, v, w) for u in graph for v in higher[u] for w in higher[u] & higher[v])


def true_four_cycles(graph: nx.Graph) -> int:
    """Two wedges with the same endpoints make a 4-cycle, and each cycle has two such pairs of endpoints."""
    wedges = Counter(pair for center in graph for pair in combinations(sorted(graph[center]), 2))
    return sum(math.comb(each, 2) for each in wedges.values()) // 2


def true_means(graph: nx.Graph, members: list[int]) -> tuple[float, float]:
    """The closed share of the members' wedges, and the mean of their own shares."""
    centers = [v for v in members if graph.degree[v] >= 2]
    closed = np.array(list(nx.triangles(graph, centers).values()))
    wedges = np.array([math.comb(graph.degree[v], 2) for v in centers])
    return (float(closed.sum() / wedges.sum()), float(np.mean(closed / wedges))) if centers else (0, 0)


def true_parts(graph: nx.Graph) -> dict[str, Any]:
    """By group, clustering, local clustering and triangles. By window, the first two."""
    corners: Array = np.array(list(true_triangles(graph)), np.int64).reshape(-1, 3) % PARTS
    groups = {
        part: (
            *true_means(graph, [v for v in graph if v % PARTS == part]),
            int(np.any(corners == part, axis=1).sum()),
        )
        for part in range(PARTS)
    }
    windows = [nx.Graph((u, v) for u, v in graph.edges if (u + v) % PARTS == part) for part in range(PARTS)]
    return {
        "same_group_share": float(np.mean(np.ptp(corners, axis=1) == 0)) if len(corners) else None,
        "groups": groups,
        "windows": [true_means(each, list(each)) for each in windows],
    }
