"""Drawing until enough hits have turned up. docs/method.md says why the intervals hold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from wedgespark.arrays import Array
from wedgespark.measures.shares import share_of
from wedgespark.results import Measure
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.statistics.intervals import proportion
from wedgespark.statistics.sizes import EARLY_SHARE

SMALLEST_BATCH = 20_000
"""A smaller batch would cost the same passes."""

LOOKS = ((1 / 80, 1 / 20), (1 / 10, 1 / 2))
"""After this share of its budget, a search gives up if all of it could not bring that share of the hits."""


class Ending(Enum):
    REACHED = auto()
    EXHAUSTED = auto()
    SPENT = auto()
    GAVE_UP = auto()


@dataclass(frozen=True)
class Rule:
    """When to stop. It is fixed before the first draw."""

    wanted: int
    budget: int
    delta: float
    first_batch: int = 0
    least: int = 0
    """Draws to make however many hit."""
    gives_up_within: float | None = None
    """If given, the search may give up early, as long as its interval for the share is this narrow."""
    looks: tuple[tuple[float, float], ...] = LOOKS

    def delta_at(self, ending: Ending) -> float:
        if self.gives_up_within is None:
            return self.delta
        return self.delta * (EARLY_SHARE / len(self.looks) if ending is Ending.GAVE_UP else 1 - EARLY_SHARE)

    def stop(self, hits: Array) -> tuple[int, Ending] | None:
        """Where the sequence ends, if it ends within these draws."""
        places = np.flatnonzero(hits)
        enough = max(self.least, int(places[self.wanted - 1]) + 1) if len(places) >= self.wanted else math.inf
        for draws, share in self._looks():
            if draws <= len(hits) and draws < enough:
                found = proportion(int(np.searchsorted(places, draws)), draws, self.delta_at(Ending.GAVE_UP))
                high = found.high or 0
                if high * self.budget < share * self.wanted and high <= (self.gives_up_within or 0):
                    return draws, Ending.GAVE_UP
        if enough <= len(hits):
            return int(enough), Ending.REACHED
        return (self.budget, Ending.SPENT) if len(hits) >= self.budget else None

    def next_batch(self, found: int, drawn: int) -> int:
        """Most likely enough to finish, at the rate seen so far. With little to go on, it grows tenfold."""
        if drawn == 0:
            batch = max(2 * self.wanted, self.first_batch, self.least)
        elif found < 10:
            batch = 10 * drawn
        else:
            missing = self.wanted - found
            batch = math.ceil((missing + 3 * math.sqrt(missing)) * drawn / (found - 2 * math.sqrt(found)))
        is_hopeless = found * self.budget < self.wanted * drawn
        limit = min([self.budget, *(draws for draws, _ in self._looks() if draws > drawn and is_hopeless)])
        return min(limit - drawn, max(SMALLEST_BATCH, batch))

    def _looks(self) -> list[tuple[int, float]]:
        looks = [(math.ceil(spent * self.budget), share) for spent, share in self.looks]
        return [] if self.gives_up_within is None else [look for look in looks if look[0] >= self.least]


class Search:
    """A population's scores, up to where the rule ends them. Its first batch joins the waiting samples.

    The batches form one sequence of independent draws that the rule cuts, so their sizes, which follow the
    data, do not touch the guarantee. Where it would give up, or draw more shapes than there are, it checks
    them all instead, if the budget allows.
    """

    def __init__(self, sampler: Sampler, population: Population, rule: Rule) -> None:
        self.population, self.rule, self._sampler = population, rule, sampler
        self.scores: Array = np.empty(0, np.uint8)
        self.ending: Ending | None = None
        self._would_give_up = False
        self.drawn = 0
        """All that was requested, which may go past the end of `scores`."""
        self.request(rule.next_batch(0, 0))

    @property
    def is_empty(self) -> bool:
        """Whether the population is known to have no hit."""
        return self.ending is Ending.EXHAUSTED and not self.scores.any()

    def share(self, part_of_delta: float = 1) -> Measure:
        """The share of hits in the population."""
        finish([self])
        assert self.ending is not None
        delta = part_of_delta * self.rule.delta_at(self.ending)
        return share_of(self.scores, delta, exact=self.ending is Ending.EXHAUSTED)

    def request(self, size: int) -> None:
        """A batch may be larger than `next_batch`, or come after the end, if others read it too."""
        self.batch = self._sampler.request(replace(self.population, samples=size))
        self.drawn += self.batch.population.size
        self._is_taken = False

    def take(self) -> None:
        """Adds the last batch to the sequence, and ends that if the rule says so."""
        if self._is_taken:
            return
        self._is_taken = True
        if self.batch.population.is_exhaustive:
            self.scores, self.ending = self.batch.scores(), Ending.EXHAUSTED
        elif self.ending is None:
            self.scores = np.append(self.scores, self.batch.scores())
            stop = self.rule.stop(self.scores)
            self._would_give_up = stop is not None and stop[1] is Ending.GAVE_UP
            if stop and not (self._would_give_up and self._can_check_all()):
                self.scores, self.ending = self.scores[: stop[0]], stop[1]

    def next_batch(self) -> int:
        """The size of the batch that it needs next, or 0 if it has ended."""
        if self.ending is not None:
            return 0
        found, drawn, total = int(np.count_nonzero(self.scores)), len(self.scores), self.population.total
        size = self.rule.next_batch(found, drawn)
        fewest = self.rule.wanted * drawn / (found + 3 * math.sqrt(found) + 9)
        is_cheaper = self._would_give_up or max(drawn + size, fewest) >= total
        return total if is_cheaper and self._can_check_all() else size

    def is_finishing(self) -> bool:
        """Whether its next batch is most likely its last."""
        found, size = int(np.count_nonzero(self.scores)), self.next_batch()
        return size >= self.population.total or found * (len(self.scores) + size) >= self.rule.wanted * len(
            self.scores
        )

    def _can_check_all(self) -> bool:
        return len(self.scores) + self.population.total <= self.rule.budget


def finish(searches: Sequence[Search]) -> None:
    """Their further batches share the passes."""
    while going := [search for search in searches if search.ending is None]:
        for search in going:
            search.take()
        for search in going:
            if size := search.next_batch():
                search.request(size)
