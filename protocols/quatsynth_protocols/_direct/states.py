"""One-qubit states at the least level, which is near 2 log2(1/epsilon).

The unitaries that prepare a state lie along a great circle. It is cut into arcs, and each is searched as a
stretched cap. Longer arcs make for fewer, but their ellipsoids swell with the circle's curvature. Where the
whole circle is too much work, a part of it is searched at a higher level.

Next to a special state, words come in a few large clusters, and arcs may find none for several levels.
There `latitudes.py` goes straight to the clusters.
"""

import itertools
import math
from typing import NamedTuple

import gmpy2
from gmpy2 import mpc, mpfr

from quatsynth.engine import Progress, Search, Word, su2
from quatsynth_protocols._direct.caps import Arc
from quatsynth_protocols._direct.latitudes import Latitudes
from quatsynth_protocols._direct.protocol import work_per_word
from quatsynth_protocols._direct.sweep import Solution, Sweeper
from quatsynth_protocols._words import POOL_SIZE

# An arc must outweigh preparing it, which takes about as long as this much work.
_WORK_PER_ARC = 200
# The search starts this many bits below the level where volume predicts a word. It finds lower words too.
_BITS_BELOW = 2
# The limit is on the mean. So many times as much ends a try.
_OVERRUN = 2
# Six bits more take a quarter of the work for a word. All further tries add a seventh to the time.
_BITS_AFTER_OVERRUN, _SHARE_AFTER_OVERRUN = 6, 1 / 8
# Preparing the circles of latitude takes about as long as this much work.
_WORK_TO_PREPARE = 4000
# Where levels do not fix costs, further words are sought on the circles for this share of the limit.
_SHARE_FOR_A_POOL = 1 / 16


def cheapest_state(
    state: su2.Vector, epsilon: mpfr, search: Search, sweeper: Sweeper, limit: float, effort: float
) -> Word | None:
    """A word that takes 0 to within a trace distance of where `state` does, unless that is too much work."""
    radius = min(epsilon, mpfr(1)) / 2
    if (work := work_per_word(sweeper, radius)) == math.inf:
        return None
    arcs = _Arcs(state, radius, search, sweeper, limit)
    latitudes = Latitudes(state, 2 * radius, search, effort)
    level = arcs.expected_level
    predicted = _WORK_TO_PREPARE + latitudes.work_per_circle * latitudes.count(level) / arcs.states(level)
    # The levels below take as much again, and an unlucky state twice that.
    is_special = predicted <= min(limit / 4, arcs.layout(level).work_per_word)
    if is_special and (word := _on_latitudes(latitudes, search, limit, effort)) is not None:
        return word
    return arcs.cheapest() if work <= limit else None


def _on_latitudes(latitudes: Latitudes, search: Search, limit: float, effort: float) -> Word | None:
    """The first word; or where levels do not fix costs, the cheapest of the first few."""
    costs = search.costs
    wanted = 1 if costs.follows_level else POOL_SIZE * effort
    affordable = limit / latitudes.work_per_circle
    found: set[Word] = set()
    level = 0
    circles = 0.0
    while len(found) < wanted and circles < affordable * (_SHARE_FOR_A_POOL if found else 1):
        for word in latitudes.words(level, math.ceil(affordable - circles)):
            found.add(word)
            if len(found) >= wanted:
                break
        circles += latitudes.count(level)
        level += 1
    return min(found, key=lambda word: (costs.of_word(word), word), default=None)


class _Layout(NamedTuple):
    """The arcs of one level."""

    half_length: float
    number: int
    work_per_word: float


class _Arcs:
    """The search along the circle of unitaries that prepare a state."""

    def __init__(
        self, state: su2.Vector, radius: mpfr, search: Search, sweeper: Sweeper, limit: float
    ) -> None:
        self._state, self._radius, self._sweeper, self._limit = state, radius, sweeper, limit
        self._structure = search.structure
        self._forecast = sweeper.forecast(radius)
        # A free rotation about Z leaves the state 0 alone, so one stretch of the circle stands for all.
        self._circle = math.pi / len(search.structure.free_rotations["z"])
        self._caps = 0.75 * self._circle / float(radius)
        self.expected_level = self._forecast.level_with(words=1 / self._caps)

    def states(self, level: int) -> float:
        """By volume, how many states of a level are within epsilon."""
        return self._forecast.words(level) * self._caps

    def layout(self, level: int) -> _Layout:
        words, radius = self._forecast.words(level), float(self._radius)
        unstretched = words * self._forecast.work_per_word * Arc.SWELLING
        stretch = max(1, (_WORK_PER_ARC / unstretched) ** (2 / 3))
        stretch = min(stretch, max(1, 0.1 / radius))
        work = (unstretched * stretch**1.5 + _WORK_PER_ARC) / (1.5 * words * stretch)
        return _Layout(stretch * radius, math.ceil(self._circle / (2 * stretch * radius)), work)

    def cheapest(self) -> Word | None:
        """After an overrun it tries richer levels with less work, while they are below a whole unitary's."""
        level, limit = self._first_level(), self._limit
        while True:
            found, level = self._from_level(level, limit)
            if found:
                return min(found, key=lambda word: (word.cost, word)).gates
            level += math.ceil(_BITS_AFTER_OVERRUN / self._structure.levels.bits_per_level)
            limit *= _SHARE_AFTER_OVERRUN
            if limit < _WORK_PER_ARC or self._forecast.words(level) >= 1:
                return None

    def _from_level(self, first: int, limit: float) -> tuple[list[Solution], int]:
        """The first words found, if any, and the level reached."""
        found: list[Solution] = []
        work = 0.0
        for level in itertools.count(first):
            half_length, count, _ = self.layout(level)
            affordable = min(count, math.ceil(limit / (2 * _WORK_PER_ARC)))
            # The first two levels may hide lower words, so they are searched to the end if they can be.
            is_thorough = level <= first + 1 and affordable == count
            with Progress(f"state, level {level}, arc", affordable) as progress:
                for number in progress.counted(range(affordable)):
                    arc = self._arc(number, mpfr(half_length))
                    work += _WORK_PER_ARC + self._sweeper.work(arc, level)
                    if work > _OVERRUN * limit or (found and not is_thorough):
                        return found, level
                    found += self._sweeper.words(arc, level, 1)[0]
            if found and level > first:
                break
        return found, level

    def _first_level(self) -> int:
        def is_too_much(layout: _Layout) -> bool:
            return min(layout.work_per_word, 2 * _WORK_PER_ARC * layout.number) > self._limit / 2

        level = max(0, self.expected_level - math.ceil(_BITS_BELOW / self._structure.levels.bits_per_level))
        while is_too_much(self.layout(level)) and self._forecast.words(level) < 1:
            level += 1
        return level

    def _arc(self, number: int, half_length: mpfr) -> Arc:
        along = su2.rotation("z", gmpy2.exp(mpc(0, (2 * number + 1) * half_length)))
        return Arc(self._structure.order, su2.product(self._state, along), self._radius, half_length)
