"""Remote file systems through PyArrow: on Spark Connect, with no session, or where Spark has no connector."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Collection, Iterator
from functools import cache
from pathlib import Path, PurePath, PurePosixPath

from pyarrow import ArrowException, fs

from wedgespark.errors import InputError
from wedgespark.files.faults import store_fault
from wedgespark.files.location import FEW_FILES, S3_SCHEMES, Location
from wedgespark.files.s3 import Bucket


class NoFileSystemError(InputError):
    """PyArrow does not know a file system, or lacks the libraries for it."""


class ArrowLocation(Location):
    def __init__(
        self, system: fs.FileSystem, top: str, prefix: str, path: PurePath, size: int | None = None
    ) -> None:
        """`top` is PyArrow's name for the folder that Spark calls `prefix`, such as a bucket."""
        super().__init__(prefix, path, size)
        self._system = system
        self._top = top.rstrip("/")
        self._key = self._key_of(path)

    @classmethod
    def of(cls, scheme: str, authority: str, path: str, *, for_tasks: bool = False) -> ArrowLocation:
        """`for_tasks` says that Spark cannot reach the place, so that its tasks must open it themselves."""
        prefix, bucket = f"{scheme}://{authority}", None
        try:
            if scheme in S3_SCHEMES:
                bucket = Bucket.named(authority)
            system, top = (bucket.open(), authority) if bucket else fs.FileSystem.from_uri(f"{prefix}/")
        except (ArrowException, ImportError, OSError, ValueError) as error:
            cause = (
                "PyArrow needs Hadoop's native client for it"
                if scheme == "hdfs"
                else str(error).partition("\n")[0]
            )
            raise store_fault(error, f"open {prefix}{path}") or NoFileSystemError(
                f"Cannot open {prefix}{path}: {cause}\n"
                "Without a classic Spark session, files are opened by PyArrow, which knows s3, gs, abfs and "
                "hdfs. Use one of those or a local path, or run on classic Spark."
            ) from None
        location = cls(system, top, prefix, PurePosixPath(path or "/"))
        location.bucket = bucket if for_tasks else None
        return location

    def exists(self) -> bool:
        return bool(self._system.get_file_info(self._key).type != fs.FileType.NotFound)

    def is_dir(self) -> bool:
        return bool(self._system.get_file_info(self._key).type == fs.FileType.Directory)

    def stamps(self, names: Collection[str]) -> dict[str, tuple[int, int]]:
        one_by_one = [self._key_of(self._path / name) for name in names]
        asked = one_by_one if len(names) <= FEW_FILES else fs.FileSelector(self._key, allow_not_found=True)
        found = (info for info in self._system.get_file_info(asked) if info.is_file)
        unit = 10**9 if self.is_in_s3 else 1
        return {
            info.base_name: (info.size, (info.mtime_ns or 0) // unit)
            for info in found
            if info.base_name in names
        }

    def read(self, start: int, n: int) -> bytes:
        with self._system.open_input_file(self._key) as file:
            return bytes(file.read_at(min(n, file.size() - start), start) if start < file.size() else b"")

    def write_bytes(self, data: bytes) -> None:
        self._listed_size = None
        self._make_parent(self._path)
        with self._system.open_output_stream(self._key, compression=None) as file:
            file.write(data)

    def download(self, to: Path) -> None:
        with self._system.open_input_stream(self._key, compression=None) as file, to.open("wb") as copy:
            shutil.copyfileobj(file, copy)

    def upload(self, source: Path) -> None:
        self._make_parent(self._path)
        with source.open("rb") as file, self._system.open_output_stream(self._key, compression=None) as copy:
            shutil.copyfileobj(file, copy)

    def rename(self, to: Location) -> None:
        if self.is_dir():
            # An object store moves only files.
            for file in self.files():
                file.rename(to / file.relative_to(self))
            self.delete()
        else:
            self._make_parent(to._path)
            self._system.move(self._key, self._key_of(to._path))

    def delete(self) -> None:
        if self.is_dir():
            try:
                self._system.delete_dir(self._key)
            except OSError as error:
                # Some servers take the deletion of many objects at once for an action on the whole bucket.
                if "ACCESS_DENIED during DeleteObjects" not in str(error):
                    raise
                for file in self.files():
                    file.delete()
        elif self.exists():
            self._system.delete_file(self._key)

    def _key_of(self, path: PurePath) -> str:
        return (self._top + path.as_posix()).rstrip("/") or "/"

    def _make_parent(self, path: PurePath) -> None:
        # S3 needs no folders. PyArrow would look at the bucket first, which keys for one prefix may not.
        if not self.is_in_s3:
            self._system.create_dir(self._key_of(path.parent))

    def _at(self, path: PurePath, size: int | None = None) -> Location:
        location = ArrowLocation(self._system, self._top, self._prefix, path, size)
        location.bucket = self.bucket
        return location

    def _list(self) -> Iterator[Location]:
        for info in self._system.get_file_info(fs.FileSelector(self._key, allow_not_found=self.is_in_s3)):
            yield self._at(self._path / info.base_name, info.size if info.is_file else None)

    def _measure(self) -> int:
        with self._system.open_input_file(self._key) as file:
            return int(file.size())


class DownloadedLocation(ArrowLocation):
    """A file that Spark cannot reach. If Spark's own reader is to open it after all, that gets a copy."""

    def __init__(self, file: ArrowLocation, copy: Location, download: Callable[[], None]) -> None:
        super().__init__(file._system, file._top, file._prefix, file._path, file._listed_size)
        self.bucket, self._name, self._copy, self._download = file.bucket, str(file), copy, cache(download)

    def __str__(self) -> str:
        return self._name

    @property
    def uri(self) -> str:
        return self._copy.uri

    @property
    def escaped_uri(self) -> str:
        self._download()
        return self._copy.escaped_uri
