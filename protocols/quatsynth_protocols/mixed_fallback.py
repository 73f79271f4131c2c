"""Mixed fallback: a mixture of two projective steps, one turning too little and one too much.

Each may be off by about sqrt(epsilon), so the cost is about log2(1/epsilon) / 2 bits. A projective step
is diagonal and needs no twirl; its correction is a mixed diagonal approximation.
"""

from collections.abc import Iterator

import gmpy2
from gmpy2 import mpc, mpfr, mpq

from quatsynth import Mixture
from quatsynth.engine import Candidate, Proposal, Scanner, Search
from quatsynth_protocols._mixing import Mixer, tightening, y_range
from quatsynth_protocols._projective import ProjectiveProtocol, failure_probability, sector
from quatsynth_protocols.mixed_diagonal import MixedDiagonal

# The most of epsilon that the successful outcomes may use. The corrections get whatever is left.
_STEP_SHARE = 0.98


class MixedFallback(ProjectiveProtocol):
    """A mixture of projective steps, each with its correction."""

    unitary, step_share = MixedDiagonal, 0.5

    def measured(self, entry: mpc, epsilon: mpfr, failure: mpfr, search: Search) -> Iterator[Proposal]:
        correction_cost = self.correction.typical_cost(epsilon / 4 / failure, search)
        for allowed in tightening(epsilon):
            mix = _SectorMixer(
                search, self.effort, _STEP_SHARE * allowed, entry, failure, correction_cost
            ).mix()
            assert mix is not None  # There is no ceiling.
            error, cost, branches = 2 * gmpy2.hypot(mix.loss, mix.tilt), 0.0, []
            mean_failure = sum(mpq(p) * failure_probability(word.candidate) for p, word in mix.branches)
            left_over = (allowed - error) / mean_failure if mean_failure else allowed
            for probability, word in mix.branches:
                channel, added_error, added_cost = self.corrected(word, entry, left_over, search)
                error += mpq(probability) * added_error
                cost += float(probability) * (word.cost + added_cost)
                branches.append((probability, channel))
            yield Proposal(Mixture(branches) if len(branches) > 1 else branches[0][1], error, cost)


class _SectorMixer(Mixer):
    def __init__(
        self, search: Search, effort: float, epsilon: mpfr, entry: mpc, failure: mpfr, correction_cost: float
    ) -> None:
        super().__init__(search, effort, epsilon)
        self._entry, self._failure, self._correction_cost = entry, failure, correction_cost

    def scanner(self, side: int, sine: mpfr, loss: mpfr, slope: mpfr) -> Scanner:
        return self.search.region_scanner(
            "z", sector(self._entry, y_range(side, sine), self._failure), self.effort
        )

    def loss(self, candidate: Candidate) -> mpfr:
        return candidate.position.imag**2

    def surcharge(self, candidate: Candidate) -> float:
        return float(failure_probability(candidate)) * self._correction_cost
