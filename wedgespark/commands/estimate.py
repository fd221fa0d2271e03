"""`estimate`: every clustering measure, by wedge sampling."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from wedgespark.commands import shortfalls
from wedgespark.commands.query import Query
from wedgespark.errors import WedgesparkWarning
from wedgespark.graph.labels import check_match
from wedgespark.measures.baseline import RandomGraph
from wedgespark.measures.bounds import Ceiling
from wedgespark.measures.degree_bins import DegreeProfile, make_bins
from wedgespark.measures.global_clustering import GlobalClustering
from wedgespark.measures.groups import GroupProfile, same_group_part
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.measures.low_hinge import LowHinge, stopping_rule
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.stages import Goal, Part, margin
from wedgespark.measures.windows import WindowProfile
from wedgespark.options.accuracy import BIN_EPSILON
from wedgespark.options.commands import EstimateOptions
from wedgespark.results import Clustering, ClusteringResult, DegreeBin, Group, Measure

FEW_WEDGES = 1 << 17
"""Checking so many takes less time than ordering the hubs would."""


def run_estimate(query: Query, chosen: EstimateOptions) -> ClusteringResult:
    (samples, epsilon), delta = chosen.accuracy(), chosen.delta
    is_fixed = chosen.samples is not None or chosen.bin_epsilon is not None
    bin_goal = Goal(delta, chosen.bin_epsilon or BIN_EPSILON, chosen.bin_goal(has_fixed_size=is_fixed))
    bin_samples = bin_goal.size_of(1)
    classes = query.build(simple=chosen.assume_simple).histogram.layer()
    timeline, labels, wedges, ceiling = (
        query.timeline(),
        query.labels(),
        classes.wedge_count(),
        query.ceiling(),
    )
    if chosen.vertices is not None:
        check_match(query.workspace, classes)
    if query.table.bipartite:
        query.workspace.warn(
            "A graph with two sets of vertices has no triangles. The motifs command counts its butterflies, "
            "which measure clustering there.",
            WedgesparkWarning,
        )
    goal = chosen.relative_goal()
    is_small = wedges <= min(FEW_WEDGES, chosen.budget) and chosen.relative_error is None
    uniform_samples = wedges if goal and is_small else samples
    if ceiling.triangles == 0:
        goal, samples, uniform_samples, bin_samples = None, 0, 0, 0
        bin_goal = replace(bin_goal, relative_error=None)

    # Every sample is requested before any is read, so that they share the passes.
    sampler = query.sampler(with_hinges=bool(goal) and not is_small)
    if goal and not is_small:
        rule = stopping_rule(
            sampler, goal, epsilon, delta, chosen.budget, insists=chosen.relative_error is not None
        )
        whole: LowHinge | GlobalClustering = LowHinge(
            sampler, rule, keeps_corners=bin_goal.relative_error is not None
        )
    else:
        whole = GlobalClustering(sampler, classes, uniform_samples)
    local = LocalClustering(sampler, classes, samples)
    search = whole.search if isinstance(whole, LowHinge) else None
    rounds = Rounds(sampler, chosen.budget, insists=chosen.bin_relative_error is not None, search=search)
    staged = rounds, bin_goal, bin_samples
    profile = DegreeProfile(*staged, make_bins(classes, chosen.bins))
    groups = GroupProfile(*staged, classes, labels.values) if chosen.by else None
    same_group = same_group_part(rounds, bin_goal, samples, classes) if chosen.by else None
    windows = timeline and WindowProfile(
        *staged, query.graph.histogram, timeline.spans, timeline.windows.rows
    )
    short = shortfalls.of_parts(rounds.finish(), chosen)

    if isinstance(whole, LowHinge):
        clustering, count, convergence = whole.clustering(), whole.triangles(), whole.convergence()
        ceiling = Ceiling(min(ceiling.triangles, whole.search.population.total))
        # A budget can end the search before `epsilon` is assured.
        epsilon = max(epsilon, margin(ceiling.share(clustering, wedges)))
        short = shortfalls.of_search(whole.search, chosen, epsilon) + short
    else:
        clustering, count, convergence = (
            whole.clustering(delta),
            whole.triangles(delta),
            whole.convergence(delta),
        )
    for warning in shortfalls.merged(short):
        query.workspace.warn(*warning)
    if count.exact:
        ceiling = Ceiling(count.estimate or 0)
    measures = Clustering(clustering, count, local.clustering(delta), local.clustering_all_vertices(delta))
    share = same_group and same_group.best.measures[0]
    bins, by_group = profile.bins(), groups.groups() if groups else None
    measures, random = ceiling.whole(measures, wedges), RandomGraph(classes)
    return query.finish(
        ClusteringResult,
        **vars(measures),
        baseline=random.of_whole_graph(measures.triangles),
        convergence=convergence and tuple(ceiling.checkpoint(each, wedges) for each in convergence),
        degree_bins=tuple(random.with_bin(ceiling.vertex_set(each)) for each in bins),
        groups=by_group and tuple(map(ceiling.group, by_group)),
        same_group_share=Measure.known(None) if share and ceiling.triangles == 0 else share,
        windows=windows and tuple(map(ceiling.window, windows.windows())),
        epsilon=epsilon,
        rows_without_time=timeline.rows_without_time if timeline else 0,
        samplers=_samplers(chosen, search is not None, bins, by_group, same_group) if samples else {},
    )


def _samplers(
    chosen: EstimateOptions,
    has_hinges: bool,
    bins: Sequence[DegreeBin],
    groups: Sequence[Group] | None,
    same_group: Part | None,
) -> dict[str, str]:
    def of(parts: Sequence[DegreeBin | Group]) -> str:
        return " and ".join(sorted({each.sampler for each in parts})) or "uniform"

    samplers = {
        **dict.fromkeys(["global_clustering", "triangles"], "low-hinge" if has_hinges else "uniform"),
        **dict.fromkeys(["local_clustering", "local_clustering_all_vertices"], "by-vertex"),
        "degree_bins": of(bins),
    }
    if same_group is not None:
        samplers |= {
            "same_group_share": same_group.best.source.sampler,
            "groups": of(groups or ()),
            "groups.local_clustering": "by-vertex",
        }
    if chosen.window:
        samplers |= {"windows": "uniform", "windows.local_clustering": "by-vertex"}
        samplers |= {"windows.local_clustering_all_vertices": "by-vertex"}
    return samplers
