"""The stored results that a folder's name or a pattern stands for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

from wedgespark.comparing.comparison import Named
from wedgespark.display.text import visible
from wedgespark.errors import InputError
from wedgespark.files.faults import store_fault
from wedgespark.files.locating import Location
from wedgespark.storage.commit import ResultFolder
from wedgespark.storage.store import read_numbers

DAMAGED = "A damaged result is left out. Make it again, or remove it."


def is_pattern(location: Location) -> bool:
    """A name that exists as written is none."""
    return re.search(r"[*?\[{]", location.uri) is not None and not location.exists()


def each_match(
    pattern: Location, warn: Callable[[str], None], *, but: Callable[[Location], bool] = lambda _: False
) -> Iterator[Named]:
    """Its folders and JSON files. One that is unfinished or damaged must not stop all later runs."""
    try:
        for match in pattern.glob():
            may_be_result = match.is_dir() or match.name.endswith(".json")
            if may_be_result and not match.name.startswith((".", "_")) and not but(match):
                yield from _read(match, warn)
    except OSError as fault:
        raise store_fault(fault, f"list {visible(pattern)}") or InputError(
            f"Cannot list {visible(pattern)}: {visible(fault.strerror or fault)}. Check the pattern."
        ) from None


def _read(match: Location, warn: Callable[[str], None], tries: int = 3) -> list[Named]:
    """A run that was storing it may have ended before we look for its claim, so we try again."""
    folder = ResultFolder(match)
    try:
        return [Named(read_numbers(match), str(match))]
    except InputError as fault:
        with suppress(FileNotFoundError):
            if not match.exists() or folder.is_busy():
                return []
        if tries > 1:
            return _read(match, warn, tries - 1)
        if match.is_dir() and folder.is_unfinished():
            warn(f"{visible(match)} is left out, as it holds no result yet. Remove it if its run died.")
        elif folder.own_files():
            warn(f"{DAMAGED} {fault}")
        else:
            raise
        return []
