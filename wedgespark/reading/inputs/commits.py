"""Honors the markers by which a writer says which files of a folder it has committed."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from urllib.parse import unquote

from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.reading.files.listing import File, Listing, folders_above
from wedgespark.reading.files.transactions import (
    WAY_THAT_WORKS,
    damaged_log,
    is_pending,
    log_text,
    transactions_of,
)
from wedgespark.reading.files.unfinished import refuse_unfinished
from wedgespark.reading.parts.left_out import leave_out, some
from wedgespark.reading.parts.request import Request

SINK_LOG = "_spark_metadata"

HIVE_FOLDER = r"(?:base_{0}|delta_{0}_{0}(?:_[0-9]+)?)(?:_v[0-9]+)?"
HIVE_PATH = re.compile(
    rf"/({HIVE_FOLDER.format('0[0-9]{6}')}|delete_delta_[0-9]+_[0-9_v]+)/"
    rf"|/({HIVE_FOLDER.format('[0-9]+')})/(?:bucket_[0-9]{{5}}|[0-9]{{6}}_[0-9]|_orc_acid_version)[^/]*\Z"
)
"""Hive pads a write id to seven digits. Without the padding, as in `base_2020`, a file's name must tell."""

DUCKLAKE_FILE = re.compile(r"ducklake-[0-9a-f-]{36}(?:-delete)?\.parquet")


def committed_files(request: Request, listing: Listing) -> list[File]:
    """The listing's files, without those that their writer has not committed, or has removed."""
    _refuse_hive(listing)
    _refuse_ducklake(listing)
    refuse_unfinished(listing, folders := _job_folders(listing))
    sinks, transactions = _sink_logs(request, listing, folders), transactions_of(listing)
    kept, uncommitted, removed = [], [], []
    for file in listing.files:
        above = list(folders_above(file.path))
        known = [transactions[folder] for folder in above if folder in transactions]
        sink = next((folder for folder in above if folder in sinks), None)
        if any(file.path in each.removed for each in known):
            removed.append(file)
        elif not _is_in_sink(file, sink, sinks) or is_pending(file, known):
            uncommitted.append(file)
        else:
            kept.append(file)
    if listing.files and not kept:
        raise InputError(
            f"{request.name} holds only files that their writer has not committed, or has removed.\n"
            f"{WAY_THAT_WORKS} To read the files anyway, copy them to another folder."
        )
    leave_out(request, removed)
    leave_out(
        request,
        uncommitted,
        f"{some(uncommitted)}: left out, as not committed by the job that writes the folder. Let that job "
        "finish, or delete what it left behind. To read such a file, move it to another folder and name it.",
    )
    return kept


def _refuse_hive(listing: Listing) -> None:
    for file in (*listing.files, *listing.markers):
        if found := HIVE_PATH.search(file.path):
            raise InputError(
                f"{file} lies in {found[1] or found[2]}, a folder of a transactional Hive table. Only Hive's "
                f"metastore knows which of its rows are current.\n{WAY_THAT_WORKS}"
            )


def _refuse_ducklake(listing: Listing) -> None:
    for file in listing.files if not listing.is_one_file else ():
        if DUCKLAKE_FILE.fullmatch(file.name):
            raise InputError(
                f"{file} belongs to a DuckLake table. Only its catalog knows which files and rows are "
                "current.\nExport the table as plain Parquet, with DuckDB's COPY."
            )


def _job_folders(listing: Listing) -> dict[str, Location]:
    """Where the jobs that wrote the files keep their markers. A listing shows no empty folder."""
    folders = {}
    for file in listing.files:
        if file.label is None and re.search(r"/part-[^/]*\Z|=[^/]*/[^/]*\Z", file.path):
            for path, above in zip(folders_above(file.path), file.location.parents, strict=False):
                if path not in folders and not ("=" in above.name and listing.covers(path)):
                    folders[path] = above
    return folders


def _sink_logs(
    request: Request, listing: Listing, folders: Mapping[str, Location]
) -> dict[str, dict[str, list[str]]]:
    """For each folder that Structured Streaming writes, the paths of its committed files by their names."""
    logs: dict[str, list[File]] = defaultdict(list)
    for marker in listing.markers:
        folder, is_log, _ = marker.path.rpartition(f"/{SINK_LOG}/")
        if is_log:
            logs[folder].append(marker)
    for path, above in folders.items():
        with listing.looking_in(above):
            if path not in logs and (above / SINK_LOG).is_dir():
                logs[path] = [File(each) for each in (above / SINK_LOG).children()]
    sinks = {folder: _read_sink_log(folder, entries) for folder, entries in logs.items()}
    present = {file.name for file in listing.files}
    for folder, committed in sinks.items():
        if listing.covers(folder) and (gone := sorted(committed.keys() - present)):
            request.workspace.warn(
                f"{request.name} lacks {some(gone)}, which its {SINK_LOG} lists as committed. "
                "Restore what is missing, or name the partitions that you want."
            )
    return sinks


def _read_sink_log(folder: str, entries: Iterable[File]) -> dict[str, list[str]]:
    """A file `N.compact` replaces the batches up to N. Each has a version line, then a line for each file."""
    batches = {
        int(found[1]): each for each in entries if (found := re.fullmatch(r"(\d+)(\.compact)?", each.name))
    }
    first = max((number for number, each in batches.items() if each.name.endswith(".compact")), default=0)
    paths: set[str] = set()
    for number in range(first, max(batches, default=-1) + 1):
        if number not in batches:
            raise InputError(f"{folder}/{SINK_LOG} lacks the batch {number}.\n{WAY_THAT_WORKS}")
        try:
            version, *lines = log_text(batches[number]).splitlines()
            if version != "v1":
                raise ValueError(version)
            for entry in map(json.loads, filter(None, lines)):
                (paths.discard if entry.get("action") == "delete" else paths.add)(unquote(entry["path"]))
        except (ValueError, KeyError, TypeError, AttributeError):
            raise damaged_log(batches[number]) from None
    by_name = defaultdict(list)
    for path in paths:
        by_name[path.rpartition("/")[2]].append(f"/{path}")
    return by_name


def _is_in_sink(file: File, sink: str | None, sinks: dict[str, dict[str, list[str]]]) -> bool:
    """The log holds whole paths, but the folder may have been moved since."""
    return sink is None or any(
        each.endswith(file.path[len(sink) :]) for each in sinks[sink].get(file.name, ())
    )
