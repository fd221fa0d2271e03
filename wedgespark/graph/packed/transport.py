"""The operations on messages that the engine is written in."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.graph.packed.grid import FIELD_BITS, fields
from wedgespark.graph.packed.messages import Arrays, Message, by_address

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from wedgespark.reading import Feed
    from wedgespark.spark.workspace import Workspace

Task = Callable[[Iterable[Message]], Iterable[Message]]
Loader = Callable[[Iterable[pa.RecordBatch]], Iterable[Message]]
TableTask = Callable[[Iterable[Message]], Iterable[pa.RecordBatch]]

Key = tuple[int, ...]
"""The fields of an address under which a question is filed."""

WINDOW, LEFT_STRIPE, RIGHT_STRIPE, ADDRESS = (0,), (0, 1), (0, 2), (0, 1, 2)


class Messages(ABC):
    """Messages in partitions. Only `collect` and `keep` need to compute them."""

    @abstractmethod
    def map(self, task: Task) -> Messages:
        """Calls `task` with each partition."""

    @abstractmethod
    def ask(self, questions: Mapping[int, Arrays], *keys: Key) -> Messages:
        """Broadcasts the questions, and gives each message the one under each of its `keys`, for one `map`.

        With one key, a message that has no question is left out. With more, a missing question is empty.
        """

    @abstractmethod
    def shuffle(self, routes: Array) -> Messages:
        """A partition for each route."""

    @abstractmethod
    def union(self, other: Any) -> Messages: ...

    @abstractmethod
    def select(self, start: int, stop: int) -> Messages:
        """The messages whose address lies in this range, with addresses that count from its start."""

    @abstractmethod
    def coalesce(self, partitions: int, per_task: int) -> Messages:
        """Gives each task up to `per_task` of the partitions, as long as no core is left idle."""

    @abstractmethod
    def keep(self, workspace: Workspace) -> Messages:
        """The same messages, computed once and held until `workspace` closes."""

    @abstractmethod
    def collect(self) -> list[Any]:
        """Brings each message's arrays to the driver."""

    @abstractmethod
    def to_frame(self, workspace: Workspace, task: TableTask, schema: pa.Schema) -> DataFrame:
        """The rows that `task` makes of each partition."""

    def each(self, task: Callable[[Message], Iterable[Message]]) -> Messages:
        return self.map(lambda messages: (out for message in messages for out in task(message)))

    def gather(self, task: Callable[[int, list[Any]], Iterable[Arrays]]) -> Messages:
        """Replaces all that a partition holds for one address with what `task` makes of it."""

        def run(messages: Iterable[Message]) -> Iterator[Message]:
            for route, address, parts in by_address(messages):
                yield from (Message(route, address, arrays) for arrays in task(address, parts))

        return self.map(run)

    def answers(self, task: Callable[..., Arrays]) -> list[Arrays]:
        """Brings to the driver what `task` makes of each message's arrays and questions."""
        return self.each(lambda asked: [Message(0, 0, task(asked.arrays, *asked.questions))]).collect()


class Transport(Protocol):
    """Where messages start."""

    @property
    def name(self) -> str:
        """`SPARK` or `DRIVER`."""

    def folder(self, workspace: Workspace) -> str | None:
        """Where tasks should leave large arrays for each other, if anywhere."""

    def cores(self, useful: float) -> int:
        """How many tasks run at once. Where that is unknown, it is as many as are `useful` for the work."""

    def load(self, feed: Feed, tasks: int, task: Loader) -> Messages:
        """What about so many `tasks` make of the feed's batches."""


def with_questions(
    messages: Iterable[Message], questions: Mapping[int, Arrays], keys: tuple[Key, ...]
) -> Iterator[Message]:
    """`Messages.ask` for one partition."""
    for message in messages:
        found = tuple(questions.get(_key_of(message.address, key), {}) for key in keys)
        if keys[1:] or found[0]:
            yield message._replace(questions=found)


def _key_of(address: int, key: Key) -> int:
    return sum(fields(address)[field] << FIELD_BITS * place for place, field in enumerate(reversed(key)))
