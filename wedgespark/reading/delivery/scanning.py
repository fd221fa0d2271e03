"""The fast path for text: Python tasks parse the plain lines, and leave the others to the careful one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema

from wedgespark.files.location import Location
from wedgespark.reading.delivery.allowance import Allowance, TooLargeError
from wedgespark.reading.delivery.feeds import Chunks, share_numbers
from wedgespark.reading.tasks import ranges
from wedgespark.reading.tasks.plain_lines import Grammar
from wedgespark.reading.tasks.sieving import BatchSieve
from wedgespark.reading.tasks.stamps import Stamps
from wedgespark.reading.values.ids import IdKind
from wedgespark.spark.shipping import Batches, map_batches
from wedgespark.spark.versions import core_count, to_frame
from wedgespark.spark.workspace import Workspace

SCHEMA = from_arrow_schema(pa.schema(ranges.SCHEMA))
TASK_BYTES = 256 << 20
SMALLEST_TASK_BYTES = 8 << 20


class Scanned:
    """The plain lines of some files, read once and kept: by Spark, or by the driver as an Arrow table."""

    def __init__(
        self, spark: SparkSession, kept: DataFrame | pa.Table, grammar: Grammar, *, is_narrow: bool = False
    ) -> None:
        self._spark, self._kept, self.grammar = spark, kept, grammar
        *totals, earliest, latest = _totals(kept)
        stored, self.rows, wordless, has_integer, has_marker, unicode, *spelled = (
            each or 0 for each in totals
        )
        self.spellings = sum(bool(count) << at for at, count in enumerate(spelled))
        """Those of the weights."""
        self.time_range = None if earliest is None else (earliest, latest)
        self._chunks = Chunks(spark, kept, stored, is_narrow=is_narrow)
        types = {
            name: pa.int64() if name == "time" or grammar.are_numbers else pa.binary()
            for name in grammar.columns
        }
        self._schema = pa.schema(types | dict.fromkeys({"weight"} & types.keys(), pa.float64()))
        self.direct = self._chunks.direct({name: name for name in grammar.columns})
        self.id_bytes = 12 if grammar.are_numbers else max(1, stored // (2 * self.rows + 1) - 3)
        self.worded, self.is_unicode = self.rows - wordless, bool(unicode)
        self.kinds = IdKind(
            IdKind.WORD * bool(self.worded)
            | IdKind.INTEGER * bool(has_integer)
            | IdKind.MARKER * bool(has_marker)
        )

    def other_lines(self) -> DataFrame:
        """The lines that are not plain, as `read_lines` gives them but without their positions."""
        if isinstance(self._kept, pa.Table):
            lines = to_frame(
                self._spark, self._kept.select(["raw", "file"]).filter(self._kept["raw"].is_valid())
            )
        else:
            lines = self._kept.where(F.col("raw").isNotNull())
        return lines.select(F.col("raw").cast("string"), "file")

    def held_lines(self) -> list[bytes] | None:
        """The other lines, if the driver has them."""
        return self._kept["raw"].drop_null().to_pylist() if isinstance(self._kept, pa.Table) else None

    def frame(self, schema: pa.Schema | None = None) -> DataFrame:
        """Integers as longs, and other ids as binary. Under a sieve, give its `schema`."""
        return self._chunks.frame(schema or self._schema)


class RangeScan(NamedTuple):
    files: Sequence[Location]
    stamps: Stamps
    grammar: Grammar
    is_gzip: bool
    sieve: BatchSieve | None

    def on_driver(self, spark: SparkSession, allowance: Allowance) -> Scanned | None:
        """`None` once the rows pass the allowance."""
        shares, batches = _deal_out(self.files, self.is_gzip, 1), []
        try:
            for batch in self._task(shares)(share_numbers(shares).to_batches()):
                allowance.take(batch["rows"][0].as_py() or len(batch), batch.nbytes)
                batches.append(batch)
        except TooLargeError:
            return None
        return Scanned(spark, pa.Table.from_batches(batches, pa.schema(ranges.SCHEMA)), self.grammar)

    def in_tasks(self, workspace: Workspace) -> Scanned:
        spark, cores = workspace.spark, core_count(workspace.spark, 1)
        shares = _deal_out(self.files, self.is_gzip, cores)
        numbers = spark.range(len(shares), numPartitions=len(shares))
        kept = workspace.keep(map_batches(numbers, self._task(shares), SCHEMA))
        # One task unpacks a gzip file, and all should share the rest of the work.
        return Scanned(spark, kept, self.grammar, is_narrow=2 * len(shares) <= cores)

    def _task(self, shares: Sequence[Sequence[ranges.Range]]) -> Callable[[Batches], Batches]:
        return partial(ranges.scan, shares, self.grammar, ranges.PIECE_BYTES, self.stamps, self.sieve)


def scan_lines(
    lines: DataFrame, grammar: Grammar, keep: Callable[[DataFrame], DataFrame], sieve: BatchSieve | None
) -> Scanned:
    """For lines that Spark reads."""
    raw = lines.select(F.col("raw").cast("binary"), *["file"] * bool(sieve))
    kept = keep(map_batches(raw, partial(ranges.scan_lines, grammar=grammar, sieve=sieve), SCHEMA))
    return Scanned(lines.sparkSession, kept, grammar)


def _totals(kept: DataFrame | pa.Table) -> Sequence[Any]:
    """The bodies' bytes, the sum of each count and flag, and the earliest and latest time."""
    counts = list(ranges.SCHEMA)[3:-2]
    if isinstance(kept, pa.Table):
        sums = map(pc.sum, (pc.binary_length(kept["body"]), *(kept[name] for name in counts)))
        return [each.as_py() for each in (*sums, pc.min(kept["earliest"]), pc.max(kept["latest"]))]
    sums = map(F.sum, (F.length("body"), *(F.col(name).cast("long") for name in counts)))
    return tuple(kept.agg(*sums, F.min("earliest"), F.max("latest")).collect()[0])


def _deal_out(files: Sequence[Location], is_gzip: bool, cores: int) -> list[list[ranges.Range]]:
    """For each task, about equally many bytes."""
    paths, sizes = list(map(str, files)), [file.size for file in files]
    total = sum(sizes) * (4 if is_gzip else 1)
    tasks = min(cores * -(-total // (cores * TASK_BYTES)), total // SMALLEST_TASK_BYTES + 1)
    each = -(-sum(sizes) // tasks)
    dealt, before = [], 0
    for path, size in zip(paths, sizes, strict=True):
        starts = [0] if is_gzip else [0, *range(each - before % each, size, each)]
        for start, stop in zip(starts, [*starts[1:], size], strict=True):
            dealt.append(((before + start) // each, ranges.Range(path, start, None if is_gzip else stop)))
        before += size
    return [[owned for _, owned in share] for _, share in groupby(dealt, lambda pair: pair[0])]
