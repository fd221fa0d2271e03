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


def heights(ids: Array, hubs: Hubs) -> Array:
    """Numbers that rise with the hub order."""
    height = xxhash64(ids) >> 2
    if "hub" in hubs:
        found, places = find(hubs["hub"], ids)
        height[found] = hubs["place"][places].astype(np.int64) + LOWEST_HUB
    return height


def levels(ids: Array, hubs: Hubs) -> Array:
    return np.searchsorted(hubs.get("floor", ()), heights(ids, hubs), side="right").astype(np.uint8)
