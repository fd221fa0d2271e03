"""How a line falls into fields. One grammar serves the driver's Python and the executors' Java."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pyspark.sql import Column
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.limits import MAX_LINE_BYTES
from wedgespark.reading.values.ids import fullmatch

NAMES = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
QUOTE_ESCAPE = r'""|\\"'
"""A quote inside quotes is doubled, or follows a backslash as Spark writes it."""


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    """One character. A space stands for any run of spaces and tabs."""

    @classmethod
    def named(cls, text: str) -> Dialect:
        delimiter = (NAMES | {"\\t": "\t", "whitespace": " "}).get(text.lower(), text)
        if len(delimiter) != 1 or delimiter in '"\r\n\\' or delimiter.isalnum():
            raise InputError(f"`delimiter=` must be tab, space or one sign such as ';', not {text[:20]!r}.")
        return cls(delimiter)

    @property
    def name(self) -> str:
        return "whitespace" if self.delimiter == " " else "tab" if self.delimiter == "\t" else self.delimiter

    @property
    def signs(self) -> str:
        """The delimiting characters, for use inside a pattern's brackets."""
        if self.delimiter == " ":
            return r" \t"
        return "\\" + self.delimiter if self.delimiter.isascii() else self.delimiter

    @property
    def _padding(self) -> str:
        return {" ": "", "\t": " *"}.get(self.delimiter, r"[ \t]*")

    def _field(self, *, java: bool = False, strict: bool = False) -> str:
        """A field and the delimiter after it. A `strict` field has nothing after its closing quote."""
        end = f"{self._padding}[{self.signs}]"
        # Java recurses for each repeat unless it is possessive, and Python 3.10 has no possessive repeats.
        plus = "+" if java else ""
        quoted = rf'"(?:[^"\\]|""|\\"(?!{end})|\\(?!"(?!{end})))*{plus}"(?!")'
        rest = f"[^{self.signs}]*{plus}"
        field = f'{self._padding}{quoted}{self._padding if strict else rest}|(?!{self._padding}"){rest}'
        return f"({field})" + (r"[ \t]+(?![ \t])" if self.delimiter == " " else f"[{self.signs}]")

    @cached_property
    def _python_field(self) -> re.Pattern[str]:
        return re.compile(self._field())

    def split(self, line: str) -> list[str]:
        """The fields of a line on the driver, up to a quote that is never closed."""
        line = line.strip(" \t") if self.delimiter == " " else line
        if '"' not in line:
            fields = re.split(r"[ \t]+", line) if self.delimiter == " " else line.split(self.delimiter)
            return [field.strip(" \t") for field in fields]
        at, fields = 0, list[str]()
        while match := self._python_field.match(line + self.delimiter, at):
            field, at = match[1].strip(" \t"), match.end()
            is_quoted = field.startswith('"') and field.endswith('"')
            fields.append(re.sub(QUOTE_ESCAPE, '"', field[1:-1]) if is_quoted else field)
        return fields

    def is_tidy(self, line: str) -> bool:
        """Whether each quoted field of the line ends at its closing quote."""
        pattern = f"(?:{self._field(strict=True)})*"
        return '"' not in line or re.fullmatch(pattern, line.strip(" ") + self.delimiter) is not None

    def fields(self, line: Column) -> Column:
        """The raw fields of a line on the executors. Lines without quotes, the usual case, go faster."""
        if self.delimiter == " ":
            is_uneven = line.contains("\t") | line.contains("  ")
            evened = F.when(is_uneven, F.regexp_replace(line, r"[ \t]+", " ")).otherwise(line)
            plain = F.split(F.trim(evened), " ")
        else:
            plain = F.split(line, self.signs)
        quoted = F.regexp_extract_all(self._closed(line), F.lit(rf"\G{self._field(java=True)}"), 1)
        return F.when(line.contains('"'), quoted).otherwise(plain)

    def unquote(self, field: Column) -> Column:
        bare = F.when(field.contains("\t"), F.btrim(field, F.lit(" \t"))).otherwise(F.trim(field))
        inner = F.regexp_replace(bare.substr(F.lit(2), F.length(bare) - 2), QUOTE_ESCAPE, '"')
        return F.when(bare.startswith('"') & bare.endswith('"'), inner).otherwise(bare)

    def has_open_quote(self, line: Column) -> Column:
        return line.contains('"') & ~fullmatch(self._closed(line), f"(?:{self._field(java=True)})*+")

    def _closed(self, line: Column) -> Column:
        trimmed = F.btrim(line, F.lit(" \t")) if self.delimiter == " " else line
        return F.concat(trimmed, F.lit(self.delimiter))

    def joiner(self) -> Callable[[Iterable[str]], Iterator[tuple[int, str]]]:
        """A function that numbers lines, and joins those that one quoted field spans.

        It travels to executors that may lack this package, so it refers to nothing of ours.
        """
        loose, strict = (re.compile(f"(?:{self._field(strict=each)})*") for each in (False, True))
        delimiter, limit = self.delimiter, MAX_LINE_BYTES

        def join(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
            held: list[str] = []
            number = length = 0
            for number, line in enumerate(lines, 1):
                if not held and ('"' not in line or line.lstrip().startswith(("#", "%"))):
                    yield number, line
                    continue
                held.append(line)
                length += len(line) + 1
                record = "\n".join(held) if '"' in line else None
                is_closed = record is not None and loose.fullmatch(record.strip(" ") + delimiter)
                if record is not None and is_closed and strict.fullmatch(record.strip(" ") + delimiter):
                    yield number - len(held) + 1, record
                elif is_closed or length > limit:
                    # Two stray quotes are no field. Left apart, their lines are refused.
                    yield from enumerate(held, number - len(held) + 1)
                else:
                    continue
                held, length = [], 0
            yield from enumerate(held, number - len(held) + 1)

        return join
