"""What each id looks like, and the one type that all ids of a graph get."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag, auto

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.reading.columns.values import MARKERS, NUMBER

PLAIN = r"(?:0|-?[1-9][0-9]*)"
# `12e4` is as likely a piece of a hash. Programs that write numbers add a point or a sign.
SCIENTIFIC = r"-?[0-9](?:\.[0-9]+[eE][-+]?|[eE][-+])[0-9]{1,3}"
SPREADSHEET_DIGITS = 1e11
"""From here on a spreadsheet saves a number in scientific form, and drops its last digits."""

ID_TYPES = (T.NumericType, T.StringType, T.BinaryType, T.NullType)


class IdKind(IntFlag):
    INTEGER = auto()
    INTEGRAL_REAL = auto()
    """An integer in a text file that is written as a real one, such as 12.0 or 1e+05."""
    HUGE = auto()
    """An integer outside int64."""
    FRACTION = auto()
    ROUNDED = auto()
    """A floating-point number too large to tell neighboring ids apart."""
    NUMERAL = auto()
    """An integer that is not in plain form, such as 007."""
    MARKER = auto()
    WORD = auto()
    PADDED = auto()
    """A word with spaces around it."""


def fullmatch(text: Column, pattern: str) -> Column:
    return text.rlike(rf"\A(?:{pattern})\z")


def first_case(*cases: tuple[Column, object], otherwise: object) -> Column:
    """The value of the first condition that holds."""
    (condition, value), *rest = cases
    chain = F.when(condition, _plain(value))
    for condition, value in rest:
        chain = chain.when(condition, _plain(value))
    return chain.otherwise(_plain(otherwise))


def _plain(value: object) -> object:
    return int(value) if isinstance(value, IntFlag) else value


@dataclass(frozen=True)
class IdColumn:
    """A column of ids as it is stored."""

    name: str
    type: T.DataType
    is_text: bool
    null_values: Sequence[str]
    drops_padding: bool = False
    """It is a `CHAR` column, and other id columns have another width."""

    @property
    def known_kind(self) -> IdKind | None:
        """The kind of all its values, where the type alone tells."""
        if isinstance(self.type, T.NullType):
            return IdKind(0)
        if isinstance(self.type, T.BinaryType):
            return IdKind.WORD
        is_narrow = isinstance(self.type, T.DecimalType) and self.type.scale == 0 and self.type.precision < 19
        return IdKind.INTEGER if is_narrow or isinstance(self.type, T.IntegralType) else None

    def value(self) -> Column:
        """The stored value, or null where it is empty, not a number, or one of `null_value=`."""
        value = F.col(self.name)
        if isinstance(self.type, T.NumericType):
            if isinstance(self.type, T.FloatType | T.DoubleType):
                value = F.when(~F.isnan(value), value)
            is_given = self._digits(value).isin(*self.null_values) if self.null_values else None
            return value if is_given is None else F.when(~is_given, value)
        # The cast also drops a collation, under which two different ids could be equal.
        value = F.lower(F.hex(value)) if isinstance(self.type, T.BinaryType) else value.cast("string")
        value = F.rtrim(value) if self.drops_padding else value
        return F.when(~value.isin("", *self.null_values), value)

    def kind(self) -> Column:
        value = self.value()
        missing = (value.isNull(), 0)
        if self.known_kind is not None:
            return first_case(missing, otherwise=self.known_kind)
        if isinstance(self.type, T.DecimalType):
            fits = value.between(-(2**63), 2**63 - 1)
            return first_case(
                missing, (value % 1 != 0, IdKind.FRACTION), (fits, IdKind.INTEGER), otherwise=IdKind.HUGE
            )
        if isinstance(self.type, T.NumericType):
            rounded = (F.abs(value) >= self._exact_below, IdKind.ROUNDED)
            return first_case(missing, rounded, (value % 1 != 0, IdKind.FRACTION), otherwise=IdKind.INTEGER)
        return first_case(
            missing,
            (fullmatch(value, "0|-?[1-9][0-9]{0,17}"), IdKind.INTEGER),
            (value.isin(*MARKERS), IdKind.MARKER if self.is_text else IdKind.WORD),
            (value.startswith(" ") | value.endswith(" "), IdKind.WORD | IdKind.PADDED),
            (~fullmatch(value, NUMBER), IdKind.WORD),
            otherwise=self._kind_of_number(value),
        )

    def _kind_of_number(self, text: Column) -> Column:
        fits = _fits_long(F.substring_index(text, ".", 1))
        whole = first_case((fits, IdKind.INTEGER), otherwise=IdKind.HUGE)
        number = text.cast("double")
        scientific = first_case(
            (number % 1 != 0, IdKind.FRACTION),
            (F.abs(number) >= SPREADSHEET_DIGITS, IdKind.ROUNDED if self.is_text else IdKind.NUMERAL),
            otherwise=IdKind.INTEGRAL_REAL if self.is_text else IdKind.NUMERAL,
        )
        return first_case(
            (fullmatch(text, PLAIN), whole),
            (
                fullmatch(text, PLAIN + r"\.0+"),
                whole + int(IdKind.INTEGRAL_REAL) if self.is_text else IdKind.NUMERAL,
            ),
            (fullmatch(text, SCIENTIFIC), scientific),
            (fullmatch(text, r"[-+]?[0-9]*\.0*[1-9][0-9]*"), IdKind.FRACTION),
            otherwise=IdKind.NUMERAL,
        )

    def as_string(self, *, markers_are_missing: bool) -> Column:
        """The id as written. A stored number is written in plain form."""
        value = self.value()
        if isinstance(self.type, T.NumericType):
            return self._digits(value)
        return F.when(~value.isin(*MARKERS), value) if markers_are_missing and self.is_text else value

    def as_digits(self, kinds: IdKind) -> Column:
        """The plain form of an id that is an integer. Only the `kinds` that occur are paid for."""
        text = self.as_string(markers_are_missing=bool(kinds & IdKind.MARKER))
        if not (self.is_text and kinds & IdKind.INTEGRAL_REAL):
            return text
        scientific = text.contains("e") | text.contains("E")
        from_scientific = text.cast("double").cast("long").cast("string")
        return F.when(scientific, from_scientific).otherwise(F.substring_index(text, ".", 1))

    def as_long(self, kinds: IdKind) -> Column:
        return (self.value() if isinstance(self.type, T.NumericType) else self.as_digits(kinds)).cast("long")

    def if_integer(self, *, as_long: bool) -> Column:
        """The id as a long or as digits. It is null for any other value, so it needs no survey."""
        if self.known_kind == IdKind.INTEGER:
            return self.value().cast("long" if as_long else "string")
        allowed = IdKind.INTEGER | IdKind.INTEGRAL_REAL | (IdKind(0) if as_long else IdKind.HUGE)
        digits = F.when(self.kind().bitwiseOR(int(allowed)) == int(allowed), self.as_digits(allowed))
        return digits.cast("long") if as_long else digits

    @property
    def _exact_below(self) -> float:
        return float(2**24 if isinstance(self.type, T.FloatType) else 2**53)

    def _digits(self, number: Column) -> Column:
        text = number.cast("string")
        if isinstance(self.type, T.DecimalType):
            # Without ANSI rules, a zero with many decimal places is written 0E-10.
            zeros = r"(?<=\A0)E-[0-9]+\z|\.0+\z|(\.[0-9]*[1-9])0+\z"
            return F.regexp_replace(text, zeros, "$1") if self.type.scale else text
        if isinstance(self.type, T.IntegralType):
            return text
        is_whole = (F.abs(number) < self._exact_below) & (number % 1 == 0)
        return F.when(is_whole, number.cast("long").cast("string")).otherwise(text)


def _fits_long(digits: Column) -> Column:
    """Compares text, since a cast that overflows raises under ANSI rules and gives null without them."""
    magnitude = F.regexp_replace(digits, "-", "")
    limit = F.when(digits.startswith("-"), str(2**63)).otherwise(str(2**63 - 1))
    return (F.length(magnitude) < 19) | ((F.length(magnitude) == 19) & (magnitude <= limit))


@dataclass(frozen=True)
class IdKinds:
    """What ids of the given kinds are, taken together."""

    kinds: IdKind
    forced_to_strings: bool

    @property
    def are_numbers(self) -> bool:
        return not self.forced_to_strings and not self.kinds & (IdKind.WORD | IdKind.NUMERAL)

    @property
    def are_longs(self) -> bool:
        return self.are_numbers and not self.kinds & IdKind.HUGE

    @property
    def markers_are_missing(self) -> bool:
        return not self.kinds & IdKind.WORD

    @property
    def refused(self) -> IdKind:
        """The kinds that are present and cannot be ids."""
        if self.forced_to_strings or self.kinds & IdKind.WORD:
            return IdKind(0)
        return self.kinds & (IdKind.FRACTION | IdKind.ROUNDED)

    def __or__(self, other: IdKinds) -> IdKinds:
        return IdKinds(self.kinds | other.kinds, self.forced_to_strings)

    def convert(self, column: IdColumn) -> Column:
        if self.are_numbers:
            return column.as_long(self.kinds) if self.are_longs else column.as_digits(self.kinds)
        return column.as_string(markers_are_missing=self.markers_are_missing)


def composite(parts: Sequence[tuple[Column, bool]]) -> Column:
    """A JSON array of converted ids, each with whether it is a number. It is null if any of them is."""
    pieces = []
    for position, (id, is_number) in enumerate(parts):
        array = F.to_json(F.array(id))
        element = id.cast("string") if is_number else array.substr(F.lit(2), F.length(array) - 2)
        pieces += [F.lit("," if position else "["), F.when(id.isNotNull(), element)]
    return F.concat(*pieces, F.lit("]"))
