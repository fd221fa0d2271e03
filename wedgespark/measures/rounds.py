"""Draws the stages of all parts in shared rounds of passes, under one budget."""

from __future__ import annotations

from dataclasses import replace

from wedgespark.measures.allocation import plan_round
from wedgespark.measures.search import Search
from wedgespark.measures.stages import StagedMeasure, WedgeSource
from wedgespark.sampling.sampler import ROUND_SIZE, Sample, Sampler

LARGE_EDGES = 1 << 21
"""Past this, a round of passes costs about a tenth of a run."""

LARGE_ROOM = ROUND_SIZE // 4
"""The most further draws in a large graph's round, by default. At R-MAT 22 they add 10% of the time."""


class Rounds:
    """Parts are added first, so that their first stages share the passes with all other waiting samples."""

    def __init__(
        self, sampler: Sampler, budget: int = 0, *, insists: bool = False, search: Search | None = None
    ) -> None:
        """`budget` is for the further stages and `search`, the triangle count's, together.

        Unless it `insists`, it draws only where the goal is within reach, and gives a large graph at most one
        round more than `search` takes.
        """
        self._sampler, self._budget, self._insists, self._search = sampler, budget, insists, search
        classes = sampler.graph.histogram.layer()
        self._is_limited = not insists and classes.edge_count() > LARGE_EDGES
        self._parts: list[StagedMeasure] = []
        self._batches: dict[WedgeSource, Sample] = {}
        self.hinges: WedgeSource | None = None
        """The low-hinge wedges, if `search` draws them with the traits of their corners."""
        if search is not None and search.population.keeps_corners:
            self.hinges = WedgeSource(search.batch.population, "low-hinge")
            self._batches[self.hinges] = search.batch

    def add(self, part: StagedMeasure, samples: int) -> StagedMeasure:
        """`samples` is the size of its first stage, unless its source has a batch already."""
        if part.source not in self._batches:
            self._batches[part.source] = self._request(part.source, samples)
        self._parts.append(part)
        return part

    def finish(self) -> list[StagedMeasure]:
        """Draws all stages, and returns the parts that fall short of their goal."""
        search, spent, own_rounds = self._search, 0, 0
        while True:
            for part in self._parts:
                part.take(self._batches)
            if search is not None:
                search.take()
                if search.is_empty:
                    return []
            short = [part for part in self._parts if part.is_short]
            searched = search.next_batch() if search else 0
            if not searched and own_rounds and self._is_limited:
                return short
            plan = plan_round(short, self._room(spent, searched), self._insists, self._free(searched))
            if not plan and not searched:
                return short
            own_rounds += not searched
            self._batches = {}
            hinges = max(searched, plan.pop(self.hinges, 0) if self.hinges else 0)
            if search is not None and hinges:
                search.request(hinges)
                self._batches |= {self.hinges: search.batch} if self.hinges else {}
            self._batches |= {source: self._request(source, size) for source, size in plan.items()}
            spent += sum(plan.values())

    def _free(self, searched: int) -> dict[WedgeSource, int]:
        return {self.hinges: searched} if self.hinges and searched else {}

    def _room(self, spent: int, searched: int) -> int:
        """The draws that the parts may add to a round. The search comes first, and may need more."""
        search = self._search
        if search is not None and searched and not search.is_finishing():
            return 0
        room = self._budget - spent - (search.drawn + 2 * searched if search else 0)
        spare = -searched % ROUND_SIZE if searched else ROUND_SIZE
        return max(0, min(room, spare, LARGE_ROOM) if self._is_limited else room)

    def _request(self, source: WedgeSource, samples: int) -> Sample:
        return self._sampler.request(replace(source.population, samples=samples))
