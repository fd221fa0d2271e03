"""What would settle an undecided check."""

from __future__ import annotations

from decimal import ROUND_FLOOR, Context
from fractions import Fraction

from wedgespark.comparing.changes import RunMeasure
from wedgespark.options.checks import Limit
from wedgespark.statistics.sizes import samples_for

FINEST = 0.001
"""Past about this accuracy, a run would need more samples than it may draw."""

ABSOLUTE = ("local_clustering", "local_clustering_all_vertices", "degree_ratio_share")
"""The measures whose option sets an absolute error."""


def advice_for(limit: Limit, old: RunMeasure, new: RunMeasure) -> str:
    sides = {"old": old, "new": new}
    for name, side in sides.items():
        if side.measure.estimate is None:
            return f"The {name} graph has nothing to measure. Check a count such as edges too."
        if side.bounds is None:
            return f"The {name} result has no confidence interval. Use the estimate or exact command."
    if any(side.is_sketch and side.risk for side in sides.values()):
        return (
            "Fresh sketches with fewer `colors=` would narrow the intervals, as would the estimate command."
        )
    before, after = (Fraction(each.measure.estimate) for each in (old, new))
    distance, bound = min(
        (abs(after - before - each.at(before)), each) for each in (limit.low, limit.high) if each
    )
    # How far an error of 1 in each run can move the change against its limit.
    reach = [1 + abs(bound.size) * bound.is_relative, Fraction(1)]
    if limit.measure not in ABSOLUTE:
        reach = [reach[0] * Fraction(old.measure.high), Fraction(new.measure.high)]
    sampled = {name: own for (name, side), own in zip(sides.items(), reach, strict=True) if side.risk}
    # Half of the distance is left for the estimates to move.
    error = min(0.5, float(distance / 2 / (sum(sampled.values()) or 1)))
    if error < FINEST:
        return (
            "The change is too near its limit for a sample to tell. Use the exact command, or another limit."
        )
    error = float(Context(prec=1, rounding=ROUND_FLOOR).create_decimal(str(error)))
    option = {
        "degree_ratio_share": f"`count={samples_for(error, new.delta)}`",
        "same_group_share": f"`bin_relative_error={error:g}`",
    }.get(limit.measure, f"`{'epsilon' if limit.measure in ABSOLUTE else 'relative_error'}={error:g}`")
    runs = "both runs" if len(sampled) > 1 else f"the {next(iter(sampled))} run"
    budget = " They may need a larger `budget=`." if "relative" in option and error < 0.01 else ""
    return f"Estimates with {option} for {runs} would most likely settle it.{budget}"
