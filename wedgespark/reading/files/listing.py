"""From an input's name to its files."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from urllib.parse import unquote

from pyspark.sql import SparkSession

from wedgespark.errors import InputError, SetupError
from wedgespark.files.faults import DENIAL, store_fault
from wedgespark.files.locating import Location, locate
from wedgespark.files.location import FOLDER_MARKER
from wedgespark.reading.files.compression import SUFFIXES

NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
BOOKKEEPING = re.compile(
    r"_SUCCESS|_(?:started|committed)_.+|_(?:spark_|common_)?metadata|_orc_acid_version|\..*\.crc"
    r"|_delta_log|_change_data|_symlink_format_manifest|\.hoodie.*|\.DS_Store|__MACOSX|\._.*"
    rf"|.*{re.escape(FOLDER_MARKER)}"
)
"""Files and folders that writers keep for themselves."""


@dataclass(frozen=True)
class File:
    location: Location
    root: Location | None = None
    """For a file with partition keys, the folder above its `key=value` folders, or its table's."""

    keys: tuple[str, ...] = ()

    inner: str = ""
    """Its path inside the folder or archive that it was found in."""

    label: str | None = None
    """For a copy of ours, what the user would call it: `graph.zip/edges.csv`."""

    origin: File | None = None
    """For a copy of ours, the file that it was made from."""

    notes: tuple[tuple[str, str], ...] = ()
    """What the result says of its way here, such as the archive's kind."""

    is_carried: bool = False
    """It lies on the driver's disk, which the tasks do not see."""

    values: tuple[str | None, ...] = ()
    """The values of its partition `keys`."""

    declared: tuple[tuple[str, str], ...] = ()
    """The Spark type of each key, where its table declares them."""

    def __str__(self) -> str:
        return self.label or str(self.location)

    @property
    def path(self) -> str:
        """Its steps are parted by slashes on every system."""
        return self.label or self.location.uri

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def suffix(self) -> str:
        """`csv` for `edges.CSV.gz`."""
        name = re.sub(SUFFIXES, "", str(self).rpartition("/")[2].lower())
        return name.rpartition(".")[2] if "." in name else ""

    @property
    def partition(self) -> dict[str, str | None]:
        return dict(zip(self.keys, self.values, strict=True))

    @property
    def ancestry(self) -> list[File]:
        """From this file to the one that the user named."""
        return [self, *(self.origin.ancestry if self.origin else ())]


@dataclass(frozen=True)
class Listing:
    """What an input or an archive holds."""

    walked: Collection[str] = ()
    """The paths of the folders whose whole content is here."""

    pattern: str = ""
    """The path or pattern that the user gave."""

    files: list[File] = field(default_factory=list)
    markers: list[File] = field(default_factory=list)
    hidden: dict[str, list[File]] = field(default_factory=dict)
    """The hidden files by their name, or by that of the hidden folder that they lie in."""

    def add(self, file: File, steps: Sequence[str], typed: Collection[str] = ()) -> None:
        """`steps` end the file's path. Of those, the ones that the user `typed` hide nothing."""
        hiding = [at for at, step in enumerate(steps) if is_hidden(step) and step not in typed]
        if not hiding:
            self.files.append(file)
        elif any(BOOKKEEPING.fullmatch(steps[at]) for at in hiding):
            self.markers.append(file)
        else:
            below = sum(len(step) + 1 for step in steps[hiding[0] + 1 :])
            self.hidden.setdefault(str(file)[: -below or None], []).append(file)

    def covers(self, folder: str) -> bool:
        """Whether the listing tells what the folder holds, which spares a request."""
        folder = folder.removesuffix("/")
        while folder and folder not in self.walked:
            folder = folder.rpartition("/")[0]
        return bool(folder)

    @property
    def is_one_file(self) -> bool:
        """Whether the user named that very file."""
        return [file.path for file in self.files[:2]] == [self.pattern]

    @cached_property
    def _table_folders(self) -> set[str]:
        """Those that may be the top of the table that the files belong to. A job's `_SUCCESS` marks it."""
        tops = {file.path.removesuffix("/_SUCCESS") for file in self.markers}
        folders = set()
        for file in self.files:
            for folder in folders_above(file.path):
                folders.add(folder)
                if folder in tops:
                    break
        return folders

    @contextmanager
    def looking_in(self, folder: Location) -> Iterator[None]:
        """Around a look for a log or a marker. Access may be denied only above the caller's table."""
        try:
            yield
        except OSError as error:
            is_above = self.is_one_file or folder.uri.removesuffix("/") not in self._table_folders
            if not (is_above and DENIAL.search(f"{type(error).__name__}: {error.strerror or error}")):
                raise cannot_tell(folder, error) from None


def cannot_tell(folder: Location, error: OSError) -> InputError | SetupError:
    attempt = f"tell whether {folder} keeps files that are deleted or not committed"
    return store_fault(error, attempt) or SetupError(
        f"Cannot {attempt}: {error.strerror or error}.\nRun again, or pass a DataFrame of its rows."
    )


def folders_above(path: str) -> Iterator[str]:
    """A file's folder, and those above it up to the first that is no partition."""
    while "/" in path:
        path = path.rpartition("/")[0]
        yield path
        if "=" not in path.rpartition("/")[2]:
            return


def families(files: Iterable[File]) -> dict[File, list[File]]:
    """The files whose paths differ only in digits, as one job's pieces do, by the largest of them."""
    found = defaultdict(list)
    for file in files:
        found[re.sub(r"[0-9]+", "", str(file))].append(file)
    return {max(family, key=_size): family for family in found.values()}


def _size(file: File) -> int:
    """A dangling link, such as an editor's lock file, has none."""
    return file.location.size if file.location.local is None or file.location.exists() else 0


def matches(name: str, spark: SparkSession | None) -> tuple[list[Location], str | None]:
    """The files and folders that a path or a pattern names, and the rest of a path that leads into a file."""
    pattern = locate(name, spark)
    if found := pattern.glob():
        return found, None
    with suppress(OSError):  # The caller may not look at the folders above their own.
        above = next((each for each in pattern.parents if each.exists()), None)
        if above is not None and not above.is_dir():
            return [above], pattern.relative_to(above)
    fault = "No file matches {}" if re.search(r"[*?\[{]", name) else "{} does not exist"
    raise InputError(f"{fault.format(name)}. Check the path; a catalog table is written table:NAME.")


def list_files(name: str, found: Sequence[Location], spark: SparkSession | None) -> Listing:
    """The files at and below `found`, which `name` matches."""
    pattern, folders = locate(name, spark), {top for top in found if top.is_dir()}
    listing, seen = Listing({top.uri.removesuffix("/") for top in folders}, pattern.uri), set()
    typed = set(pattern.uri.split("/"))
    for top in found:
        if top == pattern and top not in folders:
            _check_name(top)
        # Like Spark, a pattern reaches through a hidden folder, though here not through a writer's own.
        steps = top.uri.split("/")
        own = (at for at, step in enumerate(steps) if BOOKKEEPING.fullmatch(step) or step == "_temporary")
        start = next((at for at in own if steps[at] not in typed), -1)
        matched = [] if top in folders and top.name in typed and start == -1 else steps[start:]
        for location in top.files() if top in folders else [top]:
            if location not in seen:
                seen.add(location)
                file = file_below(top, location) if top in folders else File(top, inner=top.name)
                listing.add(file, [*matched, *file.inner.split("/")] if top in folders else matched)
    return listing


def file_below(top: Location, location: Location) -> File:
    inner = location.relative_to(top)
    steps = [step.partition("=") for step in inner.split("/")[:-1] if "=" in step]
    found = {
        _unescape(key): None if text in ("", NULL_PARTITION) else _unescape(text) for key, _, text in steps
    }
    return File(location, top if found else None, tuple(found), inner, values=tuple(found.values()))


def _unescape(text: str) -> str:
    """Arrow and DuckDB escape the bytes of UTF-8. Spark and Hive escape only some ASCII."""
    try:
        return unquote(text, errors="strict")
    except UnicodeDecodeError:
        return unquote(text, "latin-1")


def is_hidden(name: str) -> bool:
    is_marked = name.startswith(".") or name.endswith(("._COPYING_", FOLDER_MARKER))
    return is_marked or (name.startswith("_") and "=" not in name)


def _check_name(file: Location) -> None:
    if is_hidden(file.name):
        raise InputError(f"Spark passes over {file}, as its name marks it as hidden. Rename the file.")
