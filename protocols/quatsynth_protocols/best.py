"""The cheapest plain circuit that the work limit allows, with no mixing and no measurement."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
from gmpy2 import mpfr

from quatsynth import U3, Magnitude, Rz, State, Unitary
from quatsynth.engine import Proposal, Rotation, Search, Target, vector_product
from quatsynth_protocols._direct.protocol import SearchProtocol, WorkLimitError
from quatsynth_protocols.diagonal import Diagonal
from quatsynth_protocols.direct import Direct
from quatsynth_protocols.euler import Euler
from quatsynth_protocols.magnitude import MagnitudeApproximation


class Best(SearchProtocol):
    """The best of the plain protocols for any target. It never refuses."""

    targets = (Rotation, Magnitude, U3, Unitary, State)

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        if isinstance(target, Rotation):
            return Diagonal(effort=self.effort).proposals(target, epsilon, search)
        if isinstance(target, Magnitude):
            return MagnitudeApproximation(effort=self.effort).proposals(target, epsilon, search)
        if target.qubits > 1:
            return Euler(factors="best", **attrs.asdict(self)).proposals(target, epsilon, search)
        return self._one_qubit(target, epsilon, search)

    def _one_qubit(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        euler = Euler(effort=self.effort).proposals(target, epsilon, search)
        if (direct := self._direct(target, epsilon, search)) is None:
            yield from euler
            return
        if direct.cost > direct.lower_bound and (rival := next(euler)).cost < direct.cost:
            yield attrs.evolve(rival, lower_bound=direct.lower_bound)
        yield direct
        yield from euler

    def _direct(self, target: Target, epsilon: mpfr, search: Search) -> Proposal | None:
        direct = Direct(**attrs.asdict(self))
        try:
            if not isinstance(target, State):
                return next(direct.proposals(target, epsilon, search))
            # Any Z rotation may come first, and a typical unitary is cheaper than one on a special axis.
            vector = vector_product(target.unit_vector(), Rz(1).unit_vector())
            proposal = next(direct.approximations(vector, epsilon, search))
            return attrs.evolve(proposal, lower_bound=0, level_is_least=False)
        except WorkLimitError:
            return None
