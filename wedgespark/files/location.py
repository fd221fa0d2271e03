"""A file or folder, with the same few operations on every file system."""

from __future__ import annotations

import io
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from wedgespark.errors import InputError

if TYPE_CHECKING:
    from wedgespark.files.s3 import Bucket

S3_SCHEMES = ("s3", "s3a", "s3n")

FOLDER_MARKER = "_$folder$"
"""EMR and older S3 connectors keep an empty file beside each folder, with the folder's name and this."""

FEW_FILES = 8
"""To ask about more of a folder's files than this, one listing is quicker."""

PATTERN_CHARACTERS = r"\\*?\[\]{}"
"""The characters that make Spark take a path for a pattern, as the inside of a character class."""


class Location(ABC):
    """A path that need not exist. A failed operation raises `OSError`."""

    bucket: Bucket | None = None
    """Where tasks find it, if it lies in S3 and the session's Spark has no connector for that."""

    def __init__(self, prefix: str, path: PurePath, size: int | None = None) -> None:
        self._prefix = prefix
        self._path = path
        self._listed_size = size

    @property
    def uri(self) -> str:
        """The text to hand to Spark. Hadoop takes it as written, so nothing is percent-encoded."""
        path = self._path.as_posix()
        # On Windows, a slash stands before the drive: file:///C:/data.
        return self._prefix + ("/" if self._prefix and self._path.drive.endswith(":") else "") + path

    @property
    def escaped_uri(self) -> str:
        """`uri` for Spark's readers, which would take a name such as `a[1].csv` for a pattern."""
        if (culprit := self.unreadable_step) is not None:
            raise colon_refusal(culprit)
        below = self.uri.removeprefix(self._prefix)
        return self._prefix + re.sub(f"[{PATTERN_CHARACTERS}]", r"\\\g<0>", below)

    @property
    def unreadable_step(self) -> Location | None:
        """The file or folder on this path whose colon keeps Spark's readers from it, if there is one.

        Hadoop takes what stands before a colon for a URI scheme whenever it appends a name to a path. It does
        so for each name of a pattern, and for the checksum file beside a local file.
        """
        if ":" in self.name and self.local is not None and not self.is_dir():
            return self
        if not re.search(f"[{PATTERN_CHARACTERS}]", self._path.as_posix()):
            return None
        return next((step for step in [self, *self.parents] if ":" in step.name), None)

    @property
    def name(self) -> str:
        return self._path.name

    @property
    def parents(self) -> list[Location]:
        """The folders above, from the nearest on."""
        return [self._at(path) for path in self._path.parents]

    @property
    def local(self) -> Path | None:
        """The path on this machine, or `None` on any other file system."""
        return None

    @property
    def is_in_s3(self) -> bool:
        return self._prefix.partition(":")[0] in S3_SCHEMES

    @property
    def size(self) -> int:
        """A file's length in bytes. A listing brings it along, which spares a request for each file."""
        return self._measure() if self._listed_size is None else self._listed_size

    def __truediv__(self, name: str) -> Location:
        return self._at(self._path / name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Location) and (self._prefix, self._path) == (other._prefix, other._path)

    def __hash__(self) -> int:
        return hash((self._prefix, self._path))

    def __str__(self) -> str:
        return str(self.local or self.uri)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.uri!r})"

    def relative_to(self, folder: Location) -> str:
        return self._path.relative_to(folder._path).as_posix()

    def children(self) -> list[Location]:
        """What a folder holds, by name. A file or a missing path holds nothing."""
        return sorted(self._list(), key=lambda child: child.name) if self.is_dir() else []

    def entries(self) -> list[Location]:
        """`children`, but for the folders without files that an S3 server may still list."""
        return [child for child in self.children() if not self.is_in_s3 or child.files()]

    def files(self) -> list[Location]:
        """Every file at or below this path, hidden ones included, in order of path."""
        if not self.is_dir():
            return [self] if self.exists() else []
        return sorted(self._walk(), key=lambda file: file._path.parts)

    def glob(self) -> list[Location]:
        """Matches of `*`, `?`, `[a-z]` and `{a,b}`. A name that exists as written is taken as written."""
        if self.exists():
            return [self]
        matches: set[Location] = set()
        for pattern in _alternatives(self._path.as_posix()):
            anchor, *parts = type(self._path)(pattern).parts
            found = [self._at(type(self._path)(anchor))]
            for part in parts:
                found = [match for folder in found for match in folder._matching(part)]
            matches.update(match for match in found if match.exists())
        return sorted(matches, key=lambda match: match._path.parts)

    def _matching(self, part: str) -> list[Location]:
        if not re.search(r"[*?\[]", part):
            return [self / part]
        children = self.children()
        as_written = [child for child in children if child.name == part]
        return as_written or [each for each in children if fnmatchcase(each.name, part.replace("[^", "[!"))]

    def _walk(self) -> Iterator[Location]:
        for child in self._list():
            if child._listed_size is None and child.is_dir():
                yield from child._walk()
            # Some S3 servers list a folder for a while after its last file has gone. That is no file either.
            elif child._listed_size is not None or child.local:
                yield child

    def read_bytes(self) -> bytes:
        """The file's content as it is now, which may be longer than when it was listed."""
        return self._at(self._path, size := self._measure()).read(0, size)

    def head(self, n: int) -> bytes:
        """The first `n` bytes, or all of a shorter file."""
        return self.read(0, n)

    def for_arrow(self) -> Path | io.RawIOBase:
        """What PyArrow can open. Of a remote file, it then fetches only what it reads."""
        return self.local or _RangeReader(self)

    @property
    def stamp_ticks(self) -> int:
        """How many units of a stamp's time make a second."""
        return 1 if self.is_in_s3 else 10**9

    @abstractmethod
    def stamps(self, names: Collection[str]) -> dict[str, tuple[int, int]]:
        """The size and the time of last writing of those of these files that the folder holds.

        In S3 the time is in whole seconds, as only some of its answers are more precise.
        """

    @abstractmethod
    def exists(self) -> bool: ...

    @abstractmethod
    def is_dir(self) -> bool: ...

    @abstractmethod
    def read(self, start: int, n: int) -> bytes:
        """`n` bytes from `start` on, or as many as there are."""

    @abstractmethod
    def write_bytes(self, data: bytes) -> None:
        """Creates or replaces the file, and the folders above it."""

    @abstractmethod
    def download(self, to: Path) -> None:
        """Copies the file to this machine, without holding it in memory."""

    @abstractmethod
    def upload(self, source: Path) -> None:
        """Creates the file, and the folders above it, from one on this machine."""

    @abstractmethod
    def rename(self, to: Location) -> None:
        """Moves to a free path on the same file system, and creates the folders above it."""

    @abstractmethod
    def delete(self) -> None:
        """Removes a file, or a folder with all it holds. A missing path is fine."""

    @abstractmethod
    def _at(self, path: PurePath, size: int | None = None) -> Location: ...

    @abstractmethod
    def _list(self) -> Iterator[Location]: ...

    @abstractmethod
    def _measure(self) -> int: ...


class _RangeReader(io.RawIOBase):
    def __init__(self, file: Location) -> None:
        self._file, self._size, self._at = file, file.size, 0

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def read(self, size: int = -1) -> bytes:
        data = self._file.read(self._at, self._size if size < 0 else size)
        self._at += len(data)
        return data


def stamps_of(files: Iterable[Location]) -> dict[Location, tuple[int, int] | None]:
    folders: dict[Location, dict[str, Location]] = defaultdict(dict)
    for file in files:
        folders[file.parents[0]][file.name] = file
    found = {folder: folder.stamps(inside) for folder, inside in folders.items()}
    return {
        file: found[folder].get(name) for folder, inside in folders.items() for name, file in inside.items()
    }


def colon_refusal(name: object) -> InputError:
    return InputError(
        f"Spark cannot open a path through {name}, because of the colon. Rename it without one."
    )


def _alternatives(pattern: str) -> list[str]:
    """`a{b,c}` is `ab` and `ac`."""
    braces = re.search(r"\{([^{}]*,[^{}]*)\}", pattern)
    if braces is None:
        return [pattern]
    before, after = pattern[: braces.start()], pattern[braces.end() :]
    return [each for choice in braces[1].split(",") for each in _alternatives(before + choice + after)]
