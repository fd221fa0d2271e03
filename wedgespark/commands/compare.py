"""`compare`, and the choice of the earlier result, which `compare_to=` shares."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from wedgespark.commands.stored import Source, check_sources, named
from wedgespark.comparing.comparison import Named, comparison_of
from wedgespark.comparing.measures import of_whole_graph
from wedgespark.display.text import visible
from wedgespark.errors import InputError, emit
from wedgespark.files.locating import Location
from wedgespark.options.checks import CheckOptions
from wedgespark.options.declaring import refuses_unknown_keywords
from wedgespark.results import Comparison, Result
from wedgespark.storage.patterns import finished_matches, is_pattern
from wedgespark.storage.store import find, read_numbers


@refuses_unknown_keywords
def compare(
    old: Source, new: Source, *, max_change: Mapping[str, str | float] | Sequence[str] | str | None = ()
) -> Comparison:
    """Says how each count and measure changed between two results, and checks limits on that. Needs no Spark.

    A check fails only if the whole confidence interval of the change lies outside its limit. It passes if
    that lies inside, and is otherwise undecided. A failed check raises nothing.

    Args:
        old: A result or its stored folder. Of a pattern, the result that started last counts, but for `new`.
        new: A result or its stored folder.
        max_change: A limit for each of some top-level measures or counts of the graph. One such as `"10%"` is
            relative to the old value, and a number is absolute.

    Returns:
        The changes, the checks, and whether they all `passed`. If a pattern matches no other result, they do.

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
    chosen = CheckOptions.of({"max_change": max_change})
    check_sources([old, new], "compare")
    later = named(new)
    _refuse_unknown(chosen, later)
    if isinstance(old, Result):
        earlier = Earlier(named(old), [])
        _refuse_unknown(chosen, named(old))
    else:
        earlier = find_earlier(
            find(os.fspath(old), None)[0], chosen, is_unfit=lambda each: each == later.result
        )
    comparison, warnings = comparison_of(earlier.named, later, chosen.limits, earlier.notes)
    emit(warnings)
    return comparison


class Earlier(NamedTuple):
    named: Named | None
    notes: list[str]


def find_earlier(
    location: Location,
    chosen: CheckOptions,
    *,
    is_own: Callable[[Location], bool] = lambda _: False,
    is_unfit: Callable[[Result], bool] = lambda _: False,
) -> Earlier:
    """The result there, or a pattern's newest fit one. It is never in a folder that `is_own`."""
    if not is_pattern(location):
        if is_own(location):
            raise InputError(
                "`compare_to=` names the run's own `output=`, so a second try would pass where the first "
                "failed.\nGive each run a folder, and `compare_to=` a pattern such as 'results/*'."
            )
        found = Named(read_numbers(location), str(location))
        _refuse_unknown(chosen, found)
        return Earlier(found, [])
    notes: list[str] = []
    matches = finished_matches(location, notes.append, but=is_own)
    others = (Named(read_numbers(each), str(each)) for each in matches)
    newest = max(
        (each for each in others if not is_unfit(each.result)),
        key=lambda each: (each.result.run.started, each.folder),
        default=None,
    )
    if newest is None:
        notes.append(
            f"No earlier result matches {visible(location)}, so nothing is compared and no check fails."
        )
    return Earlier(newest, notes)


def _refuse_unknown(chosen: CheckOptions, own: Named) -> None:
    whose = visible(own.folder or f"a result of {own.result.run.command}")
    if faults := chosen.unknown_measures(of_whole_graph(own.result), whose):
        raise InputError("\n".join(faults))
