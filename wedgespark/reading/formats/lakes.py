"""Delta, Hudi, Iceberg and Paimon tables. Their folders keep removed files beside the current ones."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.reading.delivery.partitions import key_types
from wedgespark.reading.files.listing import File, Listing, cannot_tell
from wedgespark.reading.formats import delta
from wedgespark.reading.formats.parquet import open_parquet
from wedgespark.reading.parts.left_out import leave_out
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.pruning import pruned
from wedgespark.reading.parts.request import Request
from wedgespark.reading.parts.tables import CannotOpenError, empty_part, open_source

LOGS = {
    "delta": (delta.LOG, None),
    "iceberg": ("metadata", r"[^/]*\.metadata\.json"),
    "hudi": (".hoodie", None),
    "paimon": ("snapshot", r"snapshot-[0-9]+"),
}
"""Each kind's folder and, where that has an ordinary name, a file in it."""

LOG_PATH = re.compile(
    "|".join(rf"/{re.escape(name)}/" + (rf"{file}\Z" if file else "") for name, file in LOGS.values())
)


def open_table(request: Request, found: Sequence[Location]) -> list[Part] | None:
    """The parts of a table that is named by its folder. `None` if that is no table."""
    try:
        kind = _kind(found[0]) if len(found) == 1 and found[0].is_dir() else None
    except OSError as error:
        raise cannot_tell(found[0], error) from None
    if kind is None and (request.options.format or "").lower() != "delta":
        return None
    request.used.update(["format"] if (request.options.format or "").lower() == (kind or "delta") else [])
    current = None
    if kind == "delta" and request.reuse is not None:
        # Only the log tells which files are new.
        with suppress(InputError):
            current = delta.snapshot(request, found[0])
    if current is None:
        try:
            # Where Spark has the format's own reader, that honors every feature.
            return [open_source(request, kind or "delta", found[0].uri if kind else None)]
        except CannotOpenError:
            if kind != "delta":
                raise
        current = delta.snapshot(request, found[0])
    request.snapshot.note(request.name, [file.location for file in current.files])
    request = replace(request, key_types=key_types(current.files))
    fresh = request.reuse.fresh(request.snapshot, current.files) if request.reuse else current.files
    request, fresh = pruned(request, fresh)
    files = [request.staging.publish(file) if file.location.bucket else file for file in fresh]
    parts = open_parquet(request, files, current.columns) if files else []
    parts = parts if current.files else [empty_part(request, "delta")]
    for part in parts:
        part.detected.update(format="delta", version=current.version)
    return parts


def current_files(request: Request, files: Sequence[File], listing: Listing) -> list[File]:
    """Without those that a table above them has removed. A pattern or a partition's path finds them too."""
    logs = (LOG_PATH.search(file.path) for file in (*listing.markers, *listing.files))
    with_logs = {log.string[: log.start()] for log in logs if log}

    @cache
    def kind_of(folder: Location) -> str | None:
        with listing.looking_in(folder):
            return _kind(folder)
        return None

    @cache
    def table_above(folder: Location) -> Location | None:
        above = table_above(folder.parents[0]) if folder.parents else None
        if listing.covers(folder.uri):
            may_be_table = folder.uri.removesuffix("/") in with_logs
        else:
            may_be_table = above is None or "=" not in folder.name
        return folder if may_be_table and kind_of(folder) else above

    live = cache(lambda root: {file.location: file for file in delta.snapshot(request, root).files})
    kept, removed = [], []
    for file in files:
        root = None if file.label else table_above(file.location.parents[0])
        if root is not None and (kind := str(kind_of(root))) != "delta":
            raise InputError(
                f"{request.name} lies in the {kind.title()} table {root}, whose files also hold deleted "
                "rows.\n"
                "Name the table's folder or table:NAME, or pass a DataFrame of the rows that you want."
            )
        if root is None:
            kept.append(file)
        elif logged := live(root).get(file.location):
            values = file.partition | logged.partition
            top = file.root or logged.root
            kept.append(
                replace(
                    file,
                    root=top,
                    keys=tuple(values),
                    values=tuple(values.values()),
                    declared=logged.declared,
                )
            )
        else:
            removed.append(file)
    if not kept:
        raise InputError(f"{request.name} holds no current file of the Delta table {root}. Name that folder.")
    leave_out(request, removed)
    request.snapshot.note(request.name, [file.location for file in kept if not file.label], str(files[0]))
    return kept


def _kind(folder: Location) -> str | None:
    for kind, (name, file) in LOGS.items():
        log = folder / name
        if file is None and log.exists():
            return kind
        if file and any(re.fullmatch(file, each.name) and not each.is_dir() for each in log.children()):
            return kind
    return None
