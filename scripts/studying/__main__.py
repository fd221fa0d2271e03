"""Runs the paper's experiments with wedgespark's own samplers, and prints them as Markdown."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

import networkx as nx
import numpy as np

from studying import baseline, coverage, defaults, sketch, speed, tables
from studying.coverage import Trial
from studying.truths import Subject, subjects, true_triangles
from wedgespark import WedgesparkWarning
from wedgespark.graph.build import build_graph
from wedgespark.graph.interface import Graph, GraphSpec
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading import EdgeTable, read
from wedgespark.spark.session import session_for
from wedgespark.spark.workspace import Workspace

EXPERIMENTS = ("paper", "sets", "stopped", "motifs", "directed", "rare", "speed", "baseline", "sketch")


def trials_of(
    workspace: Workspace,
    table: EdgeTable,
    graph: Graph,
    subject: Subject,
    runs: int,
    seed: int,
    chosen: Collection[str],
) -> Iterator[Trial]:
    """Those of the chosen experiments for which the graph's true values can be had."""
    seeds = range(seed * runs, (seed + 1) * runs)
    if "paper" in chosen:
        yield from coverage.sampled(graph, subject.truth, runs, seed)
        yield from coverage.thinned(workspace, graph, subject.truth, runs, seed)
    if "sets" in chosen and (network := subject.network):
        yield from defaults.in_parts(subject, network, seeds)
    if "stopped" in chosen and subject.truth["triangles"] and (network := subject.network):
        degree = dict(network.degree)
        uneven = np.mean([degree[w] >= coverage.RATIO * degree[u] for u, _, w in true_triangles(network)])
        yield from coverage.stopped(graph, subject.truth["triangles"], float(uneven), runs, seed)
    if "motifs" in chosen and subject.motifs:
        yield from coverage.patterns(graph, subject.motifs, runs, seed)
    if "directed" in chosen and "directed_triangles" in (subject.known or {}):
        arcs = build_graph(workspace, table, GraphSpec(directed=True), "auto")
        yield from coverage.directed(arcs, subject.truth["directed_triangles"], runs, seed)
        yield from defaults.directed_in_stages(subject, seeds)


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/accuracy", description=__doc__)
    parser.add_argument(
        "folders", nargs="*", type=Path, metavar="FOLDER", help="each file or subfolder is a graph"
    )
    parser.add_argument(
        "--data",
        default=os.environ.get("WEDGESPARK_DATA"),
        metavar="DIR",
        help="with no FOLDER, DIR/graphs is studied",
    )
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=EXPERIMENTS, choices=EXPERIMENTS)
    parser.add_argument("--without", nargs="+", default=[], choices=EXPERIMENTS)
    parser.add_argument("--figure", type=Path, metavar="FILE", help="draw the speed-ups, as PNG or SVG")
    arguments = parser.parse_args(argv)
    arguments.folders = arguments.folders or ([Path(arguments.data, "graphs")] if arguments.data else [])
    if not arguments.folders or not all(folder.is_dir() for folder in arguments.folders):
        parser.error("give one or more folders of graphs")
    if arguments.runs < 2:
        parser.error("--runs must be at least 2")
    return arguments


def main(argv: list[str] | None = None) -> None:
    arguments = parse_arguments(argv)
    chosen, spark = set(arguments.only) - set(arguments.without), session_for(None, None)
    trials: dict[tuple[str, str], dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    seconds, sizes, baselines, to_sketch = {}, {}, [], {}
    for number, subject in enumerate(each for folder in arguments.folders for each in subjects(folder)):
        print(subject.name, file=sys.stderr)
        with Workspace(spark) as workspace:
            table = read(workspace, [str(subject.path)], ReadOptions(), in_tasks=True, on_driver=True)
            graph = build_graph(workspace, table, GraphSpec(), "auto")
            seed = arguments.seed * 100 + number
            for trial in trials_of(workspace, table, graph, subject, arguments.runs, seed, chosen):
                trials[trial[:2]][subject.name].append(trial)
            if "speed" in chosen:
                seconds[subject.name] = speed.seconds_on(workspace, graph)
                sizes[subject.name] = f"{graph.histogram.edge_count():,}"
        if "baseline" in chosen and subject.network:
            baselines.append(baseline.row_of(subject.name, subject.network))
        if "sketch" in chosen and subject.network:
            to_sketch[subject.name] = sketch.piloted(
                np.array(nx.convert_node_labels_to_integers(subject.network).edges)
            )
    if "rare" in chosen:
        for trial in defaults.rare(
            range(arguments.seed * arguments.runs, (arguments.seed + 1) * arguments.runs)
        ):
            trials[trial[:2]]["generated"].append(trial)
    if trials:
        tables.print_study(trials)
    if baselines:
        tables.print_table("Baseline", baseline.HEADER, baselines)
    if "sketch" in chosen:
        cases = (to_sketch | sketch.hard_cases()).items()
        tables.print_table("Sketch", sketch.HEADER, [sketch.row_of(*each, arguments.runs) for each in cases])
    if seconds:
        tables.print_speed(seconds, sizes)
    if seconds and arguments.figure:
        speed.draw(seconds, arguments.figure)


if __name__ == "__main__":
    warnings.simplefilter("ignore", WedgesparkWarning)
    main()
