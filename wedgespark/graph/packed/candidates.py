"""The members of a set whose hash passed its limit, and their narrowing to its quota. Runs in tasks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.compiling import KERNELS
from wedgespark.arrays.sorting import smallest
from wedgespark.graph.packed.messages import joined, narrowed


class QuotaQuestion(TypedDict):
    """For each set: its number among all that were asked for, and its entries of `Quotas`."""

    owner: Array
    size: Array
    limit: Array
    start: Array
    """The hash that its members' hashes continue from."""


class Candidates(TypedDict):
    owner: Array
    size: Array
    id: Array
    hash: Array


def candidates(question: QuotaQuestion | Candidates, asked: Array, ids: Array, hashes: Array) -> Candidates:
    return {"owner": question["owner"][asked], "size": question["size"][asked], "id": ids, "hash": hashes}


def kernel_mark(kernel: str) -> Candidates:
    """Tells the driver what ran. It is the one member of a set whose number is negative."""
    owner, zero = np.array([~KERNELS.index(kernel)], np.int32), np.zeros(1, np.uint8)
    return {"owner": owner, "size": zero + 1, "id": zero, "hash": zero}


def together(parts: Sequence[Candidates]) -> Candidates:
    owner, size, id, hash = (narrowed(joined(parts, name)) for name in ("owner", "size", "id", "hash"))
    return {"owner": owner, "size": size, "id": id, "hash": hash}


def best(parts: Sequence[Candidates]) -> Candidates:
    """Each owner's quota of smallest hashes, in order."""
    found = together(parts)
    chosen = smallest(found["owner"], found["hash"], found["size"])
    return candidates(found, chosen, found["id"][chosen], found["hash"][chosen])
