"""The rule for the endpoints of an edge: a pure function of the columns' names and a head of their values.

The first two columns are the endpoints by convention. Whenever the values choose others, the result is a
warning, so the thresholds in `_displaces` and below it only decide between the convention and a guess that
says so. Those behind a silent choice are the constants here.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from wedgespark.errors import InputError
from wedgespark.reading.columns import names
from wedgespark.reading.columns.grids import refuse_grid
from wedgespark.reading.columns.names import Fit, Stem
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.values import FEW, Form, Values

Pair = tuple[int, int]
MOST_CANDIDATES = 40
"""Columns whose values are compared, each with each."""

SOME_OVERLAP = 0.25
"""Two columns that each show a share p of one set of ids overlap by p / (2 - p). This is p = 0.4, which the
head of a small graph reaches. Unrelated counts of one range reach it too, so it never decides alone."""

CLEAR_OVERLAP = 0.5
"""The same for p = 2/3. It raises a warning."""

RARE_DIGITS = 4
"""Longer numbers have 90,000 values or more, so equal ones in a head are seldom an accident."""


@dataclass(frozen=True)
class Endpoints:
    src: int
    dst: int
    doubt: str | None = None
    """A warning, where the choice is a guess."""


def find_endpoints(preview: Preview, where: str, taken: Collection[int] = ()) -> Endpoints:
    """The endpoints among the columns that are not `taken`. Refuses a table that leaves them open."""
    table = _Table(preview, where)
    free = [index for index in range(len(preview.fields)) if index not in taken]
    columns = table.without_row_numbers([index for index in free if not preview.fields[index].is_nested])
    fitting = [
        fit
        for fit in names.fits([name if at in free else "" for at, name in enumerate(preview.names)])
        if preview.fields[fit.src].holds_ids and preview.fields[fit.dst].holds_ids
    ]
    if len(columns) == 2 and all(preview.fields[index].holds_ids for index in columns):
        ordered = (Endpoints(fit.src, fit.dst) for fit in fitting if {fit.src, fit.dst} == set(columns))
        return next(ordered, Endpoints(columns[0], columns[1]))
    if named := table.by_names(fitting, columns):
        return named
    if len(columns) < 2:
        raise InputError(f"{where} has no column left for `dst=`. {listing(preview)}")
    refuse_grid(preview, columns, where)
    return table.by_values(table.index_first(columns), [at for at in free if preview.fields[at].is_nested])


def listing(preview: Preview) -> str:
    if not any(preview.names):
        return f"It has no header, and its columns go by the positions 1 to {len(preview.names)}."
    shown = ", ".join(repr(name[:40]) for name in preview.names[:30])
    return f"Its columns are {shown}{', ...' if len(preview.names) > 30 else ''}."


class _Table:
    def __init__(self, preview: Preview, where: str) -> None:
        self.preview, self.where = preview, where
        self.values = cache(lambda index: Values(preview.cells(index)))

    def without_row_numbers(self, columns: list[int]) -> list[int]:
        kept = list(columns)
        for index in columns if any(self.preview.names) else ():
            name = self.preview.names[index]
            if len(kept) > 2 and (
                re.fullmatch(names.ROW_NUMBER, name)
                or (re.fullmatch(names.MAYBE_ROW_NUMBER, name) and self._numbers_rows(index))
            ):
                kept.remove(index)
        return kept

    def _numbers_rows(self, index: int) -> bool:
        values = self.values(index)
        if self.preview.names[index] == "_c0":
            return values.is_counter and not self._look_like_endpoints(index, index + 1)
        return len(values.distinct) == len(values.numbers) == len(values.cells)

    def index_first(self, columns: list[int]) -> list[int]:
        """The keys of a pandas `groupby` are the endpoints, though the file has its aggregates first."""
        keys = [index for index in columns if self.preview.fields[index].is_index]
        rest = [index for index in columns if index not in keys]
        is_grouped = len(keys) > 1 and (len(rest) < 2 or self._overlap(*keys[:2]) >= self._overlap(*rest[:2]))
        return keys + rest if is_grouped else columns

    def by_names(self, fitting: Sequence[Fit], columns: list[int]) -> Endpoints | None:
        first = set(columns[:2])
        for fit in fitting:
            endpoints = Endpoints(fit.src, fit.dst)
            if fit.is_certain:
                return endpoints
            src, dst = self.values(fit.src), self.values(fit.dst)
            if not (src.can_be_ids and dst.can_be_ids):
                continue
            is_span = (src.is_clock and dst.is_clock) or (src.is_years and dst.is_years)
            is_loose = fit.is_loose or (is_span and not fit.stem)
            has_rival = len(first) == 2 and not first & {fit.src, fit.dst}
            if is_loose and has_rival and not self._outranks_first(fit, columns, is_span):
                continue
            is_rivalled = has_rival and fit.kind > Stem.PLAIN and self._look_like_endpoints(*columns[:2])
            if is_rivalled and not any({each.src, each.dst} == first for each in fitting):
                return self._guess((fit.src, fit.dst), "their names", (columns[0], columns[1]))
            return endpoints
        # Among such names a fraction is refused later, with the option that takes it as an id.
        for fit in fitting:
            is_plain = (
                fit.kind == Stem.PLAIN and not fit.is_loose and self.values(fit.src).form == Form.FRACTION
            )
            if is_plain and not (len(first) == 2 and all(map(self._may_be_endpoint, first))):
                return Endpoints(fit.src, fit.dst)
        return None

    def _outranks_first(self, fit: Fit, columns: list[int], is_span: bool) -> bool:
        """Loose names win only over first columns that something speaks against."""
        first = columns[:2]
        if is_span or self._look_like_endpoints(*first):
            return False
        return not all(map(self._may_be_endpoint, first)) or any(map(self._describes_row, first))

    def by_values(self, columns: list[int], nested: list[int]) -> Endpoints:
        first = (columns[0], columns[1])
        usable = [index for index in (*columns, *nested) if self._may_be_endpoint(index)][:MOST_CANDIDATES]
        pairs = [pair for pair in combinations(usable, 2) if pair != first and self._may_pair(*pair)]
        if all(index in usable for index in first):
            rivals = [pair for pair in pairs if self._displaces(pair, first)]
            if not rivals:
                return Endpoints(*first, self._doubt_of_lists(columns) or self._doubt_of_rivals(first, pairs))
        else:
            rivals = [pair for pair in pairs if self._look_like_endpoints(*pair)]
            rivals = rivals or [pair for pair in pairs if self._are_alike(*pair)] or pairs
            if not rivals:
                return self._last_resort(first)
        plain = [pair for pair in rivals if not any(map(self._describes_row, pair))]
        rivals = plain if any(self._look_like_endpoints(*pair) for pair in plain) else rivals
        best, *others = sorted(rivals, key=lambda pair: -self._overlap(*pair))
        if others and self._overlap(*best) <= 2 * self._overlap(*others[0]):
            likely = "\n".join(f"  {self.preview.options_for(*pair)}" for pair in [best, *others][:5])
            raise InputError(
                f"The first columns of {self.where} do not look like the endpoints of an edge, and several "
                f"other pairs could be. Name one:\n{likely}"
            )
        return self._guess(best, "their values", first)

    def _last_resort(self, first: Pair) -> Endpoints:
        """A wrong type or a fraction is refused later, by its value. A date or a flag would pass."""
        is_odd = any(self.values(index).form in (Form.MOMENT, Form.BOOLEAN) for index in first)
        doubt = (
            f"{self.where}: no two columns look like ids, so the first two are read as the endpoints. "
            "Name the endpoints with `src=` and `dst=`."
        )
        return Endpoints(*first, doubt if is_odd else None)

    def _may_be_endpoint(self, index: int) -> bool:
        field = self.preview.fields[index]
        if not field.holds_ids or not self.values(index).can_be_ids:
            return False
        values = self.values(index)
        if values.form == Form.EMPTY:
            return not values.cells or bool(field.name)
        # A graph may link days, or ranks.
        return not names.is_measure(field.name) or (index < 2 and self._named_alike(0, 1))

    def _named_alike(self, one: int, other: int) -> bool:
        both_measures = all(names.is_measure(self.preview.names[index]) for index in (one, other))
        return self._overlap(one, other) >= SOME_OVERLAP or (both_measures and len(self.preview.fields) < 4)

    def _may_pair(self, one: int, other: int) -> bool:
        are_lists = self.preview.fields[one].is_list and self.preview.fields[other].is_list
        is_empty = Form.EMPTY in (self.values(one).form, self.values(other).form)
        return not are_lists and not is_empty and not self.values(one).copies(self.values(other))

    def _overlap(self, one: int, other: int) -> float:
        return self.values(one).overlap(self.values(other))

    def _look_like_endpoints(self, one: int, other: int) -> bool:
        """The same ids stand in both. Small numbers meet by chance, so it takes more of those."""
        a, b = self.values(one), self.values(other)
        are_named_so = not any(names.is_measure(self.preview.names[index]) for index in (one, other))
        if not (a.can_be_ids and b.can_be_ids and are_named_so) or a.copies(b):
            return False
        if not (a.is_varied or b.is_varied):
            return False
        is_rare = a.form == Form.WORD or min(a.digits, b.digits) > RARE_DIGITS
        return self._overlap(one, other) >= SOME_OVERLAP or (is_rare and len(a.distinct & b.distinct) > 1)

    def _are_alike(self, one: int, other: int) -> bool:
        a, b = self.values(one), self.values(other)
        return a.is_like(b) and a.is_varied and b.is_varied and not a.is_clock

    def _describes_row(self, index: int) -> bool:
        """Whether the column is surely a row's number, time or kind, as far as a head can tell."""
        name, values = self.preview.names[index], self.values(index)
        is_kind = values.is_category and (names.is_attribute(name) or not values.is_varied)
        is_key = values.is_unique and (names.is_row_key(name) or values.form == Form.WORD)
        is_kind = is_kind and (values.form == Form.WORD or names.is_attribute(name))
        return is_key or is_kind or values.is_counter or values.is_clock

    def _displaces(self, rival: Pair, first: Pair) -> bool:
        """Whether the head speaks against the first two columns, and for this pair."""
        (a, b), (c, d) = map(self.values, first), map(self.values, rival)
        own, theirs = self._overlap(*first), self._overlap(*rival)
        if any(self.preview.fields[index].is_list for index in rival):
            return rival[0] == first[0] and a.is_unique and (theirs > 2 * own or (not own and c.is_like(d)))
        if any(self.preview.fields[index].is_list for index in first) or own > theirs / 2:
            return False
        if c.form == d.form == Form.WORD:
            return not own and self._words_displace(rival, first)
        return not (a.form == Form.WORD and a.is_like(b)) and self._numbers_displace(rival, first)

    def _words_displace(self, rival: Pair, first: Pair) -> bool:
        (a, b), (c, d) = map(self.values, first), map(self.values, rival)
        dropped = [index for index in first if index not in rival]
        are_excused = all(map(self._describes_row, dropped))
        if len(dropped) == 2 and (a.is_like(b) or not (are_excused or a.is_clock)):
            return False
        is_odd_one = not a.is_like(b) and c.is_like(d) and (are_excused or c.shape != "a")
        return self._look_like_endpoints(*rival) or (is_odd_one and c.is_varied and d.is_varied)

    def _numbers_displace(self, rival: Pair, first: Pair) -> bool:
        """Weights, steps and small ids meet by chance, so numbers need more evidence than words."""
        (a, b), (c, d) = map(self.values, first), map(self.values, rival)
        dropped = [index for index in first if index not in rival]
        own, theirs = self._overlap(*first), self._overlap(*rival)
        is_added_counter = any(self.values(index).is_counter for index in rival if index not in first)
        if not (c.is_varied and d.is_varied) or c.is_clock or d.is_clock or is_added_counter:
            return False
        are_excused = all(map(self._describes_row, dropped))
        if any(each.comes_in_runs and not each.is_clock and each.form == Form.INTEGER for each in (a, b)):
            # The head of a sorted edge list shows few ids at one endpoint, but it repeats no pair.
            return (
                len(dropped) == 1
                and theirs >= CLEAR_OVERLAP
                and a.repeats_with(b) > 0.1 + 2 * c.repeats_with(d)
            )
        if len(dropped) == 2 and self._are_alike(*first):
            return False
        if theirs >= CLEAR_OVERLAP and min(len(c.distinct), len(d.distinct)) >= FEW:
            return True
        if not are_excused or (a.form == Form.WORD and a.comes_in_runs and not a.repeats_with(b)):
            return False
        is_sure = (
            all(self.values(at).form == Form.INTEGER for at in dropped)
            or min(c.digits, d.digits) > RARE_DIGITS
        )
        return self._look_like_endpoints(*rival) or (is_sure and own < 0.1 and c.is_like(d))

    def _doubt_of_rivals(self, first: Pair, pairs: Sequence[Pair]) -> str | None:
        """First columns that have nothing in common may be two sets of ids, or not the endpoints at all."""
        a, b = map(self.values, first)
        if a.comes_in_runs or b.comes_in_runs or a.is_like(b) or self._look_like_endpoints(*first):
            return None
        for pair in pairs:
            are_varied = min(len(self.values(index).distinct) for index in pair) >= FEW
            if are_varied and self._overlap(*pair) >= CLEAR_OVERLAP:
                return (
                    f"{self.where}: the first two columns are read as the endpoints, but two others share "
                    f"more ids. Give {self.preview.options_for(*pair)} to read those, or confirm with "
                    f"{self.preview.options_for(*first)}."
                )
        return None

    def _doubt_of_lists(self, columns: list[int]) -> str | None:
        """Each vertex of a regular graph has as many neighbors, so their lists look like a table."""
        first, *others = columns[:MOST_CANDIDATES]
        is_long = len(self.preview.rows) >= FEW and self.values(first).is_unique
        if not (is_long and all(self._overlap(first, index) >= 0.6 for index in others)):
            return None
        remedy = f"`format='adjlist'{', header=True' * any(self.preview.names)}`"
        return (
            f"{self.where}: every column holds the ids of the first, and only two are read. If a row is a "
            f"vertex and its neighbors, give {remedy}. Otherwise name the endpoints with `src=` and `dst=`."
        )

    def _guess(self, pair: Pair, evidence: str, first: Pair) -> Endpoints:
        src, dst = (repr(self.preview.label(index)) for index in pair)
        return Endpoints(
            *pair,
            f"{self.where}: columns {src} and {dst} are read as the endpoints, going by {evidence}. Confirm "
            f"that with {self.preview.options_for(*pair)}, or take the first two with "
            f"{self.preview.options_for(*first)}.",
        )
