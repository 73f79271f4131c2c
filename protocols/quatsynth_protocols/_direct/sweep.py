"""The words of one level in a cap, found a chunk of the prefix tree at a time.

`sampling` fixes the chunks and their order, `dispatch` gives all the points of each, and `running` keeps them
in order. So a sweep that stops early finds the same words with either inner loop and any number of threads.
"""

import math
from contextlib import closing
from functools import cache, cached_property

import attrs
from gmpy2 import mpfr

from quatsynth.engine import Element, Norm, Progress, Search, Word, is_watched, su2
from quatsynth_protocols._direct.caps import Cap
from quatsynth_protocols._direct.dispatch import InnerLoop
from quatsynth_protocols._direct.forecast import Forecast
from quatsynth_protocols._direct.prefixes import prefix_tree
from quatsynth_protocols._direct.running import in_order
from quatsynth_protocols._direct.sampling import SMALL_WORK, Sampler

# About 25 ms. Threads for every sweep would add a sixth to the time of a short search.
_THREADED_WORK = 4000


@attrs.frozen(order=True)
class Solution:
    """A unitary in a cap, spelled out only on demand. Solutions are equal if they agree up to phase."""

    level: int
    _key: object
    element: Element = attrs.field(eq=False)
    vector: su2.Vector = attrs.field(eq=False)
    _search: Search = attrs.field(eq=False)

    @cached_property
    def gates(self) -> Word:
        return self._search.word(self.element, self.level)

    @cached_property
    def cost(self) -> float:
        costs = self._search.costs
        return costs.least(self.level) if costs.follows_level else costs.of_word(self.gates)


class Sweeper:
    """Finds words in caps, during one call of a protocol."""

    def __init__(self, search: Search, work_limit: float, threads: int) -> None:
        self._search, self._threads = search, threads
        self._order, self._levels = search.structure.order, search.structure.levels
        self._tree = prefix_tree(search.gateset)
        self._sampler = Sampler(self._tree, self._levels, work_limit)
        self._loop = InnerLoop(search)
        self.forecast = cache(lambda radius: Forecast(search.gateset, float(radius)))

    def cap(self, centre: su2.Vector, radius: mpfr) -> Cap:
        return Cap(self._order, centre, min(radius, mpfr(1)))

    def low_levels(self, cap: Cap, words: float = 1) -> tuple[set[Solution], int]:
        """All the words in a cap below some level that is quickly reached and has few words; and that level.

        Multiplying by the prime takes an element two levels up, so two levels hold all those below them.
        """
        top = self.forecast(cap.radius).level_with(words=words, work=SMALL_WORK / 2)
        # Near a short word the cosets are far larger than forecast. Back off until they are small too.
        while top and any(self.work(cap, level) > 4 * SMALL_WORK for level in (top - 1, top)):
            top = max(top - 3, 0)
        levels = range(max(top - 1, 0), top + 1)
        return {word for level in levels for word in self.words(cap, level, math.inf)[0]}, top + 1

    def words(self, cap: Cap, level: int, wanted: float) -> tuple[set[Solution], bool]:
        """Words in a cap of this level, or lower by an even number, and whether they are all that there are.

        It stops after the chunk that brings the words of this very level to the number wanted.
        """
        samples = self._sampler.samples(cap, level, self.forecast(cap.radius), wanted)
        total = sum(sample.chunks for sample in samples)
        is_long = sum(sample.work for sample in samples) > _THREADED_WORK
        threads = self._threads if is_long and self._loop.is_compiled else 1
        results = in_order(self._loop.start, self._sampler.chunks(samples), threads)
        found: set[Solution] = set()
        progress = Progress(f"direct search, level {level}, part", total, show=is_long and is_watched())
        with progress, closing(results):
            for chunk, points in progress.counted(results):
                found.update(filter(None, (self._solution(point, chunk.norm, cap) for point in points)))
                if sum(word.level == level for word in found) >= wanted:
                    break
        return found, progress.done == total and all(sample.is_exhaustive for sample in samples)

    def work(self, cap: Cap, level: int) -> float:
        cosets = (coset for norm in self._levels.norms(level) for coset in cap.cosets(norm))
        return sum(self.forecast(cap.radius).work(coset.expected_points()) for coset in cosets)

    def _solution(self, element: Element, norm: Norm, cap: Cap) -> Solution | None:
        q = self._order.quaternion(element)
        if q.norm() != norm.value or not cap.holds(vector := self._order.unit_vector(element)):
            return None
        lowest, level = self._tree.at_lowest_level(element, norm.level)
        return Solution(level, q.projective_key(), lowest, vector, self._search)
