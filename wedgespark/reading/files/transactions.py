"""Databricks' commit markers, which say what files of a folder count."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.reading.files.listing import File, Listing

MARKER = re.compile(r"_(started|committed)_(.+)")
TRANSACTION = re.compile(r"-tid-([0-9]+)-")
LARGEST_LOG = 256 << 20
WAY_THAT_WORKS = "Give table:NAME, or pass a DataFrame from a reader that knows the table."


def written_parts(found: Sequence[Location]) -> list[Location]:
    """The data among all the files of a folder that Spark wrote for us, without a failed attempt's."""
    files = [File(each) for each in found]
    folders = {file.path.rpartition("/")[0] for file in files}
    known = list(transactions_of(Listing(folders, markers=files)).values())
    return [file.location for file in files if file.name.startswith("part-") and not is_pending(file, known)]


@dataclass
class Transactions:
    """What Databricks' markers in one folder say. A file's name holds the id of its transaction."""

    folder: str
    started: set[str] = field(default_factory=set)
    committed: set[str] = field(default_factory=set)
    added: set[str] = field(default_factory=set)
    removed: set[str] = field(default_factory=set)


def transactions_of(listing: Listing) -> dict[str, Transactions]:
    unlisted = {
        file.location.parents[0]
        for file in listing.files
        if file.label is None and TRANSACTION.search(file.name)
        if not listing.covers(file.path.rpartition("/")[0])
    }
    beside = [File(each) for folder in unlisted for each in folder.children()]
    found: dict[str, Transactions] = {}
    for file in {file.path: file for file in (*listing.markers, *beside)}.values():
        if not (marker := MARKER.fullmatch(file.name)):
            continue
        folder = file.path.rpartition("/")[0]
        known = found.setdefault(folder, Transactions(folder))
        (known.started if marker[1] == "started" else known.committed).add(marker[2])
        if marker[1] == "committed":
            try:
                changes = json.loads(log_text(file))
                known.added.update(f"{folder}/{name}" for name in changes["added"])
                known.removed.update(f"{folder}/{name}" for name in changes.get("removed", ()))
            except (ValueError, KeyError, TypeError):
                raise damaged_log(file) from None
    return found


def is_pending(file: File, known: Sequence[Transactions]) -> bool:
    """Old markers are cleaned up, so a file that none of them speaks of is committed."""
    if not known or any(file.path in each.added for each in known):
        return False
    unfinished = {id for each in known for id in each.started if not any(id in c.committed for c in known)}
    if not (transaction := TRANSACTION.search(file.name)):
        return bool(unfinished) and file.name.startswith("part-")
    # A commit omits the files of its failed tasks.
    is_omitted = transaction[1] in known[0].committed and file.path == f"{known[0].folder}/{file.name}"
    return is_omitted or transaction[1] in unfinished


def log_text(marker: File) -> str:
    if marker.location.size > LARGEST_LOG:
        raise InputError(f"{marker} is over {LARGEST_LOG >> 20} MiB, the limit.\n{WAY_THAT_WORKS}")
    return marker.location.read_bytes().decode()


def damaged_log(marker: File) -> InputError:
    return InputError(
        f"{marker} should list the committed files, but is damaged or still being written.\n{WAY_THAT_WORKS}"
    )
