"""The first pass: expand matrices, states, controls and powers into rotations and Clifford operations."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import attrs
from gmpy2 import mpq

from quatsynth._formats.circuit import Circuit, MatrixGate, ModifiedGate, Operation, qubits_of
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._planner.angles import Angles
from quatsynth._planner.expansion.clean_controls import add_with_ancillas
from quatsynth._planner.expansion.modifiers import Expander, identity_of
from quatsynth._planner.expansion.numeric import Numeric
from quatsynth._planner.expansion.preparations import drop_needless_completions, has_completion
from quatsynth._planner.expansion.uses import Uses, matrices_in
from quatsynth._planner.jumps import with_wide_jumps

# Matrices in doubles miss their structure by their rounding. Restoring it may take a 16th of the budget,
# in diamond distance; or, where each rotation has a budget of its own, a share that is lost in the rounding.
_STRUCTURE_SHARE, _STRUCTURE_SHARE_PER_ROTATION = mpq(1, 32), mpq(1, 2**16)
_COMPLETION_SHARE = mpq(1, 64)  # What completions miss counts four times, so this is another 16th.


class Expanded(NamedTuple):
    """A circuit of rotations and Operations, and how far reading doubles as multiples of pi moved it."""

    circuit: Circuit
    moved: mpq


def expand_gates(
    circuit: Circuit,
    angles: Angles,
    epsilon: Epsilon,
    per_rotation: bool,
    ancillas: int = 0,
    reserved: int = 0,
) -> Expanded:
    """Controls may be gathered on so many ancillas, of which a rotation needs the first few `reserved`."""
    limit = min(epsilon.floor, mpq(2))
    rotation_cost = 3 * max(epsilon.bits, 10)
    circuit = drop_needless_completions(circuit, Expander(Numeric(angles, mpq(0), rotation_cost)))
    matrices, completions = (max(1, Uses(each).within(circuit)) for each in (matrices_in, has_completion))
    share = _STRUCTURE_SHARE_PER_ROTATION if per_rotation else _STRUCTURE_SHARE / matrices
    numeric = Numeric(angles, limit * share, rotation_cost, limit * _COMPLETION_SHARE / completions)
    expander = Expander(numeric, uses_clean=not ancillas)  # Temporary ANDs do that for half the price.
    expanded = _Pass(expander, ancillas, reserved).expanded(circuit, circuit.width)
    return expanded._replace(circuit=with_wide_jumps(expanded.circuit))


def has_many_controls(circuit: Circuit) -> bool:
    """Whether some gate may have two controls or more."""
    return any(
        any(map(has_many_controls, step.bodies))
        if isinstance(step, Operation)
        else isinstance(step, MatrixGate | ModifiedGate) and len(step.qubits) > 2
        for step in circuit.steps
    )


class _Pass:
    def __init__(self, expander: Expander, ancillas: int, reserved: int) -> None:
        self._expander, self._ancillas, self._reserved = expander, ancillas, reserved
        self._lowered: dict[tuple[object, int], Circuit] = {}

    def expanded(self, circuit: Circuit, width: int) -> Expanded:
        """Qubits below `width` may be borrowed, unless they have just been measured and may be finished."""
        if not any(_needs_expanding(step) for step in circuit.steps):
            return Expanded(circuit, mpq(0))
        result, moved = attrs.evolve(circuit, steps=[]), mpq(0)
        measured: set[int] = set()
        for step in circuit.steps:
            if isinstance(step, MatrixGate | ModifiedGate):
                idle = _idle(step.qubits, width, measured)
                ancillas = range(-min(self._ancillas, len(step.qubits) + self._reserved), 0)
                result.add_circuit(self._lowering(step, len(idle)), [*step.qubits, *idle, *ancillas])
                moved += self._expander.expand(step).moved
            elif isinstance(step, Operation) and step.bodies:
                step, inner = self._with_expanded_bodies(step, _idle(step.qubits, width, measured))
                result.steps.append(step)
                moved += inner
            else:
                result.steps.append(step)
            if isinstance(step, Operation) and step.name == "measure":
                measured.update(step.qubits)
            elif measured:
                measured.difference_update(qubits_of(step))
        return Expanded(result, moved)

    def _lowering(self, gate: MatrixGate | ModifiedGate, idle: int) -> Circuit:
        """On the gate's qubits, and after them the idle ones."""
        if (key := (identity_of(gate), idle)) not in self._lowered:
            expansion = self._expander.expand(gate)
            circuit = Circuit(error=expansion.error)
            circuit.add_phase(float(expansion.phase % 2), times_pi=True)
            for each in expansion.gates:
                borrowed = _idle(each.qubits, len(gate.qubits) + idle, set())
                add_with_ancillas(circuit, each, borrowed, self._ancillas, self._reserved)
            self._lowered[key] = Circuit(steps=circuit.steps, phase=circuit.phase, error=circuit.error)
        return self._lowered[key]

    def _with_expanded_bodies(self, operation: Operation, idle: list[int]) -> tuple[Operation, mpq]:
        """Bodies that state their width may borrow from outside. The operation grows by what they take."""
        own = len(operation.qubits)
        found = [self.expanded(body, own + len(idle) if body.width else 0) for body in operation.bodies]
        bodies = tuple(each.circuit for each in found)
        last = max((qubit for body in bodies for step in body.steps for qubit in qubits_of(step)), default=0)
        qubits = (*operation.qubits, *idle[: max(0, last + 1 - own)])
        moved = sum((each.moved for each in found), mpq(0)) * (operation.repeats or 1)
        return attrs.evolve(operation, qubits=qubits, bodies=bodies), moved


def _needs_expanding(step: object) -> bool:
    return isinstance(step, MatrixGate | ModifiedGate) or (isinstance(step, Operation) and bool(step.bodies))


def _idle(qubits: Sequence[int], width: int, measured: set[int]) -> list[int]:
    """As many other qubits as a gate could use. One on two qubits may couple no others."""
    if len(qubits) < 3:
        return []
    taken = set(qubits)
    free = (qubit for qubit in range(width) if qubit not in taken and qubit not in measured)
    return list(itertools.islice(free, len(qubits)))
