"""The files whose sample an earlier sketch holds, and so need not be read again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote

from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.reading.files.listing import File
from wedgespark.reading.tasks.sieving import file_number

UNQUOTED = "/!$&'()*+,;=:@~"
"""What Java leaves as it is in a URI's path."""


class Sampled(NamedTuple):
    """One of the input's files, as a sketch records it."""

    stamp: Sequence[int] | None
    """Its size and time of last writing."""

    numbers: Sequence[int]
    """What the sample's column of files may hold for it, or for what was unpacked from it."""


@dataclass
class Reuse:
    earlier: Mapping[str, Sampled]
    reused: dict[str, Sampled] = field(default_factory=dict)
    reused_files: list[File] = field(default_factory=list)
    _fresh: dict[str, tuple[str, Sequence[int] | None]] = field(default_factory=dict)

    def fresh(self, snapshot: InputSnapshot, files: Iterable[File], member: str | None = None) -> list[File]:
        """Those that are new or changed. `member` is what is read of an archive."""
        found = []
        for file in files:
            name, stamp = "/".join(filter(None, [str(file), member])), snapshot.stamp_of(file.location)
            earlier = self.earlier.get(name)
            if stamp is not None and earlier is not None and tuple(earlier.stamp or ()) == stamp:
                self.reused[name] = earlier
                self.reused_files.append(file)
            else:
                self._fresh[name] = str(file), stamp
                found.append(file)
        return found

    def read(self, opened: Iterable[File]) -> dict[str, Sampled]:
        """The record of the fresh files, given those that the tasks opened for them."""
        numbers: dict[str, set[int]] = {}
        for file in opened:
            uri = file.location.uri
            spaced = "".join(each if each > "\xa0" else quote(each, UNQUOTED) for each in uri)
            paths = {
                str(file),
                str(file.location),
                uri,
                spaced,
                quote(uri, UNQUOTED, errors="surrogateescape"),
            }
            numbers.setdefault(str(file.ancestry[-1]), set()).update(map(file_number, paths))
        return {
            name: Sampled(stamp, sorted(numbers.get(top, ()))) for name, (top, stamp) in self._fresh.items()
        }
