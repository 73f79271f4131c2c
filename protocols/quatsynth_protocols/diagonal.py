"""Diagonal approximation: one word, of the least power of ell.

A unitary with diagonal entry u is at diamond distance 2 sqrt(1 - X^2) from the rotation, where X is the
real part of u over the rotation's own entry. So u must lie in a segment of the disc, of area about
epsilon^3, which takes 3 log2(1/epsilon) bits.
"""

import math
from collections.abc import Iterator

from gmpy2 import mpc, mpfr

from quatsynth.engine import Proposal, Region, Search
from quatsynth_protocols._rotation import RotationProtocol
from quatsynth_protocols._words import bits, plain_proposal, plain_proposals


class Diagonal(RotationProtocol):
    """A plain word for a rotation."""

    def approximations(
        self, axis: str, entry: mpc, epsilon: mpfr, search: Search, ceiling: float = math.inf
    ) -> Iterator[Proposal]:
        """With a ceiling, only the words that cost no more."""
        region = Region.segment(entry, epsilon / 2)
        if search.costs.follows_level:
            lowest = search.lowest_word(axis, region, self.effort, search.costs.highest_level(ceiling))
            if lowest is None:
                return
            yield plain_proposal(search, *lowest)
        yield from plain_proposals(
            search, search.region_scanner(axis, region, self.effort), self.effort, ceiling
        )

    def typical_cost(self, epsilon: mpfr, search: Search) -> float:
        return search.costs.per_bit * (3 * bits(epsilon) + 2)
