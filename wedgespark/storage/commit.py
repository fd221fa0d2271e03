"""Replacing a folder's files so that one run's whole result can be read at every moment.

1. New files are written under `_staging`. Its marker, written last, lists them and the files they replace.
2. The folder's `_SUCCESS` is removed, the files are moved up, and the marker is moved up as `_SUCCESS`.

Files move one by one, because an object store cannot move a folder at once. So during step 2 each new file
is staged, or in place, or both. Step 2 needs no free space, and can be begun again any number of times.
"""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass

from wedgespark.files.claim import BEAT_SECONDS, SILENT_BEATS, is_claim
from wedgespark.files.locating import Location
from wedgespark.files.location import FOLDER_MARKER, stamps_of

STAGING = "_staging"
MARKER = "_SUCCESS"

# File managers leave these behind when someone opens the report.
LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class Manifest:
    """What a marker holds: paths below the folder. They are only compared with listings, never opened."""

    files: list[str]
    replaces: list[str]

    @classmethod
    def read(cls, marker: Location) -> Manifest | None:
        """`None` if the marker is missing, cut short or someone else's."""
        if not marker.exists() or marker.is_dir():
            return None
        try:
            content = json.loads(marker.read_bytes())
            return cls(list(map(str, content["files"])), list(map(str, content["replaces"])))
        except (KeyError, TypeError, ValueError):
            return None


class ResultFolder:
    def __init__(self, location: Location) -> None:
        self.location = location
        self.staging = location / STAGING

    def whole_result(self, is_needed: Callable[[str], bool] = lambda _: True) -> dict[str, Location] | None:
        """Where each file of the newest whole result is now, by its path in a finished folder."""
        staged = Manifest.read(self.staging / MARKER)
        manifest = staged or Manifest.read(self.location / MARKER)
        if manifest is None:
            return None
        found = _files(self.location, manifest.files)
        if staged:
            found |= _files(self.staging, manifest.files)
        if missing := set(filter(is_needed, manifest.files)) - set(found):
            # Copying tools drop Spark's checksums and markers, which no reader needs.
            lost = sorted(name for name in missing if not name.rpartition("/")[2].startswith((".", "_")))
            if lost:
                raise FileNotFoundError(None, f"its file {lost[0]} is missing")
        return {name: found[name] for name in manifest.files if name in found}

    def is_unfinished(self) -> bool:
        """Whether it holds no more than a run leaves that has not come to store its result."""
        return not self.own_files() and not self.foreign()

    def is_busy(self) -> bool:
        """Whether a run seems to be at work in it. One that lives keeps rewriting its claim."""
        claims = stamps_of(child for child in self.location.children() if is_claim(child.name))
        since = (time.time() - BEAT_SECONDS * SILENT_BEATS) * self.location.stamp_ticks
        return any(stamp is None or stamp[1] > since for stamp in claims.values())

    def own_files(self) -> set[str]:
        own: set[str] = set()
        if placed := Manifest.read(self.location / MARKER):
            own.update(placed.files, [MARKER])
        if staged := Manifest.read(self.staging / MARKER):
            own.update(staged.files, staged.replaces, [MARKER])
        return own

    def foreign(self) -> list[str]:
        """The paths that no run of ours put here. A foreign folder is named but not searched."""
        own = self.own_files()
        tops = _tops(own)
        others = [child.name for child in self.location.entries() if child.name not in {*tops, STAGING}]
        others += [name for name in _files(self.location, own) if name not in own]
        return [name for name in others if not _is_incidental(name, own)]

    def mark_staged(self) -> None:
        staged = (file for file in self.staging.files() if not file.name.endswith(FOLDER_MARKER))
        files = [file.relative_to(self.staging) for file in staged]
        manifest = Manifest(files, sorted(self.own_files() - {MARKER, *files}))
        (self.staging / MARKER).write_bytes(json.dumps(asdict(manifest)).encode())

    def settle(self) -> None:
        """Finishes a complete `_staging`, and drops an incomplete one."""
        if manifest := Manifest.read(self.staging / MARKER):
            self._put_in_place(manifest)
        self.drop_staging()

    def drop_staging(self) -> None:
        # The marker goes first, so that it never vouches for files that are gone.
        (self.staging / MARKER).delete()
        self.staging.delete()

    def _put_in_place(self, manifest: Manifest) -> None:
        (self.location / MARKER).delete()
        stale = set(manifest.replaces) - set(manifest.files)
        for name, file in _files(self.location, stale).items():
            if name in stale:
                file.delete()
        for child in self.location.children():
            if child.name in _tops(stale) and all(file.name in LITTER for file in child.files()):
                child.delete()
        for name, file in _files(self.staging, manifest.files).items():
            (self.location / name).delete()
            file.rename(self.location / name)
        (self.staging / MARKER).rename(self.location / MARKER)


def _tops(names: Collection[str]) -> set[str]:
    return {name.partition("/")[0] for name in names}


def _files(folder: Location, names: Collection[str]) -> dict[str, Location]:
    """The files in those children of `folder` that `names` lead into."""
    tops = _tops(names)
    children = [child for child in folder.children() if child.name in tops]
    return {file.relative_to(folder): file for child in children for file in child.files()}


def _is_incidental(path: str, own: Collection[str]) -> bool:
    """Whether `path` is litter, a claim, or what Hadoop keeps beside one of our files or a folder."""
    folder, slash, name = path.rpartition("/")
    is_checksum = name.startswith(".") and name.endswith(".crc") and folder + slash + name[1:-4] in own
    return name in LITTER or is_checksum or is_claim(path) or name.endswith(FOLDER_MARKER)
