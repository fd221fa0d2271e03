"""From an input's name to its files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import unquote

from pyspark.sql import DataFrame, DataFrameReader, SparkSession

from wedgespark.cluster.filesystem import Location, locate
from wedgespark.errors import InputError
from wedgespark.reading.part import WHOLE_FILES_ONLY

TABLE_LOGS = {"_delta_log": "delta", ".hoodie": "hudi"}
"""Such a folder keeps replaced files beside the current ones, so only its own reader gets the rows right."""


@dataclass(frozen=True)
class File:
    location: Location
    root: Location | None = None
    """For a file in `key=value` folders, the folder above them."""

    keys: tuple[str, ...] = ()

    def __str__(self) -> str:
        return str(self.location)


def matches(name: str, spark: SparkSession | None) -> list[Location]:
    """The files and folders that a path or a pattern names."""
    pattern = locate(name, spark)
    found = [each for each in pattern.glob() if each == pattern or not _is_hidden(each.name)]
    if not found:
        fault = "No file matches {}" if re.search(r"[*?\[{]", name) else "{} does not exist"
        raise InputError(f"{fault.format(name)}. Check the path; a catalog table is written table:NAME.")
    return found


def table_format(found: Sequence[Location]) -> str | None:
    """The format of a folder that has a transaction log."""
    folder = found[0]
    if not folder.is_dir():
        return None
    if any(each.name.endswith(".metadata.json") for each in (folder / "metadata").children()):
        return "iceberg"
    return next((format for log, format in TABLE_LOGS.items() if (folder / log).exists()), None)


def data_files(name: str, found: Sequence[Location]) -> list[File]:
    """The files at and below `found`, without the markers and checksums that Spark passes over too."""
    files: dict[Location, File] = {}
    for top in found:
        if not top.is_dir():
            _check_name(top)
            files.setdefault(top, File(top))
            continue
        for location in top.files():
            steps = location.relative_to(top).split("/")
            if steps[0] == "_temporary" and not (top / "_SUCCESS").exists():
                raise InputError(
                    f"{top} holds _temporary and no _SUCCESS: the job that writes it has not finished.\n"
                    "Wait for that job, or run it again."
                )
            if not any(map(_is_hidden, steps)):
                keys = tuple(unquote(step.partition("=")[0]) for step in steps[:-1] if "=" in step)
                files.setdefault(location, File(location, top if keys else None, keys))
    if not files:
        raise InputError(f"{name} holds no data files. Check the path.")
    return list(files.values())


def load(reader: DataFrameReader, files: Sequence[File], *, with_keys: bool) -> DataFrame:
    """Has Spark read exactly these files. `with_keys` adds their common root's folder keys as columns."""
    reader = reader.options(**WHOLE_FILES_ONLY)
    if with_keys and files[0].root is not None:
        reader = reader.option("basePath", files[0].root.uri)
    return reader.load([file.location.escaped_uri for file in files])


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or (name.startswith("_") and "=" not in name) or name.endswith("._COPYING_")


def _check_name(file: Location) -> None:
    if _is_hidden(file.name):
        raise InputError(f"Spark passes over {file}, as its name marks it as hidden. Rename the file.")
    if file.local is not None and not file.local.is_file():
        raise InputError(f"{file} is a pipe or a device, which Spark cannot read. Save it as a file first.")
