"""What a condition does with its operands, and how strings compare as the values that they spell."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from sqlglot import exp

from wedgespark.reading.columns.values import MARKERS
from wedgespark.reading.values.decimals import number_pattern, sql_matches, sql_plain

Span = tuple[int, int]
"""Where an operand stands in the condition's text."""

EXACT = "decimal(38,9)"
"""A double would merge 64-bit ids."""

MISSING = "(" + ", ".join(f"r'{each}'" for each in ("nan", *MARKERS)) + ")"
"""In SQL. Among numbers, these are null."""


class Use(Enum):
    ORDER = (exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between)
    EQUALITY = (exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.In)
    ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Neg, exp.Abs, exp.Round, exp.Floor, exp.Ceil)
    INTEGERS = (exp.Mod, exp.IntDiv)
    CHOICE = (exp.Paren, exp.Coalesce, exp.Nullif, exp.Greatest, exp.Least, exp.If, exp.Case)
    """Each gives one of its operands."""


def operations(tree: exp.Expr) -> Iterator[tuple[Use, list[exp.Expr]]]:
    """From the outermost on, each with all the values that may meet in it."""
    for node in tree.bfs():
        if isinstance(node, exp.Case) and node.this is not None:
            yield Use.EQUALITY, _values([node.this, *(each.this for each in node.args["ifs"])])
        for use in (use for use in Use if isinstance(node, use.value)):
            yield use, _values([node] if use == Use.CHOICE else node.iter_expressions())


def _values(nodes: Iterable[exp.Expr]) -> list[exp.Expr]:
    values = []
    for node in nodes:
        if isinstance(node, Use.CHOICE.value):
            is_test = isinstance(node, exp.If | exp.Case)
            values += _values(each for each in node.iter_expressions() if not (is_test and each is node.this))
        else:
            values.append(node)
    return values


class _Form(NamedTuple):
    """A way to spell a value, and the fields of its sort key, as SQL with `{0}` for the text."""

    pattern: str
    fields: tuple[str, str, str]


def _forms(use: Use, decimal: str | None) -> list[_Form]:
    """Only an order takes `007` for 7, and `2024-1` for a month. Such codes equal nothing but themselves."""
    is_order, plain = use == Use.ORDER, sql_plain("{0}", decimal)
    number = ("" if is_order else "(?![+]|-?0[0-9])") + number_pattern(decimal)
    day = "[0-9]{1,2}(?:-[0-9]{1,2}(?:[T ][0-9].*)?)?" if is_order else "[0-9]{2}-[0-9]{2}(?:[T ][0-9].*)?"
    time = "try_cast({0} AS timestamp_ltz)"
    return [
        _Form(number, (f"try_cast({plain} AS double)", f"try_cast({plain} AS {EXACT})", "NULL")),
        _Form(f"[0-9]{{4}}-{day}", ("NULL", f"unix_micros({time})", f"IF({time} IS NULL, {{0}}, NULL)")),
        _Form("(?i:true|false)", ("NULL", "NULL", "lower({0})")),
    ]


def sort_keys(
    text: str,
    columns: Mapping[Span, str],
    literals: Sequence[exp.Expr],
    use: Use,
    decimal: str | None,
    *,
    is_untyped: bool,
) -> dict[Span, str]:
    """SQL for the operands of one comparison. In a row where all spell numbers, they compare as numbers.

    In `is_untyped` text the same holds for times and booleans. Otherwise they stay strings.
    """
    # What `nullif` looks for takes no part in the comparison.
    peers = [
        each for each in literals if not (isinstance(each.parent, exp.Nullif) and each.arg_key != "this")
    ]
    own, quoted = (_forms(use, mark)[: 3 if is_untyped else 1] for mark in (decimal, None))
    fitting = [
        at for at, form in enumerate(quoted) if all(re.fullmatch(form.pattern, each.name) for each in peers)
    ]
    if not fitting:
        return {}

    def key(value: str, forms: Sequence[_Form]) -> str:
        cases = [f"WHEN {value} IS NULL THEN NULL"]
        for at in fitting:
            spelled = _struct(field.replace("{0}", value) for field in forms[at].fields)
            if use == Use.ORDER:
                fits = " AND ".join(
                    f"coalesce({sql_matches(each, own[at].pattern)} OR {each} IN {MISSING}, true)"
                    for each in columns.values()
                )
                cases.append(f"WHEN {fits} THEN IF({value} IN {MISSING}, NULL, {spelled})")
            else:
                cases.append(f"WHEN {sql_matches(value, forms[at].pattern)} THEN {spelled}")
        return f" CASE {' '.join(cases)} ELSE {_struct(['NULL', 'NULL', value])} END "

    spans = ((each.meta["start"], each.meta["end"] + 1) for each in literals)
    keys = {span: key(name, own) for span, name in columns.items()}
    return keys | {span: key(text[slice(*span)], quoted) for span in spans}


def _struct(fields: Iterable[str]) -> str:
    typed = zip(fields, ("double", EXACT, "string"), strict=True)
    named = (f"'f{at}', CAST({field} AS {type})" for at, (field, type) in enumerate(typed))
    return f"named_struct({', '.join(named)})"
