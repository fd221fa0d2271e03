"""Doulion (Tsourakakis et al., KDD 2009): keep each edge with probability p, count, and divide by p³."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wedgespark.arrays.hashing import hash_limit
from wedgespark.enumeration.corners import add_up, top_level
from wedgespark.graph.interface import Graph, Thinning, Wanted
from wedgespark.results import Clustering
from wedgespark.spark.workspace import Workspace


def doulion_trials(workspace: Workspace, graph: Graph, keep: float, seeds: Sequence[int]) -> list[Clustering]:
    """One estimate for each seed, from shared passes. Degrees are the whole graph's, as in the paper."""
    limit = int(hash_limit(np.array([keep]))[0])
    rows = graph.enumerate(
        workspace, Wanted([Thinning(seed, limit) for seed in seeds], np.array([2]))
    ).corners
    estimates = [
        top_level(corners, graph.histogram, keep) for corners in add_up(rows, graph.histogram, len(seeds))
    ]
    return [
        Clustering(
            **{
                name: replace(measure, low=None, high=None, exact=False)
                for name, measure in vars(each).items()
            }
        )
        for each in estimates
    ]
