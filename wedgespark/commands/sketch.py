"""`sketch`: one scan keeps a hash sample of the rows, which a later run can add to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.commands.files_read import files_record
from wedgespark.commands.query import Query, recorded_options
from wedgespark.commands.sketch_base import check_agreement, find_base, inherited, narrowed, stored_input
from wedgespark.errors import AccuracyWarning, InputError, Tip
from wedgespark.files.locating import locate
from wedgespark.measures.counts import graph_counts
from wedgespark.options.commands import SketchOptions
from wedgespark.reading import EdgeTable, audit_counts
from wedgespark.reading.columns.preview import quoted
from wedgespark.reading.files.damage import blame_condition
from wedgespark.reading.tasks.sieving import FILE
from wedgespark.reading.values.ids import IdKind
from wedgespark.results import SKETCH_FILE, SketchResult
from wedgespark.sketching import hubs
from wedgespark.sketching.coloring import Coloring, colors_for, salt_for
from wedgespark.sketching.counting import Count, count
from wedgespark.sketching.one_scan import OneScan
from wedgespark.spark.versions import runs_here, to_frame, to_table
from wedgespark.spark.writing import check_readable
from wedgespark.storage.sketches import State, StoredSketch, read_sketch


@dataclass(frozen=True)
class _Sketch:
    sample: DataFrame
    coloring: Coloring
    table: EdgeTable
    """What was read."""
    state: State
    files: Mapping[str, Any]
    """The fields of `Run` that tell of them."""

    size: int = 0
    """About how many rows the sample has."""
    rows: int = 0
    """About how many it stands for."""


def run_sketch(query: Query, options: SketchOptions) -> SketchResult:
    workspace = query.workspace
    if options.output is not None:
        check_readable(workspace.spark, locate(options.output, workspace.spark))
    if (base := stored_input(query)) is not None:
        options, sample = narrowed(query, options, base)
        sketch = replace(_of(base, options), sample=sample)
        sketch = replace(sketch, table=replace(sketch.table, inputs=(base.folder,)))
        sketch = (
            sketch
            if sketch.coloring.colors == base.result.colors
            else _thinned(sketch, sketch.coloring.colors)
        )
        with blame_condition(options.where):
            sketch = _sized(query, sketch, is_fixed=True)
        found = _count(query, options, sketch)
    elif (base := find_base(query, options)) is not None:
        options = inherited(query, options, base)
        sketch = _added_to(query, options, base)
        found = _count(query, options, sketch)
    else:
        options = replace(options, seed=options.seed or 0)
        sketch, found = _afresh(query, options)
    query.table, query.graph = sketch.table, found.graph
    _warn(query, options, sketch, found, has_base=base is not None)

    coloring = sketch.coloring
    # A lazy table would outlive the scratch files.
    is_lost = options.output is None and options.scratch is not None and not runs_here(workspace.spark)
    result = query.finish(
        SketchResult,
        **found.estimates._asdict(),
        intervals="exact" if coloring.colors == 1 else "normal approximation",
        colors=coloring.colors,
        hubs=len(coloring.hubs),
        sample=None if is_lost else query.lasting(sketch.sample, reads_input=True),
        graph=None,
        degree_distribution=None,
        kernels=found.kernels,
        amend=lambda run: replace(run, seed=options.seed, options=recorded_options(options), **sketch.files),
        more_files={SKETCH_FILE: replace(sketch.state, salt=coloring.salt, hubs=coloring.hubs).to_json()},
    )
    if options.output is None:
        return result
    return replace(
        result, sample=read_sketch(locate(options.output, workspace.spark), workspace.spark).sample
    )


def _afresh(query: Query, options: SketchOptions) -> tuple[_Sketch, Count]:
    """Scans a second time if the first sample is too thin, and shows how to do better."""
    scan = _open(query, options, State())
    rows, sample, in_tasks = scan.rough_size(may_count=True), None, options.engine != "sql"
    colors, is_blind = options.colors or colors_for(rows), False
    while sample is None:
        with query.workspace.step("Looking for the hubs"), blame_condition(options.where):
            found_hubs, is_blind = hubs.from_pilot(scan, rows, in_tasks=in_tasks)
        if is_blind := is_blind and colors > 1:
            # The first scan then serves only to find them.
            thin = Coloring(salt_for(options.seed, 1), 2 * colors, ())
            if (sample := _scan(query, options, scan, thin)) is None:
                continue
            with query.workspace.step("Looking for the hubs in the sample"):
                found_hubs = hubs.from_sample(sample, thin, rows, in_tasks=in_tasks)
        coloring = Coloring(salt_for(options.seed, 0), colors, found_hubs)
        sample = _scan(query, options, scan, coloring)
    sketch = _sized(query, _from(scan, sample, coloring), is_fixed=options.colors is not None)
    found = _count(query, options, sketch)
    # A condition may have dropped most of the rows that the colors were chosen for.
    colors = options.colors or colors_for(sketch.rows)
    is_wide = "triangles" in found.estimates.wider_than(options.relative_error)
    if not (is_wide and ((found.misses_hubs and not is_blind) or colors < sketch.coloring.colors)):
        return sketch, found
    with query.workspace.step("Looking for the hubs in the sample"):
        better = hubs.from_sample(sketch.sample, sketch.coloring, sketch.rows, in_tasks=in_tasks)
    coloring = Coloring(salt_for(options.seed, 2), colors, better)
    if (sample := _scan(query, options, scan, coloring)) is None:
        raise InputError("The input gave other rows when it was read again. Run again while it holds still.")
    sketch = _sized(query, _from(scan, sample, coloring), is_fixed=True)
    return sketch, _count(query, options, sketch)


def _added_to(query: Query, options: SketchOptions, base: StoredSketch) -> _Sketch:
    scan, old = _open(query, options, base.state), _of(base, options)
    colors = options.colors or max(base.result.colors, colors_for(scan.rough_size(may_count=False)))
    coloring, sample = replace(old.coloring, colors=colors), None
    while sample is None:
        check_agreement(base, scan.described())
        sample = _scan(query, options, scan, coloring)
    new, kept = _from(scan, sample, coloring), base.sample
    check_agreement(base, new.table, sample)
    kept = kept if colors == base.result.colors else coloring.kept(kept)
    if new.state.has_added_rows:
        columns = [*map(quoted, sample.columns[:-1])]
        sample = (
            sample.select(*columns).subtract(kept.select(*columns)).withColumn(FILE, F.lit(0).cast("long"))
        )
        state = replace(new.state, files=base.state.files)
    else:
        if base.state.has_added_rows:
            query.workspace.warn(
                f"The sketch is of the input's files, so the rows that tables added to {base.folder} are "
                "dropped. Give a DataFrame or a table to keep them."
            )
        numbers = pa.array(
            [number for each in scan.reuse.reused.values() for number in each.numbers], pa.int64()
        )
        reused = F.broadcast(to_frame(query.workspace.spark, pa.table({FILE: numbers})))
        kept = kept.join(reused, FILE, "left_semi").select(*map(quoted, kept.columns))
        state = replace(new.state, files={**scan.reuse.reused, **new.state.files})
    if not scan.parts:
        table = replace(old.table, inputs=new.table.inputs, left_out=new.table.left_out)
        new = replace(
            new,
            sample=kept,
            table=table,
            state=replace(state, kinds=base.state.kinds, is_text=base.state.is_text),
        )
    else:
        new = replace(new, sample=kept.union(sample) if base.state.kinds else sample, state=state)
    return _sized(query, new, is_fixed=options.colors is not None)


def _open(query: Query, options: SketchOptions, state: State) -> OneScan:
    cache, kinds = query.cache, [*map(IdKind, state.kinds)]
    try:
        scan = OneScan(
            cache.workspace, cache.snapshot, cache.source, options, state.files, kinds, options.engine
        )
    finally:
        query.workspace.warnings |= cache.workspace.warnings
    query.apply_strict()
    return scan


def _scan(query: Query, options: SketchOptions, scan: OneScan, coloring: Coloring) -> DataFrame | None:
    if not scan.parts:
        names = "src", "dst", *options.keep_column, FILE
        return query.workspace.spark.range(0).select(*(F.col("id").alias(name) for name in names))
    sample = scan.sample(coloring.marked, coloring.in_tasks().keeps if coloring.colors > 1 else None)
    query.workspace.warnings |= query.cache.workspace.warnings
    query.apply_strict()
    return sample


def _from(scan: OneScan, sample: DataFrame, coloring: Coloring) -> _Sketch:
    files, table = scan.files(), scan.described()
    state = State(
        kinds=[*map(int, scan.ids.kinds)] if scan.parts else (),
        is_text=any(part.is_text for part in scan.parts),
        has_added_rows=all(name == "-" or name.startswith("table:") for name in table.inputs),
        files=files,
    )
    if state.has_added_rows:
        sample, state = sample.withColumn(FILE, F.lit(0).cast("long")), replace(state, files={})
    record = files_record(table.files, scan.reuse.reused_files)
    record |= {"files_read": len(state.files), "files_reused": len(scan.reuse.reused)}
    return _Sketch(sample, coloring, table, state, record)


def _of(stored: StoredSketch, options: SketchOptions) -> _Sketch:
    run, state = stored.result.run, stored.state
    table = EdgeTable([], 0, False, id_types=run.id_types, detected=run.detected, is_blank=not state.kinds)
    coloring = Coloring(state.salt, max(options.colors or 1, stored.result.colors), tuple(state.hubs))
    return _Sketch(stored.sample, coloring, table, state, {"files_read": 0, "files_reused": len(state.files)})


def _sized(query: Query, sketch: _Sketch, *, is_fixed: bool) -> _Sketch:
    """Counts the sample's rows, and thins it if they show a graph that calls for more colors."""
    sample, colors = sketch.sample, sketch.coloring.colors
    with query.workspace.step("Sizing the sample"):
        counts = F.count("*").alias("size"), F.count_if(sketch.coloring.has_one_color(sample)).alias("rows")
        by_file = to_table(sample.groupBy(FILE).agg(*counts)).to_pydict()
    sketch = replace(sketch, size=sum(by_file["size"]), rows=colors * sum(by_file["rows"]))
    files = sketch.state.files
    known = {number for each in files.values() for number in each.numbers}
    if files and not sketch.state.has_added_rows and not known.issuperset(by_file[FILE]):
        query.workspace.warn(
            Tip("Some rows cannot be traced to a file, so a run from this base reads all files.")
        )
        files = {name: each._replace(stamp=None) for name, each in files.items()}
        sketch = replace(sketch, state=replace(sketch.state, files=files))
    if is_fixed or (wanted := colors_for(sketch.rows)) <= colors:
        return sketch
    return _sized(query, _thinned(sketch, wanted), is_fixed=True)


def _thinned(sketch: _Sketch, colors: int) -> _Sketch:
    coloring = replace(sketch.coloring, colors=colors)
    return replace(sketch, sample=coloring.kept(sketch.sample), coloring=coloring)


def _count(query: Query, options: SketchOptions, sketch: _Sketch) -> Count:
    return count(query.workspace, sketch.sample, sketch.size, sketch.coloring, options.engine, options.delta)


def _warn(query: Query, options: SketchOptions, sketch: _Sketch, found: Count, *, has_base: bool) -> None:
    warn = query.workspace.warn
    if sketch.coloring.colors == 1:
        for doubt in audit_counts(
            sketch.table, graph_counts(found.graph.histogram.layer(), found.graph.rows)
        ):
            warn(doubt)
    elif not sketch.size and not sketch.table.is_blank:
        warn("The sample has no edges. Check `where=`, `src=` and `dst=`, or give fewer `colors=`.")
    if not (wide := found.estimates.wider_than(options.relative_error)):
        return
    name, share = max(wide.items(), key=lambda pair: pair[1])
    margin = f"reaches {share:.1%} from its estimate" if share < 10 else "rests on too few sampled ones"
    remedy = "Make a fresh sketch with fewer `colors=`" if has_base else "Give fewer `colors=`"
    if has_base and found.misses_hubs:
        remedy = "The graph has new hubs, so make a fresh sketch, without `base=`"
    warn(
        f"The confidence interval of {name} {margin}, and `relative_error=` is {options.relative_error:g}. "
        f"{remedy}, or use the estimate command.",
        AccuracyWarning,
    )
