"""Reflections about a prepared state, as in amplitude amplification: A^-1, then D, then A.

Two completions of A differ by a unitary that fixes every input on which A is defined. If D acts only on those
inputs then it commutes with that unitary, and so any completion gives the same product.
"""

from collections.abc import Sequence
from typing import Any

from quatsynth._formats.circuit import (
    Circuit,
    MatrixGate,
    ModifiedGate,
    Operation,
    RotationGate,
    is_unitary,
    qubits_of,
)
from quatsynth._planner.expansion.controlled import ControlledGate
from quatsynth._planner.expansion.modifiers import Expander

# A direction on the Bloch sphere: an axis and a sign.
_Direction = tuple[str, int]
_UNTURNED = {"x": ("x", 1), "z": ("z", 1)}
_PLANES = {"x": ("y", "z"), "y": ("z", "x"), "z": ("x", "y")}  # A quarter turn takes the first to the second.


def reflecting_pairs(steps: Sequence[Any], expander: Expander) -> set[int]:
    """The places of each such A^-1 and A."""
    places: set[int] = set()
    for first, step in enumerate(steps):
        if (preparation := _undone_by(step)) is None:
            continue
        qubits = set(preparation.qubits)
        between = Circuit()
        for last in range(first + 1, len(steps)):
            if not is_unitary(later := steps[last]):
                break
            if qubits.isdisjoint(qubits_of(later)):
                continue
            if _is_elementary(later):
                between.steps.append(later)
                continue
            if isinstance(later, MatrixGate) and later.completion is not None:
                is_same = (later.matrix, later.qubits) == (preparation.matrix, preparation.qubits)
                if is_same and _acts_only_on_zero(expander.body(between).gates, preparation):
                    places.update((first, last))
            break
    return places


def _undone_by(step: object) -> MatrixGate | None:
    match step:
        case ModifiedGate(Circuit(steps=[MatrixGate() as gate]), qubits, (), -1) if gate.completion:
            return gate._replace(qubits=tuple(qubits[place] for place in gate.qubits))
    return None


def _is_elementary(step: object) -> bool:
    """Whether a unitary's expansion needs no matrix, and so is the same at any tolerance."""
    if isinstance(step, ModifiedGate):
        return step.exponent == 1 and all(isinstance(inner, RotationGate) for inner in step.body.steps)
    return isinstance(step, RotationGate | Operation)


def _acts_only_on_zero(gates: list[ControlledGate], preparation: MatrixGate) -> bool:
    """Clifford gates on single qubits may come between the others, if they cancel in the end."""
    frames = dict.fromkeys(preparation.qubits, _UNTURNED)  # Where those have taken each qubit's X and Z.
    for gate in gates:
        if frames.keys().isdisjoint(gate.qubits):
            continue
        if not gate.controls and gate.angle.denominator <= 2:
            frames[gate.target] = {axis: _turned(image, gate) for axis, image in frames[gate.target].items()}
            continue
        needed = _support(gate)
        if any(needed.get(qubit) != frames[qubit]["z"] for qubit in preparation.starting_in_zero):
            return False
    return all(frame == _UNTURNED for frame in frames.values())


def _support(gate: ControlledGate) -> dict[int, _Direction]:
    """The state that each qubit must have for the gate to do anything."""
    needed = {qubit: ("z", -1 if value else 1) for qubit, value in gate.controls}
    for sign in (1, -1):
        if gate.controls and not gate.basis and (gate.phase + sign * gate.angle / 2) % 2 == 0:
            needed[gate.target] = gate.axis, sign
    return needed


def _turned(direction: _Direction, clifford: ControlledGate) -> _Direction:
    axis, sign = direction
    if axis != clifford.axis:
        first, second = _PLANES[clifford.axis]
        for _ in range(int(2 * clifford.angle) % 4):
            axis, sign = (second, sign) if axis == first else (first, -sign)
    return axis, sign
