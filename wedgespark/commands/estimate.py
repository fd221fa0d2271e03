"""`estimate`: every clustering measure, by wedge sampling."""

from __future__ import annotations

import numpy as np

from wedgespark.commands.query import Query
from wedgespark.errors import AccuracyWarning, WedgesparkWarning
from wedgespark.graph.labels import check_match
from wedgespark.measures.bounds import Ceiling
from wedgespark.measures.degree_bins import DegreeProfile, make_bins
from wedgespark.measures.global_clustering import GlobalClustering
from wedgespark.measures.groups import GroupProfile, SameGroupShare
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.measures.low_hinge import LowHinge, stopping_rule
from wedgespark.measures.search import Ending, Search
from wedgespark.measures.windows import WindowProfile
from wedgespark.options.commands import EstimateOptions
from wedgespark.results import Clustering, ClusteringResult, Measure
from wedgespark.statistics.sizes import samples_for

FEW_WEDGES = 1 << 17
"""Checking so many takes less time than ordering the hubs would."""


def run_estimate(query: Query, chosen: EstimateOptions) -> ClusteringResult:
    (samples, epsilon), delta = chosen.accuracy(), chosen.delta
    bin_samples = samples_for(chosen.bin_epsilon, delta)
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

    # Every sample is requested before any is read, so that they share the passes.
    sampler = query.sampler(with_hinges=bool(goal) and not is_small)
    if goal and not is_small:
        rule = stopping_rule(
            sampler, goal, epsilon, delta, chosen.budget, insists=chosen.relative_error is not None
        )
        whole: LowHinge | GlobalClustering = LowHinge(sampler, rule)
    else:
        whole = GlobalClustering(sampler, classes, uniform_samples)
    local = LocalClustering(sampler, classes, samples)
    profile = DegreeProfile(sampler, make_bins(classes, chosen.bins), bin_samples)
    groups = GroupProfile(sampler, classes, labels.values, bin_samples) if chosen.by else None
    same_group = SameGroupShare(sampler, classes, samples) if chosen.by else None
    windows = WindowProfile(sampler, timeline.spans, timeline.windows.rows, bin_samples) if timeline else None
    sampler.run()

    if isinstance(whole, LowHinge):
        clustering, count, convergence = whole.clustering(), whole.triangles(), whole.convergence()
        ceiling = Ceiling(min(ceiling.triangles, whole.search.population.total))
        # A budget can end the search before `epsilon` is assured.
        epsilon = max(epsilon, _margin(ceiling.share(clustering, wedges)))
        _warn_of_search(query, whole.search, chosen, epsilon)
    else:
        clustering, count, convergence = (
            whole.clustering(delta),
            whole.triangles(delta),
            whole.convergence(delta),
        )
    if count.exact:
        ceiling = Ceiling(count.estimate or 0)
    measures = Clustering(clustering, count, local.clustering(delta), local.clustering_all_vertices(delta))
    share = same_group and same_group.share(delta)
    return query.finish(
        ClusteringResult,
        **vars(ceiling.whole(measures, wedges)),
        convergence=convergence and tuple(ceiling.checkpoint(each, wedges) for each in convergence),
        degree_bins=tuple(map(ceiling.vertex_set, profile.bins(delta))),
        groups=groups and tuple(map(ceiling.group, groups.groups(delta))),
        same_group_share=Measure.known(None) if share and ceiling.triangles == 0 else share,
        windows=windows and tuple(map(ceiling.window, windows.windows(delta))),
        epsilon=epsilon,
        rows_without_time=timeline.rows_without_time if timeline else 0,
        samplers=_samplers(chosen, isinstance(whole, LowHinge)) if samples else {},
    )


def _samplers(chosen: EstimateOptions, has_hinges: bool) -> dict[str, str]:
    samplers = {
        **dict.fromkeys(["global_clustering", "triangles"], "low-hinge" if has_hinges else "uniform"),
        **dict.fromkeys(["local_clustering", "local_clustering_all_vertices"], "by-vertex"),
        "degree_bins": "uniform",
    }
    if chosen.by:
        samplers |= {
            "same_group_share": "uniform",
            "groups": "uniform",
            "groups.local_clustering": "by-vertex",
        }
    if chosen.window:
        samplers |= {"windows": "uniform", "windows.local_clustering": "by-vertex"}
        samplers |= {"windows.local_clustering_all_vertices": "by-vertex"}
    return samplers


def _margin(measure: Measure) -> float:
    """The longer side of the confidence interval."""
    estimate = measure.estimate or 0
    return max((measure.high or 0) - estimate, estimate - (measure.low or 0))


def _warn_of_search(query: Query, search: Search, chosen: EstimateOptions, reached_epsilon: float) -> None:
    """Says where the search went past its budget, or stopped short of a goal."""
    goal, epsilon, drawn = chosen.relative_goal() or 0, chosen.accuracy()[1], len(search.scores)
    is_spent = search.ending is Ending.SPENT
    missed = [f"`relative_error={goal:g}`"] if is_spent else []
    missed += [f"`epsilon={epsilon:g}`"] if reached_epsilon > epsilon else []
    if drawn > chosen.budget:
        short = (
            f" That was too few for a relative error of {goal:.0%}. The intervals hold; to narrow them, "
            f"raise `budget=` above {drawn:,}."
        )
        query.workspace.warn(
            f"The search drew {drawn:,} wedges, more than `budget={chosen.budget:_}`, to meet "
            f"`epsilon={epsilon:g}`.{short if is_spent else ''} To keep to the budget, give "
            f"`relative_error={goal:g}`.",
            AccuracyWarning if is_spent else WedgesparkWarning,
        )
    elif missed:
        query.workspace.warn(
            f"The budget of {chosen.budget:,} wedges ran out before {' or '.join(missed)} was "
            "assured. The intervals are those reached, and they hold. "
            "Raise `budget=`, or use the exact command.",
            AccuracyWarning,
        )
    elif search.ending is Ending.GAVE_UP:
        query.workspace.warn(
            f"Triangles are rare: {np.count_nonzero(search.scores):,} of {drawn:,} wedges were "
            f"closed, so the search stopped early, short of {goal:.0%}. The intervals hold. To narrow them, "
            f"give `relative_error={goal:g}`, which draws up to `budget=`, or use the exact command.",
            AccuracyWarning,
        )
