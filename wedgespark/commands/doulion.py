"""`doulion`: the sparsifying baseline that the paper compares with."""

from __future__ import annotations

from wedgespark.commands.job import Job
from wedgespark.enumeration.doulion import doulion_trials
from wedgespark.options.commands import DoulionOptions
from wedgespark.results import ClusteringResult


def doulion(job: Job, chosen: DoulionOptions) -> ClusteringResult:
    """Keeps each edge with chance `keep`, counts the triangles that are left, and scales up by 1/keep³.

    The estimates are unbiased but have no interval, and a coefficient may come out above 1.
    """
    graph = job.build_to_enumerate(keep=chosen.keep)
    with job.workspace.step("Enumerating the triangles of the thinned graph"):
        (measures,) = doulion_trials(job.workspace, graph, chosen.keep, [chosen.seed])
    return job.finish(ClusteringResult, **vars(measures))
