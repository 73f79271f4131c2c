"""General unitaries and states, from rotations and magnitudes.

A unitary is Z(phi) X(theta) Z(lambda). A magnitude approximation gives X(theta) up to Z rotations, which
the outer two absorb, so the three take 7 log2(1/epsilon) bits where three rotations take 9. A state needs
no first rotation. Two qubits take three CNOTs, six magnitudes and nine rotations.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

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
    """

    targets = (U3, Unitary, State)
    rotations: str = "diagonal"
    effort: Any = None
    success_probability: Any = None
    rounds: Any = None
    _rotation_protocol: RotationProtocol = attrs.field(init=False, repr=False)

    @_rotation_protocol.default
    def _configured(self) -> RotationProtocol:
        if not isinstance(self.rotations, str) or self.rotations not in _ROTATIONS:
            raise InputError(f"rotations must be one of {', '.join(_ROTATIONS)}, not {self.rotations!r:.60}")
        protocol, names = _ROTATIONS[self.rotations], ("effort", "success_probability", "rounds")
        options = {name: value for name in names if (value := getattr(self, name)) is not None}
        for name in sorted(options.keys() - attrs.fields_dict(protocol).keys()):
            raise InputError(f"the option {name} needs rotations to be fallback or mixed-fallback")
        return protocol(**options)

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        parts = Parts(self._rotation_protocol, search)

        def approximate(goal: Goal, epsilon: mpfr) -> Factor:
            return cheapest(plans(goal, epsilon, parts), epsilon, parts)

        while True:
            if target.qubits > 1:
                from quatsynth_protocols._euler.two_qubits import two_qubit_proposal

                yield two_qubit_proposal(target, epsilon, parts, approximate, parts.power)
            else:
                goal = Goal(target.unit_vector(), before="z" if isinstance(target, State) else None)
                factor = approximate(goal, epsilon)
                yield Proposal(factor.channel, factor.error, factor.cost)
            epsilon *= _CAUTION
