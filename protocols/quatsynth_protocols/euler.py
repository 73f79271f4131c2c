"""General unitaries and states, from rotations and magnitudes (arXiv:2203.10064, Propositions 3.4, 3.22).

A unitary is Z(phi) X(theta) Z(lambda). A magnitude approximation gives X(theta) up to Z rotations, which
the outer two absorb, so the three take 7 log2(1/epsilon) bits where three rotations take 9. A state needs
no first rotation. Two qubits take three CNOTs, six magnitudes and nine rotations (section 8.2). More
are decomposed as a circuit's matrices are.
"""

import inspect
import itertools
from collections.abc import Iterator
from fractions import Fraction

from gmpy2 import mpfr

from quatsynth import U3, InputError, Magnitude, Protocol, Registry, Rz, State, Unitary
from quatsynth.engine import Proposal, Search, Target
from quatsynth_protocols._euler.decompositions import Subtarget
from quatsynth_protocols._euler.one_qubit import approximate
from quatsynth_protocols._euler.parts import Parts
from quatsynth_protocols._options import checked_effort

_MIXED_MAGNITUDES = "mixed-magnitude"
# Errors seldom all point the same way, so a proposal counts on that. If the certificate refuses it, the next
# one aims this much lower: enough to give other words, and only a seventh of a bit dearer in each.
_TIGHTENING = 0.9


class Euler(Protocol):
    """A circuit of rotations and magnitudes.

    Args:
        rotations: the protocol for the rotations. With one that mixes, the magnitudes are mixed too.
        factors: a protocol for unitaries, to try on each one-qubit factor too and keep the cheaper.
        effort: for every part that takes it.
        **options: options of those two protocols.
    """

    targets = (U3, Unitary, State)
    rotations_per_unitary = Fraction(7, 3)

    def __init__(
        self,
        *,
        registry: Registry,
        rotations: str = Rz.default_protocol,
        factors: str | None = None,
        effort: float | None = None,
        **options: object,
    ) -> None:
        given = {name: value for name, value in (options | {"effort": effort}).items() if value is not None}
        self._effort = checked_effort(given.get("effort", 1))
        self._rotations = _part(registry, "rotations", rotations, Rz, given)
        self._factors = None if factors is None else _part(registry, "factors", factors, Unitary, given)
        magnitudes = _MIXED_MAGNITUDES if self._rotations.mixes else Magnitude.default_protocol
        self._magnitudes = registry.protocol(magnitudes, effort=self._effort)
        for name in filter(None, (magnitudes, rotations, factors)):
            for option in registry.options_for(name, given):
                del given[option]
        if given:
            raise InputError(_why_unused(registry, min(given)))
        parts = [part for part in (self._rotations, self._factors) if part is not None]
        # A part need declare nothing, so this states no more than what the parts are known to do.
        for declaration in ("mixes", "measures", "ancillas"):
            if value := max(getattr(part, declaration) for part in parts):
                setattr(self, declaration, value)

    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        parts = Parts(self._rotations, self._magnitudes, self._factors, self._effort, search)
        if target.qubits == 1:
            subtarget = Subtarget(target.unit_vector(), before="z" if isinstance(target, State) else None)
            while True:
                factor = approximate(subtarget, epsilon, parts)
                yield Proposal(factor.channel, factor.error, factor.cost)
                epsilon *= _TIGHTENING
        if target.qubits == 2 and not isinstance(target, State):
            from quatsynth_protocols._euler.two_qubits import two_qubit_proposal

            while True:
                yield two_qubit_proposal(target, epsilon, parts, self.mixes)
                epsilon *= _TIGHTENING
        from quatsynth_protocols._euler.many_qubits import ManyQubits

        circuit = ManyQubits(target, epsilon, parts, self.mixes)
        for attempt in itertools.count():  # Each takes long, so the steps grow.
            yield circuit.proposal(epsilon := epsilon * _TIGHTENING**attempt)


def _part(
    registry: Registry, role: str, name: str, target: type[Target], options: dict[str, object]
) -> Protocol:
    try:
        targets = getattr(registry.get("protocol", name), "targets", ())
    except InputError:
        targets = ()
    if not issubclass(target, targets):
        choices = ", ".join(registry.protocols_for(target))
        raise InputError(f"{role} must be one of {choices}, not {name!r:.60}")
    return registry.protocol(name, **registry.options_for(name, options))


def _why_unused(registry: Registry, option: str) -> str:
    from difflib import get_close_matches

    known = {"metric", "rotations", "factors", "effort"}
    for role, target in (("factors", Unitary), ("rotations", Rz)):
        offered = {name: _option_names(registry, name) for name in registry.protocols_for(target)}
        if takers := [name for name in offered if option in offered[name]]:
            return f"the option {option} needs {role} to be {' or '.join(takers)}"
        known.update(*offered.values())
    close = get_close_matches(option[:60].lower(), known, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown euler option {option!r:.60}{hint}; choose from {', '.join(sorted(known))}"


def _option_names(registry: Registry, protocol: str) -> set[str]:
    parameters = inspect.signature(registry.get("protocol", protocol)).parameters.values()
    return {p.name for p in parameters if p.kind is not p.VAR_KEYWORD} - {"registry"}
