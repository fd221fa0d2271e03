"""`doulion`: the sparsifying baseline that the paper compares with."""

from __future__ import annotations

from wedgespark.commands.query import Query
from wedgespark.enumeration.doulion import doulion_trials
from wedgespark.options.commands import DoulionOptions
from wedgespark.results import ClusteringResult


def run_doulion(query: Query, options: DoulionOptions) -> ClusteringResult:
    graph = query.build_to_enumerate(keep=options.keep)
    with query.workspace.step("Enumerating the triangles of the thinned graph"):
        (measures,) = doulion_trials(query.workspace, graph, options.keep, [options.seed])
    return query.finish(ClusteringResult, **vars(measures))
