"""The change of one measure. Its intervals hold whenever both runs' intervals do, even with one seed."""

from __future__ import annotations

import sys
from fractions import Fraction
from typing import NamedTuple

from wedgespark.comparing.measures import MeasureKey
from wedgespark.options.checks import Limit
from wedgespark.results import Change, Measure

PASSED, FAILED, UNDECIDED = "passed", "failed", "undecided"

ROUNDING = Fraction(1, 10**12)
"""The share by which two exact means of one graph may differ, if their sums were taken in another order."""


class RunMeasure(NamedTuple):
    """One run's measure."""

    measure: Measure
    delta: float
    is_sketch: bool = False

    @property
    def risk(self) -> float:
        """The probability that its interval misses."""
        return 0 if self.measure.exact or self.bounds is None else self.delta

    @property
    def bounds(self) -> tuple[Fraction, Fraction] | None:
        low, high = self.measure.low, self.measure.high
        return None if low is None or high is None else (Fraction(low), Fraction(high))


def change_of(name: str, key: MeasureKey, old: RunMeasure, new: RunMeasure) -> Change:
    before, after = old.measure, new.measure

    def measure(*values: Fraction | None) -> Measure:
        estimate, low, high = map(_number, values)
        return Measure(estimate, low, high, before.samples + after.samples, before.exact and after.exact)

    change = relative = measure(None, None, None)
    if before.estimate is not None and after.estimate is not None:
        # The old and the new value that give the estimate, the lower bound and the upper bound.
        pairs = [(Fraction(before.estimate), Fraction(after.estimate)), None, None]
        if old.bounds and new.bounds:
            pairs[1:] = zip(reversed(old.bounds), new.bounds, strict=True)
        change = measure(*(None if pair is None else pair[1] - pair[0] for pair in pairs))
        relative = measure(
            *((pair[1] - pair[0]) / abs(pair[0]) if pair and pair[0] else None for pair in pairs)
        )
    return Change(name, key, before.estimate, after.estimate, change, relative, min(1, old.risk + new.risk))


def _number(value: Fraction | None) -> float | None:
    """`None` too for a change relative to a value so tiny that no double holds it."""
    if value is None or abs(value) > sys.float_info.max:
        return None
    return int(value) if value.denominator == 1 else float(value)


def verdict(old: RunMeasure, new: RunMeasure, limit: Limit) -> str:
    """`FAILED` if every pair of values in the two intervals is past the limit, and `PASSED` if none is.

    No limit allows a value to vanish, or to come from nothing.
    """
    if (old.measure.estimate is None) != (new.measure.estimate is None):
        return FAILED
    if old.bounds is None or new.bounds is None:
        is_still_nothing = all(each.measure.exact and each.bounds is None for each in (old, new))
        return PASSED if is_still_nothing else UNDECIDED
    are_counts = all(isinstance(each.measure.estimate, int) for each in (old, new))
    slack = 0 if are_counts else ROUNDING * max(map(abs, (*old.bounds, *new.bounds)))
    # How far each pair of the intervals' ends lies past each bound.
    excesses = [
        [sign * (after - before - bound.at(before)) - slack for before in old.bounds for after in new.bounds]
        for sign, bound in ((-1, limit.low), (1, limit.high))
        if bound
    ]
    if max(map(min, excesses)) > 0:
        return FAILED
    return PASSED if max(map(max, excesses)) <= 0 else UNDECIDED


def exceeds_noise(change: Change) -> bool:
    """Whether its interval leaves out zero."""
    low, high = change.change.low, change.change.high
    if low is None or high is None:
        return False
    slack = 0 if isinstance(change.old, int) and isinstance(change.new, int) else ROUNDING * abs(change.old)
    return bool(low > slack or high < -slack)
