"""Skips the files that a condition on their partition keys rules out."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import pyarrow as pa

from wedgespark.errors import InputError
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.files.footers import read_footers
from wedgespark.reading.files.listing import File
from wedgespark.reading.parts.request import Request
from wedgespark.spark.versions import to_frame


def pruned(request: Request, files: list[File]) -> tuple[Request, list[File]]:
    """The files that are left, and a request that says so. Any other condition is left to the rows."""
    options, keys = request.options, {file.keys for file in files}
    if not options.where or options.keeps_all_rows or len(request.columns.ids) < 2 or len(keys) != 1:
        return request, files
    from wedgespark.reading.values.condition import Condition  # sqlglot takes a while to import.

    try:
        condition = Condition(options, Preview.of(keys.pop()), request.name, request.key_types)
    except InputError:  # It names another column.
        return request, files
    if not condition.is_function_of_columns:
        return request, files
    values = list(dict.fromkeys(file.values for file in files))
    columns = {
        name: pa.array([each[at] for each in values], pa.string()) for name, at in condition.columns.items()
    }
    verdicts = condition.evaluate(to_frame(request.workspace.spark, pa.table(columns))).select("holds")
    holds = {each for each, (verdict,) in zip(values, verdicts.collect(), strict=True) if verdict}
    # With none left, one file still tells the columns.
    kept = dict.fromkeys([file for file in files if file.values in holds] or files[:1])
    request.left_out.pruned_rows.append(_rows_in([file for file in files if file not in kept]))
    return replace(request, is_pruned=bool(holds)), list(kept)


def _rows_in(skipped: Sequence[File]) -> int | None:
    """Where their footers are at hand, and tell."""
    with suppress(InputError):
        if all(file.location.local for file in skipped):
            return sum(footer.num_rows for _, footer in read_footers([file.location for file in skipped]))
    return None
