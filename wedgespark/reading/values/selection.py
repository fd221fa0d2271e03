"""What is taken from a table: its columns by role, its rows by `where=`, and its cells by `split=`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.errors import InputError
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import Columns, find_column, id_roles, matching, role_at

if TYPE_CHECKING:
    from wedgespark.reading.values.condition import Condition


@dataclass(frozen=True)
class Selection:
    preview: Preview
    picked: Mapping[str, int]
    """The index of each role's field."""

    are_named: bool
    """Whether the caller named the id columns."""

    condition: Condition | None = None
    split: str | None = None
    carried: Mapping[str, int] = field(default_factory=dict)
    """The fields that a sketch keeps beside the ids, by the names that `needed` gives them."""

    key_types: Mapping[str, str] = field(default_factory=dict)
    is_pruned: bool = False

    @classmethod
    def of(
        cls,
        preview: Preview,
        picked: Mapping[str, int],
        columns: Columns,
        options: ReadOptions,
        where: str,
        key_types: Mapping[str, str],
    ) -> Selection:
        are_named = all(columns.given[role] is not None for role in columns.ids)
        if len(columns.ids) < 2:
            return cls(preview, picked, are_named)
        if options.split is not None and role_at("src", 1) in picked:
            raise InputError(
                "`split=` takes one column for each endpoint, and no composite id. Leave it out."
            )
        condition = None
        if options.where is not None and not options.keeps_all_rows:
            from wedgespark.reading.values.condition import Condition  # sqlglot takes a while to import.

            condition = Condition(options, preview, where, key_types)
        kept = enumerate(getattr(options, "keep_column", ()))
        carried = {f"keep_{at}": find_column(name, preview, "`keep_column=`", where) for at, name in kept}
        return cls(preview, picked, are_named, condition, options.split, carried, key_types)

    @property
    def labels(self) -> dict[str, str | int]:
        return {role: self.preview.label(index) for role, index in self.picked.items()}

    def names_in(self, other: Preview, *, is_one_table: bool) -> dict[str, str] | None:
        """The name of each role's column, if the other table has them all."""
        names = {role: self.preview.names[index] for role, index in self.picked.items()}
        is_alike = is_one_table or sorted(self.preview.names) == sorted(other.names)
        are_clear = all(
            name and len(matching(name, each.names)) == 1
            for name in names.values()
            for each in (self.preview, other)
        )
        return names if is_alike and are_clear else None

    def ids(self, role: str) -> list[int]:
        """The fields of one id."""
        return [self.picked[each] for each in id_roles(role, self.picked)]

    @property
    def needed(self) -> dict[str, int]:
        """The roles, and the fields of the condition."""
        return {**self.picked, **self.carried, **(self.condition.columns if self.condition else {})}

    @property
    def filters(self) -> bool:
        return self.condition is not None and not self.is_pruned

    @property
    def read(self) -> dict[str, int]:
        """Those of `needed` whose values are wanted."""
        return self.needed if self.filters else {**self.picked, **self.carried}

    @property
    def is_plain(self) -> bool:
        """Whether each stored row is one edge between two stored ids, as the fast paths assume."""
        return self.split is None and not (self.is_composite or self.carried)

    @property
    def is_composite(self) -> bool:
        return role_at("src", 1) in self.picked

    @property
    def unread(self) -> list[int]:
        """The columns that are not needed. Of a struct that is needed in part, its other fields."""
        fields, needed = self.preview.fields, set(self.needed.values())
        paths = [fields[index].path for index in needed]
        opened = {path[:length] for path in paths for length in range(len(path))} | {()}
        return [
            index
            for index, each in enumerate(fields)
            if index not in needed and each.path[:-1] in opened and each.path not in opened
        ]

    @property
    def audited(self) -> list[int]:
        """The columns that may show a misreading: the unread ones, and the weights, which excuse none."""
        others = {index for role, index in self.needed.items() if role != "weight"}
        return sorted({*self.unread, *self.picked.values()} - others)

    def kept(self, rows: DataFrame) -> DataFrame:
        """`rows` has the columns `read`."""
        if self.condition is None or self.is_pruned:
            return rows
        return self.condition.evaluate(rows).where(F.col("holds")).drop("holds", *self.condition.columns)

    def with_pieces(self, rows: DataFrame) -> DataFrame:
        """A row for each piece of `src` with each of `dst`. `is_extra` is true in all but a row's first."""
        rows = rows.withColumn("is_extra", F.lit(False))
        separator = "".join(rf"\x{{{ord(letter):x}}}" for letter in self.split or "")
        for role in ("src", "dst"):
            if isinstance(rows.schema[role].dataType, StringType):
                pieces = F.transform(
                    F.split(F.col(role).cast("string"), separator),
                    lambda piece: F.regexp_replace(piece, r"\A\s+|\s+\z", ""),
                )
                others = [name for name in rows.columns if name != role]
                rows = rows.select(
                    *others, F.posexplode_outer(F.array_remove(pieces, "")).alias("piece", role)
                )
                is_extra = F.col("is_extra") | F.coalesce(F.col("piece") > 0, F.lit(False))
                rows = rows.withColumn("is_extra", is_extra).drop("piece")
        return rows
