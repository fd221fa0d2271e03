"""Bins, groups, windows and directed types: each is sampled in stages, until it is within its goal.

A stage is a fresh sample, whose size and sampler are fixed before its first draw. So its confidence interval
is an ordinary one. Stage k has δ/2^k, so all of a part's stages hold together, and any may be reported.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wedgespark.results import Measure
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sample
from wedgespark.statistics.sizes import hits_for, samples_for

ALLOWANCE = 1.35
"""A factor on a stage's size, for its smaller δ, for an interval that is not symmetric, and for bad luck."""

PILOT_GROWTH = 10
"""How much larger the next stage is, where too few hits tell how many draws the goal takes."""


@dataclass(frozen=True)
class Goal:
    """The accuracy that a part is to reach. Without `relative_error` it has one stage, with all of δ."""

    delta: float
    epsilon: float
    relative_error: float | None = None

    def delta_of(self, stage: int) -> float:
        return self.delta if self.relative_error is None else self.delta / 2**stage

    def size_of(self, stage: int) -> int:
        """The uniform draws that keep a coefficient within `epsilon`."""
        return samples_for(self.epsilon, self.delta_of(stage))


@dataclass(frozen=True, eq=False)
class WedgeSource:
    """A population that gets at most one batch of draws in each round, which several parts may read."""

    population: Population
    sampler: str


class Estimator(NamedTuple):
    source: WedgeSource
    read: Callable[[Sample, float], tuple[Measure, ...]]
    """A part's measures from a batch, at some δ."""


class Stage(NamedTuple):
    measures: tuple[Measure, ...]
    source: WedgeSource
    size: int


class Need(NamedTuple):
    """The draws that a part's next stage should have."""

    likely: int
    least: float
    """With fewer, the goal is out of reach even if the true value is at the top of its interval."""


def margin(measure: Measure) -> float:
    """The longer side of the confidence interval."""
    estimate = measure.estimate or 0
    return max((measure.high or 0) - estimate, estimate - (measure.low or 0))


def relative_margin(measure: Measure) -> float:
    """The longer side, as a share of the smaller of the estimate and that bound."""
    if measure.exact:
        return 0
    if not (measure.low and measure.estimate and measure.high):
        return math.inf
    return max(measure.high / measure.estimate, measure.estimate / measure.low) - 1


class StagedMeasure:
    """Measures that come from one sample, such as the clustering and triangles of a bin."""

    def __init__(
        self, name: str, goal: Goal, estimators: Sequence[Estimator], *, bounded_by: Estimator | None = None
    ) -> None:
        """The first of `estimators` is sampled. Any serves once its whole population is checked.

        `bounded_by` takes over if the first measure is not within the goal's `epsilon`, and assures that.
        """
        self.name, self.goal, self.estimators = name, goal, estimators
        self._sampled, self._bounded_by = estimators[0], bounded_by
        self._stages: list[Stage] = []

    @property
    def source(self) -> WedgeSource:
        """The population that its next stage is drawn from."""
        return self._sampled.source

    @property
    def best(self) -> Stage:
        """The stage to report."""
        return min(reversed(self._stages), key=lambda stage: (self._misses_epsilon(stage), _widest(stage)))

    @property
    def is_short(self) -> bool:
        return self.must_draw() > 0 or _widest(self.best) > (self.goal.relative_error or math.inf)

    def must_draw(self) -> int:
        """The draws that `epsilon` still takes, whatever the budget."""
        return self.goal.size_of(len(self._stages) + 1) if self._misses_epsilon(self.best) else 0

    def take(self, batches: Mapping[WedgeSource, Sample]) -> None:
        """Reads a round's batches. Whether it does depends on their sizes alone, never on their scores."""
        if self._stages and _widest(self.best) == 0:
            return
        offered = [(each, batches[each.source]) for each in self.estimators if each.source in batches]
        chosen = [(each, batch) for each, batch in offered if batch.population.is_exhaustive]
        if not self._stages or self.is_short:
            least = self.least_size()
            chosen += [
                pair for pair in offered if pair[0] is self._sampled and pair[1].population.size >= least
            ]
        for estimator, batch in chosen[:1]:
            measures = estimator.read(batch, self.goal.delta_of(len(self._stages) + 1))
            self._stages.append(Stage(measures, estimator.source, batch.population.size))
        if self._bounded_by and self._misses_epsilon(self.best):
            self._sampled = self._bounded_by

    def least_size(self) -> int:
        """A stage that is not larger than the last by half would not repay its share of δ."""
        sizes = [stage.size for stage in self._stages if stage.source is self.source]
        return math.ceil(1.5 * sizes[-1]) if sizes else 0

    def need(self) -> Need:
        """Judged by the last stage: a relative error falls with the square root of the draws."""
        last, goal = self._stages[-1], self.goal.relative_error or math.inf
        if last.source is not self.source:
            return Need(self.must_draw(), 0)
        likely, least, pilot = float(self.least_size()), 0.0, PILOT_GROWTH * last.size
        for each in (each for each in last.measures if relative_margin(each) > goal):
            if not (each.low and each.estimate and each.high):
                # Without a hit, the interval ends at ln(2/δ) of them.
                delta = self.goal.delta_of(len(self._stages))
                likely = max(likely, pilot)
                least = max(least, last.size * hits_for(goal, delta) / math.log(2 / delta))
                continue
            width = (each.high - each.low) / (2 * each.estimate)
            draws = last.size * (width / goal) ** 2
            padded = ALLOWANCE * draws * 2 * each.estimate / (each.estimate + each.low)
            likely = max(likely, padded if width < 1 else pilot)
            least = max(least, draws * each.estimate / each.high)
        return Need(math.ceil(likely), least)

    def _misses_epsilon(self, stage: Stage) -> bool:
        is_unassured = self._bounded_by is not None and stage.source is not self._bounded_by.source
        return is_unassured and margin(stage.measures[0]) > self.goal.epsilon


def _widest(stage: Stage) -> float:
    return max(map(relative_margin, stage.measures))
