"""Names the files that are not read, and warns of those that may hold edges."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from wedgespark.reading.files.listing import File
from wedgespark.reading.parts.request import Request


def note_read(request: Request, files: Iterable[File]) -> None:
    """Takes back what was said of these files as left out."""
    record = request.left_out
    record.read.update(str(each) for file in files for each in file.ancestry)
    record.names = {name: inside for name, inside in record.names.items() if not inside <= record.read}
    for warning, inside in record.warnings.items():
        if inside <= record.read:
            request.workspace.warnings.pop(warning, None)


def leave_out(request: Request, files: Iterable[File], warning: str | None = None) -> None:
    files = list(files)
    name_left_out(request, {str(file): [file] for file in files})
    if warning is not None:
        warn_if_unread(request, files, warning)


def some(names: Sequence[object]) -> str:
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(map(str, names[:3])) + more


def name_left_out(request: Request, named: Mapping[str, Sequence[File]]) -> None:
    """`named` gives the files of each name, which may be a folder's."""
    record = request.left_out
    for name, files in named.items():
        if name not in record.names and (unread := set(map(str, files)) - record.read):
            record.names[name] = unread


def warn_if_unread(request: Request, files: Iterable[File], warning: str) -> None:
    record = request.left_out
    if unread := set(map(str, files)) - record.read:
        record.warnings[warning] = unread
        request.workspace.warn(warning)
