"""Limits on the change since an earlier result."""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, NamedTuple

from wedgespark.options.declaring import Options, option
from wedgespark.options.parsers import instant, switch, text
from wedgespark.results import GraphCounts

NUMBER = r"(?:[0-9]{1,40}(?:\.(?!\.)[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,2})?\s*%?"
LIMIT = re.compile(rf"\s*([\w.]+)\s*=\s*(?:({NUMBER})|([-+]?{NUMBER})?\s*\.\.(?!\.)\s*([-+]?{NUMBER})?)\s*")


class Bound(NamedTuple):
    size: Fraction
    is_relative: bool

    @classmethod
    def of(cls, text: str) -> "Bound":
        number, percent, _ = text.partition("%")
        return cls(Fraction(number) / (100 if percent else 1), bool(percent))

    def at(self, old: Fraction) -> Fraction:
        """The change from that value which reaches the bound."""
        return self.size * abs(old) if self.is_relative else self.size


class Limit(NamedTuple):
    """The range in which a measure's change must lie."""

    measure: str
    low: Bound | None
    high: Bound | None
    written: str | float
    """As a comparison shows it: a number, or else text with `%` or `..`."""

    @classmethod
    def of(cls, check: str) -> "Limit":
        if (found := LIMIT.fullmatch(check)) is None or not any(found.groups()[1:]):
            raise ValueError("a measure and its limit, such as triangles=10%, vertices=50 or edges=1%..4%")
        measure, size, *ends = found.groups()
        low, high = (Bound.of(each) if each else None for each in ([f"-{size}", size] if size else ends))
        if low and high and low.is_relative == high.is_relative and low.size > high.size:
            raise ValueError("a range that starts with its lower bound, such as edges=-5%..1%")
        if size and high and not high.is_relative:
            return cls(measure, low, high, int(high.size) if high.size.denominator == 1 else float(high.size))
        return cls(measure, low, high, "".join(check.partition("=")[2].split()))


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
        "exit 3 if the change is surely outside it, as in triangles=10% or edges=1%..4%; may be repeated",
    )
    compare_to_passed: bool = option(
        False, switch, "", "a pattern leaves out results whose own checks failed"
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
        None, text, "DIR", "an earlier result, or a quoted pattern of which the latest counts"
    )
    date: str | None = option(
        None, instant, "DATE", "the date or time that the run is about (default: its start)"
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
            *self.needs("compare_to_passed", ["compare_to"]),
            *self.unknown_measures(known, "this run"),
        ]
