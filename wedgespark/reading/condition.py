"""`where=`: a Spark SQL condition on an input's own columns.

Spark evaluates the condition as it was written, with only its column references replaced. sqlglot finds
those, and tells what each is compared with. That matters for strings: Spark itself takes `'0.5' > 0` for
false, or raises under ANSI rules.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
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
from wedgespark.reading.columns import matching
from wedgespark.reading.damage import REFUSED, first_cause
from wedgespark.reading.endpoints.preview import Preview
from wedgespark.reading.endpoints.values import MARKERS, NUMBER
from wedgespark.reading.ids import fullmatch

ORDERINGS = (exp.GT, exp.GTE, exp.LT, exp.LTE)
COMPARISONS = (*ORDERINGS, exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.Between, exp.In)
ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Neg)
INTEGER_ARITHMETIC = (exp.Mod, exp.IntDiv)
CHOICES = (exp.Paren, exp.Coalesce, exp.Nullif, exp.Greatest, exp.Least)
"""Each gives one of its operands."""

EXACT = "decimal(38,9)"
"""A double would merge 64-bit ids."""


@dataclass(frozen=True)
class _Reference:
    node: exp.Column
    start: int
    stop: int
    index: int
    """The position of the field that the text from `start` to `stop` names."""

    @property
    def alias(self) -> str:
        return f"where_{self.index}"


class Condition:
    def __init__(self, text: str, preview: Preview, where: str, null_values: Sequence[str]) -> None:
        self._names = [preview.sql_name(index) for index in range(len(preview.fields))]
        self._where, self._missing = where, ("", *null_values)
        self._text, tree = _parse(text, preview.names)
        nodes = (node for node in tree.find_all(exp.Column) if not node.find_ancestor(exp.Select))
        self._references = sorted((self._resolve(node, preview) for node in nodes), key=lambda at: at.start)
        if not self._references and not tree.find(exp.Func):
            raise InputError(
                f"`where={text[:60]!r}` names no column. Put a name in backticks: quotes make a string."
            )
        self.columns = {each.alias: each.index for each in self._references}
        """What `evaluate` needs in its frame: the name to give each field."""

    def evaluate(self, rows: DataFrame, *, is_text: bool = False) -> DataFrame:
        """Adds the column `holds`. In text, an empty field is null."""
        if is_text:
            rows = rows.withColumns({name: self._unless_missing(name) for name in self.columns})
        with self._blamed():
            types = {each.name: each.dataType for each in rows.schema}
            pieces, converted, end = [], {}, 0
            for number, each in enumerate(self._references):
                name = each.alias
                if isinstance(types[name], T.StringType) and (cast := self._cast(each, rows)) is not None:
                    name = f"number_{number}"
                    converted[name] = cast
                pieces += [self._text[end : each.start], name]
                end = each.stop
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
                reference = _Reference(node, start, stop, found[0])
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

    def _cast(self, reference: _Reference, rows: DataFrame) -> Column | None:
        """What stands for a string column where the condition uses it as a number."""
        node: exp.Expr = reference.node
        while (parent := node.parent) is not None:
            if isinstance(parent, INTEGER_ARITHMETIC):
                return self._number(reference, EXACT)
            if not isinstance(parent, (*COMPARISONS, *ARITHMETIC, *CHOICES)):
                return None
            others = [each for each in parent.iter_expressions() if each is not node]
            types = [_type_of(each, rows) for each in others]
            are_strings = all(isinstance(each, T.StringType) for each in types)
            if any(isinstance(each, T.NumericType) for each in types):
                return self._number(reference, EXACT if any(map(_is_wide, types)) else "double")
            if isinstance(parent, ARITHMETIC):
                return self._number(reference, "double") if are_strings else None
            if isinstance(parent, ORDERINGS) and are_strings and node is reference.node:
                return self._sort_key(reference) if isinstance(others[0], exp.Column) else None
            if not isinstance(parent, CHOICES):
                return None
            node = parent
        return None

    def _number(self, reference: _Reference, type: str) -> Column:
        text = F.trim(self._unless_missing(reference.alias))
        start = f"{REFUSED}`where=` compares {self._names[reference.index]} of {self._where} with a number, "
        refusal = F.concat(
            F.lit(start + "but it holds '"),
            F.substring(F.regexp_replace(text, r"\s", " "), 1, 60),
            F.lit("'. Correct it, or name it with `null_value=`."),
        )
        number = F.coalesce(_try_cast(reference.alias, type), F.raise_error(refusal).cast(type))
        return F.when(~text.isin("", "nan", *MARKERS), number)

    def _sort_key(self, reference: _Reference) -> Column:
        """Two string columns compare as numbers where both hold one, so 9 is below 10."""
        text = self._unless_missing(reference.alias)
        numbers = (_try_cast(reference.alias, type).alias(type[:3]) for type in ("double", EXACT))
        return F.when(
            text.isNotNull(), F.struct(F.when(~fullmatch(text, NUMBER), text).alias("text"), *numbers)
        )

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
        return None


def _is_wide(type: T.DataType | None) -> bool:
    """Whether it holds integers that a double does not."""
    is_long_decimal = isinstance(type, T.DecimalType) and type.precision - type.scale > 15
    return is_long_decimal or isinstance(type, T.LongType)


def _try_cast(alias: str, type: str) -> Column:
    return F.expr(f"try_cast({alias} AS {type})")
