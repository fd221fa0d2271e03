"""Intervals that miss with probability at most δ at every sample size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaincinv

from wedgespark.results import Measure

STRETCHES = 40
MOST_AT_STAKE = 0.9

TAIL_TOLERANCE = 1e-6
"""The relative error that a bound's tail probability may have. Rounding alone comes near it at 10⁸ draws."""


def proportion(hits: int, samples: int, delta: float) -> Measure:
    """The Clopper-Pearson interval for a share of independent draws.

    It also holds where the draws stop at a number of hits that was fixed beforehand, or at a budget if that
    comes first: "h hits within n draws" is the same event under either rule, and so has the same probability.
    """
    if samples == 0:
        return Measure(None, None, None, 0, exact=False)
    low, high = _lower_bound(hits, samples, delta / 2), 1 - _lower_bound(samples - hits, samples, delta / 2)
    return Measure(hits / samples, low, high, samples, exact=False)


def _lower_bound(hits: int, samples: int, tail: float) -> float:
    """The share at which `hits` or more have the probability `tail`.

    SciPy's inverse can be far off, as that of 1.17 is where a shape parameter is 1000. So its answer is
    checked against the binomial tail, and replaced by bisection if it fails.
    """
    if hits == 0:
        return 0.0
    shape = hits, samples - hits + 1
    bound = float(betaincinv(*shape, tail))
    if math.isclose(betainc(*shape, bound), tail, rel_tol=TAIL_TOLERANCE):
        return bound
    below, above = 0.0, hits / samples
    while below < (middle := (below + above) / 2) < above:
        below, above = (middle, above) if betainc(*shape, middle) <= tail else (below, middle)
    return below


def bounded_mean(codes: NDArray[Any], values: Sequence[float], delta: float) -> Measure:
    """A betting interval (Waudby-Smith and Ramdas, arXiv 2010.09686) for independent scores in [0, 1].

    Score i is `values[codes[i]]`. For each candidate mean, one gambler bets that the scores lie above it and
    one that they lie below. At the true mean both games are fair, so either multiplies its stake by 2/δ with
    probability at most δ/2. The interval holds the candidates where neither did. The bets may follow the
    scores seen so far, and they follow their variance.
    """
    samples, scores, goal = len(codes), np.array(values), math.log(2 / delta)
    if samples == 0:
        return Measure(None, None, None, 0, exact=False)
    # The bet changes only between stretches that grow geometrically, so each needs only its counts.
    bounds = np.unique(np.append(0, np.geomspace(1, samples, STRETCHES).round().astype(int)))
    counts = np.array(
        [np.bincount(codes[start:stop], minlength=len(scores)) for start, stop in pairwise(bounds)]
    )
    earlier, seen = np.cumsum(counts, axis=0) - counts, bounds[:-1] + 1
    mean = float(counts.sum(axis=0) @ scores / samples)
    means = (earlier @ scores + 0.5) / seen
    variance = (np.sum(earlier * (scores - means[:, None]) ** 2, axis=1) + 0.25) / seen
    # Each bet is the best one against a candidate at the expected end of the interval.
    gap = np.sqrt(2 * goal * variance / samples)
    bet_above, bet_below = gap / variance, (gap + goal / samples) / (variance + gap + goal / samples)

    def surplus(candidate: float, is_above: bool) -> float:
        """It falls as the candidate nears the scores, so each end of the interval is its one root."""
        bets = np.minimum(bet_above, MOST_AT_STAKE / max(candidate, 1e-300)) if is_above else -bet_below
        return float(np.sum(counts * np.log1p(bets[:, None] * (scores - candidate)))) - goal

    def end(farthest: float, is_above: bool) -> float:
        inside = mean
        for _ in range(48):
            middle = (inside + farthest) / 2
            inside, farthest = (inside, middle) if surplus(middle, is_above) > 0 else (middle, farthest)
        return farthest

    return Measure(mean, end(0.0, True), end(1.0, False), samples, exact=False)
