"""Fallback: a projective step that almost always applies the rotation, and a correction if it does not.

Success applies only the phase of the word's diagonal entry u, so u may lie anywhere in a thin sector.
That has area about epsilon, and takes log2(1/epsilon) bits where a plain word takes three times as many.
"""

from collections.abc import Iterator

from gmpy2 import mpc, mpfr

from quatsynth.engine import Candidate, Proposal, Search
from quatsynth_protocols._projective import ProjectiveProtocol, failure_probability, reach, sector
from quatsynth_protocols._words import cheapest_first
from quatsynth_protocols.diagonal import Diagonal

# The most of epsilon that the successful outcome may use. The correction gets whatever is left.
_STEP_SHARE = 0.995


class ProjectiveFallback(ProjectiveProtocol):
    """One projective step and its correction. The errors of the two outcomes add; none is made to cancel."""

    unitary, step_share = Diagonal, 1

    def measured(self, entry: mpc, epsilon: mpfr, failure: mpfr, search: Search) -> Iterator[Proposal]:
        correction = self.correction()

        def step_error(candidate: Candidate) -> mpfr:
            return 2 * abs(candidate.y) * (1 - failure_probability(candidate)) ** 0.5

        def left_over(candidate: Candidate) -> mpfr:
            probability = failure_probability(candidate)
            return (epsilon - step_error(candidate)) / probability if probability else epsilon

        def surcharge(candidate: Candidate) -> float:
            return float(failure_probability(candidate)) * correction.typical_cost(
                left_over(candidate), search
            )

        most_y = min(_STEP_SHARE * epsilon / 2, reach(failure))
        scanner = search.region_scanner("z", sector(entry, (-most_y, most_y), failure), self.effort)
        for word in cheapest_first(search, scanner, self.effort, surcharge=surcharge):
            channel, error, cost = self.corrected(word, entry, left_over(word.candidate), search)
            yield Proposal(channel, step_error(word.candidate) + error, word.cost + cost)
