"""The paper's accuracy experiments, with the product's own sampler. The repetitions share their passes."""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from pyspark.sql import functions as F

from wedgespark.enumeration.doulion import doulion_trials
from wedgespark.graph.build import build_graph
from wedgespark.graph.histogram import FIRST_VALUE, View
from wedgespark.graph.interface import Graph, GraphSpec, RowCounts, Windows
from wedgespark.measures.degree_bins import DegreeProfile, make_bins
from wedgespark.measures.directed import DirectedProfile
from wedgespark.measures.global_clustering import GlobalClustering
from wedgespark.measures.groups import GroupProfile, SameGroupShare
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.measures.low_hinge import LowHinge, stopping_rule
from wedgespark.measures.motifs.cliques import Cliques
from wedgespark.measures.motifs.cycles import FourCycles, path_closure
from wedgespark.measures.motifs.induced import PATTERNS, InducedPatterns
from wedgespark.measures.search import Rule, finish
from wedgespark.measures.shares import share_of
from wedgespark.measures.triangle_sample import TriangleSearch, corner_degrees, is_uneven
from wedgespark.measures.windows import WindowProfile
from wedgespark.options.accuracy import DEFAULT_EPSILON, DEFAULT_RELATIVE_ERROR, BudgetOptions
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading import EdgeTable, Feed, read
from wedgespark.results import Measure
from wedgespark.sampling.sampler import Sampler
from wedgespark.spark.session import start_session
from wedgespark.spark.workspace import Workspace
from wedgespark.statistics.sizes import hits_for

DELTA = 0.1
SIZES = {"2K": 2_000, "8K": 8_000, "32K": 32_000}
KEEP_ONE_IN = (10, 25, 50, 100)
SET_SIZE = "2K"
PARTS = 3
"""A vertex's group is its id modulo this, and an edge's window the sum of its ends modulo this."""
MOTIF_ERROR = 0.1
TRIANGLES, RATIO = 500, 10

Trial = tuple[str, str, Measure, float]
"""The kind of measure, the method, what one run found, and the truth."""


def sampled(graph: Graph, truth: dict[str, Any], runs: int, seed: int) -> Iterator[Trial]:
    sampler, classes = Sampler(graph, seed), graph.histogram
    bins = make_bins(classes, "log2")
    for method, samples in SIZES.items():
        requests = [
            (
                GlobalClustering(sampler, classes, samples),
                LocalClustering(sampler, classes, samples),
                DegreeProfile(sampler, bins, samples),
            )
            for _ in range(runs)
        ]
        for whole, local, profile in requests:
            for kind, measure in (
                ("global_clustering", whole.clustering),
                ("triangles", whole.triangles),
                ("local_clustering", local.clustering),
                ("local_clustering_all_vertices", local.clustering_all_vertices),
            ):
                yield kind, method, measure(DELTA), truth[kind]
            for found, true_bin in zip(profile.bins(DELTA), truth["degree_bins"], strict=True):
                yield "bin clustering", method, found.clustering, true_bin["clustering"]


def weighted(graph: Graph, truth: dict[str, Any], runs: int, seed: int) -> Iterator[Trial]:
    sampler, bins = Sampler(graph, seed, stream=3), make_bins(graph.histogram, "log2")
    for profile in [DegreeProfile(sampler, bins, SIZES[SET_SIZE]) for _ in range(runs)]:
        for found, true_bin in zip(profile.bins(DELTA), truth["degree_bins"], strict=True):
            yield "bin triangles", SET_SIZE, found.triangles, true_bin["triangles"]


def in_parts(
    workspace: Workspace, table: EdgeTable, whole: nx.Graph, runs: int, seed: int
) -> Iterator[Trial]:
    """Groups and windows, against NetworkX."""
    ids = table.rows().select(F.explode(F.array("src", "dst")).alias("id"))
    labels = ids.withColumn("label", (F.col("id") % PARTS + FIRST_VALUE).cast("int"))
    timed = table.rows().withColumn("time", (F.col("src") + F.col("dst")) % PARTS)
    windowed = replace(table, feeds=[Feed(lambda: timed)])
    rows, samples = (RowCounts(table.size // PARTS, 0, 0),) * PARTS, SIZES[SET_SIZE]
    graph = build_graph(workspace, windowed, GraphSpec(windows=Windows(rows), labels=labels), "auto")
    sampler, classes = Sampler(graph, seed, stream=2), graph.histogram.layer()
    groups = [GroupProfile(sampler, classes, range(PARTS), samples) for _ in range(runs)]
    shares = [SameGroupShare(sampler, classes, samples) for _ in range(runs)]
    windows = [WindowProfile(sampler, [("", "")] * PARTS, rows, samples) for _ in range(runs)]

    corners = np.array(list(true_triangles(whole))) % PARTS
    for share in shares:
        yield "same group share", SET_SIZE, share.share(DELTA), float(np.mean(np.ptp(corners, axis=1) == 0))
    for part, found in enumerate(zip(*(each.groups(DELTA) for each in groups), strict=True)):
        clustering, local = true_means(whole, [v for v in whole if v % PARTS == part])
        triangles = int(np.any(corners == part, axis=1).sum())
        for group in found:
            yield "group clustering", SET_SIZE, group.clustering, clustering
            yield "group local clustering", SET_SIZE, group.local_clustering, local
            yield "group triangles", SET_SIZE, group.triangles, triangles
    for part, spans in enumerate(zip(*(each.windows(DELTA) for each in windows), strict=True)):
        inside = nx.Graph((u, v) for u, v in whole.edges if (u + v) % PARTS == part)
        clustering, local = true_means(inside, list(inside))
        for window in spans if clustering else ():
            yield "window global clustering", SET_SIZE, window.global_clustering, clustering
            yield "window local clustering", SET_SIZE, window.local_clustering, local


def true_means(graph: nx.Graph, members: list[int]) -> tuple[float, float]:
    """The closed share of the members' wedges, and the mean of their own shares."""
    centers = [v for v in members if graph.degree[v] >= 2]
    closed = np.array(list(nx.triangles(graph, centers).values()))
    wedges = np.array([math.comb(graph.degree[v], 2) for v in centers])
    return float(closed.sum() / wedges.sum()), float(np.mean(closed / wedges))


def directed(graph: Graph, truth: dict[str, int], runs: int, seed: int) -> Iterator[Trial]:
    sampler = Sampler(graph, seed)
    for method, samples in SIZES.items():
        for profile in [DirectedProfile(sampler, graph.histogram, samples) for _ in range(runs)]:
            for name, measure in profile.triangles(DELTA).items():
                yield "directed triangles", method, measure, truth[name]


def stopped(graph: Graph, triangles: int, uneven_share: float, runs: int, seed: int) -> Iterator[Trial]:
    """The two measures whose sample ends at a number of triangles."""
    sampler = Sampler(graph.with_hinges(), seed, stream=1)
    rule = stopping_rule(
        sampler, DEFAULT_RELATIVE_ERROR, DEFAULT_EPSILON, DELTA, BudgetOptions().budget, insists=False
    )
    counts = [LowHinge(sampler, rule) for _ in range(runs)]
    found = TriangleSearch(sampler, Rule(runs * TRIANGLES, 10**7, DELTA))
    finish([found.search, *(each.search for each in counts)])
    for count in counts:
        yield "triangles by default", "stopped", count.triangles(), triangles
    if not found.triangles().exact:
        for uneven in np.split(is_uneven(corner_degrees(graph, found.corners()), RATIO), runs):
            yield "degree ratio share", "stopped", share_of(uneven, DELTA, exact=False), uneven_share


def patterns(graph: Graph, truth: dict[str, Any], runs: int, seed: int) -> Iterator[Trial]:
    sampler = Sampler(
        graph.with_hinges().with_paths(View.PATHS).with_paths(View.CENTERED_PATHS), seed, stream=4
    )
    rule = Rule(hits_for(MOTIF_ERROR, DELTA), BudgetOptions().budget, DELTA)
    samples = [InducedPatterns(sampler, SIZES["8K"]) for _ in range(runs)]
    cliques = [Cliques(sampler, rule) for _ in range(runs)]
    plain, centered = (
        [FourCycles(sampler, rule, is_centered=each) for _ in range(runs)] for each in (False, True)
    )
    finish([*(each.search for each in cliques), *(each.search for each in plain + centered)])
    for induced, found, cycles, others in zip(samples, cliques, plain, centered, strict=True):
        yield "motif star", "8K", induced.stars(DELTA), truth["motifs"]["star"]
        for name in PATTERNS[1:-1]:
            yield f"motif {name}", "8K", induced.count(name, DELTA), truth["motifs"][name]
        yield "motif clique", "stopped", found.count(), truth["motifs"]["clique"]
        yield "4-cycles by plain paths", "stopped", cycles.count(), truth["four_cycles"]
        yield "4-cycles by centered paths", "stopped", others.count(), truth["four_cycles"]
        closure = path_closure(cycles.count(1 / 2), induced.paths(DELTA / 2))
        yield "path closure", "stopped", closure, truth["path_closure"]


def thinned(
    workspace: Workspace, graph: Graph, truth: dict[str, Any], runs: int, seed: int
) -> Iterator[Trial]:
    for number, one_in in enumerate(KEEP_ONE_IN):
        first = (seed * len(KEEP_ONE_IN) + number) * runs
        for trial in doulion_trials(workspace, graph, 1 / one_in, range(first, first + runs)):
            for kind in ("global_clustering", "local_clustering"):
                yield kind, f"Doulion 1/{one_in}", getattr(trial, kind), truth[kind]


def true_triangles(graph: nx.Graph) -> Iterator[tuple[int, int, int]]:
    """From NetworkX's adjacency, by rising degree."""
    rank = {vertex: (degree, vertex) for vertex, degree in graph.degree}
    higher = {u: {v for v in graph[u] if rank[v] > rank[u]} for u in graph}
    return ((u, v, w) for u in graph for v in higher[u] for w in higher[u] & higher[v])


def study(
    workspace: Workspace, path: Path, truth: dict[str, Any], runs: int, seed: int, leave_out: Sequence[str]
) -> Iterator[Trial]:
    table = read(workspace, [str(path)], ReadOptions())
    graph = build_graph(workspace, table, GraphSpec(), "auto")
    whole = nx.read_edgelist(path, nodetype=int, data=False)
    whole.remove_edges_from(list(nx.selfloop_edges(whole)))
    degree = dict(whole.degree)
    if "paper" not in leave_out:
        yield from sampled(graph, truth, runs, seed)
        yield from thinned(workspace, graph, truth, runs, seed)
    if "sets" not in leave_out:
        yield from weighted(graph, truth, runs, seed)
        yield from in_parts(workspace, table, whole, runs, seed)
    if "stopped" not in leave_out:
        uneven = np.mean([degree[w] >= RATIO * degree[u] for u, _, w in true_triangles(whole)])
        yield from stopped(graph, truth["triangles"], float(uneven), runs, seed)
    if "motifs" not in leave_out:
        counts = json.loads((path.parent.parent / "motifs.json").read_text())[f"graphs/{path.name}"]
        yield from patterns(graph, counts, runs, seed)
    if "directed_triangles" in truth and "directed" not in leave_out:
        arcs = build_graph(workspace, table, GraphSpec(directed=True), "auto")
        yield from directed(arcs, truth["directed_triangles"], runs, seed)


def held(trials: Iterable[Trial]) -> str:
    """Exact measures are left out: they would only flatter the figure."""
    verdicts = [
        found.low <= value <= found.high
        for _, _, found, value in trials
        if not found.exact and found.low is not None and found.high is not None
    ]
    return f"{np.mean(verdicts):.1%} of {len(verdicts):,}" if verdicts else ""


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def print_study(trials: dict[tuple[str, str], dict[str, list[Trial]]]) -> None:
    def pooled(kind: str, method: str) -> str:
        return held(trial for of_graph in trials.get((kind, method), {}).values() for trial in of_graph)

    methods = [*SIZES, "stopped"]
    kinds = dict.fromkeys(kind for kind, _ in trials)
    print_table(
        "Coverage", ["measure", *methods], ([kind, *(pooled(kind, m) for m in methods)] for kind in kinds)
    )
    for kind in (kind for kind in ("global_clustering", "local_clustering") if (kind, methods[0]) in trials):
        rows = []
        for name in trials[kind, methods[0]]:
            for method in [method for each, method in trials if each == kind]:
                found = trials[kind, method][name]
                estimates = np.array([trial[2].estimate for trial in found])
                figures = (f"{x:.4f}" for x in (estimates.min(), estimates.max(), estimates.std(ddof=1)))
                graph = [name, f"{found[0][3]:.4f}"] if method == methods[0] else ["", ""]
                rows.append([*graph, method, *figures, held(found).split(" ")[0]])
        title = kind.replace("_", " ").capitalize()
        print_table(title, ["graph", "truth", "method", "min", "max", "sd", "held"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default=os.environ.get("WEDGESPARK_DATA"), help="default: WEDGESPARK_DATA")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--without", nargs="+", default=[], choices=["paper", "sets", "stopped", "motifs", "directed"]
    )
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("give --data, the folder that holds graphs/truth.json")
    folder, spark = Path(arguments.data, "graphs"), start_session()
    trials: dict[tuple[str, str], dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    for number, (name, truth) in enumerate(json.loads((folder / "truth.json").read_text()).items()):
        print(name, file=sys.stderr)
        with Workspace(spark) as workspace:
            for trial in study(
                workspace,
                folder / name,
                truth,
                arguments.runs,
                arguments.seed * 100 + number,
                arguments.without,
            ):
                trials[trial[:2]][name.split(".")[0]].append(trial)
    spark.stop()
    print_study(trials)


if __name__ == "__main__":
    main()
