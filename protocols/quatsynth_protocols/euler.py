"""General unitaries and states, from rotations and magnitudes.

A unitary is Z(phi) X(theta) Z(lambda). A magnitude approximation gives X(theta) up to Z rotations, which
the outer two absorb, so the three take 7 log2(1/epsilon) bits where three rotations take 9. A state needs
no first rotation. Two qubits take three CNOTs, six magnitudes and nine rotations.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
from gmpy2 import mpfr

from quatsynth import U3, InputError, Protocol, State, Unitary
from quatsynth.engine import Proposal, Search, Target
from quatsynth_protocols._euler.one_qubit import Factor, cheapest
from quatsynth_protocols._euler.parts import Parts
from quatsynth_protocols._euler.plans import Goal, plans
from quatsynth_protocols._rotation import RotationProtocol
from quatsynth_protocols.diagonal import Diagonal
from quatsynth_protocols.fallback import ProjectiveFallback
from quatsynth_protocols.mixed_diagonal import MixedDiagonal
from quatsynth_protocols.mixed_fallback import MixedFallback

if TYPE_CHECKING:
    from quatsynth_protocols._euler.rivals import Rival

_ROTATIONS: dict[str, type[RotationProtocol]] = {
    "diagonal": Diagonal,
    "fallback": ProjectiveFallback,
    "mixed-diagonal": MixedDiagonal,
    "mixed-fallback": MixedFallback,
}
# Errors seldom all point the same way, so a proposal counts on that. Each next one is this much more careful.
_CAUTION = 0.9


@attrs.frozen(kw_only=True)
class Euler(Protocol):
    """A circuit of rotations and magnitudes.

    Attributes:
        rotations: the protocol for the rotations. With a mixed one the magnitudes are mixed too.
        effort, success_probability, rounds: options of that protocol.
        factors: "best" or "mixed-direct", to try that on each one-qubit factor too and keep the cheaper.
        work_limit, threads: options of that protocol.
    """

    targets = (U3, Unitary, State)
    rotations: str = "diagonal"
    effort: Any = None
    success_probability: Any = None
    rounds: Any = None
    factors: str | None = None
    work_limit: Any = None
    threads: Any = None

    def __attrs_post_init__(self) -> None:
        self._rotation_protocol(), self._rival()  # Refuse bad options at once.

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        parts, rival = Parts(self._rotation_protocol(), search), self._rival()

        def approximate(goal: Goal, epsilon: mpfr) -> Factor:
            factor = cheapest(plans(goal, epsilon, parts), epsilon, parts)
            return rival.cheaper(factor, goal, epsilon, search) if rival else factor

        while True:
            if target.qubits > 1:
                from quatsynth_protocols._euler.two_qubits import two_qubit_proposal

                power = 1 if rival and rival.is_mixed else parts.power
                yield two_qubit_proposal(target, epsilon, parts, approximate, power)
            else:
                goal = Goal(target.unit_vector(), before="z" if isinstance(target, State) else None)
                factor = approximate(goal, epsilon)
                yield Proposal(factor.channel, factor.error, factor.cost)
            epsilon *= _CAUTION

    def _rotation_protocol(self) -> RotationProtocol:
        if not isinstance(self.rotations, str) or self.rotations not in _ROTATIONS:
            raise InputError(f"rotations must be one of {', '.join(_ROTATIONS)}, not {self.rotations!r:.60}")
        options = self._given("success_probability", "rounds")
        if options and "fallback" not in self.rotations:
            raise InputError(f"the option {min(options)} needs rotations to be fallback or mixed-fallback")
        return _ROTATIONS[self.rotations](**options, **self._given("effort"))

    def _rival(self) -> Rival | None:
        options = self._given("work_limit", "threads")
        if self.factors is None:
            if options:
                raise InputError(f"the option {min(options)} needs factors to be best or mixed-direct")
            return None
        from quatsynth_protocols._euler.rivals import Rival

        return Rival(self.factors, options | self._given("effort"))

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}
