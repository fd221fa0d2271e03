"""`directed`: reciprocity, and directed wedges and triangles by type."""

from __future__ import annotations

from wedgespark.commands import shortfalls
from wedgespark.commands.query import Query
from wedgespark.measures.directed import DirectedProfile, arc_count, reciprocity
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.stages import Goal
from wedgespark.options.commands import DirectedOptions
from wedgespark.results import DirectedResult


def run_directed(query: Query, options: DirectedOptions) -> DirectedResult:
    samples, epsilon = options.accuracy()
    classes = query.build(directed=True).histogram
    goal = Goal(options.delta, epsilon, options.bin_goal(has_fixed_size=options.samples is not None))
    rounds = Rounds(query.sampler(), options.budget, insists=options.bin_relative_error is not None)
    profile = DirectedProfile(rounds, goal, goal.size_of(1) if goal.relative_error else samples, classes)
    for warning in shortfalls.of_parts(rounds.finish(), options):
        query.workspace.warn(*warning)
    return query.finish(
        DirectedResult,
        arcs=arc_count(classes),
        reciprocity=reciprocity(classes),
        directed_wedges=profile.wedges(),
        directed_triangles=profile.triangles(),
        epsilon=epsilon,
        samplers=dict.fromkeys(["directed_wedges", "directed_triangles"], "uniform"),
    )
