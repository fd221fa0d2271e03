"""The one sampler. Measures request samples, and all that are waiting share the same passes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.errors import InputError
from wedgespark.graph.interface import Graph, Salt
from wedgespark.limits import MAX_SAMPLES
from wedgespark.sampling.draws import Draws, draw, enumerate_shapes
from wedgespark.sampling.passes import ShapeDraws, Step, check_shapes
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.shapes import Shape

ROUND_SIZE = 1 << 20
"""Draws in one round, which bounds each broadcast. It shapes the draws, so it never follows the machine."""


class Slice(NamedTuple):
    """The part of a population's wedges that falls in one round."""

    population: int
    start: int
    stop: int


class Sample:
    """The draws that were requested from one population."""

    def __init__(self, sampler: Sampler, population: Population) -> None:
        self.population = population
        self._sampler = sampler
        self._parts = [np.empty(0, np.uint8)]
        self._corners: list[tuple[Array, ...]] = [(np.empty((0, 3), np.int32),) * 2]

    def scores(self) -> Array:
        """The score of each draw. This first runs the sampler's passes, if any sample is waiting."""
        self._sampler.run()
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0]

    def corners(self) -> tuple[Array, Array]:
        """The labels and the degrees of the closed wedges' corners, if the population `keeps_corners`."""
        self._sampler.run()
        labels, degrees = map(np.concatenate, zip(*self._corners, strict=True))
        return labels, degrees

    def add(self, wedges: Checked) -> None:
        if self.population.keeps_corners:
            self._corners.append(
                tuple(each[wedges.closed].astype(np.int32) for each in (wedges.labels, wedges.degrees))
            )
        self._parts.append(self.population.score(wedges).astype(np.uint8))


class Sampler:
    """Draws wedges, stars and paths from a graph, and checks them.

    `request` only notes what is wanted. `run` then serves all waiting samples together, in rounds of three
    passes over the graph: for the centers, their neighbors, and the closing edges. `passes.py` has a round.
    """

    def __init__(self, graph: Graph, seed: int, step: Step = nullcontext, stream: int = 0) -> None:
        """Samplers with one seed are independent if their `stream` differs."""
        self.graph = graph
        self._step = step
        self._salt = Salt(seed, stream << 32)
        self._waiting: list[Sample] = []

    def request(self, population: Population) -> Sample:
        """Adds a sample to those that are waiting."""
        self._waiting.append(Sample(self, population))
        return self._waiting[-1]

    def run(self) -> None:
        """Draws and scores the waiting samples, which starts Spark jobs."""
        samples, self._waiting = self._waiting, []
        for number, wedges in self.check([sample.population for sample in samples]):
            samples[number].add(wedges)

    def fresh_random(self) -> np.random.Generator:
        """Moves on to a new round, whose hashes and draws are independent of all before."""
        self._salt = self._salt._replace(round=self._salt.round + 1)
        return np.random.default_rng([self._salt.seed % 2**64, self._salt.round])

    def check(self, populations: Sequence[Population]) -> Iterator[tuple[int, Checked]]:
        """Yields checked shapes round by round, with the number of their population."""
        total = sum(population.size for population in populations)
        if total > MAX_SAMPLES:
            raise InputError(
                f"This run needs {total:,} samples, and the limit is {MAX_SAMPLES:,}. "
                "Raise `bin_epsilon=` or `epsilon=`, or ask for fewer bins, groups or windows."
            )
        for number, slices in enumerate(_rounds(populations)):
            # An enumeration that spans rounds must see the same order of vertices in each of them.
            if number == 0 or not populations[slices[0].population].is_exhaustive:
                random = self.fresh_random()
            suffix = f" (round {number + 1} of {-(-total // ROUND_SIZE)})" if total > ROUND_SIZE else ""
            yield from self._round(populations, slices, random, suffix)

    def _round(
        self, populations: Sequence[Population], slices: list[Slice], random: np.random.Generator, suffix: str
    ) -> Iterator[tuple[int, Checked]]:
        by_shape: dict[Shape, list[tuple[int, Draws]]] = {}
        for number, start, stop in slices:
            each = populations[number]
            draws = (
                enumerate_shapes(each, start, stop)
                if each.is_exhaustive
                else draw(each, stop - start, random)
            )
            by_shape.setdefault(each.shape, []).append((number, draws))
        batches = []
        for shape, parts in by_shape.items():
            members, sizes = (
                [populations[number] for number, _ in parts],
                [len(draws.row) for _, draws in parts],
            )
            batches.append(
                ShapeDraws(
                    shape,
                    Draws(*map(np.concatenate, zip(*(draws for _, draws in parts), strict=True))),
                    np.repeat([not member.is_exhaustive for member in members], sizes),
                    np.repeat([member.needs_endpoints for member in members], sizes),
                )
            )
        checked = check_shapes(
            self.graph, batches, self._salt, lambda description: self._step(description + suffix)
        )
        for parts, whole in zip(by_shape.values(), checked, strict=True):
            stop = 0
            for number, draws in parts:
                start, stop = stop, stop + len(draws.row)
                yield number, Checked(*(column[start:stop] for column in whole))


def _rounds(populations: Sequence[Population]) -> Iterator[list[Slice]]:
    """Lines up the enumerations and then the random samples, and cuts the line into rounds."""
    slices: list[Slice] = []
    room = ROUND_SIZE
    for number in sorted(range(len(populations)), key=lambda each: not populations[each].is_exhaustive):
        start = 0
        while start < populations[number].size:
            stop = min(populations[number].size, start + room)
            slices.append(Slice(number, start, stop))
            room, start = room - (stop - start), stop
            if room == 0:
                yield slices
                slices, room = [], ROUND_SIZE
    if slices:
        yield slices
