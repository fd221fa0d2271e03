"""Pointing edges up the hub order, in the block where they lie. Runs in tasks."""

from __future__ import annotations

from typing import TypedDict

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64
from wedgespark.arrays.sorting import find

ABOVE = 4
"""In a question, the kind of those neighbors that stand above their center."""

FROM_LEVEL = 8
"""Added to a level, the kind of the neighbors that have at least that one."""

LOWEST_HUB = 1 << 61


class Hubs(TypedDict, total=False):
    """The hubs of one stripe."""

    hub: Array
    """Sorted."""
    place: Array
    """Each hub's rank among all hubs, in degree order."""
    floor: Array
    """The height at which each level from 1 on begins."""


class Heights:
    """Numbers that rise with the hub order, for the sorted ids on one side of a block."""

    def __init__(self, ids: Array, hubs: Hubs) -> None:
        self._ids, self._floor = ids, hubs.get("floor", ())
        self._hub_numbers = np.zeros(len(ids), np.int32)
        if "hub" in hubs:
            found, places = find(ids, hubs["hub"])
            self._hub_numbers[places] = hubs["place"][found] + 1

    def at(self, places: Array | slice = slice(None)) -> Array:
        heights, numbers = xxhash64(self._ids[places]), self._hub_numbers[places]
        heights >>= 2
        hubs = np.flatnonzero(numbers > 0)
        heights[hubs] = numbers[hubs].astype(np.int64) + (LOWEST_HUB - 1)
        return heights

    def levels(self, places: Array | slice = slice(None)) -> Array:
        return np.searchsorted(self._floor, self.at(places), side="right").astype(np.uint8)
