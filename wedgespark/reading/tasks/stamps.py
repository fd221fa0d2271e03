"""Opens a file in a task, and tells whether it is still the one that the driver listed."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import pyarrow as pa

from wedgespark.files.s3 import Bucket, key_of

CHANGED = "WEDGESPARK_CHANGED"
"""Followed by the path, in the message of a task whose file has changed."""


class Stamps(NamedTuple):
    files: Mapping[str, tuple[int, int]]
    """Each path's size and time of last writing. Our own copies have none."""

    since: int
    """Each machine of a cluster may hold its own copy. If that was made before this, its time may differ."""

    bucket: Bucket | None = None
    """The S3 bucket of all the paths, unless they are local."""

    def open(self, path: str) -> pa.NativeFile:
        return self.bucket.open().open_input_file(key_of(path)) if self.bucket else pa.OSFile(path)

    @contextmanager
    def unchanged(self, path: str) -> Iterator[None]:
        """If the file changed during the read, reports the change and not the parse error that it caused."""
        self._check(path)
        try:
            yield
        finally:
            self._check(path)

    def _check(self, path: str) -> None:
        if path not in self.files:
            return
        try:
            is_same = self._is_same(path, *self.files[path])
        except FileNotFoundError:
            cause = "it is gone, or changed during the run, or the executors do not see it"
            raise OSError(f"WEDGESPARK_UNREADABLE{path}: {cause}") from None
        except OSError as error:
            raise OSError(f"WEDGESPARK_UNREADABLE{path}: {error}") from None
        if not is_same:
            raise OSError(CHANGED + path)

    def _is_same(self, path: str, size: int, written: int) -> bool:
        if self.bucket:
            info = self.bucket.open().get_file_info(key_of(path))
            return bool(info.size == size and info.mtime_ns // 10**9 == written)
        status = os.stat(path)
        return status.st_size == size and (status.st_mtime_ns == written or status.st_ctime_ns < self.since)
