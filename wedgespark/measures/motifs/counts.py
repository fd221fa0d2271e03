"""From shares to counts, in Python's integers: past 2⁵³ a float could put an end on the wrong side."""

from __future__ import annotations

import math
from fractions import Fraction

from wedgespark.measures.shares import as_count
from wedgespark.results import Measure


def integer_count(share: Measure, scale: int | Fraction) -> Measure:
    if share.exact:
        return as_count(share, scale)
    estimate, low, high = (Fraction(end or 0) * scale for end in (share.estimate, share.low, share.high))
    return Measure(round(estimate), math.floor(low), math.ceil(high), share.samples, exact=False)
