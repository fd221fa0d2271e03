"""`where=`: a Spark SQL condition on an input's own columns.

Spark evaluates the condition as it was written, with only its operands replaced. sqlglot finds
those, and tells what each is compared with. That matters for strings: Spark itself takes `'0.5' > 0` for
false, or raises under ANSI rules.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import sqlglot
from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T
from sqlglot import exp
from sqlglot.errors import SqlglotError

from wedgespark.errors import InputError
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import matching
from wedgespark.reading.columns.values import MARKERS
from wedgespark.reading.files.damage import first_cause
from wedgespark.reading.tasks.converting import REFUSED
from wedgespark.reading.values.comparisons import EXACT, Span, Use, operations, sort_keys
from wedgespark.reading.values.decimals import REMEDY, sql_plain

TIMES = (T.DateType, T.TimestampType, T.TimestampNTZType)
PER_ROW = (exp.Anonymous, exp.Rand, exp.Randn, exp.Uuid, exp.Uniform, exp.Randstr, exp.Select)
"""These may give two rows of one file different values."""

READ_KEYS = (T.StringType, T.LongType, T.DoubleType, T.DateType)
"""The types in which the readers give a partition key."""


@dataclass(frozen=True)
class _Reference:
    node: exp.Column
    span: Span
    index: int
    """The position of the field that the text in `span` names."""

    @property
    def alias(self) -> str:
        return f"where_{self.index}"


class Condition:
    def __init__(
        self, options: ReadOptions, preview: Preview, where: str, key_types: Mapping[str, str]
    ) -> None:
        text, self._decimal = options.where or "", options.decimal
        self._names = [preview.sql_name(index) for index in range(len(preview.fields))]
        self._where, self._missing = where, ("", *options.null_value)
        self._text, tree = _parse(text, preview.names)
        self._tree = tree
        nodes = (node for node in tree.find_all(exp.Column) if not node.find_ancestor(exp.Select))
        self._references = sorted((self._resolve(node, preview) for node in nodes), key=lambda at: at.span)
        if not self._references and not tree.find(exp.Func):
            raise InputError(
                f"`where={text[:60]!r}` names no column. Put a name in backticks: quotes make a string."
            )
        self.columns = {each.alias: each.index for each in self._references}
        """What `evaluate` needs in its frame: the name to give each field."""
        names = {alias: preview.names[index] for alias, index in self.columns.items()}
        self._key_types = {alias: key_types[name] for alias, name in names.items() if name in key_types}
        self.is_function_of_columns = bool(self.columns) and not tree.find(*PER_ROW)
        self.reads_numbers = False
        """After `evaluate`: whether it may have taken text for a number."""

    def evaluate(self, rows: DataFrame, *, is_text: bool = False) -> DataFrame:
        """Adds the column `holds`. In text, an empty field is null."""
        if strings := [
            name for name in self.columns if is_text and rows.schema[name].dataType == T.StringType()
        ]:
            rows = rows.withColumns({name: self._unless_missing(name) for name in strings})
        with self._blamed():
            if keys := {
                name: F.unhex(name) if type == "binary" else F.col(name).cast(type)
                for name, type in self._key_types.items()
                if isinstance(rows.schema[name].dataType, READ_KEYS)
            }:
                rows = rows.withColumns(keys)
            replaced = {each.span: each.alias for each in self._references} | self._replacements(
                rows, is_text
            )
            pieces, converted, end = [], {}, 0
            for (start, stop), value in sorted(replaced.items()):
                if not isinstance(value, str):
                    converted[f"number_{start}"] = value
                pieces += [self._text[end:start], value if isinstance(value, str) else f"number_{start}"]
                end = stop
            holds = F.expr("".join([*pieces, self._text[end:]]))
            if converted:  # Spark Connect refuses `withColumns` and `drop` without columns.
                rows = rows.withColumns(converted).withColumn("holds", holds).drop(*converted)
            else:
                rows = rows.withColumn("holds", holds)
            type = rows.schema["holds"].dataType
        if not isinstance(type, T.BooleanType):
            raise InputError(
                f"`where=` must be true or false, and {self._text[:60]!r} is of the type "
                f"{type.simpleString()}. Write a comparison, such as weight > 0."
            )
        return rows

    def _resolve(self, node: exp.Column, preview: Preview) -> _Reference:
        """The longest start of a dotted name that is a field."""
        parts, names = node.parts, [name or f"_c{at}" for at, name in enumerate(preview.names)]
        for length in range(len(parts), 0, -1):
            name = ".".join(part.name for part in parts[:length])
            if len(found := matching(name, names)) > 1:
                raise InputError(
                    f"{self._where} has several columns named {name!r}. Rename one for `where=`."
                )
            if found:
                start, stop = parts[0].meta["start"], parts[length - 1].meta["end"] + 1
                reference = _Reference(node, (start, stop), found[0])
                # So that Spark can be asked for the type of an expression that holds it.
                renamed = exp.column(*reversed([reference.alias, *(part.name for part in parts[length:])]))
                for key in ("this", "table", "db", "catalog"):
                    node.set(key, renamed.args.get(key))
                return reference
        shown = ", ".join(self._names[:30]) + (", ..." if len(self._names) > 30 else "")
        raise InputError(
            f"{self._where} has no column {parts[0].name!r} for `where=`. Its columns are {shown}.\n"
            "Text goes in single quotes, and a name with spaces in backticks."
        )

    def _replacements(self, rows: DataFrame, is_text: bool) -> dict[Span, str | Column]:
        """What stands for each string column, and for its quoted peers, where they are more than strings."""
        types = {each.name: each.dataType for each in rows.schema}
        references = {id(each.node): each for each in self._references}
        found: dict[Span, str | Column] = {}
        for use, operands in operations(self._tree):
            own = [references[id(each)] for each in operands if id(each) in references]
            strings = [each for each in own if isinstance(types[each.alias], T.StringType)]
            if not strings or any(each.span in found for each in strings):
                continue
            literals = [each for each in operands if each.is_string and "start" in each.meta]
            plain = {id(each) for each in (*literals, *(each.node for each in strings))}
            others = [
                _type_of(each, rows)
                for each in operands
                if id(each) not in plain and not isinstance(each, exp.Null)
            ]
            is_untyped = is_text and not any(each.alias in self._key_types for each in strings)
            are_strings = all(isinstance(each, T.StringType) for each in others)
            is_numeric = any(isinstance(each, T.NumericType) for each in others)
            if is_numeric or use == Use.INTEGERS or (use == Use.ARITHMETIC and are_strings):
                type = EXACT if use == Use.INTEGERS or any(map(_is_wide, others)) else "double"
                found |= {each.span: self._number(each, type) for each in strings}
            elif use not in (Use.ORDER, Use.EQUALITY):
                continue
            elif is_untyped and any(isinstance(each, TIMES) for each in others):
                found |= {each.span: f"CAST({each.alias} AS timestamp_ltz)" for each in strings}
            elif not others and (is_untyped or (use == Use.ORDER and len(strings) > 1)):
                columns = {each.span: each.alias for each in strings}
                found |= sort_keys(self._text, columns, literals, use, self._decimal, is_untyped=is_untyped)
        self.reads_numbers |= bool(found)
        return found

    def _number(self, reference: _Reference, type: str) -> Column:
        text = F.trim(self._unless_missing(reference.alias))
        start = f"{REFUSED}`where=` compares {self._names[reference.index]} of {self._where} with a number, "
        remedy = F.when(text.rlike("^[-+]?[0-9][0-9.,]+$"), REMEDY).otherwise(
            "Correct it, or name it with `null_value=`"
        )
        shown = F.substring(F.regexp_replace(text, r"\s", " "), 1, 60)
        refusal = F.concat(F.lit(start + "but it holds '"), shown, F.lit("'. "), remedy, F.lit("."))
        number = F.expr(f"try_cast({sql_plain(reference.alias, self._decimal)} AS {type})")
        return F.when(~text.isin("", "nan", *MARKERS), F.coalesce(number, F.raise_error(refusal).cast(type)))

    def _unless_missing(self, name: str) -> Column:
        return F.when(~F.col(name).isin(*self._missing), F.col(name))

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except PySparkException as failure:
            cause = first_cause(failure)
            for each in self._references:
                cause = re.sub(rf"\b{each.alias}\b", self._names[each.index].replace("\\", r"\\"), cause)
            raise InputError(f"Spark cannot apply `where=` to {self._where}: {cause}\nCorrect it.") from None


def _parse(text: str, names: Sequence[str]) -> tuple[str, exp.Expr]:
    """Spark takes most keywords for names, as `from` is in a table of mail. sqlglot wants those quoted."""
    for is_retry in (False, True):
        with suppress(SqlglotError, RecursionError):
            parsed = _quote_names(text, names) if is_retry else text
            if isinstance(tree := sqlglot.parse_one(parsed, read="spark"), exp.Condition):
                return parsed, tree
    raise InputError(
        f"`where={text[:60]!r}` is not a Spark SQL condition. Write one such as weight > 0, with text in "
        "single quotes and unusual names in backticks."
    )


def _quote_names(text: str, names: Sequence[str]) -> str:
    for token in reversed(sqlglot.tokenize(text, read="spark")):
        word = text[token.start : token.end + 1]
        if word.isidentifier() and matching(word, names):
            text = f"{text[: token.start]}`{word}`{text[token.end + 1 :]}"
    return text


def _type_of(node: exp.Expr, rows: DataFrame) -> T.DataType | None:
    try:
        return rows.select(F.expr(node.sql("spark"))).schema[0].dataType
    except PySparkException:  # Such as a subquery, or a lambda's variable, which cannot stand alone.
        # Under ANSI rules Spark adds no two strings. Those will be numbers.
        return T.DoubleType() if isinstance(node, Use.ARITHMETIC.value + Use.INTEGERS.value) else None


def _is_wide(type: T.DataType | None) -> bool:
    """Whether it holds integers that a double does not."""
    is_long_decimal = isinstance(type, T.DecimalType) and type.precision - type.scale > 15
    return is_long_decimal or isinstance(type, T.LongType)
