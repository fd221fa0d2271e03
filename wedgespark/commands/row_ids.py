"""The ids that an earlier run would have made of a DataFrame's rows."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.options.inputs import ColumnNames
from wedgespark.reading.columns.preview import Preview, quoted
from wedgespark.reading.columns.roles import EdgeColumns, VertexColumns, id_roles, matching
from wedgespark.reading.parts.tables import stored_columns
from wedgespark.reading.surveys.conversion import INTEGER, STRING, reapply
from wedgespark.reading.surveys.sides import IdRules, prefixed, recorded_sides
from wedgespark.reading.values.ids import ID_TYPES, IdColumn
from wedgespark.reading.values.string_types import traits_of

WHERE = "the DataFrame"


def with_ids(
    rows: DataFrame,
    given: Mapping[str, ColumnNames],
    run: IdRules,
    names: Mapping[str, str],
    *,
    as_long: bool,
) -> DataFrame:
    """`rows`, and a column of ids for each role in `given`, under its entry of `names`.

    The roles are `src` and `dst`, which default to the run's columns, or else `id`.
    """
    detected = next(each for each in run.detected if "dst" in each)
    wanted = {role: choice or _as_choice(detected[role]) for role, choice in given.items()}
    _, stored = stored_columns(rows)
    preview = Preview([each.field() for each in stored])
    picked = (VertexColumns if "id" in given else EdgeColumns)(wanted).pick(preview, WHERE)
    # A release recorded no types. Its tables tell whether it read integers.
    id_types = run.id_types or (INTEGER if as_long else STRING,)
    is_trimmed = "encoding" in detected or run.options.get("split")
    ids, cells = {}, {}
    for role in given:
        columns: list[IdColumn] = []
        if len(roles := id_roles(role, picked)) != len(id_types):
            raise InputError(f"The run's ids have {len(id_types)} column(s), and {role}= gives {len(roles)}.")
        for each, id_type in zip(roles, id_types, strict=True):
            field, name = stored[picked[each]], f"{names[role]}_{len(columns)}"
            if not isinstance(field.type, ID_TYPES) or len(matching(field.path[0], rows.columns)) > 1:
                raise InputError(
                    f"Column {field.field().name!r} of {WHERE} cannot be joined. Give each row one id in it, "
                    "an integer or a string, and the column a name of its own."
                )
            cells[name] = reduce(
                lambda outer, inner: outer[inner], field.path[1:], F.col(quoted(field.path[0]))
            )
            if field.field().holds_text and id_type == INTEGER and is_trimmed:
                cells[name] = F.btrim(cells[name].cast("string"), F.lit(" \t"))
            is_char = run.id_types is not None and traits_of(rows.schema, field.path).width is not None
            columns.append(IdColumn(name, field.type, True, run.options.get("null_value") or (), is_char))
        side = _side(role, preview.label(picked[role]), run)
        ids[names[role]] = _marked(reapply(columns, id_types, as_long=as_long), side, run, as_long)
    return rows.withColumns(cells).withColumns(ids).drop(*cells)


def _as_choice(label: object) -> tuple[str, ...]:
    return tuple(map(str, label if isinstance(label, list | tuple) else [label]))


def _side(role: str, label: object, run: IdRules) -> str | None:
    """`src` or `dst`. Where there are two sets, a table of vertices belongs to the one with its id's name."""
    detected = next(each for each in run.detected if "dst" in each)
    if role != "id":
        return role
    side = next(
        (endpoint for endpoint in ("src", "dst") if _as_choice(detected[endpoint])[0] == str(label)), None
    )
    if side is None and (any(recorded_sides(run)) or "bipartite" in detected):
        raise InputError(
            f"The graph has two sets of vertices, and {label!r} names neither. Rename that column to "
            f"{detected['src']!r} or {detected['dst']!r}."
        )
    return side


def _marked(ids: Column, side: str | None, run: IdRules, as_long: bool) -> Column:
    detected = next(each for each in run.detected if "dst" in each)
    if any(sides := recorded_sides(run)):
        return prefixed(ids, sides[side == "dst"])
    if "bipartite" in detected:
        # KONECT and Matrix Market number each set from 1, and the later column is negated.
        is_reversed = isinstance(detected["src"], int) and detected["src"] > detected["dst"]
        negated = -F.when(ids > 0, ids) if as_long else F.concat(F.lit("-"), ids)
        return negated if (side == "dst") != is_reversed else ids
    return ids
