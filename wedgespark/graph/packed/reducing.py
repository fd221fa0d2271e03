"""Brings the tasks' partial answers to the driver as one, whose size does not grow with their number."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from wedgespark.graph.packed.grid import routes
from wedgespark.graph.packed.messages import Arrays, Message, split
from wedgespark.graph.packed.transport import Messages

Answer = TypeVar("Answer", bound=Arrays)


def reduce(
    sources: Sequence[Messages],
    answer: Callable[..., Iterable[Answer]],
    combine: Callable[[Sequence[Answer]], Answer],
    by: str,
    reducers: int,
    in_source: Callable[[Sequence[Answer]], Answer] | None = None,
) -> Answer:
    """`answer` takes a message's arrays and its questions. `combine` merges the rows that agree in `by`.

    With no `reducers`, the answers go straight to the driver, which saves a shuffle where they are few.
    `in_source` stands in for `combine` among the answers of one message.
    """
    route_of = routes(max(reducers, 1))

    def send(message: Message) -> Iterator[Message]:
        combined = (in_source or combine)(list(answer(message.arrays, *message.questions)))
        keys = combined[by].astype(np.int64)
        for reducer, part in split((keys.sum(axis=1) if keys.ndim > 1 else keys) % len(route_of), combined):
            yield Message(int(route_of[reducer]), reducer, part)

    found = functools.reduce(lambda one, other: one.union(other), (each.each(send) for each in sources))
    if reducers:
        found = found.shuffle(route_of).gather(lambda _, parts: [combine(parts)])
    return combine(found.collect())
