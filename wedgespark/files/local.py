"""This machine's disks, through the standard library."""

from __future__ import annotations

import errno
import os
import shutil
import stat
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path, PurePath

from wedgespark.files.location import Location

ABSENT = (errno.ENOENT, errno.ENOTDIR, errno.ENAMETOOLONG, errno.ELOOP, errno.EINVAL)
"""The last is what Windows says of a name with `*` in it."""


class LocalLocation(Location):
    @property
    def local(self) -> Path:
        return Path(self._path)

    def exists(self) -> bool:
        return self._mode() is not None

    def is_dir(self) -> bool:
        return stat.S_ISDIR(self._mode() or 0)

    def _mode(self) -> int | None:
        """`os.path.exists` would also answer False where a mounted store fails."""
        try:
            return os.stat(self.local).st_mode
        except OSError as error:
            if error.errno in ABSENT:
                return None
            raise

    def stamps(self, names: Collection[str]) -> dict[str, tuple[int, int]]:
        stamps = {}
        for name in names:
            with suppress(FileNotFoundError, NotADirectoryError):
                status = os.stat(self.local / name)
                stamps[name] = status.st_size, status.st_mtime_ns
        return stamps

    def read(self, start: int, n: int) -> bytes:
        with self.local.open("rb") as file:
            if start:
                file.seek(start)
            return file.read(n)

    def write_bytes(self, data: bytes) -> None:
        self.local.parent.mkdir(parents=True, exist_ok=True)
        with self.local.open("wb") as file:
            file.write(data)
            file.flush()
            # A network disk may report that it is full only now, and a marker must not overtake its data.
            os.fsync(file.fileno())

    def download(self, to: Path) -> None:
        shutil.copyfile(self.local, to)

    def upload(self, source: Path) -> None:
        self.local.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, self.local)

    def rename(self, to: Location) -> None:
        target = Path(to._path)
        target.parent.mkdir(parents=True, exist_ok=True)
        self.local.rename(target)

    def delete(self) -> None:
        if self.is_dir() and not self.local.is_symlink():
            shutil.rmtree(self.local)
        elif os.path.lexists(self.local):
            self.local.unlink()

    def _at(self, path: PurePath, size: int | None = None) -> Location:
        return LocalLocation(self._prefix, path, size)

    def _list(self) -> Iterator[Location]:
        return map(self._at, self.local.iterdir())

    def _measure(self) -> int:
        return self.local.stat().st_size


class LinkedLocation(LocalLocation):
    """A file that Spark opens through a symbolic link. To all else it is the file itself."""

    def __init__(self, file: Location, link: Location) -> None:
        super().__init__(file._prefix, file._path)
        self._link = link

    @property
    def uri(self) -> str:
        return self._link.uri

    @property
    def escaped_uri(self) -> str:
        return self._link.escaped_uri
