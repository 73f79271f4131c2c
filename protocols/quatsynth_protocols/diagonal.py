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
from quatsynth_protocols._words import bits, plain_proposals


class Diagonal(RotationProtocol):
    """A plain word for a rotation."""

    def approximations(
        self, axis: str, entry: mpc, epsilon: mpfr, search: Search, ceiling: float = math.inf
    ) -> Iterator[Proposal]:
        """With a ceiling, only the words that cost no more."""
        scanner = search.region_scanner(axis, Region.segment(entry, epsilon / 2), self.effort)
        return plain_proposals(search, scanner, self.effort, ceiling)

    def typical_cost(self, epsilon: mpfr, search: Search) -> float:
        return search.costs.per_bit * (3 * bits(epsilon) + 2)
