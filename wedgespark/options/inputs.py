"""What to read, and how."""

from dataclasses import dataclass
from typing import Any

from wedgespark.options.declaring import Options, option
from wedgespark.options.parsers import (
    column,
    columns,
    duration,
    one_of,
    switch,
    table,
    text,
    texts,
    time_zone,
)

ColumnNames = str | tuple[str, ...] | None


@dataclass(frozen=True)
class ReadOptions(Options):
    """How to read the edges."""

    src: ColumnNames = option(
        None, columns, "COL", "one end's column: a name, or a position from 1; repeat it for a composite id"
    )
    dst: ColumnNames = option(None, columns, "COL", "the other end's column")
    format: str | None = option(None, text, "F", "the input's format (default: detected)")
    header: bool | None = option(None, switch, "", "whether a text file's first row names its columns")
    delimiter: str | None = option(None, text, "CHAR", "a text file's separator: a character, tab or space")
    encoding: str | None = option(None, text, "NAME", "a text file's encoding, such as cp1252")
    decimal: str | None = option(
        None, one_of(",", "."), ",|.", "the decimal mark of weights in text; the other mark parts thousands"
    )
    null_value: tuple[str, ...] = option((), texts, "TEXT", "text that means a missing id; may be repeated")
    id_type: str = option("auto", one_of("auto", "string"), "auto|string", "string takes ids as written")
    bipartite: bool | None = option(
        None, switch, "", "whether the two columns are different sets of vertices, as users and items are"
    )
    skip_bad_rows: bool = option(False, switch, "", "drop and count rows that lack a field")
    where: str | None = option(None, text, "SQL", "keep the rows for which this Spark SQL condition is true")
    split: str | None = option(None, text, "TEXT", "an endpoint's cell is a list with this separator")

    @property
    def keeps_all_rows(self) -> bool:
        """`where='true'` confirms that every row is an edge, at no cost."""
        return (self.where or "").strip().lower() == "true"


@dataclass(frozen=True)
class StrictOptions(Options):
    """Apart from `ReadOptions`, because an open graph reads its input again when those change."""

    strict: bool = option(False, switch, "", "refuse an input that draws a warning, and store nothing")


@dataclass(frozen=True)
class VertexOptions(Options):
    """A vertex table, which may list vertices that have no edges."""

    vertices: Any = option(None, table, "FILE", "a table with a row for each vertex")
    vertex_id: ColumnNames = option(None, columns, "COL", "its id column (default: id, else the first)")


@dataclass(frozen=True)
class AttributeOptions(VertexOptions):
    by: str | None = option(None, column, "COL", "its column to group the vertices by")


@dataclass(frozen=True)
class TimeOptions(Options):
    """The edges' time column, and the windows to cut it into."""

    time: str | None = option(None, column, "COL", "the column that dates each edge")
    time_format: str | None = option(
        None, text, "F", "seconds, milliseconds, or a pattern such as dd/MM/yyyy"
    )
    window: str | None = option(None, duration, "SPAN", "the length of a window, such as 12h, 7d or 1mo")
    time_zone: str | None = option(
        None, time_zone, "ZONE", "that of days, and of times that name none (default: UTC)"
    )
    cumulative: bool = option(False, switch, "", "measure everything up to each window's end")

    def window_conflicts(self) -> list[str]:
        needs = {"time": ["window"], "window": ["time"], "time_format": ["time"], "time_zone": ["time"]}
        return [
            fault
            for each in (needs | {"cumulative": ["time", "window"]}).items()
            for fault in self.needs(*each)
        ]


@dataclass(frozen=True)
class WeightOptions(Options):
    weight: str | None = option(None, column, "COL", "the edges' weights, for weighted and signed clustering")


@dataclass(frozen=True)
class InputOptions(WeightOptions, TimeOptions, AttributeOptions, ReadOptions):
    """All that reading takes."""


@dataclass(frozen=True)
class KeyedInputOptions(InputOptions):
    """For rows that Spark goes on to narrow or to rewrite, so that a copy of them would be of no use."""

    graph_id: str | None = None


@dataclass(frozen=True)
class FineInputOptions(InputOptions):
    """The same, where times that differ by less than a microsecond must stay apart."""


@dataclass(frozen=True)
class ScanOptions(StrictOptions, ReadOptions):
    """All that reading takes for a sketch."""

    keep_column: tuple[str, ...] = option((), texts, "COL", "keep this column in the sample; may be repeated")
