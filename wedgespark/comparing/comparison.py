"""Two results and some limits, as a `Comparison`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wedgespark.comparing.advice import advice_for
from wedgespark.comparing.changes import FAILED, PASSED, UNDECIDED, Side, change_of, verdict
from wedgespark.comparing.meaning import differences
from wedgespark.comparing.measures import Key, of_parts, of_whole_graph
from wedgespark.errors import AccuracyWarning, Warnings, WedgesparkWarning, recorded, reworded
from wedgespark.options.checks import Limit
from wedgespark.results import Check, ComparedRun, Comparison, Result

Sides = Mapping[tuple[str, Key], Side]


class Named(NamedTuple):
    result: Result
    folder: str | None
    """Where it is stored, if anywhere."""


def comparison_of(
    old: Named | None, new: Named, limits: Sequence[Limit], notes: Sequence[str] = ()
) -> tuple[Comparison, Warnings]:
    """With no `old` result every check passes. `notes` become its first warnings."""
    before, after = _sides(old.result) if old else {}, _sides(new.result)
    checks = [
        _check(limit, before, after) if old else Check(limit.measure, limit.written, PASSED, 0, None)
        for limit in limits
    ]
    warnings: dict[str, type[WedgesparkWarning]] = dict.fromkeys(
        [*notes, *(differences(old.result.run, new.result.run) if old else ())], WedgesparkWarning
    )
    for check in (each for each in checks if each.status == UNDECIDED):
        warnings[f"The check of {check.measure} within {check.limit} is undecided. {check.advice}"] = (
            AccuracyWarning
        )
    comparison = Comparison(
        old=old and ComparedRun(old.folder, old.result.run.started),
        new=ComparedRun(new.folder, new.result.run.started),
        passed=all(each.status != FAILED for each in checks),
        # Checks of one measure fail wrongly only together with the same two intervals.
        delta=min(1, sum({each.measure: each.delta for each in checks}.values())),
        checks=tuple(checks),
        changes=tuple(change_of(*each, before[each], after[each]) for each in after if each in before),
        warnings=recorded(warnings),
    )
    return comparison, warnings


def _sides(result: Result) -> Sides:
    measures = {(name, None): measure for name, measure in of_whole_graph(result).items()} | of_parts(result)
    return {
        each: Side(measure, result.run.delta, result.run.command == "sketch")
        for each, measure in measures.items()
    }


def _check(limit: Limit, before: Sides, after: Sides) -> Check:
    old, new = before.get((limit.measure, None)), after.get((limit.measure, None))
    if old is None or new is None:
        lack = f"The {'new' if new is None else 'old'} result has no such measure."
        return Check(limit.measure, limit.written, UNDECIDED, 0, lack)
    status = verdict(old, new, limit)
    advice = reworded(advice_for(limit, old, new)) if status == UNDECIDED else None
    return Check(limit.measure, limit.written, status, min(1, old.risk + new.risk), advice)
