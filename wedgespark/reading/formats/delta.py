"""A Delta table's current files, as the `deltalake` package reads them from its log."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from wedgespark.errors import InputError
from wedgespark.files.faults import store_fault
from wedgespark.files.locating import URI, Location, locate
from wedgespark.reading.files.listing import File
from wedgespark.reading.parts.request import Request, optional

LOG = "_delta_log"
VECTORS = "deletion_vector"
HARMLESS = frozenset(
    "timestampNtz v2Checkpoint vacuumProtocolCheck columnMapping typeWidening variantType".split()
)
"""Reader features that change neither the rows of a file nor the names of its columns, unless switched on."""

WAY_THAT_WORKS = (
    "Name the table's own folder, and pick partitions with `where=`. Spark needs Delta Lake: --packages "
    "io.delta:delta-spark_2.13:VERSION and its two session settings, or export the table as plain Parquet."
)


@dataclass(frozen=True)
class Snapshot:
    version: int
    columns: list[str]
    files: list[File]


def snapshot(request: Request, root: Location) -> Snapshot:
    deltalake = optional("deltalake", root, "a Delta table")
    try:
        table = deltalake.DeltaTable(_local_table(request, root))
        protocol, settings = table.protocol(), table.metadata().configuration
        unmet = set(protocol.reader_features or ()) - HARMLESS
        added = pa.table(table.get_add_actions(flatten=False)) if table.file_uris() else None
        # Older releases of the package do not list deletion vectors, so there any file may have one.
        if added is None or (VECTORS in added.column_names and added[VECTORS].null_count == len(added)):
            unmet.discard("deletionVectors")
        if settings.get("delta.columnMapping.mode", "none") != "none":
            unmet.add("columnMapping")
        if unmet or protocol.min_reader_version > 3:
            features = ", ".join(sorted(unmet)) or f"reader version {protocol.min_reader_version}"
            spaced = re.sub(r"(?<=[a-z])[A-Z]", lambda letter: f" {letter[0].lower()}", features)
            raise InputError(
                f"The Delta table {root} uses {spaced}, so its files alone give wrong rows.\n{WAY_THAT_WORKS}"
            )
        keys = tuple(table.metadata().partition_columns)
        wanted = ["path", *(f"partition.{key}" for key in keys)]
        actions = [] if added is None else added.flatten().select(wanted).sort_by("path").to_pylist()
        columns = [field.name for field in table.schema().fields]
        types = {field.name: field.type.type for field in table.schema().fields}
        declared = tuple((key, "timestamp_ltz" if types[key] == "timestamp" else types[key]) for key in keys)
    except InputError:
        raise
    except Exception as error:  # The package raises plain `Exception` for much that a log can have wrong.
        cause = re.sub(r"\x1b\[[0-9;]*m", "", str(error)).strip().partition("\n")[0][:200]
        raise store_fault(error, f"read the log of {root}") or InputError(
            f"Cannot read the log of the Delta table {root}: {cause}\n{WAY_THAT_WORKS}"
        ) from None
    return Snapshot(
        table.version(),
        columns,
        [replace(_file(request, root, keys, each), declared=declared) for each in actions],
    )


def _file(request: Request, root: Location, keys: tuple[str, ...], action: Mapping[str, Any]) -> File:
    """Its partition values are those of the log. The names of its folders mean nothing."""
    path = unquote(action["path"])
    # A shallow clone lists another table's files in full.
    is_elsewhere = URI.fullmatch(path) or path.startswith("/")
    location = locate(path, request.workspace.spark) if is_elsewhere else root / path
    values = tuple(_text(action[f"partition.{key}"]) for key in keys)
    return File(location, root if keys else None, keys, "" if is_elsewhere else path, values=values)


def _text(value: object) -> str | None:
    if isinstance(value, bytes):
        value = value.hex()
    if value is None or value == "":
        return None
    return str(value).lower() if isinstance(value, bool) else str(value)


def _local_table(request: Request, root: Location) -> Path:
    """`deltalake` lacks the cluster's credentials, so it gets a copy of a remote log's current end."""
    if root.local is not None:
        return root.local
    folder, _ = request.staging.create(str(root), None)
    log = root / LOG
    entries = [
        file for file in log.files() if not file.name.startswith(".") and not file.name.endswith(".crc")
    ]
    whole = [file.name[:20] for file in entries if re.fullmatch(r"[0-9]{20}\.checkpoint\.parquet", file.name)]
    for file in entries:
        if not file.name[:20].isdigit() or file.name[:20] >= max(whole, default=""):
            copy = folder / LOG / file.relative_to(log)
            copy.parent.mkdir(parents=True, exist_ok=True)
            file.download(copy)
    return folder
