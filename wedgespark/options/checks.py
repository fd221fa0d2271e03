"""Limits on the change since an earlier result."""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, NamedTuple

from wedgespark.options.declaring import Options, option
from wedgespark.options.parsers import text
from wedgespark.results import GraphCounts

LIMIT = re.compile(
    r"\s*([\w.]+)\s*=\s*((?:[0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,2})?)\s*(%?)\s*"
)


class Limit(NamedTuple):
    measure: str
    size: Fraction
    is_relative: bool
    written: str | float
    """As a comparison shows it: text with `%`, or else a number."""

    @classmethod
    def of(cls, check: str) -> "Limit":
        if (found := LIMIT.fullmatch(check)) is None:
            raise ValueError("a measure and its limit, such as triangles=10% or local_clustering=0.05")
        measure, number, percent = found.groups()
        size = Fraction(number)
        if percent:
            return cls(measure, size / 100, True, number + percent)
        return cls(measure, size, False, int(size) if size.denominator == 1 else float(size))

    def at(self, old: Fraction) -> Fraction:
        """The largest change that it allows from that value."""
        return self.size * abs(old) if self.is_relative else self.size


def limits(value: Any) -> tuple[str, ...]:
    """From a mapping, or from one or more texts such as `triangles=10%`."""
    if isinstance(value, Mapping):
        value = [f"{measure}={limit}" for measure, limit in value.items()]
    checks = [str(each) for each in (value if isinstance(value, list | tuple) else [value])]
    return tuple(dict.fromkeys("".join(each.split()) for each in checks if Limit.of(each)))


@dataclass(frozen=True)
class CheckOptions(Options):
    max_change: tuple[str, ...] = option(
        (),
        limits,
        "MEASURE=LIMIT",
        "exit 3 if it surely changed by more, as in triangles=10%; may be repeated",
    )

    @property
    def limits(self) -> list[Limit]:
        return [*map(Limit.of, self.max_change)]

    def unknown_measures(self, known: Collection[str], whose: str) -> list[str]:
        return [
            f"`max_change=` names {each.measure!r}, which {whose} does not give. "
            f"Use {', '.join(difflib.get_close_matches(each.measure, known, 1, 0.8) or known)}."
            for each in self.limits
            if each.measure not in known
        ]


@dataclass(frozen=True)
class WatchOptions(CheckOptions):
    """The same checks, at the end of a run."""

    compare_to: str | None = option(
        None, text, "DIR", "an earlier result, or a quoted pattern of which the newest counts"
    )

    def measures(self) -> list[str]:
        """The top-level measures that the run will give."""
        return []

    def counts(self) -> list[str]:
        return [each.name for each in fields(GraphCounts)]

    def conflicts(self) -> list[str]:
        known = [*self.measures(), *self.counts()]
        lacks_result = self.max_change and self.compare_to is None
        return [
            *super().conflicts(),
            *(["`max_change=` needs `compare_to=`."] if lacks_result else []),
            *self.unknown_measures(known, "this run"),
        ]
