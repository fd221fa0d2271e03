"""The driver's own copies of inputs: unpacked, converted or piped, and put where tasks see them."""

from __future__ import annotations

import atexit
import re
import shutil
import tempfile
import uuid
from collections import Counter
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import IO

from wedgespark.errors import InputError
from wedgespark.files.arrow import ArrowLocation, DownloadedLocation
from wedgespark.files.local import LinkedLocation
from wedgespark.files.locating import Location, locate, on_this_machine
from wedgespark.limits import MAX_CARRIED_BYTES
from wedgespark.reading.files.compression import GROWS_TOO_MUCH, growth_limit
from wedgespark.reading.files.listing import File
from wedgespark.spark.versions import runs_here
from wedgespark.spark.workspace import Workspace

PREFIX = "wedgespark-input-"
RESERVE_BYTES = 64 << 20
"""The disk space that is left free."""


class Staging:
    """Copies go by numbers, so no name from inside an input becomes a path. They go when the run ends."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._unpacked: Counter[File] = Counter()
        self._carried = 0

    def create(
        self, label: str, origin: File | None, inner: str | None = None, **notes: str
    ) -> tuple[Path, File]:
        """A free path, and the file that will stand there."""
        path = self._folder / f"{len(self._workspace.copies):06}"
        self._workspace.copies[str(path)] = label
        inherited = dict(origin.notes) if origin else {}
        inner = inner if inner is not None else origin.inner if origin else ""
        notes = inherited | notes
        return path, File(on_this_machine(path), None, (), inner, label, origin, tuple(notes.items()))

    def fill(self, path: Path, stream: IO[bytes], packed: File | None) -> None:
        """Copies a stream, within what `packed` may grow to."""
        with path.open("wb") as copy:
            while chunk := stream.read(4 << 20):
                self.check_room(packed, len(chunk))
                if packed is not None:
                    self._unpacked[packed.ancestry[-1]] += len(chunk)
                copy.write(chunk)

    def check_room(self, packed: File | None, more: int) -> None:
        if packed is not None:
            top = packed.ancestry[-1]
            if self._unpacked[top] + more > growth_limit(top.location.size):
                raise InputError(f"Cannot read {top}: {GROWS_TOO_MUCH}.")
        if shutil.disk_usage(self._folder).free < more + RESERVE_BYTES:
            raise InputError(
                f"{self._folder.parent} has no room for a copy of {packed or 'the input'}. "
                "Give `scratch=` a folder on a larger disk."
            )

    def fetch(self, file: File) -> Path:
        """The file on this machine."""
        if file.location.local is not None:
            return file.location.local
        self.check_room(None, file.location.size)
        path, _ = self.create(str(file), file)
        file.location.download(path)
        return path

    def publish(self, file: File) -> File:
        """`file` where the tasks can read it."""
        if file.location.local is None:
            return self._downloaded(file) if file.location.bucket else file
        if file.label is None:
            needs_link = file.location.unreadable_step is not None
            return self._linked(file) if needs_link and self._is_seen_by_tasks else file
        if self._is_seen_by_tasks:
            return file
        if self._shared is not None:
            target = self._shared / file.location.name
            target.upload(self.fetch(file))
            self._workspace.copies[str(target)] = str(file)
            return replace(file, location=target)
        self._carried += file.location.size
        if self._carried > MAX_CARRIED_BYTES:
            raise InputError(
                f"{file.ancestry[-1]} is read by the driver, whose copy is over {MAX_CARRIED_BYTES >> 20} "
                "MiB. Give `scratch=` a folder that the executors can read."
            )
        return replace(file, is_carried=True)

    def _linked(self, file: File) -> File:
        """`file` behind a link that has no colon."""
        link = self._path_for(file)
        try:
            link.symlink_to(str(file.location))
        except OSError:  # Spark may not need to open the file. If it does, a rename is advised.
            return file
        return self._moved(file, LinkedLocation(file.location, on_this_machine(link)))

    def _downloaded(self, file: File) -> File:
        """Tasks open Parquet and plain text in S3 themselves. Spark's reader gets a copy if it asks."""
        path = self._path_for(file)

        def download() -> None:
            if not self._is_seen_by_tasks:
                raise InputError(
                    f"Reading {file} in this way takes Spark's reader, which has no S3 connector.\n"
                    "Add hadoop-aws and write s3a://, or give `scratch=` a folder that all machines mount."
                )
            self.check_room(None, file.location.size)
            file.location.download(path)

        assert isinstance(file.location, ArrowLocation)
        return self._moved(file, DownloadedLocation(file.location, on_this_machine(path), download))

    def _path_for(self, file: File) -> Path:
        """It keeps the suffix, by which Hadoop decompresses."""
        suffix = "".join(re.findall(r"\.[A-Za-z0-9_]{1,9}\Z", file.location.name))
        path = self._folder / f"{len(self._workspace.copies):06}{suffix}"
        self._workspace.copies[str(path)] = str(file)
        return path

    def _moved(self, file: File, location: Location) -> File:
        # Under a root that is not above it, a file's partition values are looked up, not read from its path.
        return replace(file, location=location, root=file.root and on_this_machine(self._folder))

    @cached_property
    def _scratch(self) -> Location | None:
        scratch = self._workspace.scratch
        return None if scratch is None else locate(scratch, self._workspace.spark)

    @cached_property
    def _is_seen_by_tasks(self) -> bool:
        is_in_scratch = self._scratch is not None and self._scratch.local is not None
        return is_in_scratch or runs_here(self._workspace.spark)

    @cached_property
    def _shared(self) -> Location | None:
        if self._scratch is None:
            return None
        folder = self._scratch / f"{PREFIX}{uuid.uuid4().hex}"
        self._workspace.callback(folder.delete)
        return folder

    @cached_property
    def _folder(self) -> Path:
        above = self._scratch.local if self._scratch is not None else None
        if above is not None:
            above.mkdir(parents=True, exist_ok=True)
        folder = Path(above or tempfile.gettempdir()) / f"{PREFIX}{uuid.uuid4().hex}"
        # In the scratch folder, executors may read it under another account.
        folder.mkdir(0o700 if above is None else 0o777)
        self._workspace.callback(self._leave)
        return folder

    def _leave(self) -> None:
        if self._workspace.is_read_later:
            atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        else:
            shutil.rmtree(self._folder, ignore_errors=True)
