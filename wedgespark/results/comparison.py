"""How two results differ. Field names are the JSON keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from wedgespark.results.base import Answer
from wedgespark.results.parts import MaybeNone, Measure


@dataclass(frozen=True)
class Change:
    """One count or measure of two results. `key` is its bin, group, window or type, if it has one.

    `relative_change` is a share of `old`. A bound is `None` where the old value may be zero. `delta` is the
    probability that the two confidence intervals miss.
    """

    measure: str
    key: str | int | bool | None
    old: float | MaybeNone
    new: float | MaybeNone
    change: Measure
    relative_change: Measure
    delta: float


@dataclass(frozen=True)
class Check:
    """A limit on a change, and its `status`: `passed`, `failed` or `undecided`.

    `delta` is the probability that it fails wrongly. `advice` says what would settle it, if it is undecided.
    """

    measure: str
    limit: str | float
    status: str
    delta: float
    advice: str | MaybeNone


@dataclass(frozen=True)
class ComparedRun:
    """Where a compared result is stored, if anywhere, and some of its `Run`."""

    result: str | MaybeNone
    started: str
    date: str | MaybeNone = None
    files_read: int | MaybeNone = None
    bytes_read: int | MaybeNone = None
    files_reused: int | MaybeNone = None
    partitions: Mapping[str, tuple[str, ...]] | MaybeNone = None


@dataclass(frozen=True)
class Mover:
    """A vertex, and its triangles in two results."""

    id: int | str
    old: int
    new: int


@dataclass(frozen=True)
class Comparison(Answer):
    """The result of `compare`. `old` is `None` where a pattern matched no earlier result.

    `passed` is false if any check failed. `delta` is the probability of that, if no true change passes its
    limit.
    """

    old: ComparedRun | MaybeNone
    new: ComparedRun
    passed: bool
    delta: float
    checks: tuple[Check, ...]
    changes: tuple[Change, ...]
    warnings: tuple[str, ...]
    compared: bool = True
    """False if there was nothing to compare with, so that no check could fail."""
    movers: tuple[Mover, ...] | MaybeNone = None
    """If both results have a table `vertices`: the 20 whose triangles changed most."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "compared", self.old is not None)
