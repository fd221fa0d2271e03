"""`compare`, and the choice of the earlier result, which `compare_to=` shares."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from wedgespark.commands.movers import with_movers
from wedgespark.commands.stored import Source, check_sources, named
from wedgespark.comparing.comparison import Named, comparison_of
from wedgespark.comparing.measures import checkable
from wedgespark.display.text import visible
from wedgespark.errors import InputError, WedgesparkWarning, emit, recorded
from wedgespark.files.locating import Location
from wedgespark.options.checks import CheckOptions
from wedgespark.options.declaring import refuses_unknown_keywords
from wedgespark.results import Comparison, Result
from wedgespark.storage.patterns import each_match, is_pattern
from wedgespark.storage.store import find, read_numbers


@refuses_unknown_keywords
def compare(
    old: Source,
    new: Source,
    *,
    max_change: Mapping[str, str | float] | Sequence[str] | str | None = (),
    compare_to_passed: bool | None = False,
) -> Comparison:
    """Says how each count and measure changed between two results, and checks limits on that. Needs no Spark.

    A check fails only if the whole confidence interval of the change lies outside its limit. It passes if
    that lies inside, and is otherwise undecided. A failed check raises nothing.

    Args:
        old: A result or its stored folder. Of a pattern, the latest before `new` that has the checked
            measures counts.
        new: A result or its stored folder.
        max_change: A limit for each of some top-level measures or counts of the graph. One such as `"10%"` is
            relative to the old value, and a number is absolute. `"1%..4%"` and `"0.."` are ranges.
        compare_to_passed: Whether a pattern leaves out the results whose own checks failed.

    Returns:
        The changes, the checks, and whether they all `passed`. If a pattern has no earlier result, they do,
        and `compared` is false.

    Raises:
        InputError: A folder holds no result, or a check names a measure that a result lacks.

    Example:
        >>> import wedgespark
        >>> monday = wedgespark.estimate([(1, 2), (2, 3), (3, 1), (3, 4)])
        >>> tuesday = wedgespark.estimate([(1, 2), (2, 3), (3, 1), (3, 4), (4, 1)])
        >>> found = wedgespark.compare(monday, tuesday, max_change={"triangles": "10%", "edges": 1})
        >>> found.passed, [check.status for check in found.checks]
        (False, ['failed', 'passed'])
    """
    options = CheckOptions(max_change=max_change, compare_to_passed=compare_to_passed).parsed()  # type: ignore[arg-type]
    check_sources([old, new], "compare")
    later = named(new)
    _refuse_unknown(options, later)
    run = later.result.run
    # Earlier releases knew their start only to the second.
    date = RunDate(run.in_time()[0], bool(run.options.get("date")), run.started_microsecond is None)
    if isinstance(old, Result):
        earlier = _as_named(named(old), options, date)
    else:
        location = find(os.fspath(old), None)[0]
        earlier = find_earlier(location, options, date, is_unfit=lambda each: each == later.result)
    comparison, found = comparison_of(earlier.named, later, options.limits, earlier.notes)
    warnings = dict(found)
    comparison = with_movers(
        comparison, earlier.named, later, lambda note: warnings.update({note: WedgesparkWarning})
    )
    emit(warnings)
    return replace(comparison, warnings=recorded(warnings))


class Earlier(NamedTuple):
    named: Named | None
    notes: list[str]


class RunDate(NamedTuple):
    """That of the run for which an earlier one is sought."""

    when: datetime
    is_given: bool
    is_rough: bool = False

    def follows(self, other: Result) -> bool:
        """A run of the same date is another try, which must fail where the first did."""
        theirs = other.run.in_time()[0]
        return theirs < self.when or (self.is_rough and theirs == self.when)


def find_earlier(
    location: Location,
    options: CheckOptions,
    date: RunDate,
    *,
    is_own: Callable[[Location], bool] = lambda _: False,
    is_unfit: Callable[[Result], bool] = lambda _: False,
) -> Earlier:
    """The result there, or a pattern's latest usable one. It is never in a folder that `is_own`."""
    if not is_pattern(location):
        if is_own(location):
            raise InputError(
                "`compare_to=` names the run's own `output=`, so a second try would pass where the first "
                "failed.\nGive each run a folder, and `compare_to=` a pattern such as 'results/*'."
            )
        return _as_named(Named(read_numbers(location), str(location)), options, date)

    def is_usable(each: Result) -> bool:
        has_failed = options.compare_to_passed and each.comparison and not each.comparison.passed
        return (
            date.follows(each)
            and not (has_failed or is_unfit(each))
            and (any(fitness(each)) or not options.limits)
        )

    def fitness(each: Result) -> tuple[int, int]:
        """How many of the checks it can decide, and how many of their measures it has."""
        measures = checkable(each)
        own = [measures[limit.measure] for limit in options.limits if limit.measure in measures]
        return sum(measure.low is not None or measure.estimate is None for measure in own), len(own)

    notes: list[str] = []
    latest = max(
        (each for each in each_match(location, notes.append, but=is_own) if is_usable(each.result)),
        key=lambda each: (fitness(each.result), each.result.run.in_time(), each.folder),
        default=None,
    )
    if latest is None:
        wishes = ["has a checked measure"] * bool(options.limits)
        wishes += ["failed no check"] * options.compare_to_passed
        told = " and ".join([f"matches {visible(location)}", *wishes])
        notes.append(f"No earlier result {told}, so this one is not compared, and no check fails.")
    return Earlier(latest, notes)


def _as_named(found: Named, options: CheckOptions, date: RunDate) -> Earlier:
    _refuse_unknown(options, found)
    if options.compare_to_passed:
        raise InputError("`compare_to_passed=` chooses among the matches of a pattern, such as 'results/*'.")
    refuse_later(found, date)
    return Earlier(found, [])


def refuse_later(found: Named, date: RunDate) -> None:
    """Where neither run was given a date, the caller's order stands."""
    theirs = found.result.run.in_time()[0]
    if theirs > date.when and (date.is_given or found.result.run.options.get("date")):
        raise InputError(
            f"{visible(found.folder or 'The old result')} is of {theirs:%Y-%m-%d %H:%M} UTC, which is later "
            f"than {date.when:%Y-%m-%d %H:%M}.\nName an earlier result, or a pattern such as 'results/*'."
        )


def _refuse_unknown(options: CheckOptions, own: Named) -> None:
    whose = visible(own.folder or f"a result of {own.result.run.command}")
    if faults := options.unknown_measures(checkable(own.result), whose):
        raise InputError("\n".join(faults))
