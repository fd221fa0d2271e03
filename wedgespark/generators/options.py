"""The generators' options, declared like those of the other commands."""

from __future__ import annotations

from dataclasses import dataclass, fields

from wedgespark.options import Options, flag, option, text, whole


@dataclass(frozen=True)
class GeneratorOptions(Options):
    """An option with no default is required. Its placeholder is `None` only until `of` has checked it."""

    output: str = option(None, text, "DIR", "a new or empty folder for the Parquet files (required)")

    def conflicts(self) -> list[str]:
        return [
            f"{flag(each.name)} is required." for each in fields(self) if getattr(self, each.name) is None
        ]


@dataclass(frozen=True)
class RmatOptions(GeneratorOptions):
    scale: int = option(None, whole(1, 40), "S", "ids lie below 2^S (required)")
    edge_factor: int = option(16, whole(1, 1024), "F", "write F * 2^S rows")
    seed: int = option(0, whole(-(2**63), 2**63 - 1), "N", "the same seed gives the same rows")


@dataclass(frozen=True)
class KroneckerOptions(GeneratorOptions):
    pass
