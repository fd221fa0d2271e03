"""What a result records of its input's files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wedgespark.reading.delivery.partitions import key_types
from wedgespark.reading.files.listing import File

NUMBERS = ("int", "long", "decimal(38,0)", "double")


def files_record(read: Sequence[File], reused: Sequence[File] = ()) -> dict[str, Any]:
    """Fields of `Run`. An archive counts as one file, and our copy of a pipe or an object as none."""
    files = [each for file in (*read, *reused) for each in file.ancestry]
    stored = {file.location for file in (each.ancestry[-1] for each in read) if file.label is None}
    if not stored and not reused:
        return {}
    ranges: dict[str, tuple[str, str]] = {}
    for key, kind in key_types([replace(each, declared=()) for each in files]).items():
        values = sorted(
            {each.partition.get(key) or "" for each in files} - {""}, key=float if kind in NUMBERS else str
        )
        ranges |= {key: (values[0], values[-1])} if values else {}
    sizes = [location.size for location in stored]
    return {"files_read": len(sizes), "bytes_read": sum(sizes), "partitions": ranges or None}
