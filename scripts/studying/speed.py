"""The paper's headline: each sampled measure's time against enumeration and Doulion, on a built graph."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from studying.coverage import DELTA, SIZES, fixed_profile
from wedgespark.enumeration.doulion import doulion_trials
from wedgespark.enumeration.exact import EVERY_EDGE
from wedgespark.graph.interface import Graph, Wanted
from wedgespark.measures.degree_bins import make_bins
from wedgespark.measures.global_clustering import GlobalClustering
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.sampling.sampler import Sampler
from wedgespark.spark.workspace import Workspace

ENUMERATION, DOULION = "enumeration", "Doulion 1/25"
MEASURES = ("global", "local", "bins")
REPEATS = 3

Seconds = Mapping[str, float]


def seconds_on(workspace: Workspace, graph: Graph) -> Seconds:
    """The median time of each method. They take turns, after one turn that warms them up."""
    classes = graph.histogram
    bins = make_bins(classes, "log2")

    def sampled(measure: str, samples: int, seed: int) -> object:
        if measure == "bins":
            return fixed_profile(Sampler(graph, seed), bins, samples, 1)
        kind = GlobalClustering if measure == "global" else LocalClustering
        return kind(Sampler(graph, seed), classes, samples, DELTA).clustering()

    wanted = Wanted([EVERY_EDGE], np.array([each.low for each in bins], np.int64))
    methods: dict[str, Callable[[int], object]] = {
        ENUMERATION: lambda _: graph.enumerate(workspace, wanted).corners,
        DOULION: lambda seed: doulion_trials(workspace, graph, 1 / 25, [seed]),
        **{f"{each} {size}": partial(sampled, each, SIZES[size]) for each in MEASURES for size in SIZES},
    }
    times: dict[str, list[float]] = {name: [] for name in methods}
    for seed in range(REPEATS + 1):
        for name, method in methods.items():
            started = time.perf_counter()
            method(seed)
            times[name].append(time.perf_counter() - started)
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def draw(seconds: Mapping[str, Seconds], file: Path) -> None:
    """A panel for each measure, and in it a group of bars for each graph."""
    from matplotlib.figure import Figure

    figure, places = Figure(figsize=(11, 3.8), layout="constrained"), np.arange(len(seconds))
    titles = ("Global clustering", "Local clustering", "Clustering by degree")
    panels = figure.subplots(1, len(MEASURES), sharey=True)
    for panel, measure, title in zip(panels, MEASURES, titles, strict=True):
        methods = {**{f"{size} samples": f"{measure} {size}" for size in SIZES}, DOULION: DOULION}
        for number, (label, method) in enumerate(methods.items()):
            ratios = np.array([each[ENUMERATION] / each[method] for each in seconds.values()])
            panel.bar(places + (number - 1.5) / 5, ratios - 1, 1 / 5, bottom=1, label=label)
        panel.set(title=title, yscale="log")
        panel.set_xticks(places, list(seconds), rotation=45, ha="right", parse_math=False)
        panel.axhline(1, color="black", linewidth=0.8)
    panels[0].set_ylabel("Speed-up over enumeration")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    figure.savefig(file, dpi=90)
