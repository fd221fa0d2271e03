"""`directed`: reciprocity, and directed wedges and triangles by type."""

from __future__ import annotations

from wedgespark.commands.query import Query
from wedgespark.errors import InputError
from wedgespark.measures.directed import DirectedProfile, arc_count, reciprocity
from wedgespark.options.commands import DirectedOptions
from wedgespark.results import DirectedResult


def run_directed(query: Query, chosen: DirectedOptions) -> DirectedResult:
    samples, epsilon = chosen.accuracy()
    if query.table.partly_symmetric:
        raise InputError(
            "Some inputs declare themselves symmetric and some do not, so their arcs cannot be mixed. "
            "List both directions of each mutual pair in a general file."
        )
    classes = query.build(directed=True).histogram
    profile = DirectedProfile(query.sampler(), classes, samples)
    return query.finish(
        DirectedResult,
        arcs=arc_count(classes),
        reciprocity=reciprocity(classes),
        directed_wedges=profile.wedges(chosen.delta),
        directed_triangles=profile.triangles(chosen.delta),
        epsilon=epsilon,
        samplers=dict.fromkeys(["directed_wedges", "directed_triangles"], "uniform"),
    )
