"""Temporary ANDs: four T gates put the product of two qubits on an ancilla, and a measurement takes it off
(Gidney, arXiv:1709.06648).

Each half is one Operation until the last pass, so that nothing is moved inside it. Ancillas are negative
qubits, as in `lowering.py`. Protocols use the first one, so an AND takes that only if no rotation comes
before its end, or if fences keep other rotations out.
"""

from collections.abc import Iterable, Iterator
from typing import Any, TypeGuard

from quatsynth._formats.circuit import Operation
from quatsynth._planner.gathering import Run
from quatsynth._planner.rotations import Rotations
from quatsynth._planner.scopes import OnQubit, Rewritten, Scope, Step

# They end in an ancilla, which tells them from any gate of a program that has the same name.
AND, UNCOMPUTE, _FENCE = "temporary and", "measured uncompute", "temporary fence"


def temporary_and(first: int, second: int, ancilla: int) -> Operation:
    return Operation(AND, (first, second, ancilla))


def fence(qubits: Iterable[int]) -> Operation:
    """A barrier that is not written out, on these and the first ancilla."""
    return Operation(_FENCE, (*qubits, -1))


def is_half(step: object, name: str) -> TypeGuard[Operation]:
    return isinstance(step, Operation) and step.name == name and min(step.qubits, default=0) < 0


def undone(gate: Operation) -> Operation:
    """The other half of an AND. Any other operation is left as it is."""
    if not (taken := ancillas_taken(gate)):
        return gate
    return Operation(UNCOMPUTE if taken > 0 else AND, gate.qubits)


def ancillas_taken(step: object) -> int:
    return is_half(step, AND) - is_half(step, UNCOMPUTE)


def ancillas_of_ands(circuit: Scope[Any]) -> int:
    """How many ancillas it must declare for its ANDs."""
    steps = (step for scope in circuit.scopes() for step in scope.steps)
    return max((-step.qubits[-1] for step in steps if is_half(step, UNCOMPUTE)), default=0)


def and_cost(rotations: Rotations) -> float:
    parts = rotations.decomposed("y", rotations.angles.pi // 4).parts
    return 4 * sum(rotations.words.cost(part) for part in parts if isinstance(part, tuple))


def spell_ands(circuit: Scope[Run], pi: int) -> Scope[Run]:
    """What is left of an uncompute is to measure the ancilla, and on 1 to apply CZ."""

    def spelt(step: Step[Run]) -> Iterator[Step[Run]]:
        if is_half(step, AND):
            # Margolus's gate, whose one wrong sign needs the target to start in 1.
            first, second, ancilla = step.qubits
            for control, angle in ((second, pi // 4), (first, pi // 4), (second, -pi // 4)):
                yield OnQubit(ancilla, (("y", angle),))
                yield Operation("cx", (control, ancilla))
            yield OnQubit(ancilla, (("y", -pi // 4),))
        elif is_half(step, UNCOMPUTE):
            yield OnQubit(step.qubits[-1], (("y", -pi // 2),))
            yield step
        elif not is_half(step, _FENCE):
            yield step

    return circuit.rewritten(lambda scope: Rewritten([each for step in scope.steps for each in spelt(step)]))
