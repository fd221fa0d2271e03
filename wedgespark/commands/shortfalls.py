"""The words of the warning that some measures are not within their goal."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wedgespark.errors import AccuracyWarning, WedgesparkWarning
from wedgespark.measures.search import Ending, Search
from wedgespark.measures.stages import StagedMeasure
from wedgespark.options.accuracy import StageOptions
from wedgespark.options.commands import EstimateOptions

MOST_NAMED = 64
"""Enough for every log2 bin."""

Shortfall = tuple[str, type[WedgesparkWarning]]


def of_parts(parts: Sequence[StagedMeasure], options: StageOptions) -> list[Shortfall]:
    """Names the bins, groups, windows and types that fell short, and the option that would draw on."""
    if not parts:
        return []
    names, goal = list(dict.fromkeys(part.name for part in parts)), parts[0].goal.relative_error or 0
    listed = ", ".join(names[:MOST_NAMED]) + (
        f" and {len(names) - MOST_NAMED:,} more" if names[MOST_NAMED:] else ""
    )
    remedy = f"raise `budget=` above {options.budget:,}"
    if not options.bin_relative_error:
        remedy = f"give `bin_relative_error={goal:g}`, and if that is not enough, {remedy}"
    message = (
        f"These are not within {100 * goal:g}%: {listed}. Their intervals hold. To narrow them, {remedy}."
    )
    return [(message, AccuracyWarning)]


def of_search(search: Search, options: EstimateOptions, reached_epsilon: float) -> list[Shortfall]:
    """Says where the triangle count's search went past its budget, or stopped short of a goal."""
    goal, epsilon, drawn = options.relative_goal() or 0, options.accuracy()[1], len(search.scores)
    is_spent = search.ending is Ending.SPENT
    missed = [f"`relative_error={goal:g}`"] if is_spent else []
    missed += [f"`epsilon={epsilon:g}`"] if reached_epsilon > epsilon else []
    if drawn > options.budget:
        short = (
            f" That was too few for a relative error of {goal:.0%}. The intervals hold; to narrow them, "
            f"raise `budget=` above {drawn:,}."
        )
        return [
            (
                f"The search drew {drawn:,} wedges, more than `budget={options.budget:_}`, to meet "
                f"`epsilon={epsilon:g}`.{short if is_spent else ''} To keep to the budget, give "
                f"`relative_error={goal:g}`.",
                AccuracyWarning if is_spent else WedgesparkWarning,
            )
        ]
    if missed:
        return [
            (
                f"The budget of {options.budget:,} wedges ran out before {' or '.join(missed)} was "
                "assured. The intervals are those reached, and they hold. "
                "Raise `budget=`, or use the exact command.",
                AccuracyWarning,
            )
        ]
    if search.ending is Ending.GAVE_UP:
        return [
            (
                f"Triangles are rare: {np.count_nonzero(search.scores):,} of {drawn:,} wedges were "
                f"closed, so the search stopped early, short of {goal:.0%}. The intervals hold. To narrow "
                f"them, give `relative_error={goal:g}`, which draws up to `budget=`, or use the exact "
                "command.",
                AccuracyWarning,
            )
        ]
    return []


def merged(shortfalls: Sequence[Shortfall]) -> list[Shortfall]:
    """At most one warning."""
    kinds = [kind for _, kind in shortfalls]
    return [(" ".join(message for message, _ in shortfalls), kinds[-1])] if kinds else []
