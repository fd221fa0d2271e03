"""What people call each measure, and how its figures are rounded for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from wedgespark.display.patterns import has_butterflies
from wedgespark.results import GraphCounts, Measure, Result

NOTHING = "n/a"
TITLES = {
    "global_clustering": "Global clustering",
    "triangles": "Triangles",
    "local_clustering": "Local clustering (degree 2+)",
    "local_clustering_all_vertices": "Local clustering (all vertices)",
    "same_group_share": "Share of triangles in one group",
    "barrat_clustering": "Weighted clustering (Barrat)",
    "weighted_clustering": "Weighted clustering (Onnela)",
    "edge_count": "Edges",
    "wedge_count": "Wedges",
    "reciprocity": "Reciprocity",
    "four_cycles": "4-cycles",
    "baseline.ratio": "Triangles over the baseline",
}
BIPARTITE_TITLES = {
    "four_cycles": "4-cycles (butterflies)",
    "path_closure": "Path closure (Robins-Alexander)",
}
COUNTS = (
    "triangles",
    "four_cycles",
    "arcs",
    "motifs",
    "edge_count",
    "wedge_count",
    *(each.name for each in fields(GraphCounts)),
)
SUFFIXES = {12: "T", 9: "B", 6: "M"}

# The caller's decimal context may have few digits, and a delta of 1e-100 needs many.
WIDE = Context(prec=200)


def is_count(name: str) -> bool:
    """For a key of the JSON, or a path such as `degree_bins.triangles`."""
    return name.rpartition(".")[2] in COUNTS or name.endswith("_triangles")


def degree_ratio(result: Result) -> float | None:
    ratio = result.run.options.get("ratio")
    return ratio if isinstance(ratio, int | float) else None


def title(result: Result, name: str, beside: Sequence[Result] = ()) -> str:
    """A measure has one title among the results that it stands `beside`, so that it has one row."""
    peers = (each for each in (result, *beside) if name in each.top_measures())
    if name in BIPARTITE_TITLES and all(map(has_butterflies, peers)):
        return BIPARTITE_TITLES[name]
    if name != "degree_ratio_share":
        return TITLES.get(name, name.replace("_", " ").capitalize())
    ratio = degree_ratio(result)
    return "Share with a high degree ratio" if ratio is None else f"Share with degree ratio {ratio:g}+"


def confidence(delta: float) -> str:
    """1 - delta as a percentage, never rounded up."""
    if delta < 1e-8:
        return f"1 - {delta:g}"
    percent = WIDE.multiply(WIDE.subtract(1, Decimal(str(delta))), 100)
    return f"{percent.quantize(Decimal('1e-6'), ROUND_FLOOR, WIDE).normalize(WIDE):f}%"


@dataclass(frozen=True)
class Figures:
    """A measure as text. Ends and margins round outward, so that what is shown is still an interval."""

    measure: Measure
    is_count: bool = False
    brief: bool = False
    """Whether to write an estimated 12,345,678 as 12.35M."""
    places: int = 4
    """The decimals of a number that is no count."""

    @property
    def estimate(self) -> str:
        return self._rounded(self.measure.estimate, ROUND_HALF_EVEN)

    @property
    def interval(self) -> str:
        low, high = self.measure.low, self.measure.high
        if self.measure.exact or low is None or high is None:
            return self._no_interval
        return f"{self._rounded(low, ROUND_FLOOR)} to {self._rounded(high, ROUND_CEILING)}"

    @property
    def margin(self) -> str:
        """The longer side of the interval, from the estimate."""
        estimate, low, high = self.measure.estimate, self.measure.low, self.measure.high
        if self.measure.exact or estimate is None or low is None or high is None:
            return self._no_interval
        # Twelve digits drop the noise of the subtraction, which would otherwise be rounded up.
        return self._rounded(float(f"{max(estimate - low, high - estimate):.12g}"), ROUND_CEILING)

    @property
    def _no_interval(self) -> str:
        return "exact" if self.measure.exact and self.measure.estimate is not None else ""

    def _rounded(self, value: float | None, rounding: str) -> str:
        if value is None:
            return NOTHING
        number = Decimal(str(value))

        def to_places(places: int) -> Decimal:
            return number.quantize(Decimal(f"1e{-places}"), rounding, WIDE)

        if not self.is_count:
            # More decimals where the estimate needs them, for three significant digits by default.
            size = Decimal(str(self.measure.estimate or self.measure.high or 1)).adjusted()
            places = max(self.places, min(self.places - 1, 2) - size)
            is_plain = places <= 7 or not value
            return f"{to_places(places):f}" if is_plain else f"{to_places(2 - number.adjusted()):.3g}"
        if self.brief and not self.measure.exact and value >= 1e6:
            if value >= 1e16:
                return f"{to_places(3 - number.adjusted()):.3e}"
            power = next(power for power in SUFFIXES if value >= 10**power)
            return f"{to_places(3 - number.adjusted()).scaleb(-power, WIDE):f}{SUFFIXES[power]}"
        return f"{to_places(0):,f}"
