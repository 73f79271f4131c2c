"""Mixing: the cheapest pair of an under- and an over-rotation whose first-order errors cancel.

A branch at position X + iY has a tilt X Y, its first-order error, and a loss, its second-order one.
Weights inverse to the tilts cancel them, and the mixture is then at twice the mean loss from the target.
So a pair fits a budget for the loss when the two values of (loss - budget) / |tilt| sum to at most 0.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction

import attrs
import gmpy2
from gmpy2 import mpfr

from quatsynth.engine import Candidate, Scanner, Search
from quatsynth_protocols._words import Completer, Word, bits

# Losses, in budgets, up to which to look for members of the pool and for anchors.
_POOL_LOSS = 3
_ANCHOR_LOSS = 64
_MAX_LOSS = 0.9
_MAX_TANGENT = 2.5
# An anchor is cheaper than volume predicts by at least this many bits.
_ANCHOR_LEAD = 4
_PARTNERS = 60
_WORDS_PER_CANDIDATE = 2


@attrs.define(eq=False)
class _Option:
    """A possible branch. `cost` is a lower bound until it is completed, and infinite if it cannot be."""

    candidate: Candidate
    loss: mpfr
    tilt: mpfr
    excess: mpfr
    surcharge: float
    cost: float
    word: Word | None = None


@attrs.frozen
class Mix:
    """One or two words with their probabilities, and their mean loss, tilt and cost with surcharges."""

    branches: list[tuple[Fraction, Word]]
    loss: mpfr
    tilt: mpfr
    cost: float


class Mixer(ABC):
    """The search for one mixture, which is within `epsilon` and costs at most `ceiling`."""

    def __init__(self, search: Search, effort: float, epsilon: mpfr, ceiling: float = math.inf) -> None:
        self.search, self.effort, self.epsilon = search, effort, epsilon
        self._budget = epsilon / 2 * (1 - 2**-30)
        self._completer = Completer(search, effort, _WORDS_PER_CANDIDATE)
        self._best: list[_Option] = []
        self._best_cost = ceiling + 1e-9

    @abstractmethod
    def scanner(self, side: int, sine: mpfr, loss: mpfr, slope: mpfr) -> Scanner:
        """Candidates with a loss of at most `loss` + `slope` |tilt|, all of which have |Y| <= `sine`.

        Their Y has the sign of `side`, or any sign if that is 0.
        """

    @abstractmethod
    def loss(self, candidate: Candidate) -> mpfr: ...

    def surcharge(self, candidate: Candidate) -> float:
        """What a branch is expected to cost beyond its word."""
        return 0

    def mix(self) -> Mix | None:
        for anchor in self._anchors():
            self._search_partners(anchor)
        self._search_pool()
        if not self._best:
            return None
        probabilities = self._probabilities()
        weighted = list(zip(map(gmpy2.mpq, probabilities), self._best))
        return Mix(
            [(p, option.word) for p, option in zip(probabilities, self._best) if p and option.word],
            loss=sum(p * option.loss for p, option in weighted),
            tilt=sum(p * option.tilt for p, option in weighted),
            cost=self._best_cost,
        )

    def _anchors(self) -> list[_Option]:
        """Exceptionally cheap unitaries nearby, such as the identity for a small angle."""
        scanner, _ = self._scanner(0, _ANCHOR_LOSS * self._budget, mpfr(0))
        lead = math.ceil(_ANCHOR_LEAD / self.search.structure.levels.bits_per_level)
        highest = min(max(scanner.expected_level - lead, 0), self.search.costs.highest_level(self._best_cost))
        anchors: dict[bool, _Option] = {}
        for _, candidates in self.search.levels(scanner, highest):
            for option in self._options(candidates):
                self._try_alone(option)
                if option.tilt and (option.tilt > 0) not in anchors and self._complete(option):
                    anchors[option.tilt > 0] = option
            if len(anchors) == 2 or self._best:
                break
        found = sorted(anchors.values(), key=lambda option: option.loss)
        self._try_pairs(found[:1], found[1:])
        return found

    def _search_partners(self, anchor: _Option) -> None:
        """The paper's hyperbola: a close anchor lets its partner be far, cheap and seldom drawn."""
        if anchor.cost >= self._best_cost:
            return
        scanner, sine = self._scanner(-1 if anchor.tilt > 0 else 1, self._budget, -anchor.excess)
        least_weight = abs(anchor.tilt) / (abs(anchor.tilt) + min(sine, 0.5))
        costs, seen = self.search.costs, 0

        def highest_useful() -> float:
            return costs.highest_level(float(anchor.cost + (self._best_cost - anchor.cost) / least_weight))

        for level, candidates in self.search.levels(scanner, highest_useful()):
            self._try_pairs([anchor], self._options(candidates))
            seen += len(candidates)
            if level + 1 > highest_useful() or (
                seen >= _PARTNERS * self.effort and self._best_cost < math.inf
            ):
                return

    def _search_pool(self) -> None:
        """Both sides level by level, to a little above the best cost: a dear branch may have low weight."""
        if self._best and not self._best_cost:
            return
        costs = self.search.costs
        margin = costs.per_bit * max(0.0, 1 + math.log2(self.effort) / 2)
        pools: dict[int, list[_Option]] = {1: [], -1: []}
        highest = costs.highest_level(self._best_cost + margin)
        sides = {
            s: self.search.levels(self._scanner(s, _POOL_LOSS * self._budget, mpfr(0))[0], highest)
            for s in pools
        }
        waiting = {side: scan for side in sides if (scan := next(sides[side], None))}
        while waiting:
            side = min(waiting, key=lambda side: waiting[side][0])
            level, candidates = waiting.pop(side)
            options = self._options(candidates)
            for option in options:
                self._try_alone(option)
            self._try_pairs(options, pools[-side])
            pools[side] += options
            if self._is_satisfied():
                return
            if level + 1 <= costs.highest_level(self._best_cost + margin) and (
                scan := next(sides[side], None)
            ):
                waiting[side] = scan

    def _is_satisfied(self) -> bool:
        return self._completer.has_seen_enough and self._best_cost < math.inf

    def _scanner(self, side: int, loss: mpfr, slope: mpfr) -> tuple[Scanner, mpfr]:
        # On the unit circle the loss is sin^2 and the tilt sin cos, so the limit is quadratic in the tangent.
        loss = min(loss, mpfr(_MAX_LOSS))
        tangent = (slope + gmpy2.sqrt(slope**2 + 4 * loss * (1 - loss))) / (2 * (1 - loss))
        sine = gmpy2.sin(gmpy2.atan(min(tangent, _MAX_TANGENT)))
        return self.scanner(side, sine, loss, slope), sine

    def _options(self, candidates: Iterable[Candidate]) -> list[_Option]:
        options = []
        for candidate in candidates:
            loss, tilt = self.loss(candidate), candidate.position.real * candidate.position.imag
            excess = (loss - self._budget) / abs(tilt) if tilt else gmpy2.inf()
            surcharge = self.surcharge(candidate)
            cost = self.search.costs.least(candidate.level) + surcharge
            options.append(_Option(candidate, loss, tilt, excess, surcharge, cost))
        return options

    def _complete(self, option: _Option) -> bool:
        if option.word is None and option.cost < math.inf and not self._is_satisfied():
            option.word = self._completer.cheapest(option.candidate)
            option.cost = option.word.cost + option.surcharge if option.word else math.inf
        return option.word is not None

    def _try_alone(self, option: _Option) -> None:
        """A word that is close enough needs no partner. It is at 2 sqrt(loss), or less when twirled."""
        if option.loss + abs(option.tilt) > self._budget and option.loss > self._budget**2:
            return
        tie = 1e-9 * (len(self._best) == 2)
        if (
            option.cost < self._best_cost + tie
            and self._complete(option)
            and option.cost < self._best_cost + tie
        ):
            self._best, self._best_cost = [option], option.cost

    def _try_pairs(self, these: list[_Option], those: list[_Option]) -> None:
        """Complete only those options that could still improve on the best pair."""
        pairs = [
            (cost, a, b)
            for a in these
            for b in those
            if a.excess + b.excess <= 0
            and a.tilt * b.tilt < 0
            and (cost := _mean_cost(a, b)) < self._best_cost
        ]
        for least, a, b in sorted(pairs, key=lambda pair: round(pair[0], 9)):
            if least >= self._best_cost:
                return
            is_real = _mean_cost(a, b) < self._best_cost and self._complete(a) and self._complete(b)
            if is_real and (cost := _mean_cost(a, b)) < self._best_cost * (1 - 1e-12):
                self._best, self._best_cost = [a, b], cost

    def _probabilities(self) -> list[Fraction]:
        """Short decimals that leave a tilt of about 2^-34 epsilon."""
        if len(self._best) == 1:
            return [Fraction(1)]
        a, b = (abs(option.tilt) for option in self._best)
        whole = 10 ** math.ceil((34 + bits(self.epsilon / (a + b))) * math.log10(2))
        first = Fraction(int(gmpy2.rint(b / (a + b) * whole)), whole)
        return [first, 1 - first]


def _mean_cost(a: _Option, b: _Option) -> float:
    if a.cost + b.cost == math.inf:
        return math.inf
    return float((a.cost * b.tilt - b.cost * a.tilt) / (b.tilt - a.tilt))


def y_range(side: int, sine: mpfr) -> tuple[mpfr, mpfr]:
    return -sine * (side <= 0), sine * (side >= 0)


def tightening(epsilon: mpfr) -> Iterable[mpfr]:
    """Epsilon, and then ever smaller ones, in case a certificate refuses a mixture on the boundary."""
    while True:
        yield epsilon
        epsilon *= 0.99
