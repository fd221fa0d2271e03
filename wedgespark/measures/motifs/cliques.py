"""4-cliques. Each is one low-hinge star: its lowest vertex in hub order, and three neighbors above it."""

from __future__ import annotations

from wedgespark.graph.histogram import View
from wedgespark.measures.motifs.counts import integer_count
from wedgespark.measures.search import Rule, Search
from wedgespark.results import Measure
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import Star


class Cliques:
    def __init__(self, sampler: Sampler, rule: Rule) -> None:
        self.search = Search(
            sampler, Population(sampler.graph.histogram.layer(view=View.HINGES), 0, shape=Star()), rule
        )

    def count(self) -> Measure:
        return integer_count(self.search.share(), self.search.population.total)
