"""The commands themselves, as users call them: with their stages, and their early stops."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

import networkx as nx
import pyarrow as pa

import wedgespark
from studying.coverage import DELTA, Trial
from studying.truths import PARTS, Subject, exact_values, true_four_cycles, true_parts
from wedgespark.statistics.sizes import epsilon_for

DAY = 86_400
GRID_SIDE, DIAGONALS, RARE_BUDGET = 450, (5, 50, 500, 2_500), 300_000
"""The budget is below the grid's low-hinge wedges, or the search would check them all and never give up."""


def bins_of(result: wedgespark.ClusteringResult, truth: dict[str, Any], method: str) -> Iterator[Trial]:
    for found, true_bin in zip(result.degree_bins, truth["degree_bins"], strict=True):
        for kind in ("clustering", "triangles"):
            yield (
                f"bin {kind}{', low-hinge' * (found.sampler == 'low-hinge')}",
                method,
                getattr(found, kind),
                true_bin[kind],
            )


def in_parts(subject: Subject, network: nx.Graph, seeds: range) -> Iterator[Trial]:
    """Bins, groups and windows: in one sample of 2,000 each, and in stages."""
    truth, (src, dst) = true_parts(network), zip(*network.edges, strict=True)
    times = [(10_000 * PARTS + (u + v) % PARTS) * DAY for u, v in network.edges]
    edges = pa.table({"src": src, "dst": dst, "time": times})
    vertices = pa.table({"id": list(network), "part": [vertex % PARTS for vertex in network]})
    fixed: dict[str, Any] = {"samples": 2_000, "bin_epsilon": epsilon_for(2_000, DELTA) * (1 + 1e-9)}
    methods: dict[str, dict[str, Any]] = {"2K": fixed, "stages": {}}
    with wedgespark.open_graph(edges, vertices=vertices, by="part", time="time", window="1d") as graph:
        for (method, options), seed in product(methods.items(), seeds):
            result = graph.estimate(delta=DELTA, seed=seed, **options)
            yield from (
                each
                for each in bins_of(result, subject.truth, method)
                if each[:2] != ("bin clustering", "2K")
            )
            yield "same group share", method, result.same_group_share, truth["same_group_share"]
            for group in result.groups:
                clustering, local, triangles = truth["groups"][group.value]
                yield "group clustering", method, group.clustering, clustering
                yield "group local clustering", method, group.local_clustering, local
                yield "group triangles", method, group.triangles, triangles
            for window, (clustering, local) in zip(result.windows, truth["windows"], strict=False):
                yield "window global clustering", method, window.global_clustering, clustering
                yield "window local clustering", method, window.local_clustering, local


def directed_in_stages(subject: Subject, seeds: range) -> Iterator[Trial]:
    with wedgespark.open_graph(subject.path) as graph:
        for seed in seeds:
            for name, measure in graph.directed(delta=DELTA, seed=seed).directed_triangles.items():
                yield "directed triangles", "stages", measure, subject.truth["directed_triangles"][name]


def rare(seeds: range) -> Iterator[Trial]:
    """Grids with a few diagonals, each of which makes two triangles; and a graph with a few 4-cycles."""
    grid = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(GRID_SIDE, GRID_SIDE)).edges)
    cells = [
        row * GRID_SIDE + column
        for row in range(0, GRID_SIDE - 1, 3)
        for column in range(0, GRID_SIDE - 1, 3)
    ]
    for diagonals in DIAGONALS:
        edges = grid + [(cell, cell + GRID_SIDE + 1) for cell in cells[:diagonals]]
        truth = exact_values(edges)
        with wedgespark.open_graph(edges) as graph:
            for seed in seeds:
                result = graph.estimate(delta=DELTA, seed=seed, budget=RARE_BUDGET)
                has_given_up = any("stopped early" in warning for warning in result.run.warnings)
                yield "rare triangles", "stopped", result.triangles, 2 * diagonals
                yield from [
                    ("rare triangles, stopped early", "stopped", result.triangles, 2 * diagonals)
                ] * has_given_up
                for kind, method, measure, value in bins_of(result, truth, "stages"):
                    yield f"rare {kind.partition(',')[0]}", method, measure, value
    network = nx.random_regular_graph(6, 20_000, seed=0)
    cycles = true_four_cycles(network)
    with wedgespark.open_graph(network) as graph:
        for seed in seeds:
            found = graph.motifs(delta=DELTA, seed=seed, budget=RARE_BUDGET // 3)
            has_given_up = any(
                "4-cycles" in each.partition("stopped early")[0]
                for each in found.run.warnings
                if "stopped early" in each
            )
            yield f"rare 4-cycles{', stopped early' * has_given_up}", "stopped", found.four_cycles, cycles
