"""Low-hinge sampling (Turk and Turkoglu, WWW 2019), until enough triangles have turned up.

Point each edge up any order of the vertices. Every triangle then has exactly one wedge with two outgoing
edges. With the hubs on top, they have hardly any, so far more of these wedges are closed than of all wedges.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import astuple

from wedgespark.arrays import Array
from wedgespark.graph.histogram import View
from wedgespark.measures.global_clustering import convergence
from wedgespark.measures.search import Rule, Search
from wedgespark.measures.shares import as_count
from wedgespark.results import Checkpoint, Measure
from wedgespark.sampling.population import Checked, Population, is_closed
from wedgespark.sampling.sampler import Sampler
from wedgespark.statistics.sizes import EARLY_SHARE, hits_for, samples_for

DRAWS_PER_HIT = 4.6
"""In the first batch. That finishes most graphs with hubs, and a second batch costs three more passes."""


class LowHinge:
    """The triangles, and the global coefficient that they give."""

    def __init__(
        self,
        sampler: Sampler,
        rule: Rule,
        score: Callable[[Checked], Array] = is_closed,
        *,
        keeps_corners: bool = False,
    ) -> None:
        """With `keeps_corners`, its triangles can serve bins and groups too."""
        histogram = sampler.graph.histogram
        self._wedges = histogram.layer().wedge_count()
        hinges = Population(
            histogram.layer(view=View.HINGES),
            0,
            score,
            needs_endpoints=keeps_corners,
            keeps_corners=keeps_corners,
        )
        self.search = Search(sampler, hinges, rule)

    def triangles(self) -> Measure:
        return as_count(self.search.share(), self.search.population.total)

    def clustering(self) -> Measure:
        return self.triangles().scaled(3, self._wedges) if self._wedges else Measure.known(None)

    def convergence(self) -> tuple[Checkpoint, ...] | None:
        if (last := self.clustering()).exact:
            return None
        scale = 3 * self.search.population.total / self._wedges
        earlier = convergence(self.search.scores, self.search.rule.delta, scale)[:-1]
        return (*earlier, Checkpoint(last.samples, *astuple(last)[:3]))


def stopping_rule(
    sampler: Sampler, relative_error: float, epsilon: float, delta: float, budget: int, *, insists: bool
) -> Rule:
    """For triangles within `relative_error`, and the coefficient within `epsilon`.

    A search that `insists` spends its budget if it must, and no more. Any other gives up where triangles are
    rare, and passes its budget if `epsilon` takes that.
    """
    histogram = sampler.graph.histogram
    scale = 3 * histogram.layer(view=View.HINGES).wedge_count() / max(histogram.layer().wedge_count(), 1)
    tolerance = epsilon / scale if scale else 1
    final = delta if insists else delta * (1 - EARLY_SHARE)
    wanted, least = hits_for(relative_error, final), samples_for(tolerance, final)
    budget = budget if insists else max(budget, least)
    first = math.ceil(DRAWS_PER_HIT * wanted)
    return Rule(wanted, budget, delta, first, min(least, budget), None if insists else tolerance)
