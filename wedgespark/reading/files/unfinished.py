"""Refuses a folder that a job is still writing, as Hadoop's `_temporary` shows."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.files.location import FOLDER_MARKER, stamps_of
from wedgespark.reading.files.listing import Listing

TEMPORARY, SUCCESS = "_temporary", "_SUCCESS"


def refuse_unfinished(listing: Listing, unlisted: Mapping[str, Location]) -> None:
    """`unlisted` are further folders that a job may be writing to, by their paths."""
    folders = {} if listing.is_one_file else dict(unlisted)
    for name, (file, *_) in listing.hidden.items():
        if re.search(rf"[/\\]{TEMPORARY}\Z", name):
            path = file.path[: len(file.path) - len(str(file)) + len(name)].rpartition("/")[0]
            if file.label is None:
                folders[path] = file.location.parents[file.path[len(path) + 1 :].count("/")]
            elif not any(each.path == f"{path}/{SUCCESS}" for each in listing.markers):
                raise _refusal(path, f"no {SUCCESS}")
    for path, folder in folders.items():
        with listing.looking_in(folder):
            if not (folder / TEMPORARY).is_dir():
                continue
            if (success := folder.stamps([SUCCESS]).get(SUCCESS)) is None:
                raise _refusal(folder, f"no {SUCCESS}")
            pending = [
                file
                for file in (folder / TEMPORARY).files()
                if not file.name.endswith(FOLDER_MARKER)
                and _may_join(file.relative_to(folder), path, listing)
            ]
            placed = [file.location for file in listing.files if file.path.startswith(f"{path}/")]
            # A job writes its marker after its files, within the same tick of a coarse clock.
            if _newest(pending) >= success[1] or _newest(placed) > success[1]:
                raise _refusal(folder, f"files that are newer than its {SUCCESS}")


def _may_join(pending: str, folder: str, listing: Listing) -> bool:
    """Whether a pending file may be bound for the input, and not for another partition."""
    wanted = re.sub(r"\{.*?\}", "*", listing.pattern).split("/")[folder.count("/") + 1 :]
    keys = (step for step in pending.split("/")[:-1] if "=" in step)
    return all(key == step or fnmatchcase(key, step) for key, step in zip(keys, wanted, strict=False))


def _newest(files: Sequence[Location]) -> float:
    """A file that has just been moved away is as new as can be."""
    return max((stamp[1] if stamp else float("inf") for stamp in stamps_of(files).values()), default=-1)


def _refusal(folder: object, sign: str) -> InputError:
    return InputError(
        f"{folder} holds {TEMPORARY} and {sign}: the job that writes it has not finished.\n"
        f"Wait for that job. If it died, run it again, or delete {TEMPORARY} to read the files as they are."
    )
