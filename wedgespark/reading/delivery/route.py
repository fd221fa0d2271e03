"""How a part's rows reach the tasks. Only `choose` decides that, and docs/architecture.md has its table.

Each route is there because the next best is slower, which the benchmark's case `routes` measures.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple


class Route(str, Enum):
    ROW_GROUPS = "row groups"
    WHOLE_FILES = "whole files"
    BYTE_RANGES = "byte ranges"
    LINES = "lines"
    ROWS = "rows"
    COPY = "copy"


@dataclass
class Facts:
    """What is known of a part, and then of the run. Reading may learn more, and ask again."""

    form: Literal["parquet", "text", "table"]
    has_files: bool = True
    tasks_can_open: bool = False
    fits_driver: bool = False
    is_ours: bool = False
    """We wrote its files, so they cannot change."""
    is_bulky: bool = False
    """Its files are too large to fetch whole, or mostly hold other columns."""
    is_scattered: bool = False
    """It has many small files, and simple columns."""
    is_tiny: bool = False
    filters: bool = False
    """A condition has to look at each row."""
    converts: bool = False
    """Its ids, times or weights take more than a cast."""

    has_python: bool = True
    is_on_own_disk: bool = False
    """A local master has the files at hand, so a copy is quick."""
    has_scratch: bool = False
    is_lasting: bool = False
    is_one_scan: bool = False


class Choice(NamedTuple):
    route: Route
    reason: str
    is_copied: bool = False
    """What Spark reads goes into a copy. Otherwise its files are watched for a change."""
    is_for_tasks: bool = False
    """That copy should suit Python tasks."""
    skips_reader: bool = False
    """Tasks decode the files for Spark, whose own reader takes several times as long to open each."""
    is_eager: bool = False
    """The copy is made at once, and not when the rows are first used."""


def choose(facts: Facts) -> Choice:
    skips_reader = facts.is_scattered and facts.tasks_can_open and facts.has_python
    is_text, may_change = facts.form == "text", not facts.is_ours
    needs_spark = _first(
        (not facts.has_python, "the sql engine runs no Python"),
        (facts.form == "table", "only Spark can read its columns"),
        (facts.filters, "a condition looks at each row"),
        (facts.converts, "its values need more than a cast"),
    )
    needs_copy = not facts.is_one_scan and _first(
        (not facts.has_files, "Spark may compute other rows each time"),
        (facts.filters and (may_change or not is_text), "a condition may keep other rows each time"),
        (may_change and facts.is_lasting, "an open graph outlasts its files"),
        (may_change and facts.has_scratch, "the run has a scratch folder"),
        (may_change and facts.is_on_own_disk, "a local master can spare the files a second reading"),
    )
    if is_text and not needs_spark:
        if facts.fits_driver:
            return Choice(Route.BYTE_RANGES, "the driver can hold it")
        if facts.is_tiny:
            needs_spark = "it is too small for Python tasks to pay"
        elif facts.tasks_can_open:
            return Choice(Route.BYTE_RANGES, "tasks can open its files")
        else:
            return Choice(Route.LINES, "only Spark can open its files", bool(needs_copy))
    if not needs_spark and facts.tasks_can_open and not (may_change and facts.is_lasting):
        return Choice(Route.ROW_GROUPS, "tasks can open its files", skips_reader=skips_reader)
    if needs_copy:
        for_tasks = facts.has_python and not (facts.converts or is_text)
        return Choice(
            Route.COPY, needs_copy, True, for_tasks, skips_reader, facts.is_lasting or facts.has_scratch
        )
    if needs_spark or facts.is_bulky:
        reason = needs_spark or "its files are large, or hold mostly other columns"
        return Choice(Route.ROWS, reason, skips_reader=skips_reader)
    return Choice(Route.WHOLE_FILES, "only Spark can open its files")


def _first(*cases: tuple[bool, str]) -> str:
    return next((reason for holds, reason in cases if holds), "")
