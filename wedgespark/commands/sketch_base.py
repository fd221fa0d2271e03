"""The sketch that a run goes on from: how it is found, what it hands down, and what must agree with it."""

from __future__ import annotations

import re
from dataclasses import fields, replace
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import NullType, NumericType

from wedgespark.commands.compare import find_earlier, refuse_later
from wedgespark.commands.query import Query
from wedgespark.comparing.comparison import Named
from wedgespark.display.text import visible
from wedgespark.errors import InputError, Tip
from wedgespark.files.locating import locate
from wedgespark.options.checks import CheckOptions
from wedgespark.options.commands import SketchOptions
from wedgespark.options.inputs import ReadOptions, ScanOptions
from wedgespark.reading import EdgeTable
from wedgespark.reading.columns.preview import Preview, quoted
from wedgespark.reading.surveys.conversion import INTEGER
from wedgespark.results import SKETCH_FILE, SketchResult
from wedgespark.spark.settings import TIME_ZONE
from wedgespark.storage.patterns import DAMAGED, is_pattern
from wedgespark.storage.sketches import StoredSketch, read_sketch

FIXED = ("seed", "where", "split", "null_value", "id_type", "bipartite", "decimal", "keep_column")
"""These decide which rows a sample holds. Other options for reading only say how a file is saved."""

MOVING = r"(?i)\b(?:current_(?:date|timestamp)|rand\w*\s*\(|(?:now|curdate|\w+timestamp|uuid)\s*\(\s*\))"


def find_base(query: Query, options: SketchOptions) -> StoredSketch | None:
    if options.base is None:
        return None
    spark = query.workspace.spark
    if is_pattern(location := locate(options.base, spark)):
        found, notes = find_earlier(
            location,
            CheckOptions(),
            query.date,
            is_own=query.is_own,
            is_unfit=lambda each: not isinstance(each, SketchResult),
        )
        afresh = f"No earlier sketch matches {visible(location)}, so this one starts afresh."
        for note in notes if found else [*notes[:-1], afresh]:
            query.workspace.warn(Tip(note))
        base = found and read_sketch(locate(str(found.folder), spark), spark)
        # The rows that a table added to a damaged sketch would be lost for good.
        for note in notes if base is None or base.state.has_added_rows else ():
            if note.startswith(DAMAGED) and (base or not isinstance(query.cache.source, list)):
                raise InputError(
                    f"{note.removeprefix(DAMAGED).strip()}\nRemove it to go on without its rows."
                )
        return base
    base = read_sketch(location, spark)
    refuse_later(Named(base.result, base.folder), query.date)
    return base


def stored_input(query: Query) -> StoredSketch | None:
    """The input, if it is one stored sketch."""
    source, spark = query.cache.source, query.workspace.spark
    if not isinstance(source, list) or len(source) != 1 or re.match(r"table:|-\Z", source[0]):
        return None
    try:
        location = locate(source[0], spark)
        is_sketch = location.is_dir() and (location / SKETCH_FILE).exists()
    except (InputError, OSError):  # Reading tells what is wrong, or leaves the name to Spark.
        return None
    return read_sketch(location, spark) if is_sketch else None


def inherited(query: Query, options: SketchOptions, base: StoredSketch) -> SketchOptions:
    """The options, with the base's in place of those that were not given."""
    run, default = base.result.run, SketchOptions()
    names = [*(each.name for each in fields(ScanOptions) if each.name != "strict"), "colors"]
    earlier = SketchOptions.of({name: run.options.get(name) for name in names} | {"seed": run.seed})
    given = {name: value for name, value in vars(options).items() if value != getattr(default, name)}
    for name in FIXED:
        if name in given and _comparable(given[name]) != _comparable(getattr(earlier, name)):
            then = getattr(earlier, name)
            raise _refusal(base, f"its `{name}=` was {'not given' if then in (None, ()) else repr(then)}")
    if given.get("colors", base.result.colors) < base.result.colors:
        raise _refusal(base, f"it has {base.result.colors} `colors=`, and a sample can only be thinned")
    zone = query.workspace.spark.conf.get(TIME_ZONE)
    if re.search(MOVING, earlier.where or ""):
        raise _refusal(
            base, "its `where=` keeps other rows each time. Use `keep_column=`, and filter the sketch"
        )
    if re.search(r"[0-9]{4}-[0-9]|(?i:date|time)", earlier.where or "") and zone != run.session_time_zone:
        raise _refusal(base, f"its `where=` read times in the zone {run.session_time_zone}, and not {zone}")
    taken = {name: getattr(earlier, name) for name in (*names, "seed") if name not in given}
    # One night's files may be too few to tell the endpoints by.
    if len(pairs := _endpoints(run.detected)) == 1 and all("unread_columns" in each for each in run.detected):
        named = ReadOptions.of(dict(zip(("src", "dst"), pairs.pop(), strict=True)))
        taken |= {name: getattr(named, name) for name in ("src", "dst") if name not in given}
    return replace(options, **taken)


def narrowed(query: Query, options: SketchOptions, stored: StoredSketch) -> tuple[SketchOptions, DataFrame]:
    """For a stored sketch as the input: its options and its sample, under a further condition."""
    if options.base is not None:
        raise InputError(f"{stored.folder} is a stored sketch, so nothing is added to it. Leave out `base=`.")
    for name in (each.name for each in fields(ScanOptions) if each.name not in ("where", "strict")):
        if getattr(options, name) != getattr(SketchOptions(), name):
            raise InputError(
                f"{stored.folder} is a stored sketch, which is read already. Leave out `{name}=`."
            )
    earlier, sample = stored.result.run.options.get("where"), stored.sample
    plain = stored._replace(
        result=replace(
            stored.result,
            run=replace(stored.result.run, options={**stored.result.run.options, "where": None}),
        )
    )
    taken = replace(inherited(query, replace(options, where=None), plain), where=earlier)
    if options.where is None or options.keeps_all_rows:
        return taken, sample
    from wedgespark.reading.values.condition import Condition  # sqlglot takes a while to import.

    name = f"{stored.folder}, which kept only its endpoints and each `keep_column=`,"
    condition = Condition(replace(taken, where=options.where), Preview.of(sample.columns[:-1]), name, {})
    columns = {alias: F.col(quoted(sample.columns[at])) for alias, at in condition.columns.items()}
    rows = condition.evaluate(
        sample.withColumns(columns) if columns else sample, is_text=stored.state.is_text
    )
    where = options.where if earlier is None else f"({earlier}) AND ({options.where})"
    return replace(taken, where=where), rows.where(F.col("holds")).select(*map(quoted, sample.columns))


def check_agreement(base: StoredSketch, table: EdgeTable, sample: DataFrame | None = None) -> None:
    """Refuses tonight's input unless it is more of the base's graph."""
    run = base.result.run
    if table.is_blank or not base.state.kinds:
        return
    before, now = _endpoints(run.detected), _endpoints(table.detected)
    if other := now - before - {pair[::-1] for pair in before}:
        columns = [" and ".join(map(repr, min(each, key=str))) for each in (before, other)]
        raise _refusal(base, "its endpoints are the columns {}, and not {}".format(*columns))
    had_strings = base.sample.schema["src"].dataType.typeName() == "string"
    types = [
        (["integer" if each == INTEGER else "string" for each in own], are_strings)
        for own, are_strings in ((run.id_types, had_strings), (table.id_types, table.string_ids))
    ]
    if types[0] != types[1]:
        then, tonight = (
            " and ".join(own) + " as text" * (are_text and own == ["integer"]) for own, are_text in types
        )
        raise _refusal(
            base, f"the type of its ids is {then}, and not {tonight}. `id_type='string'` takes both"
        )
    for old, new in zip(base.sample.schema, () if sample is None else sample.schema, strict=False):
        pair = old.dataType, new.dataType
        are_numbers = all(isinstance(each, NumericType) for each in pair)
        if pair[0] != pair[1] and not are_numbers and NullType() not in pair:
            raise _refusal(
                base,
                "its column {!r} has the type {}, and not {}".format(
                    old.name, *(each.simpleString() for each in pair)
                ),
            )


def _endpoints(detected: Any) -> set[tuple[Any, Any]]:
    """A name in any letter case, a position, or a tuple of them."""

    def label(choice: Any) -> Any:
        return tuple(map(label, choice)) if isinstance(choice, list | tuple) else str(choice).lower()

    return {(label(each["src"]), label(each["dst"])) for each in detected if "dst" in each}


def _comparable(value: Any) -> Any:
    return value.split() if isinstance(value, str) else value


def _refusal(base: StoredSketch, reason: str) -> InputError:
    return InputError(
        f"This run cannot go on from the sketch {base.folder}: {reason}.\n"
        "Leave the difference out, or make a fresh sketch of the whole input."
    )
