"""The generators' options, declared like those of the other commands."""

from __future__ import annotations

from dataclasses import dataclass, fields

from wedgespark.options.declaring import Options, option
from wedgespark.options.inputs import ReadOptions, StrictOptions
from wedgespark.options.parsers import integer, text


@dataclass(frozen=True)
class GeneratorOptions(Options):
    """A required option is `None` only until `of` has checked it."""

    output: str = option(None, text, "DIR", "a new or empty folder for the Parquet files (required)")

    def conflicts(self) -> list[str]:
        required = [each.name for each in fields(self) if each.metadata["help"].endswith("(required)")]
        return [f"`{name}=` is required." for name in required if getattr(self, name) is None]


@dataclass(frozen=True)
class RmatOptions(GeneratorOptions):
    scale: int = option(None, integer(1, 40), "S", "ids lie below 2^S (required)")
    edge_factor: int = option(16, integer(1, 1024), "F", "write F * 2^S rows")
    seed: int = option(0, integer(-(2**63), 2**63 - 1), "N", "the same seed gives the same rows")


@dataclass(frozen=True)
class KroneckerOptions(GeneratorOptions, StrictOptions, ReadOptions):
    """The options for reading apply to both factors."""
