"""What the names of columns say: which are row numbers or measures, and which two belong together."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

ROW_NUMBER = r"|Unnamed: ?[0-9]+(?:\.[0-9]+)*|__index_level_[0-9]+__|__null_dask_index__|\.\.\.1"
"""What pandas, Dask and R call the row numbers that they save."""

MAYBE_ROW_NUMBER = r"(?i)index|idx|level_0|row(?:_?(?:nr|no|num|number|id|index|names?))|_c0|#"
"""Row numbers only if the values agree: an index that was reset may hold one endpoint."""

DIRECTIONS = (
    "src source from origin orig sender start",
    "dst target to destination dest tgt trg receiver recipient end",
)
PAIRS = (DIRECTIONS, ("head", "tail"), ("subject subj", "object obj"), ("follower", "followee"))
NUMBERED = (("1", "2"), ("a", "b"))
LOOSE_PAIRS = (
    ("follower", "followed following"),
    ("payer", "payee"),
    ("caller", "callee"),
    ("citing", "cited"),
    ("parent", "child"),
    ("buyer", "seller"),
    ("left l", "right r"),
    ("x", "y"),
    ("0", "1"),
)
"""These often name the endpoints, and often something else."""

LETTERS = (("u", "v"), ("i", "j"))

ID_STEMS = ("", "id", "node", "nodeid", "vertex", "user", "userid", "name")
"""What may stand beside `src` and `dst`, from the plainest on."""

ID_WORDS = frozenset("id ids key uid uuid guid idx index no nr num number code".split())
ENTITIES = frozenset(
    "node vertex user person account acct address addr ip host wallet email url page station airport "
    "author customer member player gene protein entity name".split()
)
MEASURES = frozenset(
    "time times timestamp ts date datetime day week month year hour minute second epoch at dt valid "
    "effective created updated duration amount amt balance price cost fee value weight weights score rating "
    "stars count total sum mean rate distance dist length size bytes packets pkts degree rank age qty "
    "quantity lat lon lng latitude longitude coord pos position offset".split()
)
ATTRIBUTES = frozenset(
    "type kind class category label group role status relation rel predicate interaction gender sex country "
    "city state region zone port currency language lang color colour department dept community cluster "
    "bank feature attr attribute flag line".split()
)
ROW_WORDS = frozenset("edge link row record event tx txn transaction trip ride message msg call".split())


class Stem(IntEnum):
    """What two names have in common, from the most to the least like an id."""

    PLAIN = 0
    ID = 1
    ENTITY = 2
    UNKNOWN = 3
    ATTRIBUTE = 4


@dataclass(frozen=True)
class Fit:
    """Two names that differ only in a pair of words."""

    src: int
    dst: int
    words: tuple[str, str]
    stem: tuple[str, ...]

    @property
    def kind(self) -> Stem:
        stem = set(self.stem)
        if "".join(self.stem) in ID_STEMS:
            return Stem.PLAIN
        if stem & ATTRIBUTES:
            return Stem.ATTRIBUTE
        return Stem.ID if stem & ID_WORDS else Stem.ENTITY if stem & ENTITIES else Stem.UNKNOWN

    @property
    def is_loose(self) -> bool:
        """Whether such names are as likely to be something else, such as a session's start and end."""
        is_span = not self.stem and (self.words[0] == "start" or self.words[1] == "end")
        is_vague = _is_among(self.words, NUMBERED) and self.kind == Stem.UNKNOWN
        return is_span or is_vague or self.kind == Stem.ATTRIBUTE or _is_among(self.words, LOOSE_PAIRS)

    @property
    def is_certain(self) -> bool:
        """Whether the names mean the endpoints whatever their values. `from` and `to` may be dates."""
        return self.kind == Stem.PLAIN and self.words[0] in ("src", "source") and not self.is_loose

    @property
    def is_no_data(self) -> bool:
        """Whether a row that holds both is a header. `u1,u2` and `a,b` are as likely an edge."""
        if _is_among(self.words, NUMBERED):
            return bool(self.stem) and self.kind <= Stem.ID
        return _is_among(self.words, PAIRS)

    @property
    def has_one_direction(self) -> bool:
        """Whether everyone takes the same one of the two for an edge's start."""
        return _is_among(self.words, (DIRECTIONS, *NUMBERED, *LETTERS))

    def _rank(self) -> tuple[object, ...]:
        squashed = "".join(self.stem)
        plainness = ID_STEMS.index(squashed) if squashed in ID_STEMS else 0
        pair = next(at for at, each in enumerate(_ALL_PAIRS) if _is_among(self.words, [each]))
        first = _ALL_PAIRS[pair][0].split().index(self.words[0])
        is_letters = not self.stem and len(self.words[0]) == 1
        return self.is_loose, is_letters, self.kind, plainness, pair, first, self.src, self.dst


_ALL_PAIRS = (*PAIRS, *NUMBERED, *LETTERS, *LOOSE_PAIRS)
_SIDES = frozenset(word for pair in _ALL_PAIRS for side in pair for word in side.split()) | {"3", "c", "z"}


def words(name: str) -> list[str]:
    """`nameOrig`, `NAME_ORIG` and `name.orig` are all `name` and `orig`. A remark in brackets is left out."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", re.sub(r"\(.*\)", "", name[:200]))
    return re.findall(r"[0-9]+|[^\W\d_]+", spaced.casefold())


def is_measure(name: str | Sequence[str]) -> bool:
    """A time, an amount or a coordinate. `user_id_count` is one, and `value_id` is not."""
    parts = words(name) if isinstance(name, str) else name
    return bool(MEASURES.intersection(parts)) and parts[-1] not in ID_WORDS | ENTITIES


def is_attribute(name: str) -> bool:
    return bool(parts := words(name)) and parts[-1] in ATTRIBUTES


def is_row_key(name: str) -> bool:
    """`id`, `edge_id` and the like name the row, not a vertex."""
    parts = set(words(name))
    return bool(parts & ID_WORDS) and parts <= ID_WORDS | ROW_WORDS


def fits(names: Sequence[str]) -> list[Fit]:
    """The pairs of names that fit, the best first."""
    by_stem: dict[str, dict[str, tuple[int, tuple[str, ...]]]] = defaultdict(dict)
    for index, name in enumerate(names):
        for side, stem in _readings(name):
            by_stem["".join(stem)].setdefault(side, (index, stem))
    found = [
        Fit(sides[one][0], sides[other][0], (one, other), sides[one][1])
        for sides in by_stem.values()
        for one in sides
        for other in sides
        if _is_among((one, other), _ALL_PAIRS) and sides[one][0] != sides[other][0]
        if _may_pair((one, other), sides[one][1], set(sides))
    ]
    return sorted(found, key=Fit._rank)


def _may_pair(pair: tuple[str, str], stem: tuple[str, ...], siblings: set[str]) -> bool:
    if is_measure(stem):
        return False
    if _is_among(pair, LETTERS):
        return set(stem) <= ID_WORDS | ENTITIES
    if pair[0] in ("0", "1", "x", "l") and not stem:
        return False
    # `_c0, _c1, _c2` and `a, b, c` only count the columns.
    counting_on = {"0": {"2"}, "1": {"0", "3"}, "a": {"c"}, "x": {"z"}}
    return not siblings & counting_on.get(pair[0], set())


def _readings(name: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each way to take the name as a side and a stem. A side may be run together with a word: `srcip`."""
    parts = words(name)
    for at, word in enumerate(parts):
        before, after = parts[:at], parts[at + 1 :]
        if word in _SIDES:
            yield word, (*before, *after)
            continue
        for cut in range(1, len(word)):
            left, right = word[:cut], word[cut:]
            if left in _SIDES and len(left) > 1:
                yield left, (*before, right, *after)
            if right in _SIDES and (len(right) > 2 or left in ENTITIES):
                yield right, (*before, left, *after)


def _is_among(pair: tuple[str, str], pairs: Sequence[tuple[str, str]]) -> bool:
    return any(pair[0] in first.split() and pair[1] in second.split() for first, second in pairs)
