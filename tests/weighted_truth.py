"""Directed, weighted and signed clustering by NetworkX and igraph, and random rows to take them on."""

import math
from collections import Counter
from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pytest


def random_rows(seed, weights, name=int):
    """Hubs, repeats, both directions and self-loops. Quarters add up without rounding, often to zero."""
    rng = np.random.default_rng(seed)
    size, count = rng.integers(4, 25), rng.integers(10, 150)
    pairs = (size * rng.random((count, 2)) ** 2).astype(int).tolist()
    draws = {
        "fractions": rng.random(count) * 100,
        "zeros": rng.integers(0, 4, count) / 4,
        "signed": rng.integers(-3, 4, count) / 4,
        "negative": -rng.integers(1, 9, count) / 4,
    }
    return [(name(u), name(v), weight) for (u, v), weight in zip(pairs, draws[weights].tolist(), strict=True)]


WEIGHTS = ["fractions", "zeros", "signed", "negative"]


def summed(rows, kind):
    graph = kind()
    for u, v, weight in rows:
        graph.add_nodes_from((u, v))
        if u != v:
            graph.add_edge(u, v, weight=graph.get_edge_data(u, v, {"weight": 0})["weight"] + weight)
    return graph


def true_columns(plain, arcs=None, *, weighted=True):
    """The further columns of `vertices`, for a graph and perhaps its arcs. `None` lacks a divisor."""

    def clustering(graph, **weight):
        return {
            v: each if plain.degree[v] > 1 else None for v, each in nx.clustering(graph, **weight).items()
        }

    columns = {} if arcs is None else {"directed_clustering": clustering(arcs)}
    if not weighted:
        return columns
    graph = plain if arcs is None else arcs
    weights = [weight for *_, weight in graph.edges(data="weight")]
    columns["strength"] = dict(plain.degree(weight="weight"))
    columns["weighted_clustering"] = (
        clustering(graph, weight="weight") if max(weights, default=0) else dict.fromkeys(plain)
    )
    if min(weights, default=0) >= 0:
        found = igraph.Graph.from_networkx(plain).transitivity_local_undirected(
            weights="weight" if weights else None
        )
        return columns | {
            "barrat_clustering": {
                v: None if math.isnan(each) else each for v, each in zip(plain, found, strict=True)
            }
        }
    signs = Counter(
        (u, np.sign(plain[u][v]["weight"] * plain[u][w]["weight"] * plain[v][w]["weight"]))
        for u in plain
        for v, w in combinations(plain[u], 2)
        if w in plain[v]
    )
    return columns | {
        f"{name}_triangles": {v: signs[v, sign] for v in plain}
        for name, sign in (("balanced", 1), ("unbalanced", -1))
    }


def columns_of_rows(rows, *, directed, weighted=True):
    return true_columns(
        summed(rows, nx.Graph), summed(rows, nx.DiGraph) if directed else None, weighted=weighted
    )


def assert_equal(result, columns):
    """Each vertex to 1e-9, and the result's means and totals."""
    table = result.vertices.collect()
    assert result.vertices.columns == ["id", "degree", "triangles", "clustering", *columns]
    for name, expected in columns.items():
        found = {row.id: row[name] for row in table}
        assert found == {v: None if x is None else pytest.approx(x, abs=1e-9) for v, x in expected.items()}, (
            name
        )
        present = [each for each in expected.values() if each is not None]
        if name.endswith("_triangles"):
            assert getattr(result, name).estimate == sum(present) // 3
        elif name != "strength":
            assert getattr(result, name).estimate == (
                pytest.approx(np.mean(present), abs=1e-9) if present else None
            )
    assert set(result.top_measures()) - {"triangles"} - set(columns) == {
        "global_clustering",
        "local_clustering",
        "local_clustering_all_vertices",
    }
