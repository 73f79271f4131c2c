"""Direct approximation: one word for a whole unitary, of the least power of ell.

The unitaries within epsilon fill a cap of volume about epsilon^3, which takes 3 log2(1/epsilon) bits.
Searching it level by level takes time near epsilon^(-1/2).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from gmpy2 import mpfr

from quatsynth import U3, Gates, Unitary
from quatsynth.engine import Proposal, Search, Target
from quatsynth_protocols._direct.caps import Cap, Vector
from quatsynth_protocols._direct.protocol import SearchProtocol, short_words, work_per_word
from quatsynth_protocols._direct.sweep import Word

# Where the level does not fix the cost: how many words to compare at effort 1.
_POOL = 24


class Direct(SearchProtocol):
    """A plain word for a one-qubit unitary."""

    targets = (U3, Unitary)

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        return self.approximations(target.unit_vector(), epsilon, search)

    def approximations(self, vector: Vector, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        """Proposals for the unitary with a unit vector, best first, for 0 < epsilon < 2.

        Raises:
            WorkLimitError: on the first request, if it is too much work and the unitary is no short word.
        """
        sweeper, costs = self._sweeper(search), search.costs
        cap, work = sweeper.cap(vector, epsilon / 2), work_per_word(sweeper, epsilon / 2)
        if work > self.work_limit:
            words, level = short_words(sweeper, vector, cap.radius)
            lowest = min((word.level for word in words), default=level)
            yield from (_proposal(word, cap, lowest, search) for word in _ranked(words, cap))
            raise self._refusal("direct", work, "the protocol 'euler'")

        pool = 1 if costs.follows_level else math.ceil(min(_POOL * self.effort, self.work_limit / work))
        reach = math.log2(8 * pool) / search.structure.levels.bits_per_level
        waiting, first = sweeper.opening(cap)
        seen = {word.gates for word in waiting}
        lowest_open: float = min((word.level for word in waiting), default=math.inf)
        for level in itertools.count(first):
            # Everything below this level has been searched. Yield what it could hardly overtake.
            waiting = _ranked(waiting, cap)
            while waiting and (
                waiting[0].cost <= costs.least(level) or len(seen) >= pool or level > waiting[0].level + reach
            ):
                yield _proposal(waiting.pop(0), cap, int(lowest_open), search)
            words, is_complete = sweeper.words(cap, level, max(pool - len(seen), 1))
            waiting += [word for word in words if word.gates not in seen]
            seen.update(word.gates for word in words)
            lowest_open = min([lowest_open, *(word.level for word in words)])
            if not is_complete:
                lowest_open = min(lowest_open, level)


def _ranked(words: list[Word], cap: Cap) -> list[Word]:
    return sorted(words, key=lambda word: (word.cost, word.level, cap.sine(word.vector), word.gates))


def _proposal(word: Word, cap: Cap, lowest_open: int, search: Search) -> Proposal:
    error, bound = 2 * cap.sine(word.vector), search.costs.least(lowest_open)
    return Proposal(Gates(word.gates), error, word.cost, bound, word.level, word.level == lowest_open)
