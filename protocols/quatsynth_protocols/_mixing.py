"""Mixing: the cheapest pair of an under- and an over-rotation whose first-order errors cancel.

A branch at position X + iY has a tilt X Y, its first-order error, and a loss, its second-order one.
Weights inverse to the tilts cancel them, and the mixture is then at twice the mean loss from the target.
So a pair fits a budget for the loss when the two values of (loss - budget) / |tilt| sum to at most 0.
What the best pair leaves of the budget can go to a third branch, which is as many as ever help.
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from fractions import Fraction
from operator import itemgetter, mul
from typing import Any

import attrs
import gmpy2
from gmpy2 import mpfr

from quatsynth.engine import Candidate, Scanner, Search
from quatsynth_protocols._weights import balanced_probabilities
from quatsynth_protocols._words import DIGITS, Completer, Word

# A float, or an MPFR number where epsilon is too small for floats.
Number = Any

# Losses, in budgets, up to which to look for members of the pool and for anchors.
_POOL_LOSS = 6
_ANCHOR_LOSS = 64
_MAX_LOSS = 0.9
_MAX_SINE = 0.93
# An anchor is cheaper than volume predicts by at least this many bits.
_ANCHOR_LEAD = 4
# Below this effort there is no search for anchors or for a third branch.
LEAST_THOROUGH_EFFORT = 0.1
_WORDS_PER_CANDIDATE = 2
# The search for an anchor's partner stops after this many levels, or with this share of a bit left to save.
_PARTNER_SPAN = 8
_NEGLIGIBLE = 1e-4
_MAX_NARROWINGS = 8
_MAX_PAIRS = 5000
_SHORTLIST = 6
# A third branch must save this share of a bit's cost, or a tenth of this share of the whole cost.
_WORTH_A_BRANCH = 0.1
# The share of the budget to spend, the rest being for rounding.
_USABLE = 1 - 2**-26
# Costs closer than this ratio count as equal.
_TIE = 1 + 1e-7


@attrs.define(eq=False)
class _Option:
    """A possible branch. `cost` is a lower bound until it is completed, and infinite if it cannot be."""

    candidate: Candidate
    loss: Number
    tilt: Number
    excess: Number
    surcharge: float
    cost: float
    word: Word | None = None


@attrs.frozen
class Mix:
    """One to three words with their probabilities, and their mean loss, tilt and cost with surcharges."""

    branches: list[tuple[Fraction, Word]]
    loss: mpfr
    tilt: mpfr
    cost: float


class Mixer(ABC):
    """The search for one mixture within `epsilon`, of cost at most `ceiling`, with every |Y| <= `reach`."""

    def __init__(
        self, search: Search, effort: float, epsilon: mpfr, ceiling: float = math.inf, reach: Number = 1
    ) -> None:
        self.search, self.effort, self.epsilon = search, effort, epsilon
        self._reach = min(reach, _MAX_SINE)
        self._number = float if epsilon > 1e-100 else mpfr
        self._budget = self._number(epsilon / 2 * _USABLE)
        self._completer = Completer(search, effort, _WORDS_PER_CANDIDATE)
        self._best: list[_Option] = []
        self._seen: list[_Option] = []
        self._best_cost = ceiling * _TIE**2 + 1e-300

    @abstractmethod
    def scanner(self, y_range: tuple[mpfr, mpfr], loss: mpfr, slope: mpfr) -> Scanner:
        """At least the candidates in a range of Y whose loss is at most `loss` + `slope` |tilt|."""

    @abstractmethod
    def weigh(self, depth: Number, y: Number) -> tuple[Number, float]:
        """A branch's loss, and what it is expected to cost beyond its word."""

    def mix(self) -> Mix | None:
        is_thorough = self.effort >= LEAST_THOROUGH_EFFORT
        if is_thorough or self._best_cost < math.inf:
            if (anchors := self._anchors()) is None:
                return None
            for anchor in anchors:
                self._search_partners(anchor)
                self._look_beyond_partner(anchor)
        if not self._best or self._best_cost:
            self._search_pool()
        if not self._best:
            return None
        shares = [*self._best, *(self._third_branch() if is_thorough else ())]
        positions = [option.candidate.position() for option in shares]
        tilts = [z.real * z.imag for z in positions]
        losses = [abs(self.weigh(1 - z.real, z.imag)[0]) for z in positions]
        probabilities = balanced_probabilities(tilts, losses, self.epsilon / 2 * _USABLE)
        weights = list(map(gmpy2.mpq, probabilities))
        return Mix(
            [(p, option.word) for p, option in zip(probabilities, shares) if p and option.word],
            loss=sum(map(mul, weights, losses)),
            tilt=sum(map(mul, weights, tilts)),
            cost=sum(float(p) * option.cost for p, option in zip(weights, shares)),
        )

    def _anchors(self) -> list[_Option] | None:
        """Exceptionally cheap unitaries nearby, such as the identity for a small angle.

        None if nothing nearby is under the ceiling, since then no mixture is.
        """
        loss, sine = self._extent(_ANCHOR_LOSS * self._budget, 0)
        scanner = self.scanner((-sine, sine), loss, mpfr(0))
        lead = math.ceil(_ANCHOR_LEAD / self.search.structure.levels.bits_per_level)
        affordable = self.search.costs.highest_level(self._best_cost)
        highest = min(max(scanner.expected_level - lead, 0), affordable)
        anchors: dict[bool, _Option] = {}
        for level, candidates in self.search.levels(scanner, highest):
            for option in self._options(level, candidates):
                if option.tilt and (option.tilt > 0) not in anchors and self._complete(option):
                    anchors[option.tilt > 0] = option
            if len(anchors) == 2 or self._best:
                break
        if highest == affordable and not self._seen:
            return None
        found = list(anchors.values())
        self._try_pairs(found[:1], found[1:])
        return found

    def _search_partners(self, anchor: _Option) -> None:
        """The paper's hyperbola: a close anchor lets its partner be far, cheap and seldom drawn."""
        if anchor.cost >= self._best_cost:
            return
        costs, slope, tilt = self.search.costs, mpfr(-anchor.excess), mpfr(abs(anchor.tilt))
        loss, sine = self._extent(self._budget, slope)
        if sine**2 < _NEGLIGIBLE**2 * self._budget:  # The anchor overspends, and has no tilt to trade.
            return

        def scanner(nearest: mpfr) -> Scanner:
            return self.scanner((-sine, -nearest) if anchor.tilt > 0 else (nearest, sine), loss, slope)

        # The cost is the anchor's, plus a share tilt / (tilt + the partner's tilt) of the difference.
        def nearest_useful(level: int) -> mpfr:
            return tilt * ((costs.least(level) - anchor.cost) / (self._best_cost - anchor.cost) - 1)

        highest = costs.highest_level(
            float(anchor.cost + (self._best_cost - anchor.cost) * (1 + sine / tilt))
        )
        first = next((level for level, found in self.search.levels(scanner(mpfr(0)), highest) if found), None)
        if first is None:
            return
        # Partners lie in lines, of which a scan may return only the middle. Narrowing the region to
        # where an improvement is possible walks out to the far end, and keeps every scan small.
        for level in itertools.count(first):
            for _ in range(_MAX_NARROWINGS):
                is_late = level > first + _PARTNER_SPAN and self._best_cost < math.inf
                if (
                    self._best_cost - anchor.cost < _NEGLIGIBLE * costs.per_bit
                    or is_late
                    or self._is_satisfied()
                ):
                    return
                if (nearest := nearest_useful(level)) > min(sine * (1 - 2**-12), 0.5):
                    return
                before, (candidates, complete) = (
                    self._best_cost,
                    scanner(max(nearest, mpfr(0))).candidates(level),
                )
                self._try_pairs([anchor], self._options(level, candidates))
                if complete or self._best_cost == before:
                    break

    def _look_beyond_partner(self, anchor: _Option) -> None:
        """Add to what has been seen some partners that overspend the budget, for a third branch."""
        if (
            anchor not in self._best
            or self._best_cost - anchor.cost < _NEGLIGIBLE * self.search.costs.per_bit
        ):
            return
        partner = self._best[self._best[0] is anchor].candidate
        slope = mpfr((2 * self._budget - anchor.loss) / abs(anchor.tilt))
        (loss, sine), nearest = self._extent(2 * self._budget, slope), abs(partner.position().imag)
        if nearest < 0.99 * sine:
            scanner = self.scanner((-sine, -nearest) if anchor.tilt > 0 else (nearest, sine), loss, slope)
            levels = self.search.levels(scanner, partner.level + 2)
            for level, candidates in itertools.islice((scan for scan in levels if scan[1]), 2):
                self._options(level, candidates)

    def _search_pool(self) -> None:
        """Level by level to a little above the best cost, since a dear branch may have a low weight."""
        costs = self.search.costs
        # With very uneven costs the mean says little about how many levels a margin spans.
        margin = min(costs.per_bit, costs.least(8)) * max(0.0, 1 + math.log2(self.effort) / 2)
        loss, sine = self._extent((1 + (_POOL_LOSS - 1) * min(self.effort, 1) ** 0.5) * self._budget, 0)
        scanner = self.scanner((-sine, sine), loss, mpfr(0))
        unders: list[_Option] = []
        overs: list[_Option] = []
        for level, candidates in self.search.levels(scanner, costs.highest_level(self._best_cost + margin)):
            if not scanner.candidates(level)[1]:
                candidates = self._sure_to_pair(level) + candidates
            if options := self._options(level, candidates):
                new_overs = [option for option in options if option.tilt > 0]
                self._try_pairs(new_overs, unders)
                overs += new_overs
                new_unders = [option for option in options if option.tilt < 0]
                self._try_pairs(new_unders, overs)
                unders += new_unders
            if self._is_satisfied() or level + 1 > costs.highest_level(self._best_cost + margin):
                return

    def _sure_to_pair(self, level: int) -> list[Candidate]:
        """A sample of a crowded level may be one-sided or over budget, so sample each side within it."""
        (loss, sine), zero = self._extent(self._budget, 0), mpfr(0)
        sides = (self.scanner(y_range, loss, zero) for y_range in ((-sine, zero), (zero, sine)))
        return [candidate for side in sides for candidate in side.candidates(level)[0]]

    def _is_satisfied(self) -> bool:
        return self._completer.has_seen_enough and self._best_cost < math.inf

    def _extent(self, loss: Number, slope: Number) -> tuple[mpfr, mpfr]:
        """A loss that regions can take, and the greatest |Y| within `loss` + `slope` |tilt|."""
        # On the unit circle the loss is sin^2 and the tilt sin cos, so the limit is quadratic in the tangent.
        loss = mpfr(min(loss, _MAX_LOSS))
        tangent = (slope + gmpy2.sqrt(slope**2 + 4 * loss * (1 - loss))) / (2 * (1 - loss))
        return loss, mpfr(min(tangent / gmpy2.hypot(1, tangent), self._reach))

    def _options(self, level: int, candidates: Iterable[Candidate]) -> list[_Option]:
        """Weigh candidates, and try any that is close enough to need no partner."""
        least, budget, number, options = self.search.costs.least(level), self._budget, self._number, []
        for candidate in candidates:
            depth, y = number(candidate.depth), number(candidate.y)
            (loss, surcharge), tilt = self.weigh(depth, y), (1 - depth) * y
            excess = (loss - budget) / abs(tilt) if tilt else math.inf
            options.append(option := _Option(candidate, loss, tilt, excess, surcharge, least + surcharge))
            # Alone, a word is at distance 2 sqrt(loss), and at most 2 (loss + |tilt|) once twirled.
            if loss + abs(tilt) <= budget or loss <= budget * budget:
                self._try_alone(option)
        self._seen += options
        return options

    def _complete(self, option: _Option) -> bool:
        if option.word is None and option.cost < math.inf and not self._is_satisfied():
            option.word = self._completer.cheapest(option.candidate)
            option.cost = option.word.cost + option.surcharge if option.word else math.inf
        return option.word is not None

    def _try_alone(self, option: _Option) -> None:
        # One word is better than two at the same cost.
        limit = self._best_cost * _TIE + 1e-300 if len(self._best) == 2 else self._best_cost / _TIE
        if option.cost < limit and self._complete(option) and option.cost < limit:
            self._best, self._best_cost = [option], option.cost

    def _try_pairs(self, these: list[_Option], those: list[_Option]) -> None:
        """Complete only those options that could still improve on the best pair."""
        if len(these) * len(those) > _MAX_PAIRS:
            these, those = self._shortlist(these), self._shortlist(those)
        limit = self._best_cost / _TIE
        pairs = [
            (round(cost, DIGITS), a, b)
            for a in these
            for b in those
            if a.excess + b.excess <= 0
            and (a.cost < limit or b.cost < limit)
            and (cost := _mean_cost(a, b)) < limit
        ]
        for _, a, b in sorted(pairs, key=itemgetter(0)):
            is_real = _mean_cost(a, b) < limit and self._complete(a) and self._complete(b)
            if is_real and (cost := _mean_cost(a, b)) < limit:
                self._best, self._best_cost, limit = [a, b], cost, cost / _TIE

    def _shortlist(self, options: list[_Option]) -> list[_Option]:
        """Of a crowd, the few that can be completed and are likeliest to fit the budget."""
        ranked = sorted(options, key=lambda option: mpfr(option.excess, 20))
        return (
            list(itertools.islice(filter(self._complete, ranked), _SHORTLIST))
            if len(ranked) > _SHORTLIST
            else ranked
        )

    def _third_branch(self) -> list[_Option]:
        """A branch that is too lossy for a pair of its own, but can use up what the best pair leaves."""
        if len(self._best) < 2:
            return []
        spare = self._budget - _mean_loss(*self._best)
        least_gain = _WORTH_A_BRANCH * min(self._best_cost / 10, self.search.costs.per_bit)
        opposite = {option.tilt < 0: option for option in self._best}

        def gain(option: _Option) -> float:
            partner = opposite[option.tilt > 0]
            if not option.tilt or (saving := self._best_cost - _mean_cost(option, partner)) <= least_gain:
                return 0
            over = _mean_loss(option, partner) - self._budget
            return round(float(saving * spare / (spare + over)), DIGITS) if over > 0 else 0

        best: list[_Option] = []
        hopes = [(hope, option) for option in self._seen if (hope := gain(option)) > least_gain]
        for hope, option in sorted(hopes, key=itemgetter(0), reverse=True):
            if hope > least_gain and self._complete(option) and gain(option) > least_gain:
                best, least_gain = [option], gain(option)
        return best


def _mean_loss(a: _Option, b: _Option) -> Number:
    return (a.loss * b.tilt - b.loss * a.tilt) / (b.tilt - a.tilt)


def _mean_cost(a: _Option, b: _Option) -> float:
    if a.cost + b.cost == math.inf or (a.tilt > 0) == (b.tilt > 0):
        return math.inf
    return float((a.cost * b.tilt - b.cost * a.tilt) / (b.tilt - a.tilt))


def tightening(epsilon: mpfr) -> Iterator[mpfr]:
    """Epsilon, and then ever smaller ones, in case a certificate refuses a mixture on the boundary."""
    while True:
        yield epsilon
        epsilon *= 0.99
