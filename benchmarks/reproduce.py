"""The table of cost fits of arXiv:2203.10064, measured afresh and printed beside the paper's, in Markdown.

    python benchmarks/reproduce.py [--count N] [--digits D ...] [--fourier-step N] [--jobs N] [--seed N]

It needs the `test` extra. The independent judge checks the error and cost of each sample, and one that fails
stops the run.
"""

import argparse
import math
import os
import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from tqdm import tqdm

import judge
import quatsynth as qs

PROTOCOLS = ("diagonal", "fallback", "magnitude", "mixed-diagonal", "mixed-fallback", "mixed-magnitude")

# The paper's table "Scaling of the approximation cost for random angles": slope and intercept of the mean,
# then of the maximum. It has no figures for magnitudes.
PAPER = {
    ("clifford+t", "t-count"): {
        "diagonal": (3.02, 1.77, 3.02, 9.19),
        "fallback": (1.03, 5.75, 1.05, 11.83),
        "mixed-diagonal": (1.52, -0.01, 1.54, 6.85),
        "mixed-fallback": (0.53, 4.86, 0.57, 8.83),
    },
    ("clifford+sqrt-t", "power"): {
        "diagonal": (3.02, 2.80, 3.01, 8.53),
        "fallback": (1.04, 6.61, 1.02, 11.83),
        "mixed-diagonal": (1.53, 1.06, 1.58, 4.98),
        "mixed-fallback": (0.56, 5.32, 0.62, 7.66),
    },
    ("clifford+sqrt-t", "gate-count"): {
        "diagonal": (1.21, 1.18, 1.26, 3.86),
        "fallback": (0.42, 2.68, 0.44, 5.13),
        "mixed-diagonal": (0.61, 0.43, 0.64, 2.52),
        "mixed-fallback": (0.23, 2.13, 0.25, 3.85),
    },
    ("clifford+sqrt-t", "t-count"): {
        "diagonal": (3.03, 2.48, 3.25, 14.40),
        "fallback": (1.04, 6.43, 1.18, 14.01),
        "mixed-diagonal": (1.53, 1.02, 1.68, 7.30),
        "mixed-fallback": (0.56, 5.30, 0.67, 9.85),
    },
}
# The paper's Fourier angles are pi / 2^n, for n from 3 to this.
_LAST_FOURIER = {"clifford+t": 36, "clifford+sqrt-t": 45}
# Slopes and intercepts trade off, so the fits of the mean are also compared at one epsilon.
_COMPARED_DIGITS = 10


class Fit(NamedTuple):
    """A cost of slope log2(1/epsilon) + intercept."""

    slope: float
    intercept: float

    def at(self, digits: int) -> float:
        return self.slope * digits * math.log2(10) + self.intercept

    def __str__(self) -> str:
        return f"{self.slope:.2f} L + {self.intercept:z.2f}".replace("+ -", "- ")


class Series(NamedTuple):
    """One row of a table: a protocol, and the angles and accuracies to try it on."""

    gateset: str
    metric: str
    protocol: str
    angles: list[float] | list[str]
    digits: list[int]

    def cost(self, angle: float | str, digits: int) -> float:
        target = (qs.Magnitude if "magnitude" in self.protocol else qs.Rz)(angle)
        epsilon, described = f"1e-{digits}", {"kind": target.kind, "angle": angle}
        result = qs.synthesize(
            target, epsilon, gateset=self.gateset, metric=self.metric, protocol=self.protocol
        )
        if faults := judge.faults(result, described, epsilon, {}):
            raise AssertionError(f"{result!r} at epsilon {epsilon}: {'; '.join(faults)}")
        return result.cost

    def fits(self) -> tuple[Fit, Fit]:
        """Least-squares lines through the mean cost at each accuracy, and through the maximum."""
        costs = [[self.cost(angle, digits) for angle in self.angles] for digits in self.digits]
        bits = [digits * math.log2(10) for digits in self.digits]
        mean, maximum = (list(map(summary, costs)) for summary in (statistics.fmean, max))
        return Fit(*statistics.linear_regression(bits, mean)), Fit(
            *statistics.linear_regression(bits, maximum)
        )


def _fourier_angles(gateset: str, step: int) -> list[str]:
    """The paper's exp(i theta Z) is Rz(-2 theta)."""
    return [f"-2*pi/2^{n}" for n in range(3, _LAST_FOURIER[gateset] + 1, step)]


def _table(header: list[str], rows: list[list[object]]) -> Iterator[str]:
    cells = [header, *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    for row in [header, ["-" * width for width in widths], *cells[1:]]:
        yield f"| {' | '.join(map(str.ljust, row, widths))} |"


def _beside_the_paper(series: Series, mean: Fit, maximum: Fit) -> list[object]:
    ours = f"{mean.at(_COMPARED_DIGITS):.1f}"
    if (printed := PAPER[series.gateset, series.metric].get(series.protocol)) is None:
        return [mean, "", maximum, "", ours, ""]
    theirs = Fit(*printed[:2])
    return [mean, theirs, maximum, Fit(*printed[2:]), ours, f"{theirs.at(_COMPARED_DIGITS):.1f}"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--count", type=int, default=80, help="random angles (default: %(default)s)")
    add("--digits", type=int, nargs="+", default=[6, 9, 12, 15], help="each epsilon is 10^-DIGITS")
    add("--fourier-step", type=int, default=1, metavar="N", help="take every Nth Fourier angle")
    add("--jobs", type=int, default=os.cpu_count(), help="processes (default: one a core)")
    add("--seed", type=int, default=0, help="(default: %(default)s)")
    options = parser.parse_args(arguments)
    if min(options.count, options.fourier_step, options.jobs) < 1:
        parser.error("--count, --fourier-step and --jobs must be positive")
    if len(digits := sorted(set(options.digits))) < 2 or not 0 <= digits[0] <= digits[-1] <= 100:
        parser.error("--digits takes at least two different numbers from 0 to 100")

    rng, start = random.Random(options.seed), time.monotonic()
    angles = [-2 * rng.uniform(0, math.tau) for _ in range(options.count)]
    uniform = [Series(*costing, protocol, angles, digits) for costing in PAPER for protocol in PROTOCOLS]
    fourier = [row._replace(angles=_fourier_angles(row.gateset, options.fourier_step)) for row in uniform]
    with ProcessPoolExecutor(options.jobs) as pool:
        fits = list(tqdm(pool.map(Series.fits, uniform + fourier), total=2 * len(uniform), disable=None))

    names, compared = ["gate set", "metric", "protocol"], f"mean at 1e-{_COMPARED_DIGITS}"
    rows = [[*row[:3], *_beside_the_paper(row, *fit)] for row, fit in zip(uniform, fits)]
    print(f"L is log2(1/epsilon), for epsilon = {', '.join(f'1e-{d}' for d in digits)}.")
    print(f"\nRandom angles ({options.count}, seed {options.seed}):\n")
    print(*_table([*names, "mean", "paper", "maximum", "paper", compared, "paper"], rows), sep="\n")
    rows = [[*row[:3], *fit] for row, fit in zip(fourier, fits[len(uniform) :])]
    print("\nFourier angles:\n", *_table([*names, "mean", "maximum"], rows), sep="\n")
    samples = len(digits) * sum(len(row.angles) for row in uniform + fourier)
    print(f"\nAll {samples:,} samples verified, in {time.monotonic() - start:.0f} s.")


if __name__ == "__main__":
    main()
