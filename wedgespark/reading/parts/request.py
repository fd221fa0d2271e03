"""What a format is given, and what it must offer."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from wedgespark.errors import InputError
from wedgespark.options.inputs import KeyedInputOptions, ReadOptions
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import Columns
from wedgespark.reading.delivery.feeds import tasks_can_open
from wedgespark.reading.delivery.reuse import Reuse
from wedgespark.reading.delivery.route import Facts
from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.parts.part import Part
from wedgespark.reading.values.selection import Selection
from wedgespark.spark.workspace import Workspace

OF_LINES = ("encoding", "skip_bad_rows")
"""The options that every format takes whose lines the tasks parse."""


@dataclass
class LeftOut:
    """The files and sheets that are not read. Another input, or the vertex table, may yet name one."""

    names: dict[str, set[str]] = field(default_factory=dict)
    """Each name, which may be a folder's, with the files that it stands for."""

    warnings: dict[str, set[str]] = field(default_factory=dict)
    read: set[str] = field(default_factory=set)
    pruned_rows: list[int | None] = field(default_factory=list)
    """Those in the files that `where=` skipped, where they are known."""


@dataclass(frozen=True)
class Request:
    """One input, and how the caller wants it read."""

    workspace: Workspace
    staging: Staging
    snapshot: InputSnapshot
    name: str
    columns: Columns
    options: ReadOptions
    in_tasks: bool = False
    """Whether reading may run Python tasks, which the sql engine does not ask of executors."""

    left_out: LeftOut = field(default_factory=LeftOut)
    """All inputs of a run share one, as they do the next two."""

    used: set[str] = field(default_factory=set)
    """The options that some format has taken."""

    selected: list[tuple[str, Columns, Selection]] = field(default_factory=list)
    """For each table so far: its input, the columns that were wanted, and those that were found."""

    reuse: Reuse | None = None
    """For a sketch, which reads only the files that its base lacks."""

    input: str = ""
    """`name` may be that of one file in it."""

    key_types: Mapping[str, str] = field(default_factory=dict)
    """The Spark type that each partition key has for `where=`."""

    keeps_all: bool = False
    """Every column of a table is wanted."""

    is_pruned: bool = False
    """`where=` has chosen the files, and keeps all their rows."""

    @property
    def weight(self) -> str | None:
        return self.columns.given.get("weight")

    def with_weight(self, choice: str | None) -> Request:
        return replace(self, columns=type(self.columns)(self.columns.given | {"weight": choice}))

    def refuse_weight(self, kind: str, *, has_weights: bool = False) -> None:
        """For a format whose weights, if it has any, have no name. We call them `weight`."""
        if self.weight is not None and not has_weights:
            raise InputError(f"{self.name} is {kind}, which has no weights. Leave out `weight=`.")
        if self.weight not in (None, "weight"):
            raise InputError(f"{self.name} is {kind}, whose weights have no name. Give `weight='weight'`.")

    def head(self, file: File) -> Head:
        # What we converted is UTF-8, whatever the caller said of the original.
        is_converted = "format" in dict(file.notes)
        return Head(file, None if is_converted else self.options.encoding)

    def select(self, preview: Preview) -> Selection:
        """Files of one table are matched by their columns' names, and so are inputs with the same columns."""
        earlier = (
            first.names_in(preview, is_one_table=input == self.input)
            for input, columns, first in self.selected
            if columns.given == self.columns.given
        )
        names = next(filter(None, earlier), None)
        picked = self.columns.pick_like(names, preview, self.name, self.workspace.warn)
        selection = Selection.of(preview, picked, self.columns, self.options, self.name, self.key_types)
        selection = replace(selection, is_pruned=self.is_pruned)
        if self.keeps_all:
            whole = (at for at, each in enumerate(preview.fields) if not each.is_nested)
            kept = (at for at in whole if not preview.names[at].startswith("__index_level_"))
            selection = replace(selection, carried={f"keep_{at}": at for at in kept})
        if names is None:
            self.selected.append((self.input, self.columns, selection))
        return selection

    def facts(self, form: Literal["parquet", "text", "table"], files: Sequence[File]) -> Facts:
        """For the router. A part adds what its columns show."""
        first = files[0].location if files else None
        return Facts(
            form,
            has_files=bool(files),
            tasks_can_open=bool(
                first and tasks_can_open(self.workspace.spark, first) and not files[0].is_carried
            ),
            is_ours=bool(files) and all(file.label for file in files),
            converts=bool(self.options.null_value or (self.options.bipartite and form != "text")),
            has_python=self.in_tasks,
            is_on_own_disk=bool(
                first
                and (first.local or first.bucket)
                and self.workspace.spark
                and self.workspace.task_folder
                and not isinstance(self.options, KeyedInputOptions)
            ),
            has_scratch=self.workspace.scratch is not None,
            is_lasting=self.snapshot.is_lasting,
            is_one_scan=self.reuse is not None,
        )

    def fetch(self, file: File, limit: int, kind: str) -> Path:
        """A file that cannot be split, for the driver to read."""
        if file.location.size > limit:
            size = f"{limit >> 30} GiB" if limit >> 30 else f"{limit >> 20} MiB"
            raise InputError(
                f"{file} is over {size}, the limit for {kind}, which one machine must read. "
                "Save the edges as Parquet or CSV, which have no limit."
            )
        return self.staging.fetch(file)

    def refuse_columns(self, kind: str, *, has_sides: bool = False) -> None:
        """For a format that says by itself what the edges are."""
        if len(self.columns.ids) < 2:
            raise InputError(f"{self.name} is {kind}, not a table of vertices. Give `vertices=` a table.")
        if any(choice for role, choice in self.columns.given.items() if role != "weight"):
            raise InputError(
                f"{self.name} is {kind}, which has no columns to choose. Leave out `src=`, `dst=` and "
                "`time=`, or give `format='text'` if it is a table."
            )
        if self.options.split is not None or (self.options.where and not self.options.keeps_all_rows):
            raise InputError(
                f"{self.name} is {kind}, which has no columns. Leave out `where=` and `split=`, or give "
                "`format='text'` if it is a table."
            )
        if getattr(self.options, "keep_column", ()):
            raise InputError(f"{self.name} is {kind}, which has no columns. Leave out `keep_column=`.")
        if self.options.bipartite and not has_sides:
            raise InputError(
                f"{self.name} is {kind}, which gives each vertex an id of its own. Leave out "
                "`bipartite=True`."
            )


@dataclass(frozen=True)
class Format:
    """A kind of file that holds edges."""

    names: tuple[str, ...]
    """What `format=` takes for it. Messages use the first."""

    recognizes: Callable[[Head], bool]
    """Whether a file has a mark that no other format has."""

    open: Callable[[Request, Sequence[File]], list[Part]]

    resembles: Callable[[Head], bool] = lambda _: False
    """Whether a file has this format's shape. That counts only where the caller names no columns."""

    is_lines: bool = False
    """Spark reads it line by line, compressed or not, and it may share a folder with other such formats."""

    reads_on_driver: bool = False

    takes: tuple[str, ...] = ()
    """Which of the options for text it has a use for."""


@dataclass(frozen=True)
class Container:
    """A kind of file that holds other files, or that the driver converts to one."""

    names: tuple[str, ...]
    recognizes: Callable[[Head], bool]
    unpack: Callable[[Request, File], list[File]]


def optional(module: str, file: object, kind: str) -> Any:
    """A library of the extra `formats`. It is imported only now, when a file needs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{file} is {kind}, and reading that needs the package {module.partition('.')[0]}.\n"
            "Install the optional readers: pip install 'wedgespark[formats]', or in a checkout "
            "pip install '.[formats]'"
        ) from None
