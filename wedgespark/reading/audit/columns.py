"""Columns that were perhaps wrongly chosen, or wrongly left unread."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from wedgespark.errors import InputError, Tip
from wedgespark.reading.columns import names
from wedgespark.reading.columns.grids import AS_MATRIX, WIDE
from wedgespark.reading.columns.preview import PREVIEW_COLUMNS, PREVIEW_ROWS, Preview
from wedgespark.reading.columns.rule import SOME_OVERLAP
from wedgespark.reading.columns.values import FEW, Form, Values, is_number
from wedgespark.reading.values.selection import Selection

OFTEN_ZERO, OFTEN_ZERO_WEIGHT = 0.25, 0.05
"""Codes that count from zero, such as weekdays, stay below the first. The second is for a weight."""

VERY_WIDE = 10
"""Edge tables with so many columns mostly name their endpoints."""

DEFAULT_NAMES = r"(?i)|_c|[a-z]|(?:col|column|field|var)[ _]?|unnamed: "
"""What programs put before the number of a column that has no name."""

WEIGHT_WORDS = frozenset("weight weights w value count strength tie edge link connected".split())
RELATION_WORDS = frozenset({"relation", "rel", "predicate"})
GRAPH_WORDS = frozenset("graph subgraph network net gid molecule mol".split())
TIME_WORDS = frozenset("time timestamp ts t date day week month year hour step period snapshot wave".split())


def reversed_names(where: str, selection: Selection) -> Iterator[str]:
    """`from` and `to` mean one thing in any order. `head` ends an arc, unless it starts a triple."""
    preview, src, dst = selection.preview, selection.picked["src"], selection.picked["dst"]
    is_triple = any(RELATION_WORDS.intersection(names.words(name)) for name in preview.names)
    fit = _fit(selection)
    if fit and src > dst and not (selection.are_named or fit.has_one_direction or is_triple):
        yield (
            f"{where}: edges are read as running from {preview.label(src)!r} to {preview.label(dst)!r}, "
            f"against the order of the columns. Confirm that with {preview.options_for(src, dst)}, or give "
            f"{preview.options_for(dst, src)}."
        )


def composite_ids(where: str, selection: Selection) -> Iterator[str]:
    """A second pair of columns, such as `from_bank` and `to_bank`, may tell equal ids apart."""
    preview, endpoints = selection.preview, (selection.picked["src"], selection.picked["dst"])
    unread = set(selection.audited)
    for fit in names.fits(preview.names) if not selection.are_named else ():
        if not {fit.src, fit.dst} <= unread or not all(
            preview.fields[at].holds_ids for at in (fit.src, fit.dst)
        ):
            continue
        ids, others = ([Values(preview.cells(at)) for at in pair] for pair in (endpoints, (fit.src, fit.dst)))
        if not fit.stem or not all(each.can_be_ids and not each.is_clock for each in others):
            continue
        seen: dict[str, str] = {}
        for id, other in zip(ids[0].cells + ids[1].cells, others[0].cells + others[1].cells, strict=True):
            if id is not None and other is not None and seen.setdefault(id, other) != other:
                both = ((fit.src, endpoints[0]), (fit.dst, endpoints[1]))
                yield (
                    f"{where}: the id {id[:40]!r} comes with both {seen[id][:40]!r} and {other[:40]!r} in "
                    f"{preview.label(fit.src)!r} and {preview.label(fit.dst)!r}, and is read as one vertex. "
                    f"If those belong to the id, give {preview.options_for(*both)}. Otherwise confirm with "
                    f"{preview.options_for(*endpoints)}."
                )
                return


def guessed_endpoints(where: str, selection: Selection) -> Iterator[str]:
    fit = _fit(selection)
    if selection.are_named or not selection.audited or (fit and fit.is_certain):
        return
    preview, endpoints = selection.preview, (selection.picked["src"], selection.picked["dst"])
    src, dst = (Values(preview.cells(index)) for index in endpoints)
    # The head of a sorted edge list has few ids at one endpoint too, but those come in runs.
    is_narrow = any(0 < len(each.distinct) < FEW and not each.comes_in_runs for each in (src, dst))
    distinct = len(src.distinct | dst.distinct)
    # In fewer rows, a small graph cannot be told from a column of categories.
    if len(preview.rows) >= 4 * FEW and (0 < distinct < FEW or (is_narrow and not fit)):
        doubt = (
            f"{where}: columns {preview.label(endpoints[0])!r} and {preview.label(endpoints[1])!r} seem to "
            f"be the endpoints, but hold only {len(src.distinct):,} and {len(dst.distinct):,} distinct "
            "values in the first rows. Name the endpoints with `src=` and `dst=`, or confirm with "
            f"{preview.options_for(*endpoints)}."
        )
        if src.distinct | dst.distinct <= {"0", "1"} and not (fit and fit.kind == names.Stem.PLAIN):
            raise InputError(doubt)
        yield doubt
    siblings = [index for index in selection.audited if _are_siblings(preview, index, endpoints[1])]
    if siblings and Values(preview.cells(siblings[0])).is_like(dst):
        yield (
            f"{where}: {preview.label(endpoints[1])!r} is read, and {preview.label(siblings[0])!r} is not. "
            "If a row is a vertex and its neighbors, save it as text with those alone, and give "
            f"`format='adjlist', header=True`. Otherwise confirm with {preview.options_for(*endpoints)}."
        )


def positional_endpoints(where: str, selection: Selection, *, as_written: bool) -> Iterator[str]:
    """Nothing but their place speaks for these columns, so the table may be a matrix of any kind."""
    if selection.are_named or _fit(selection):
        return
    preview, endpoints = selection.preview, (selection.picked["src"], selection.picked["dst"])
    ids, others = [Values(preview.cells(at)) for at in endpoints], list(_others(selection).values())
    width = len(selection.audited) + 2
    entries = [each for each in others if each.form in (Form.INTEGER, Form.FRACTION)]
    is_square = 0 <= width - len(preview.rows) <= 1 and len(entries) >= len(others) - 1
    is_uniform = 2 * sum(each.overlap(ids[1]) >= SOME_OVERLAP for each in others) > len(others)
    has_fractions = not as_written and any(each.has_fractions for each in ids)
    if has_fractions or width >= VERY_WIDE or (width >= WIDE and is_square):
        src, dst = map(preview.label, endpoints)
        why = "and hold fractions" if has_fractions else f"by their position among {width:,}"
        doubt = (
            f"{where}: columns {src!r} and {dst!r} are read as the endpoints, {why}. Is it an adjacency "
            f"matrix? {AS_MATRIX}. Otherwise confirm with {preview.options_for(*endpoints)}."
        )
        yield doubt if has_fractions or is_square or is_uniform else Tip(doubt)


def undirected_rows(where: str, selection: Selection) -> Iterator[str]:
    """For a run that takes each row as an arc. Gephi's tables say of each row whether it is one."""
    preview = selection.preview
    arcs = list(
        zip(*(Values(preview.cells(selection.picked[role])).cells for role in ("src", "dst")), strict=True)
    )
    listed = set(arcs)
    for index, values in _others(selection).items():
        marks = (
            {"undirected", "mutual"}
            if {"directed", "undirected"} & {each.lower() for each in values.distinct}
            else set()
        )
        marks = {"false", "0"} if names.words(preview.names[index])[-1:] == ["directed"] else marks
        for arc, cell in zip(arcs, values.cells, strict=True):
            if (cell or "").lower() in marks and arc[::-1] not in listed:
                yield (
                    f"{where}: column {preview.label(index)!r} says {cell!r}, and each row is read as one "
                    "arc. Add the reverse of each undirected row, or confirm with `where='true'`."
                )
                return


def _others(selection: Selection) -> dict[int, Values]:
    return {
        index: Values(selection.preview.cells(index))
        for index in selection.audited
        if index < PREVIEW_COLUMNS and not (index == 0 and _is_row_number(selection.preview))
    }


def unread_columns(where: str, selection: Selection) -> Iterator[str]:
    yield from list(separate_graphs(where, selection)) or _often_zero(
        where, selection.preview, _others(selection)
    )


def separate_graphs(where: str, selection: Selection) -> Iterator[str]:
    preview = selection.preview
    for index, values in _others(selection).items():
        if _numbers_graphs(selection, index, values):
            example = values.present[0] if values.present else "0"
            escaped = example.replace("\\", "\\\\").replace("'", "\\'")
            literal = example if is_number(example) else f"'{escaped}'"
            condition = f"{preview.sql_name(index)} = {literal}"
            apart = preview.options_for(*([index, *selection.ids(role)] for role in ("src", "dst")))
            yield (
                f"{where}: column {preview.label(index)!r} seems to number separate graphs, and equal ids in "
                f"them are read as one vertex. Read one with `where={condition!r}`, keep them apart with "
                f"{apart} or in exact with `graph_id={preview.label(index)!r}`, or give "
                "`where='true'` if all rows are one graph."
            )
            return


def stored_zeros(where: str, count: int, condition: str) -> str:
    return (
        f"{where} stores {count:,} entries that are zero, and each is read as an edge. "
        f"Leave them out with `where={condition!r}`, or keep them with `where='true'`."
    )


def _often_zero(where: str, preview: Preview, unread: Mapping[int, Values]) -> Iterator[str]:
    numeric = {at: each for at, each in unread.items() if each.form in (Form.INTEGER, Form.FRACTION)}
    shares = {}
    for index, values in unread.items():
        words = set(names.words(preview.names[index]))
        is_flag = values.form == Form.BOOLEAN and len(unread) == 1
        if not (index in numeric or is_flag) or words & TIME_WORDS:
            continue
        zeros = sum(
            re.fullmatch(r"(?i)[-+]?[0.,]+(?:e.*)?|false", each) is not None for each in values.present
        )
        is_weight = bool(words & WEIGHT_WORDS)
        # A column of nothing but zeros is unused, unless the ties are so rare that the head has none.
        is_varied = zeros < len(values.present) - 1 or is_weight or (len(numeric) == 1 and _is_cut(preview))
        if (
            is_varied
            and zeros > 1
            and zeros >= (OFTEN_ZERO_WEIGHT if is_weight else OFTEN_ZERO) * len(values.cells)
        ):
            shares[index] = is_weight, zeros / len(values.cells)
    if shares:
        index = max(shares, key=shares.__getitem__)
        condition = preview.sql_name(index) + (" != 0" if index in numeric else " = true")
        yield (
            f"{where}: column {preview.label(index)!r} is {'zero' if index in numeric else 'false'} in "
            f"{shares[index][1]:.0%} of the first rows, and each row is read as an edge. If that means no "
            f"edge, give `where={condition!r}`. Otherwise confirm with `where='true'`."
        )


def _numbers_graphs(selection: Selection, index: int, values: Values) -> bool:
    preview = selection.preview
    words = set(names.words(preview.names[index]))
    is_named = bool(words & GRAPH_WORDS) and words <= GRAPH_WORDS | names.ID_WORDS | {"name", "indicator"}
    if not values.can_be_ids or words & TIME_WORDS:
        return False
    if len(values.distinct) < 2:
        return is_named and _is_cut(preview)
    endpoints = [Values(preview.cells(selection.picked[role])).cells for role in ("src", "dst")]
    rows = sorted(
        (key, src or "", dst or "") for key, src, dst in zip(values.cells, *endpoints, strict=True) if key
    )
    graphs = [{id for row in own for id in row[1:]} for _, own in groupby(rows, lambda row: row[0])]
    if is_named:
        return sum(map(len, graphs)) > len(set().union(*graphs))
    # Without such a name, each must number its own vertices from 0 or 1, as snapshots of one graph do not.
    numbered = sum(any(ids == set(map(str, range(at, at + len(ids)))) for at in (0, 1)) for ids in graphs)
    is_kind = names.is_attribute(preview.names[index]) or names.is_measure(preview.names[index])
    return values.comes_in_runs and not is_kind and numbered > 1 and 4 * numbered >= 3 * (len(graphs) - 1)


def _are_siblings(preview: Preview, one: int, other: int) -> bool:
    """Whether two columns are named alike, as `friend1` and `friend2` are."""
    pair = preview.names[one], preview.names[other]
    stem, other_stem = (name.rstrip("0123456789") for name in pair)
    return stem == other_stem and stem not in pair and not re.fullmatch(DEFAULT_NAMES, stem)


def _is_row_number(preview: Preview) -> bool:
    """Whether the first column is the index that pandas or R saved."""
    return any(preview.names) and re.fullmatch(names.ROW_NUMBER, preview.names[0]) is not None


def _is_cut(preview: Preview) -> bool:
    return len(preview.rows) >= PREVIEW_ROWS


def _fit(selection: Selection) -> names.Fit | None:
    endpoints = selection.picked["src"], selection.picked["dst"]
    return next((fit for fit in names.fits(selection.preview.names) if (fit.src, fit.dst) == endpoints), None)
