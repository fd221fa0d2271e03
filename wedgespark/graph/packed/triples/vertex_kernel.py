"""The compiled kernel for counts at the vertices alone. `wedges.add_supports` is its reference.

Most wedges end in two hubs. The arcs among those fit the processor's cache as a bit matrix, where one
instruction checks 64 or more wedges. Only the other wedges are walked one by one.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.packed.triples.compiled import arcs_by_head

WORDS = 64
"""A row of the matrix has so many times 64 bits. On R-MAT, half and twice as many were both slower."""


def add_corners(
    uv_start: Array,
    uv_head: Array,
    uw_start: Array,
    uw_head: Array,
    vw_start: Array,
    vw_head: Array,
    u_of: Array,
    v_of: Array,
    w_of: Array,
    uv_bins: Array,
    vw_bins: Array,
    at_uv: Array,
    at_vw: Array,
) -> None:
    """Adds two counts for each place: its triangles, and those whose next lower corner is in its bin.

    It overwrites `v_of`.
    """
    one, six, low_bits = np.uint64(1), np.uint64(6), np.uint64(63)
    rows, columns = np.zeros((64 * WORDS + 1, WORDS), np.uint64), np.zeros((64 * WORDS + 1, WORDS), np.uint64)
    # Hubs are numbered from 1, downwards. `above` counts the rows from each bin up.
    row_of, column_of = np.zeros(len(v_of), np.uint16), np.zeros(len(uw_start), np.uint16)
    hub_w, above = np.zeros(64 * WORDS, np.uint32), np.zeros(max(uv_bins[-1], vw_bins[-1]) + 1, np.uint64)
    height, width, lowest_v, lowest_w = one, one, len(v_of), len(uw_start)
    for v in range(len(v_of) - 1, -1, -1):
        if v_of[v] < 0:
            continue
        arcs, wanted = range(vw_start[v_of[v]], vw_start[v_of[v] + 1]), np.uint64(0)
        for arc in arcs:
            wanted += np.uint64(w_of[vw_head[arc]] >= 0 and column_of[w_of[vw_head[arc]]] == 0)
        if height + one >= 64 * WORDS or width + wanted > 64 * WORDS:
            break
        for arc in arcs:
            w = w_of[vw_head[arc]]
            if w >= 0:
                if column_of[w] == 0:
                    column_of[w], hub_w[width], lowest_w = width, vw_head[arc], min(lowest_w, w)
                    width += one
                column = np.uint64(column_of[w])
                rows[height, column >> six] |= one << (column & low_bits)
                columns[column, height >> six] |= one << (height & low_bits)
                row_of[v] = height
        height += np.uint64(row_of[v] > 0)
        v_of[v], lowest_v, above[uv_bins[v]] = -1, v, height
    for number in range(len(above) - 2, -1, -1):
        above[number] = max(above[number], above[number + 1])

    of_v, of_w = np.zeros(WORDS, np.uint64), np.zeros(WORDS, np.uint64)
    for u in range(len(u_of)):
        if u_of[u] < 0:
            continue
        v_end, w_end = np.uint64(uv_start[u + 1]), np.uint64(uw_start[u_of[u] + 1])
        if v_end == uv_start[u] or uv_head[v_end - one] < lowest_v or uw_head[w_end - one] < lowest_w:
            continue
        v_first = _mark(uv_head, np.uint64(uv_start[u]), v_end, lowest_v, row_of, of_v)
        w_first = _mark(uw_head, np.uint64(uw_start[u_of[u]]), w_end, lowest_w, column_of, of_w)
        for arc in range(v_first, v_end):
            v, closed = uv_head[arc], 0
            for word in range(WORDS):
                closed += _ones(rows[row_of[v], word] & of_w[word])
            at_uv[u, 0] += closed
            at_uv[v, 0] += closed
            at_uv[v, 1] += closed * (uv_bins[u] == uv_bins[v])
        for arc in range(w_first, w_end):
            column, closed = np.uint64(column_of[uw_head[arc]]), 0
            for word in range(WORDS):
                closed += _ones(columns[column, word] & of_v[word])
            w = hub_w[column]
            last = above[vw_bins[w]] >> six
            near = _ones(columns[column, last] & of_v[last] & (one << (above[vw_bins[w]] & low_bits)) - one)
            for word in range(last):
                near += _ones(columns[column, word] & of_v[word])
            at_vw[w, 0] += closed
            at_vw[w, 1] += near

    # The rest is as in `compiled.py`.
    ends, opening = arcs_by_head(uv_start, uv_head, uw_start, u_of, v_of, True)
    cells, done = np.zeros(len(uw_start), np.uint32), 0
    for v in range(len(v_of)):
        first, done = done, ends[v]
        if first == done:
            continue
        lowest, arcs = len(cells), range(vw_start[v_of[v]], vw_start[v_of[v] + 1])
        for arc in arcs:
            w = w_of[vw_head[arc]]
            if w >= 0:
                cells[w], lowest = 1, min(lowest, w)
        for row in range(first, done):
            at, bottom, closed = np.uint64(opening[row, 2]), np.uint64(opening[row, 1]), 0
            while at > bottom and uw_head[at - one] >= lowest:
                at -= one
                cell = cells[uw_head[at]]
                cells[uw_head[at]] = cell + 2
                closed += cell & 1
            at_uv[opening[row, 3], 0] += closed
            at_uv[v, 0] += closed
            at_uv[v, 1] += closed * (uv_bins[opening[row, 3]] == uv_bins[v])
        for arc in arcs:
            w = w_of[vw_head[arc]]
            if w >= 0:
                at_vw[vw_head[arc], 0] += cells[w] >> 1
                at_vw[vw_head[arc], 1] += (cells[w] >> 1) * (uv_bins[v] == vw_bins[vw_head[arc]])
                cells[w] = 0


def _mark(heads: Array, start: Any, end: Any, lowest: int, numbers: Array, bits: Array) -> Any:
    """Sets only the bits of the hubs in a list, and gives where those start."""
    for word in range(len(bits)):
        bits[word] = 0
    while end > start and heads[end - np.uint64(1)] >= lowest:
        end -= np.uint64(1)
        number = np.uint64(numbers[heads[end]])
        bits[number >> np.uint64(6)] |= np.uint64(1) << (number & np.uint64(63))
    return end


def _ones(word: Any) -> Any:
    """How many bits are set. The compiler knows this form, and makes one instruction of it."""
    word -= word >> np.uint64(1) & np.uint64(0x5555555555555555)
    word = (word & np.uint64(0x3333333333333333)) + (word >> np.uint64(2) & np.uint64(0x3333333333333333))
    word = word + (word >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64(word * np.uint64(0x0101010101010101) >> np.uint64(56))
