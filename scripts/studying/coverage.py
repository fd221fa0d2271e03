"""Each sampler against the truth, at fixed sizes and under its stopping rule. The runs share their passes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wedgespark.enumeration.doulion import doulion_trials
from wedgespark.graph.histogram import View
from wedgespark.graph.interface import Graph
from wedgespark.measures.degree_bins import Bin, DegreeProfile, make_bins
from wedgespark.measures.directed import DirectedProfile
from wedgespark.measures.global_clustering import GlobalClustering
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.measures.low_hinge import LowHinge, stopping_rule
from wedgespark.measures.motifs.cliques import Cliques
from wedgespark.measures.motifs.cycles import FourCycles, path_closure
from wedgespark.measures.motifs.induced import PATTERNS, InducedPatterns
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.search import Rule, finish
from wedgespark.measures.shares import share_of
from wedgespark.measures.stages import Goal
from wedgespark.measures.triangle_sample import TriangleSearch, corner_degrees, is_uneven
from wedgespark.options.accuracy import DEFAULT_EPSILON, DEFAULT_RELATIVE_ERROR, BudgetOptions
from wedgespark.results import DegreeBin, Measure
from wedgespark.sampling.sampler import Sampler
from wedgespark.spark.workspace import Workspace
from wedgespark.statistics.sizes import hits_for

DELTA = 0.1
SIZES = {"2K": 2_000, "8K": 8_000, "32K": 32_000}
KEEP_ONE_IN = (10, 25, 50, 100)
MOTIF_ERROR = 0.1
TRIANGLES, RATIO = 500, 10

Trial = tuple[str, str, Measure, float]
"""The kind of measure, the method, what one run found, and the truth."""


ONE_STAGE = Goal(DELTA, 1)


def fixed_profile(
    sampler: Sampler, bins: Sequence[Bin], samples: int, runs: int
) -> list[tuple[DegreeBin, ...]]:
    rounds = Rounds(sampler)
    profiles = [DegreeProfile(rounds, ONE_STAGE, samples, bins) for _ in range(runs)]
    rounds.finish()
    return [each.bins() for each in profiles]


def sampled(graph: Graph, truth: dict[str, Any], runs: int, seed: int) -> Iterator[Trial]:
    sampler, classes = Sampler(graph, seed), graph.histogram
    bins = make_bins(classes, "log2")
    for method, samples in SIZES.items():
        requests = [
            (
                GlobalClustering(sampler, classes, samples, DELTA),
                LocalClustering(sampler, classes, samples, DELTA),
            )
            for _ in range(runs)
        ]
        for (whole, local), profile in zip(
            requests, fixed_profile(sampler, bins, samples, runs), strict=True
        ):
            for kind, measure in (
                ("global_clustering", whole.clustering),
                ("triangles", whole.triangles),
                ("local_clustering", local.clustering),
                ("local_clustering_all_vertices", local.clustering_all_vertices),
            ):
                yield kind, method, measure(), truth[kind]
            for found, true_bin in zip(profile, truth["degree_bins"], strict=True):
                yield "bin clustering", method, found.clustering, true_bin["clustering"]


def directed(graph: Graph, truth: dict[str, int], runs: int, seed: int) -> Iterator[Trial]:
    sampler = Sampler(graph, seed)
    for method, samples in SIZES.items():
        rounds = Rounds(sampler)
        profiles = [DirectedProfile(rounds, ONE_STAGE, samples, graph.histogram) for _ in range(runs)]
        rounds.finish()
        for profile in profiles:
            for name, measure in profile.triangles().items():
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
