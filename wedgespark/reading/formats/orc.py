"""ORC, which Spark reads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from wedgespark.errors import InputError
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Format, Request
from wedgespark.reading.parts.tables import open_files


def _recognizes(head: Head) -> bool:
    is_named = head.file.suffix == "orc"
    return (head.data.startswith(b"ORC") and (head.is_binary or is_named)) or (is_named and not head.data)


def _open(request: Request, files: Sequence[File]) -> list[Part]:
    groups = defaultdict(list)
    for file in files:
        if file.is_carried:
            raise InputError(
                f"{file} lies on the driver. Give `scratch=` a folder that the executors can read."
            )
        groups[file.root, file.keys, _schema(file) if file.location.local else None].append(file)
    return [open_files(request, "orc", group) for group in groups.values()]


def _schema(file: File) -> str:
    """Spark would fill a column that one file lacks with nulls, so files go together only if alike."""
    from pyarrow import ArrowException, orc

    try:
        return str(orc.ORCFile(str(file.location.local)).schema.remove_metadata())
    except (ArrowException, OSError):
        raise unreadable(file, "it is not a whole ORC file") from None


FORMAT = Format(("orc",), _recognizes, _open)
