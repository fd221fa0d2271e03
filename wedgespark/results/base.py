"""What all answers share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from wedgespark.results.document import to_document

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


class Answer:
    """What a command returns: JSON for programs, and a table for people."""

    as_text: ClassVar[Callable[[Answer], str]]
    as_html: ClassVar[Callable[[Answer], str]]
    _attach: ClassVar[Callable[[Answer, DataFrame, Mapping[str, Any]], DataFrame]]
    """Their code reads results, so it cannot be imported here. The package's `__init__` hands it in."""

    def to_dict(self) -> dict[str, Any]:
        """Converts the result to the types of JSON.

        Returns:
            The document that the command line prints as JSON.

        Example:
            >>> import wedgespark
            >>> wedgespark.plan(samples=100).to_dict()["samples"]
            100
        """
        return to_document(self)

    def __str__(self) -> str:
        return self.as_text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return self.as_html()
