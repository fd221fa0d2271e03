"""The confidence level and the precision that a result is to have."""

from dataclasses import dataclass

from wedgespark.limits import MAX_SAMPLES
from wedgespark.options.declaring import Options, option
from wedgespark.options.parsers import integer, real
from wedgespark.statistics.sizes import epsilon_for, excess_samples, samples_for

DEFAULT_EPSILON = 0.01
DEFAULT_RELATIVE_ERROR = 0.02
MOTIF_RELATIVE_ERROR = 0.03
BIN_EPSILON, BIN_RELATIVE_ERROR = 0.02, 0.1


@dataclass(frozen=True)
class ConfidenceOptions(Options):
    delta: float = option(0.001, real(1e-100, 1), "D", "the probability that one interval misses")


@dataclass(frozen=True)
class SizeOptions(ConfidenceOptions):
    epsilon: float | None = option(
        None, real(0, 1), "E", f"the largest error of a coefficient (default: {DEFAULT_EPSILON})"
    )
    samples: int | None = option(
        None, integer(1, 2**62), "K", "wedges to draw, in place of epsilon: the paper's method"
    )

    def conflicts(self) -> list[str]:
        both = self.epsilon is not None and self.samples is not None
        return super().conflicts() + ["Give `epsilon=` or `samples=`, not both: each fixes the other."] * both

    def accuracy(self) -> tuple[int, float]:
        """The number of samples and the error they allow, whichever was given."""
        if self.samples is not None:
            return self.samples, epsilon_for(self.samples, self.delta)
        epsilon = self.epsilon or DEFAULT_EPSILON
        return samples_for(epsilon, self.delta), epsilon


@dataclass(frozen=True)
class SampleOptions(SizeOptions):
    """A size that is to be carried out, and so has to keep to the limit."""

    def conflicts(self) -> list[str]:
        name = "`epsilon=`" if self.samples is None else "`samples=`"
        return super().conflicts() or excess_samples(self.accuracy()[0], self.delta, name)


@dataclass(frozen=True)
class PlanOptions(SizeOptions):
    relative_error: float | None = option(
        None,
        real(0, 1),
        "R",
        f"triangles and global clustering to within this share (default: {DEFAULT_RELATIVE_ERROR})",
    )

    def relative_goal(self) -> float | None:
        """`samples` alone asks for none."""
        return self.relative_error or (DEFAULT_RELATIVE_ERROR if self.samples is None else None)


@dataclass(frozen=True)
class SizingOptions(PlanOptions):
    rows: int | None = option(
        None, integer(1, 10**15), "N", "the input's rows, to estimate each command's resources"
    )
    vertices: int | None = option(None, integer(1, 10**15), "N", "its vertices")
    id_bytes: int | None = option(
        None,
        integer(4, 1 << 20),
        "N",
        "4 for integers below 2^32, 8 for others, or the length of a longer string",
    )

    def conflicts(self) -> list[str]:
        needs = (
            self.needs("rows", ["vertices"])
            + self.needs("vertices", ["rows"])
            + self.needs("id_bytes", ["rows"])
        )
        return super().conflicts() + needs


@dataclass(frozen=True)
class BudgetOptions(Options):
    budget: int = option(
        10_000_000,
        integer(1, MAX_SAMPLES),
        "K",
        "the most draws in search of a relative error",
    )


@dataclass(frozen=True)
class StageOptions(BudgetOptions):
    bin_relative_error: float | None = option(
        None,
        real(0, 1),
        "R",
        f"each bin, group, window and type to within this share (default: {BIN_RELATIVE_ERROR})",
    )

    def bin_goal(self, *, has_fixed_size: bool) -> float | None:
        """An option that fixes the size of the samples asks for no goal, unless one is given too."""
        return self.bin_relative_error or (None if has_fixed_size else BIN_RELATIVE_ERROR)
