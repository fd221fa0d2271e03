"""The time windows that the rows fall in."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pyarrow as pa
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.graph.build import with_transport
from wedgespark.graph.calendar import Calendar
from wedgespark.graph.interface import NO_TIME, RowCounts, Windows
from wedgespark.graph.packed.loading import count_by_time
from wedgespark.graph.sql import tables
from wedgespark.limits import MAX_WINDOWS
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.spark.versions import to_frame
from wedgespark.spark.workspace import Workspace


@dataclass(frozen=True)
class Timeline:
    """Every window from the first row's to the last row's, the empty ones too."""

    windows: Windows
    spans: tuple[tuple[str, str], ...]
    rows_without_time: int


def cut_into_windows(
    workspace: Workspace, table: EdgeTable, calendar: Calendar, cumulative: bool, engine: str
) -> Timeline:
    """Where the windows differ in length, the table must be `numbered` by them."""
    length = calendar.length or 1
    with workspace.step("Counting the rows of each window"):
        lengths, counts = (
            tables.count_by_time(table.rows(), length)
            if engine == "sql"
            else with_transport(
                workspace, table, engine, lambda transport: count_by_time(transport, table, length)
            )
        )
    found = dict(zip(lengths.tolist(), counts.tolist(), strict=True))
    rows_without_time = found.pop(NO_TIME, [0])[0]
    windows = range(min(found, default=0), max(found, default=-1) + 1)
    if len(windows) > MAX_WINDOWS:
        raise InputError(
            f"The times span more than {MAX_WINDOWS:,} windows, the limit. Give a longer `window=`, "
            "or look for a stray time such as 0, or set the unit with `time_format=`."
        )
    counts = np.array([found.get(window, [0, 0, 0]) for window in windows], np.int64).reshape(-1, 3)
    rows = tuple(RowCounts(*each) for each in (counts.cumsum(axis=0) if cumulative else counts).tolist())
    borders = [each * length for each in range(windows.start, windows.stop + 1)]
    if calendar.length is None:
        numbers = to_frame(workspace.spark, pa.table({"number": borders}))
        borders = [start for (start,) in numbers.select(calendar.start(F.col("number"))).collect()]
    times = [iso(each // 1_000_000) for each in borders]
    spans = tuple((times[0] if cumulative else start, end) for start, end in pairwise(times))
    return Timeline(Windows(rows, cumulative, length, windows.start), spans, rows_without_time)


def iso(seconds: int) -> str:
    try:
        return (datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat() + "Z"
    except OverflowError:
        raise InputError(
            "A window lies outside the years 1 to 9999. Set the times' unit with `time_format=`."
        ) from None
