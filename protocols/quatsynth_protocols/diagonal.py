"""Diagonal approximation: one word, of the least power of ell (arXiv:2203.10064, Proposition 3.7).

A unitary with diagonal entry u is at diamond distance 2 sqrt(1 - X^2) from the rotation, where X is the
real part of u over the rotation's own entry. So u must lie in a segment of the disc, of area about
epsilon^3, which takes 3 log2(1/epsilon) bits.
"""

import math
from collections.abc import Iterator

from gmpy2 import mpc, mpfr

from quatsynth import Gates
from quatsynth.engine import Proposal, Region, Rotation, Search, Target
from quatsynth_protocols._base import RotationProtocol
from quatsynth_protocols._words import plain_proposal, plain_proposals


class Diagonal(RotationProtocol):
    """A plain word for a rotation."""

    scaling = (3, 2)

    @property
    def takes_lowest_word(self) -> bool:  # type: ignore[override]
        return self._starts_with_lowest_word and type(self).proposals is Diagonal.proposals

    @property
    def _starts_with_lowest_word(self) -> bool:
        """Whether an accelerator's word is the first of `approximations`."""
        return self.effort == 1 and type(self).approximations is Diagonal.approximations

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        assert isinstance(target, Rotation)
        # The commonest call of all. An accelerator may have the first answer ready, proof included.
        word = search.proven_word(self, target, epsilon) if self._starts_with_lowest_word else None
        if word is not None:
            lowest = min((word.level, *word.abandoned))
            bound = search.costs.least(lowest)
            yield Proposal(Gates(word.gates), word.error, word.cost, bound, word.level, lowest == word.level)
        proposals = super().proposals(target, epsilon, search)
        if word is not None:
            next(proposals, None)  # That is the same word again.
        yield from proposals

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
        scanner = search.region_scanner(axis, region, self.effort)
        yield from plain_proposals(search, scanner, self.effort, ceiling)
