"""What the names of the two endpoints say about whether they are two sets of vertices."""

from __future__ import annotations

import re
from collections.abc import Sequence

from wedgespark.reading.columns.names import ID_WORDS, words

SIDES = {"src": "left", "dst": "right"}
PREFIXED = "ids are written {}:ID and {}:ID"


PEOPLE = frozenset(
    "user uid customer client member person author actor artist director student teacher patient doctor "
    "reviewer reader listener viewer visitor shopper player employee developer editor voter investor "
    "account profile subscriber".split()
)
THINGS = frozenset(
    "item iid movie film product asin sku book isbn song track album artist playlist video anime game app "
    "paper publication article document doc page post question thread topic tag hashtag keyword word term "
    "group club team company organization business merchant store shop restaurant hotel venue place location "
    "course class project repo repository event order basket invoice session ad job skill recipe ingredient "
    "drug disease gene plant pollinator device channel forum subreddit category genre joke beer news".split()
)
RELATED = frozenset(
    "friend follower followee following followed neighbor neighbour parent child manager partner peer "
    "contact other related similar cited citing reference ref reply next previous prev linked co also "
    "source target src dst from to".split()
)
RATINGS = frozenset({"rating", "stars", "plays"})


def id_space(name: str) -> str | None:
    """`Actor` for Neo4j's `:START_ID(Actor)` or `personId:ID(Actor)`."""
    declared = re.search(r":(?:START_|END_)?ID\(([^()]+)\)", name, re.IGNORECASE)
    return declared[1] if declared else None


def suggest_two_sets(src: str, dst: str, others: Sequence[str] = ()) -> bool:
    """`userId` and `movieId` do. `user_id` and `friend_id` do not."""
    one, other = _nouns(src), _nouns(dst)
    if not one or not other or one & other or (one | other) & RELATED:
        return False
    is_rated = any(RATINGS.intersection(words(name)) for name in others)
    return any(
        (thing & THINGS and owner & (PEOPLE | THINGS)) or (is_rated and owner & PEOPLE and not thing & PEOPLE)
        for owner, thing in ((one, other), (other, one))
    )


def _nouns(name: str) -> set[str]:
    known = PEOPLE | THINGS | RELATED
    nouns = set()
    for word in words(name):
        forms = (word, word.removesuffix("id"), word.removesuffix("s"), word.removesuffix("name"))
        nouns.add(next((form for form in forms if form in known), word))
    return nouns - (ID_WORDS - known) - {"name", "title"}
