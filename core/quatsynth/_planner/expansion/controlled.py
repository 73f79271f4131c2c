"""Controlled gates on one qubit, the form in which controls, inverses and powers are worked out.

Angles and phases here are rational multiples of pi, so that halving them loses nothing.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gmpy2 import mpq

HALF = mpq(1, 2)
# Rotations in time order, each an axis and an angle.
Rotations = tuple[tuple[str, mpq], ...]
# Each a qubit, and the value that it must have.
Controls = tuple[tuple[int, bool], ...]


class ControlledGate(NamedTuple):
    """exp(i pi phase) V R V^-1 on the target, where R turns about the axis and V is the `basis`.

    With no controls it is a plain rotation, with no phase and no basis.
    """

    controls: Controls
    target: int
    axis: str
    angle: mpq
    phase: mpq = mpq(0)
    basis: Rotations = ()

    @property
    def qubits(self) -> list[int]:
        return [*(qubit for qubit, _ in self.controls), self.target]

    @property
    def is_pauli(self) -> bool:
        """For a gate in normal form: whether it applies the Pauli matrix of its axis."""
        return self.angle == 1 and self.phase == HALF and not self.basis

    def normal_form(self) -> "ControlledGate":
        """With the phase in (-1/2, 1/2] and the angle in (-2, 2]. A full turn is a phase of pi."""
        half_turns = -((HALF - self.phase) // 1)
        angle = 2 - (2 - self.angle - 2 * half_turns) % 4
        return self._replace(
            controls=tuple(sorted(self.controls)), angle=angle, phase=self.phase - half_turns
        )

    def power(self, exponent: int) -> "ControlledGate":
        return self._replace(angle=self.angle * exponent, phase=self.phase * exponent).normal_form()

    def on(self, qubits: Sequence[int] | Mapping[int, int]) -> "ControlledGate":
        controls = tuple(sorted((qubits[qubit], value) for qubit, value in self.controls))
        return self._replace(controls=controls, target=qubits[self.target])


def controlled_pauli(control: int, target: int, axis: str) -> ControlledGate:
    return ControlledGate(((control, True),), target, axis, mpq(1), HALF)


def fanned_out(gates: list[ControlledGate]) -> list[ControlledGate]:
    """Pauli gates in a row under the same controls test those only once, and pass the result on."""
    rows: list[list[ControlledGate]] = []
    for gate in gates:
        row = rows[-1] if rows else []
        is_alike = (
            bool(row) and is_reflection(gate) and is_reflection(row[0]) and row[0].controls == gate.controls
        )
        if is_alike and len(gate.controls) > 1 and all(gate.target != other.target for other in row):
            row.append(gate)
        else:
            rows.append([gate])
    return [gate for row in rows for gate in (_as_one(*row) if len(row) > 1 else row)]


def is_reflection(gate: ControlledGate) -> bool:
    return gate._replace(basis=()).is_pauli


def _as_one(first: ControlledGate, *others: ControlledGate) -> list[ControlledGate]:
    around = [
        ControlledGate((), g.target, axis, -angle) for g in (first, *others) for axis, angle in g.basis[::-1]
    ]
    if first.axis == "z":  # The first must flip its qubit, so that the others can follow it.
        around.append(ControlledGate((), first.target, "y", HALF))
    around += [controlled_pauli(first.target, gate.target, gate.axis) for gate in others]
    flip = first._replace(axis="x" if first.axis == "z" else first.axis, basis=())
    return [*around, flip, *(gate.power(-1) for gate in reversed(around))]


class Expansion(NamedTuple):
    """Gates in time order and a global phase.

    Attributes:
        error: twice a bound on the operator norm from these to what they stand for, phase included.
        moved: the same for the reading of doubles as multiples of pi.
    """

    gates: list[ControlledGate]
    phase: mpq = mpq(0)
    error: mpq = mpq(0)
    moved: mpq = mpq(0)
