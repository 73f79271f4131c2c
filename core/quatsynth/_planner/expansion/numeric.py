"""Where expansion leaves exact arithmetic: reading angles, decomposing matrices, and powers of matrices."""

from collections.abc import Iterable

import gmpy2
from gmpy2 import mpfr, mpq

from quatsynth._channels.channels import Cnot
from quatsynth._decompositions.blocks import BlockMatrix
from quatsynth._decompositions.decompose import decompose, decompose_unitary
from quatsynth._decompositions.elementary import Elementary, Rotation, Step, multiply_out
from quatsynth._decompositions.spectra import principal_power
from quatsynth._errors import InputError
from quatsynth._formats.circuit import Circuit, Operation, RotationGate
from quatsynth._formats.limits import MAX_MATRIX_QUBITS
from quatsynth._numbers import su2
from quatsynth._numbers.matrix import Matrix
from quatsynth._numbers.precision import working_precision
from quatsynth._planner.angles import Angles
from quatsynth._planner.expansion.controlled import ControlledGate, Expansion, controlled_pauli
from quatsynth._planner.expansion.many_controls import add_controlled


class Numeric:
    """A matrix is given a simpler structure if it is within `tolerance` of it, in operator norm.

    A completion is left as it is if it is within `completion_tolerance` of its entries.
    """

    def __init__(
        self, angles: Angles, tolerance: mpq, rotation_cost: int, completion_tolerance: mpq | int = 0
    ) -> None:
        self._angles, self._tolerance, self._rotation_cost = angles, tolerance, rotation_cost
        self.completion_tolerance = completion_tolerance
        self.precision = angles.precision

    def strict(self) -> "Numeric":
        return Numeric(self._angles, self._angles.distance(1), self._rotation_cost)

    def rotation(self, gate: RotationGate) -> Expansion:
        angle, error, moved = self._read(gate.angle, gate.times_pi)
        gates = [ControlledGate((), gate.qubit, gate.axis, angle).normal_form()] if angle else []
        return Expansion(gates, error=error, moved=moved)

    def phase(self, angle: float | mpq, times_pi: bool, count: int) -> Expansion:
        phase, error, moved = self._read(angle, times_pi)
        return Expansion([], count * phase, 2 * count * error, 2 * count * moved)

    def vector(self, axis: str, angle: mpq) -> su2.Vector:
        return self._angles.vector(axis, int(angle * self._angles.pi))

    def multiple_of_pi(self, radians: mpfr) -> mpq:
        return mpq(self._angles.nearly_exact(radians), self._angles.pi)

    def rounding(self, angles: int) -> mpq:
        return self._angles.rounding(angles)

    def decomposed(self, matrix: BlockMatrix | Matrix) -> Expansion:
        with working_precision(self.precision):
            if isinstance(matrix, Matrix):
                return self._expansion(decompose_unitary(matrix, self._tolerance))
            return self._expansion(decompose(matrix, self._tolerance))

    def elementary(self, gates: Iterable[ControlledGate]) -> tuple[list[Rotation | Cnot], mpq]:
        """Steps at the current precision, with no qubit borrowed, and their global phase over pi."""
        circuit, pi = Circuit(), gmpy2.const_pi()
        for gate in gates:
            add_controlled(circuit, gate, ())
        phase = sum((mpq(angle) * count for (angle, _), count in circuit._exact_phase().items()), mpq(0))
        return [each for step in circuit.steps for each in _elementary(step, pi)], phase

    def is_cheaper_as_matrix(self, gates: list[ControlledGate], times: int) -> bool:
        """Whether repeating the gates costs more T gates, roughly, than any unitary on their qubits."""
        qubits = len({qubit for gate in gates for qubit in gate.qubits})
        once = sum(self._cost(gate) for gate in gates)
        # Words that cost nothing are not repeated without end either.
        repeated = times * max(once, len(gates) / self._rotation_cost)
        return qubits <= MAX_MATRIX_QUBITS and repeated > 4**qubits * self._rotation_cost

    def power(self, body: Expansion, exponent: mpq) -> Expansion:
        qubits = sorted({qubit for gate in body.gates for qubit in gate.qubits})
        if len(qubits) > MAX_MATRIX_QUBITS:
            raise InputError(
                f"a fractional power is taken of a gate's matrix, on at most {MAX_MATRIX_QUBITS} qubits "
                f"beside its controls, not {len(qubits)}"
            )
        places = {qubit: place for place, qubit in enumerate(qubits)}
        times = int(abs(exponent)) + 1
        with working_precision(self.precision + times.bit_length()):
            steps, phase = self.elementary(gate.on(places) for gate in body.gates)
            whole = multiply_out(steps, (body.phase + phase) % 2 * gmpy2.const_pi(), len(qubits))
            matrix, gain, reach = principal_power(whole, exponent)
            power = self._expansion(decompose_unitary(matrix, self._tolerance))
        error, moved = (
            gain * each if each <= 2 * reach else mpq(4)
            for each in (body.error + self.rounding(len(steps)), body.moved)
        )
        return Expansion([gate.on(qubits) for gate in power.gates], power.phase, power.error + error, moved)

    def _read(self, angle: float | mpq, times_pi: bool) -> tuple[mpq, mpq, mpq]:
        """The multiple of pi, how far rounding moved it, and how far reading did."""
        units, moved, is_rounded = self._angles.read(angle, times_pi)
        error = self._angles.distance(2 if is_rounded else 0)
        return mpq(units, self._angles.pi), error, self._angles.distance(moved)

    def _cost(self, gate: ControlledGate) -> int:
        turned = gate.angle / 2 if gate.controls else gate.angle
        each = {1: 0, 2: 0, 4: 1}.get(int(turned.denominator), self._rotation_cost)
        return 2 * each + 8 * (len(gate.controls) - 1) if gate.controls else each

    def _expansion(self, found: Elementary) -> Expansion:
        gates = list(map(self._gate, found.steps))
        return Expansion(
            gates, self.multiple_of_pi(found.phase), 2 * found.error + self.rounding(3 * len(gates))
        )

    def _gate(self, step: Step) -> ControlledGate:
        if isinstance(step, Cnot):
            return controlled_pauli(step.control, step.target, "x")
        angle = self.multiple_of_pi(step.angle)
        if isinstance(step, Rotation):
            return ControlledGate((), step.qubit, step.axis, angle).normal_form()
        # A phase of half the angle must stay exactly that.
        is_half = abs(step.angle) == 2 * abs(step.phase)
        phase = (
            (angle if step.angle * step.phase > 0 else -angle) / 2
            if is_half
            else self.multiple_of_pi(step.phase)
        )
        return ControlledGate(step.controls, step.qubit, step.axis, angle, phase).normal_form()


def _elementary(step: object, pi: mpfr) -> list[Rotation | Cnot]:
    if isinstance(step, RotationGate):
        return [Rotation(step.qubit, step.axis, step.angle * pi)]
    assert isinstance(step, Operation)
    control, target = step.qubits
    if step.name == "cx":
        return [Cnot(control, target)]
    axis, angle = ("y", pi / 2) if step.name == "cz" else ("z", -pi / 2)  # This turns the Pauli gate into X.
    return [Rotation(target, axis, angle), Cnot(control, target), Rotation(target, axis, -angle)]
