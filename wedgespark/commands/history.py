"""`history`: many results as one tidy table."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from operator import itemgetter

import pyarrow as pa
import pyarrow.csv as csv
import pyarrow.parquet as pq

from wedgespark.commands.stored import Source, check_sources, each_result, write_file
from wedgespark.comparing.comparison import statuses
from wedgespark.comparing.measures import checkable, of_whole_graph
from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.options.declaring import refuses_unknown_keywords

SCHEMA = pa.schema(
    {
        "started": pa.timestamp("ms", "UTC"),
        "result": pa.string(),
        "measure": pa.string(),
        **dict.fromkeys(["estimate", "low", "high"], pa.float64()),
        "exact": pa.bool_(),
        "date": pa.timestamp("us", "UTC"),
        "status": pa.string(),
    }
)


@refuses_unknown_keywords
def history(results: Sequence[Source] | Source, output: str | os.PathLike[str] | None = None) -> pa.Table:
    """Lists the top-level measures and the graph's counts of many results, in order of date. Needs no Spark.

    Args:
        results: A result, a stored folder or a pattern of folders, or a list of them.
        output: A `.parquet` or `.csv` file to write the table to. An existing one is replaced only if it is a
            history.

    Returns:
        A row for each run and measure: `started`, `result`, `measure`, `estimate`, `low`, `high`, `exact`,
        `date` and `status`. `result` is the folder, or null for a result that was never stored. `status` is
        the outcome of that measure's check in the run, or null.

    Raises:
        InputError: A result cannot be loaded, or `output` cannot be written.

    Example:
        >>> import wedgespark
        >>> stored = wedgespark.estimate([(1, 2), (2, 3), (3, 1)], output="results/monday")
        >>> rows = wedgespark.history("results/*").to_pylist()
        >>> [row["estimate"] for row in rows if row["measure"] == "edges"]
        [3.0]
    """
    suffix = "" if output is None else os.path.splitext(output)[1].lower()
    if output is not None and suffix not in (".parquet", ".csv"):
        raise InputError("A history is Parquet or CSV. Give `output=` a name that ends in .parquet or .csv.")
    rows = []
    for result, folder in each_result(check_sources(results, "A history")):
        (date, start), checked = result.run.in_time(), statuses(result.comparison)
        run = start.replace(microsecond=0), folder and folder.encode(errors="backslashreplace").decode()
        given = of_whole_graph(result)
        for name, own in checkable(result).items():
            numbers = (None if each is None else float(each) for each in (own.estimate, own.low, own.high))
            if name in given or name in checked:
                rows.append(((date, start), (*run, name, *numbers, own.exact, date, checked.get(name))))
    ordered = [row for _, row in sorted(rows, key=itemgetter(0))]
    table = pa.table([*zip(*ordered, strict=True)] or [()] * len(SCHEMA), schema=SCHEMA)
    if output is not None:
        sink = pa.BufferOutputStream()
        (csv.write_csv if suffix == ".csv" else pq.write_table)(table, sink)
        write_file(sink.getvalue().to_pybytes(), os.fspath(output), "a history", "history.csv", _is_history)
    return table


def _is_history(file: Location) -> bool:
    names = SCHEMA.names[: SCHEMA.get_field_index("date")]  # Earlier releases wrote only these.
    with suppress(pa.ArrowException):
        return pq.read_schema(file.for_arrow()).names in (names, SCHEMA.names)
    return file.head(200).replace(b'"', b"").startswith(",".join(names).encode())
