"""From a sample's scores to a measure."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from wedgespark.arrays import Array
from wedgespark.results import Measure
from wedgespark.statistics.intervals import proportion


def share_of(hits: Array, delta: float, *, exact: bool) -> Measure:
    """The share of entries that are not zero. `exact` says that they are the whole population."""
    count = int(np.count_nonzero(hits))
    if exact:
        return Measure.known(count / len(hits) if len(hits) else None, len(hits))
    return proportion(count, len(hits), delta)


def as_count(share: Measure, scale: int | Fraction) -> Measure:
    """A share times its population. An exact count is an integer, and a count among nothing is 0."""
    if share.exact:
        return Measure.known(round(Fraction(share.estimate or 0) * scale), share.samples)
    return share.scaled(scale.numerator, scale.denominator)
