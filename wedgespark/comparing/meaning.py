"""The differences between two runs that can change a number although the data did not."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from wedgespark.results import Run

OF_THE_GRAPH = (
    "where",
    "split",
    "null_value",
    "id_type",
    "bipartite",
    "skip_bad_rows",
    "vertex_id",
    "decimal",
)
OF_A_PART = ("by", "time", "time_format", "window", "ratio", "weight")
"""These matter only if both runs have them, as otherwise they share no such measure."""


def differences(old: Run, new: Run) -> Iterator[str]:
    if (before := _columns(old)) != (after := _columns(new)) and before and after:
        yield f"The runs read other columns: {before} then, and {after} now."
    changed = [name for name in OF_THE_GRAPH if _option(old, name) != _option(new, name)]
    changed = [name for name in changed if name != "where" or _undated(old) != _undated(new)]
    shared = [name for name in OF_A_PART if _option(old, name) and _option(new, name)]
    changed += [
        name
        for name in (*shared, *["cumulative"] * ("window" in shared), *["directed"] * ("weight" in shared))
        if _option(old, name) != _option(new, name)
    ]
    told = [f"`{name}=` was {_shown(old, name)}, and is {_shown(new, name)}" for name in changed]
    if bool(_option(old, "vertices")) != bool(_option(new, "vertices")):
        told.append("only one has `vertices=`, which adds isolated vertices")
    zones = old.session_time_zone, new.session_time_zone
    if _option(new, "where") and None not in zones and zones[0] != zones[1]:
        told.append("`where=` read times in the zone {} then, and in {} now".format(*zones))
    if told:
        yield f"The runs' options may have changed what the numbers mean: {'; '.join(told)}."


def _undated(run: Run) -> str:
    """Its condition with each date as days from the run's, since a nightly condition moves along."""

    def offset(found: re.Match[str]) -> str:
        with suppress(ValueError):
            return f"<{(date.fromisoformat(found[0]) - run.in_time()[0].date()).days}>"
        return found[0]

    where = str(_option(run, "where"))
    return re.sub(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", offset, where) if run.options.get("date") else where


def _columns(run: Run) -> str:
    pairs = {f"{each['src']!r} and {each['dst']!r}" for each in run.detected if "dst" in each}
    return ", ".join(sorted(pairs))


def _option(run: Run, name: str) -> Any:
    """`None` for the default, and for an option that the run's release lacked."""
    value = run.options.get(name) or None
    is_default = (name, str(value).strip().lower()) in (("id_type", "auto"), ("where", "true"))
    return None if is_default else value


def _shown(run: Run, name: str) -> str:
    return "not given" if (value := _option(run, name)) is None else repr(value)
