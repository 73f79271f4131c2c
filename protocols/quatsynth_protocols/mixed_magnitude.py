"""Mixed magnitude approximation: two words whose X angles lie about sqrt(epsilon) to either side.

Each word has Z rotations of its own before and after it, which its user undoes branch by branch.
"""

from collections.abc import Iterator

import gmpy2
from gmpy2 import mpfr

from quatsynth import Gates, Mixture
from quatsynth.engine import Candidate, Proposal, Scanner, Search
from quatsynth_protocols._mixing import Mixer, tightening, y_range
from quatsynth_protocols.magnitude import MagnitudeApproximation


class MixedMagnitude(MagnitudeApproximation):
    """A mixture of words for a magnitude."""

    def approximations(self, angle: mpfr, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        for allowed in tightening(epsilon):
            mix = _IntervalMixer(search, self.effort, allowed, angle).mix()
            assert mix is not None  # There is no ceiling.
            branches = [(probability, Gates(word.gates)) for probability, word in mix.branches]
            error = 2 * gmpy2.hypot(mix.loss, mix.tilt)
            yield Proposal(Mixture(branches) if len(branches) > 1 else branches[0][1], error, mix.cost)


class _IntervalMixer(Mixer):
    def __init__(self, search: Search, effort: float, epsilon: mpfr, angle: mpfr) -> None:
        super().__init__(search, effort, epsilon)
        self._angle = angle

    def scanner(self, side: int, sine: mpfr, loss: mpfr, slope: mpfr) -> Scanner:
        return self.search.magnitude_scanner(self._angle, y_range(side, gmpy2.asin(sine)), self.effort)

    def loss(self, candidate: Candidate) -> mpfr:
        return candidate.position.imag**2
