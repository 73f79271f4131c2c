"""Mixed direct approximation: up to five words, each within about sqrt(epsilon) of a unitary.

Their errors cancel to first order, so the cost is half that of one word and the time is near
epsilon^(-1/4). A linear programme picks the mixture. Its prices say where a word of each cost would have
to lie to improve on it, and those caps are searched until they hold no such word (column generation).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import gmpy2
from gmpy2 import mpfr

from quatsynth import U3, Gates, Mixture, Unitary
from quatsynth.engine import Proposal, Search, Target
from quatsynth_protocols._direct.blend import TOLERANCE, Blend
from quatsynth_protocols._direct.caps import Cap, Vector
from quatsynth_protocols._direct.protocol import SearchProtocol, short_words, work_per_word
from quatsynth_protocols._direct.sweep import Sweeper, Word

# The work for a mixture, in units of the work per word.
_TYPICAL_WORDS = 40
# The first cap's radius, over the root mean square allowed.
_FIRST_REACH = 1.4
# Caps are widened by this much, so that they are likely to cover the next round's too.
_WIDENING = 1.25
# At effort 1: the words to take from one level, the rounds, and the pool where levels do not fix costs.
_SAMPLE = 24
_ROUNDS = 16
_POOL = 120


class MixedDirect(SearchProtocol):
    """A mixture of words for a one-qubit unitary."""

    targets = (U3, Unitary)

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        return self.approximations(target.unit_vector(), epsilon, search)

    def approximations(self, vector: Vector, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        """Proposals for the unitary with a unit vector, best first, for 0 < epsilon < 2.

        Raises:
            WorkLimitError: on the first request, if it is too much work and the unitary is no short word.
        """
        sweeper = self._sweeper(search)
        work = _TYPICAL_WORDS * work_per_word(sweeper, gmpy2.sqrt(epsilon / 2))
        if work > self.work_limit:
            words, _ = short_words(sweeper, vector, epsilon / 2)
            yield from (
                Proposal(Gates(w.gates), epsilon, w.cost) for w in sorted(words, key=lambda w: w.cost)
            )
            raise self._refusal("mixed-direct", work, "the protocol 'euler' with rotations='mixed-diagonal'")

        pool = _Pool(sweeper, search, vector, epsilon, self.effort)
        pool.surround()
        pool.improve(work)
        near, blend = sweeper.cap(vector, epsilon / 2), pool.blend
        for word in sorted(pool.words.values(), key=lambda word: word.cost):
            if word.cost <= blend.cost * (1 + 100 * TOLERANCE) and near.holds(word.vector):
                yield Proposal(Gates(word.gates), 2 * near.sine(word.vector), word.cost)
        branches = [(probability, Gates(word.gates)) for probability, word in blend.branches()]
        yield Proposal(Mixture(branches) if len(branches) > 1 else branches[0][1], epsilon, blend.cost)


class _Pool:
    """The words found for one target, their best blend, and the caps that have been searched to the end."""

    def __init__(
        self, sweeper: Sweeper, search: Search, target: Vector, epsilon: mpfr, effort: float
    ) -> None:
        self._sweeper, self._costs, self._effort = sweeper, search.costs, effort
        self._sample = max(6, math.ceil(_SAMPLE * effort))
        self._first = sweeper.cap(target, _FIRST_REACH * gmpy2.sqrt(epsilon / 2))
        self._searched: list[tuple[range, Cap]] = []
        self.words: dict[tuple[str, ...], Word] = {}
        self.blend = Blend(target, epsilon, max(search.costs.of_gate.values()))

    def surround(self) -> None:
        """Go up the levels near the target until some mixture is within epsilon."""
        level = self._open(self._first)
        while not self.blend.is_feasible:
            self._gather(self._first, level)
            level += 1

    def improve(self, work: float) -> None:
        stalls = 0
        for _ in range(math.ceil(_ROUNDS * self._effort)):
            before, known = self.blend.cost, len(self.words)
            self._round(work)
            if self.blend.cost > before * (1 - 100 * TOLERANCE):
                stalls += 1
            if len(self.words) == known or stalls > 3 * self._effort or self._is_full():
                return

    def _round(self, work: float) -> None:
        """Go up the levels once, looking wherever the prices of the moment point."""
        cap = None
        for level in itertools.count():
            if self._is_full() or not (wanted := self.blend.improving_cap(self._hoped_cost(level))):
                return
            centre, radius = wanted
            if any(level in levels and known.covers(centre, radius) for levels, known in self._searched):
                continue
            # A wider cap that is already prepared is the quicker while it holds few words.
            if not (
                cap and cap.covers(centre, radius) and self._sweeper.forecast(cap.radius).words(level) < 4
            ):
                cap = self._sweeper.cap(centre, max(radius * _WIDENING, self._first.radius / 8))
            forecast = self._sweeper.forecast(cap.radius)
            if forecast.work_per_word * min(forecast.words(level), self._sample) > 8 * work + 100:
                return
            if level >= forecast.level_with(words=1) - 2 or self._open(cap) <= level:
                self._gather(cap, level)

    def _open(self, cap: Cap) -> int:
        words, level = self._sweeper.opening(cap)
        self._searched.append((range(level), cap))
        self._add(words)
        return level

    def _gather(self, cap: Cap, level: int) -> None:
        words, is_complete = self._sweeper.words(cap, level, self._sample)
        if is_complete:
            self._searched.append((range(level % 2, level + 1, 2), cap))
        self._add(words)

    def _add(self, words: list[Word]) -> None:
        if new := [word for word in words if word.gates not in self.words]:
            self.words |= {word.gates: word for word in new}
            self.blend.add(new)

    def _is_full(self) -> bool:
        return not self._costs.follows_level and len(self.words) >= _POOL * self._effort

    def _hoped_cost(self, level: int) -> float:
        """The least cost of a level; where costs vary, that at the best rate among the longer words seen."""
        if self._costs.follows_level:
            return self._costs.least(level)
        rates = [
            word.cost / word.level for word in self.words.values() if word.level and 2 * word.level > level
        ]
        return max(self._costs.least(level), level * min(rates, default=0))
