"""The stored results that a folder's name or a pattern stands for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from wedgespark.display.text import visible
from wedgespark.errors import InputError
from wedgespark.files.faults import store_fault
from wedgespark.files.locating import Location
from wedgespark.storage.commit import ResultFolder


def is_pattern(location: Location) -> bool:
    """A name that exists as written is none."""
    return re.search(r"[*?\[{]", location.uri) is not None and not location.exists()


def finished_matches(
    pattern: Location, warn: Callable[[str], None], *, but: Callable[[Location], bool] = lambda _: False
) -> Iterator[Location]:
    """Its folders and JSON files. A folder that a run has not finished must not stop all later runs."""
    try:
        for match in pattern.glob():
            may_be_result = match.is_dir() or match.name.endswith(".json")
            if not may_be_result or match.name.startswith((".", "_")) or but(match):
                continue
            if match.is_dir() and ResultFolder(match).is_unfinished():
                warn(f"{visible(match)} is left out, as it holds no result yet. Remove it if its run died.")
            else:
                yield match
    except OSError as fault:
        raise store_fault(fault, f"list {visible(pattern)}") or InputError(
            f"Cannot list {visible(pattern)}: {visible(fault.strerror or fault)}. Check the pattern."
        ) from None
