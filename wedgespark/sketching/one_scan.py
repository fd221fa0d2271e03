"""Reads a sample of an input in one scan, where `edges.read` would survey it first and keep a copy.

The type of the ids is taken from the first rows. The scan also keeps any row that contradicts it, and then
the type is settled anew and the scan repeated.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import reduce
from operator import or_

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.arrays import Array
from wedgespark.options.inputs import ScanOptions
from wedgespark.reading.audit import audit, audit_strictly, audit_types
from wedgespark.reading.audit.options import unused_options
from wedgespark.reading.columns.lists import refuse_packed_lists
from wedgespark.reading.columns.roles import EdgeColumns
from wedgespark.reading.delivery.allowance import PACKED_BYTES, Allowance
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.reading.delivery.reuse import Reuse, Sampled
from wedgespark.reading.delivery.sieve import Sieve
from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.reading.edges import detected_of, open_inputs, routes_of
from wedgespark.reading.files.damage import blame_condition
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.inputs.memory.kinds import EdgeInput
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request
from wedgespark.reading.surveys.conversion import Conversion
from wedgespark.reading.surveys.sides import may_have_two_sets, warn_of_two_sets
from wedgespark.reading.surveys.survey import Survey, kinds_in, survey_rows
from wedgespark.reading.tasks.converting import convert
from wedgespark.reading.tasks.sieving import FILE, BatchSieve
from wedgespark.reading.values.ids import IdColumn, IdKind
from wedgespark.spark.versions import runs_here, union_all
from wedgespark.spark.workspace import Workspace

HEAD_ROWS = 1_000
EXPECTED = IdKind.INTEGER | IdKind.INTEGRAL_REAL | IdKind.MARKER
"""These change no type, wherever they turn up."""

ODD = "_odd"
"""True in a row that contradicts the type of the ids. Such a row has its stored ids behind this name."""


class OneScan:
    def __init__(
        self,
        workspace: Workspace,
        snapshot: InputSnapshot,
        source: EdgeInput,
        options: ScanOptions,
        earlier: Mapping[str, Sampled],
        kinds: Sequence[IdKind],
        engine: str,
    ) -> None:
        """Opens the input, but for the files that are as they were `earlier`, whose ids had these `kinds`."""
        self._workspace, self._options = workspace, options
        self._names, self.reuse = source if isinstance(source, list) else [], Reuse(earlier)
        snapshot.allowance = Allowance.of(PACKED_BYTES) if engine == "auto" else None
        wanted = EdgeColumns({"src": options.src, "dst": options.dst})
        self._request = Request(
            workspace, Staging(workspace), snapshot, "", wanted, options, engine != "sql", reuse=self.reuse
        )
        with self._blamed():
            self._opened = [
                part for part in open_inputs(self._request, source) if not part.origin.lists_vertices
            ]
            self.parts = parts = [part for part in self._opened if not part.origin.is_blank]
            if not parts:
                return
            # Tonight's strings may all be digits.
            are_strings = all(
                isinstance(part.types[role], StringType) for part in parts for role in ("src", "dst")
            )
            self._settle(self._survey_head, kinds if are_strings or kinds[1:] else ())
            doubts = (
                *self.ids.sides.doubts(),
                *audit(parts, [], options),
                *unused_options(self._request, parts, ()),
            )
            for doubt in (*doubts, *(audit_strictly(parts, options) if options.strict else ())):
                workspace.warn(doubt)

    def rough_size(self, *, may_count: bool) -> int:
        """Only a table that Spark describes has to be counted."""
        with self._blamed():
            sizes = {part: part.rough_size() for part in self.parts}
            return sum(
                part.in_place().count() if size is None and may_count else size or 0
                for part, size in sizes.items()
            )

    def pieces(self, count: int, rows: int) -> tuple[list[pa.RecordBatch], list[DataFrame]]:
        """Stretches of `src` and `dst` that the driver has fetched, and the rows of the other parts."""
        fetched: list[pa.RecordBatch] = []
        others = []
        for part in self.parts:
            own = part.pieces(-(-count // len(self.parts)), rows) if count and self._is_cast(part) else None
            if own is None:
                columns = self._columns(part)
                others.append(part.in_place().select(*(columns[name].alias(name) for name in ("src", "dst"))))
            fetched += convert(own or (), as_strings=not self.ids.are_longs, per_second=None)
        return fetched, others

    def sample(
        self, mark: Callable[[DataFrame], DataFrame], keeps: Callable[[pa.RecordBatch], Array] | None
    ) -> DataFrame | None:
        """`src`, `dst`, the columns to keep and the file, of the rows to which `mark` adds a true `_kept`.

        `keeps` picks the same rows in Python tasks. `None` if some row has changed the
        type of the ids, on which the marks depend.
        """

        def with_odd_rows(rows: DataFrame) -> DataFrame:
            return mark(rows).withColumn(
                "_kept", F.col("_kept") | F.coalesce(F.col(ODD).cast("boolean"), F.lit(False))
            )

        samples: dict[Part, list[DataFrame]] = {}
        for part in self.parts:
            in_tasks = BatchSieve(keeps, not self.ids.are_longs) if keeps and self._is_cast(part) else None
            sieve = Sieve(self._columns(part), with_odd_rows, in_tasks, int(self.ids.kinds[0]))
            with self._workspace.step(f"Scanning {part.name}"), self._blamed():
                samples[part] = part.sample(sieve)
        if odd := {
            part: rows for part in self.parts if (rows := self._odd_rows(part, samples[part])) is not None
        }:

            def look(part: Part, position: int, ids: tuple[IdColumn, ...]) -> Survey:
                return (
                    survey_rows(part, ids, odd[part], part.rough_size())
                    if part in odd
                    else self._survey_head(part, position, ids)
                )

            self._settle(look, self.ids.kinds)
            return None
        frames = {
            part: union_all(self._named(part, each) for each in own) for part, own in samples.items() if own
        }
        for part, rows in frames.items():
            if (
                self._options.bipartite is None
                and not self.ids.sides.are_prefixed
                and may_have_two_sets(part)
            ):
                warn_of_two_sets(self._workspace, part, rows)
        return union_all(frames.values())

    def described(self) -> EdgeTable:
        """What was read, without the rows."""
        return EdgeTable(
            feeds=[],
            size=0,
            string_ids=bool(self.parts) and not self.ids.are_longs,
            id_types=self.ids.id_types() if self.parts else (),
            inputs=tuple(self._names),
            files=[file for part in self._opened for file in part.files],
            detected=tuple(map(detected_of, self.parts or self._opened)),
            routes=routes_of(self.parts),
            skipped_rows=sum(part.tally.skipped_rows for part in self.parts),
            left_out=tuple(self._request.left_out.names),
            is_blank=not self.parts,
        )

    def files(self) -> dict[str, Sampled]:
        """Those that were read."""
        return self.reuse.read(file for part in self.parts for file in part.files)

    def _blamed(self) -> AbstractContextManager[object]:
        stack = ExitStack()
        stack.enter_context(self._request.snapshot.unchanged())
        stack.enter_context(blame_condition(self._options.where))
        return stack

    def _settle(
        self, look: Callable[[Part, int, tuple[IdColumn, ...]], Survey], kinds: Sequence[IdKind]
    ) -> None:
        also = [each | EXPECTED for each in (*kinds, *[IdKind(0)] * len(self.parts[0].types))]
        self.ids = Conversion(self._workspace, self.parts, [], self._options, look, also)
        for doubt in audit_types(self.ids.positions(), self._options):
            self._workspace.warn(doubt)

    def _survey_head(self, part: Part, position: int, ids: tuple[IdColumn, ...]) -> Survey:
        if all(each.known_kind is not None for each in ids):
            return Survey(part, ids, reduce(or_, (each.known_kind or IdKind(0) for each in ids)), 0, {})
        rows = part.in_place().select(*(each.name for each in ids)).dropna(how="all")
        head = (rows.coalesce(1) if runs_here(self._workspace.spark) else rows).limit(HEAD_ROWS)
        found = survey_rows(part, ids, head)
        may_be_lists = part.origin.is_table and not (part.is_text or part.has_lists or self._options.split)
        if found.kinds & IdKind.WORD and may_be_lists and self._options.id_type == "auto":
            refuse_packed_lists(
                [[id for id in row if isinstance(id, str)] for row in head.take(100)], part.name
            )
        return found

    def _doubtful(self, part: Part) -> list[tuple[list[IdColumn], IdKind]]:
        """For each position in an id, the columns that may yet contradict its type, and its kinds so far."""
        found = []
        for surveys, kinds in zip(self.ids.positions(), self.ids.kinds, strict=True):
            (own,) = (each.ids for each in surveys if each.part is part)
            ids = [
                each
                for each in own
                if each.known_kind is None and not (kinds & IdKind.WORD and isinstance(each.type, StringType))
            ]
            found += [(ids, kinds)] if ids else []
        return found

    def _is_cast(self, part: Part) -> bool:
        """The fast parser of text checks its own ids."""
        return self.ids.is_cast(part) and (part.is_text or not self._doubtful(part))

    def _columns(self, part: Part) -> dict[str, Column]:
        tests = [kinds_in(ids).bitwiseAND(~int(kinds)) != 0 for ids, kinds in self._doubtful(part)]
        is_odd = reduce(or_, tests, F.lit(False))
        columns = {
            name: F.when(~is_odd, id) for name, id in zip(("src", "dst"), self.ids.ids(part), strict=True)
        }
        columns |= {f"{ODD}_{role}": F.when(is_odd, F.col(role)) for role in part.types if tests}
        carried = part.selection.carried if part.selection else ()
        return columns | {name: F.col(name) for name in carried} | {ODD: is_odd}

    def _odd_rows(self, part: Part, frames: Sequence[DataFrame]) -> DataFrame | None:
        if not self._doubtful(part):
            return None
        stored = [F.col(f"{ODD}_{role}").cast(type).alias(role) for role, type in part.types.items()]
        found = [each.where(F.col(ODD).cast("boolean")).select(*stored) for each in frames]
        return union_all(found) if found and not union_all(found).isEmpty() else None

    def _named(self, part: Part, rows: DataFrame) -> DataFrame:
        """A partition key has its type, as it has for a condition."""
        carried = part.selection.carried if part.selection else {}
        types = [
            part.selection.key_types.get(part.names[at]) if part.selection else None
            for at in carried.values()
        ]
        kept = (
            F.col(name).cast(type) if type else F.col(name) for name, type in zip(carried, types, strict=True)
        )
        names = "src", "dst", *self._options.keep_column, FILE
        return rows.select("src", "dst", *kept, FILE).toDF(*names)
