"""What all answers share."""

from __future__ import annotations

from typing import Any

from wedgespark.results.document import to_document


class Answer:
    """What a command returns: JSON for programs, and a table for people."""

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

    # `display` reads results, so it is imported on use. pyproject.toml lists these imports against the flow.
    def as_text(self, *, with_warnings: bool = True) -> str:
        from wedgespark.display.table import render

        return render(self, with_warnings=with_warnings)

    def as_html(self) -> str:
        from wedgespark.display.markup import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        return self.as_text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return self.as_html()
