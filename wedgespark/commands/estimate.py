"""`estimate`: every clustering measure, by wedge sampling."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from wedgespark.commands import shortfalls
from wedgespark.commands.query import Query
from wedgespark.errors import WedgesparkWarning
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.graph.labels import check_match
from wedgespark.measures.baseline import RandomGraph
from wedgespark.measures.bounds import Ceiling
from wedgespark.measures.degree_bins import DegreeProfile, make_bins
from wedgespark.measures.global_clustering import GlobalClustering
from wedgespark.measures.groups import GroupProfile, same_group_part
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.measures.low_hinge import LowHinge, stopping_rule
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.search import Search
from wedgespark.measures.stages import Goal, StagedMeasure, margin
from wedgespark.measures.windows import WindowProfile
from wedgespark.options.accuracy import BIN_EPSILON
from wedgespark.options.commands import EstimateOptions
from wedgespark.results import Clustering, ClusteringResult, DegreeBin, Group, Measure

FEW_WEDGES = 1 << 17
"""Checking so many takes less time than ordering the hubs would."""


def run_estimate(query: Query, options: EstimateOptions) -> ClusteringResult:
    classes = query.build(simple=options.assume_simple).histogram.layer()
    _check_graph(query, options, classes)
    sizes = _sample_sizes(options, classes.wedge_count(), query.ceiling())

    samples = _request_samples(query, options, classes, sizes)
    unfinished = samples.rounds.finish()

    ceiling, epsilon = _reached(query, options, samples, classes.wedge_count())
    missed = shortfalls.of_search(samples.search, options, epsilon) if samples.search else []
    for warning in shortfalls.merged(missed + shortfalls.of_parts(unfinished, options)):
        query.workspace.warn(*warning)
    return _result(query, samples, classes, ceiling, epsilon)


def _check_graph(query: Query, options: EstimateOptions, classes: DegreeHistogram) -> None:
    if options.vertices is not None:
        check_match(query.workspace, classes)
    if query.table.bipartite:
        query.workspace.warn(
            "A graph with two sets of vertices has no triangles. The motifs command counts its butterflies, "
            "which measure clustering there.",
            WedgesparkWarning,
        )


class _Sizes(NamedTuple):
    relative_error: float | None
    """The goal of the low-hinge search. Without one, the triangles come from `uniform` wedges."""
    uniform: int
    local: int
    first_stage: int
    """For each bin, group and window, which then go on to the `stage_goal`."""
    stage_goal: Goal


def _sample_sizes(options: EstimateOptions, wedges: int, ceiling: Ceiling) -> _Sizes:
    is_fixed = options.samples is not None or options.bin_epsilon is not None
    stage_goal = Goal(
        options.delta, options.bin_epsilon or BIN_EPSILON, options.bin_goal(has_fixed_size=is_fixed)
    )
    if ceiling.triangles == 0:
        return _Sizes(None, 0, 0, 0, replace(stage_goal, relative_error=None))
    samples, goal = options.accuracy()[0], options.relative_goal()
    if goal and wedges <= min(FEW_WEDGES, options.budget) and options.relative_error is None:
        return _Sizes(None, wedges, samples, stage_goal.size_of(1), stage_goal)
    return _Sizes(goal, samples, samples, stage_goal.size_of(1), stage_goal)


class _Samples(NamedTuple):
    whole: LowHinge | GlobalClustering
    search: Search | None
    local: LocalClustering
    rounds: Rounds
    bins: DegreeProfile
    groups: GroupProfile | None
    same_group: StagedMeasure | None
    windows: WindowProfile | None


def _request_samples(
    query: Query, options: EstimateOptions, classes: DegreeHistogram, sizes: _Sizes
) -> _Samples:
    """Every sample is requested before any is drawn, so that they share the passes."""
    sampler, delta, goal = (
        query.sampler(with_hinges=bool(sizes.relative_error)),
        options.delta,
        sizes.stage_goal,
    )
    whole: LowHinge | GlobalClustering
    if sizes.relative_error:
        epsilon, insists = options.accuracy()[1], options.relative_error is not None
        rule = stopping_rule(sampler, sizes.relative_error, epsilon, delta, options.budget, insists=insists)
        whole = LowHinge(sampler, rule, keeps_corners=goal.relative_error is not None)
    else:
        whole = GlobalClustering(sampler, classes, sizes.uniform, delta)
    local = LocalClustering(sampler, classes, sizes.local, delta)

    search = whole.search if isinstance(whole, LowHinge) else None
    rounds = Rounds(sampler, options.budget, insists=options.bin_relative_error is not None, search=search)
    bins = DegreeProfile(rounds, goal, sizes.first_stage, make_bins(classes, options.bins))
    groups = same_group = windows = None
    if options.by:
        groups = GroupProfile(rounds, goal, sizes.first_stage, classes, query.labels().values)
        same_group = same_group_part(rounds, goal, sizes.local, classes)
    if timeline := query.timeline():
        spans, rows = timeline.spans, timeline.windows.rows
        windows = WindowProfile(rounds, goal, sizes.first_stage, query.graph.histogram, spans, rows)
    return _Samples(whole, search, local, rounds, bins, groups, same_group, windows)


def _reached(query: Query, options: EstimateOptions, samples: _Samples, wedges: int) -> tuple[Ceiling, float]:
    """The most triangles that the graph can have, and the error within which its coefficient is known."""
    ceiling, epsilon = query.ceiling(), options.accuracy()[1]
    if samples.search:
        ceiling = Ceiling(min(ceiling.triangles, samples.search.population.total))
        # A budget can end the search before `epsilon` is assured.
        epsilon = max(epsilon, margin(ceiling.share(samples.whole.clustering(), wedges)))
    count = samples.whole.triangles()
    return Ceiling(count.estimate or 0) if count.exact else ceiling, epsilon


def _result(
    query: Query, samples: _Samples, classes: DegreeHistogram, ceiling: Ceiling, epsilon: float
) -> ClusteringResult:
    """Each measure is cut to what the `ceiling` allows, and set beside that of a random graph."""
    whole, local, wedges = samples.whole, samples.local, classes.wedge_count()
    sampled = Clustering(
        whole.clustering(), whole.triangles(), local.clustering(), local.clustering_all_vertices()
    )
    measures, convergence, random = ceiling.whole(sampled, wedges), whole.convergence(), RandomGraph(classes)
    bins, groups = samples.bins.bins(), samples.groups.groups() if samples.groups else None
    share, timeline = samples.same_group and samples.same_group.best.measures[0], query.timeline()
    return query.finish(
        ClusteringResult,
        **vars(measures),
        baseline=random.of_whole_graph(measures.triangles),
        convergence=convergence and tuple(ceiling.checkpoint(each, wedges) for each in convergence),
        degree_bins=tuple(random.with_bin(ceiling.vertex_set(each)) for each in bins),
        groups=groups and tuple(map(ceiling.group, groups)),
        same_group_share=Measure.known(None) if share and ceiling.triangles == 0 else share,
        windows=samples.windows and tuple(map(ceiling.window, samples.windows.windows())),
        epsilon=epsilon,
        rows_without_time=timeline.rows_without_time if timeline else 0,
        samplers=_samplers(samples, bins, groups or ()) if query.ceiling().triangles else {},
    )


def _samplers(samples: _Samples, bins: tuple[DegreeBin, ...], groups: tuple[Group, ...]) -> dict[str, str]:
    def of(parts: tuple[DegreeBin | Group, ...]) -> str:
        return " and ".join(sorted({each.sampler for each in parts})) or "uniform"

    samplers = {
        **dict.fromkeys(["global_clustering", "triangles"], "low-hinge" if samples.search else "uniform"),
        **dict.fromkeys(["local_clustering", "local_clustering_all_vertices"], "by-vertex"),
        "degree_bins": of(bins),
    }
    if samples.same_group:
        samplers |= {
            "same_group_share": samples.same_group.best.source.sampler,
            "groups": of(groups),
            "groups.local_clustering": "by-vertex",
        }
    if samples.windows:
        samplers |= {"windows": "uniform", "windows.local_clustering": "by-vertex"}
        samplers |= {"windows.local_clustering_all_vertices": "by-vertex"}
    return samplers
