"""A result's approximation region, with the lattice points that the search met there."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import gmpy2
from gmpy2 import mpfr

from quatsynth._errors import InputError, quoted
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._numbers.precision import working_precision
from quatsynth._plots.figures import add_legend, axes_to_draw_on, label
from quatsynth._plots.replay import Replay, replay
from quatsynth._results.display import figure, short
from quatsynth._results.result import Result
from quatsynth._search.region import Region
from quatsynth._search.scanners import Candidate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SLICES = 200
_SHADE: dict[str, Any] = {"facecolor": "#e3eef8", "edgecolor": "#7fa8cc", "linewidth": 0.8}
# From the farthest along to the least. The shapes differ as well as the colours, for the colour-blind.
_MARKERS: dict[str, dict[str, Any]] = {
    "chosen": {"marker": "*", "s": 190, "facecolor": "#f0b000", "edgecolor": "black", "zorder": 6},
    "solved": {"marker": "o", "s": 24, "color": "#0072b2", "zorder": 5},
    "impossible": {"marker": "x", "s": 22, "color": "#d55e00", "zorder": 4},
    "abandoned": {"marker": "^", "s": 24, "color": "#cc79a7", "zorder": 3},
    "not tried": {"marker": "o", "s": 7, "color": "#8c8c8c", "zorder": 2},
}
_RANKS = {outcome: rank for rank, outcome in enumerate(_MARKERS)}

_Point = tuple[float, float]
# Where a candidate goes in the picture, and the labels of the two axes.
_Drawn = tuple[Callable[[Candidate], _Point], str, str]


def region(result: Result, *, axes: Axes | None = None, **options: Any) -> Figure:
    """Draw where the protocol looked for a rotation or a magnitude, and what became of each point there.

    The search is run again to see the points, which takes about as long as it did without the kernel.

    Args:
        result: for `Rz`, `Rx`, `Ry` or `Magnitude`.
        axes: where to draw, if not in a new figure.
        **options: the protocol's options, back ends and registry that the result was made with.

    Raises:
        InputError: the result has no region, or these options lead to other gates.
    """
    if not isinstance(result, Result):
        raise InputError(f"result must be what synthesize returns, not {quoted(result)}")
    axes, epsilon = axes_to_draw_on(axes), Epsilon(result.epsilon)
    with working_precision(2 * epsilon.bits + 128):
        search = replay(result, **options)
        draw = _draw_disc if isinstance(search.shapes[0], Region) else _draw_interval
        place, x_label, y_label = draw(axes, search)
        points = _distinct(search, place)
        title = (
            f"{short(result.target, 40)} within {mpfr(epsilon.floor):.3g}: {result.protocol} over "
            f"{result.gateset}, {result.metric} {figure(result.cost)}"
        )
    entries = []
    for outcome, style in _MARKERS.items():
        if found := [point for point, shown in points.items() if shown == outcome]:
            across, up = zip(*found)
            dots = axes.scatter(across, up, linewidth=0.9, label=outcome, **style)
            entries.append((dots, f"{outcome} ({len(found)})"))
    label(axes, title=title, x=x_label, y=y_label)
    add_legend(axes, entries, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=len(entries))
    return axes.figure.figure


def _distinct(search: Replay, place: Callable[[Candidate], _Point]) -> dict[_Point, str]:
    """A point comes back in other scans and at higher levels. It is shown once, as far as it ever got."""
    points = {}
    for candidate, outcome in sorted(search.outcomes.items(), key=lambda item: -_RANKS[item[1]]):
        across, up = place(candidate)
        points[round(across, 12), round(up, 12)] = outcome
    return points


class _Unit:
    """A power of ten to measure in, since a region may be far too small for floats."""

    def __init__(self, extent: mpfr) -> None:
        self._exponent = 0 if extent >= 0.005 else int(gmpy2.floor(gmpy2.log10(extent)))
        self._size = mpfr(10) ** self._exponent

    def __call__(self, value: mpfr) -> float:
        return float(value / self._size)

    def label(self, quantity: str) -> str:
        return f"{quantity}, in units of 1e{self._exponent}" if self._exponent else quantity


def _draw_disc(axes: Axes, search: Replay) -> _Drawn:
    """The top of the unit disc, turned so that the target is at its summit."""
    regions = [shape for shape in search.shapes if isinstance(shape, Region)]
    across = _Unit(max(abs(y) for shape in regions for y in shape.y_range))
    down = _Unit(max(1 - shape.x_range[0] for shape in regions))
    for shape in sorted(regions, key=lambda shape: -shape.width * shape.height):
        ys = [shape.y_range[0] + shape.height * k / _SLICES for k in range(_SLICES + 1)]
        slices = [(y, *_slice(shape, y)) for y in ys]
        inside = [(across(y), down(1 - a), down(1 - b)) for y, a, b in slices if a <= b]
        if inside:
            positions, deepest, shallowest = zip(*inside)
            axes.fill_between(positions, deepest, shallowest, **_SHADE)
    axes.axvline(0, color="black", linewidth=0.6, linestyle=":")
    axes.yaxis.set_inverted(True)

    def place(candidate: Candidate) -> _Point:
        position = candidate.position()
        return across(position.imag), down(1 - position.real)

    return place, across.label("Im(u / target)"), down.label("1 − Re(u / target)")


def _slice(shape: Region, y: mpfr) -> tuple[mpfr, mpfr]:
    """The least and greatest X of a region at one Y, on the target's side of the disc."""
    inner, outer = (gmpy2.sqrt(max(square - y * y, mpfr(0))) for square in (shape.least_modulus_squared, 1))
    least = max(shape.x_range[0], inner, *((c - b * y) / a for a, b, c in shape.cuts if a > 0))
    return least, min(shape.x_range[1], outer, *((c - b * y) / a for a, b, c in shape.cuts if a < 0))


def _draw_interval(axes: Axes, search: Replay) -> _Drawn:
    """A magnitude's region has one dimension, which leaves the other for the level."""
    intervals = [shape for shape in search.shapes if not isinstance(shape, Region)]
    across = _Unit(max(abs(end) for interval in intervals for end in interval))
    for low, high in sorted(intervals, key=lambda interval: interval[0] - interval[1]):
        axes.axvspan(across(low), across(high), **_SHADE)
    axes.axvline(0, color="black", linewidth=0.6, linestyle=":")
    levels = [candidate.level for candidate in search.outcomes]
    axes.set_ylim(min(levels) - 0.9, max(levels) + 0.9)
    axes.locator_params("y", integer=True, min_n_ticks=1)

    def place(candidate: Candidate) -> _Point:
        return across(gmpy2.phase(candidate.position())), candidate.level

    return place, across.label("arccos |u| − arccos |target|"), "level"
