"""Reading PennyLane operations for the planner.

Known gates, modifiers, matrices and states are handed over as such. Any other operation means its
decomposition, which is checked against its matrix if it has one of its own.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
import scipy.linalg

from quatsynth import InputError
from quatsynth.circuits import Circuit, Operation, limits

# By class and not by name, which anyone's operation may have.
_STANDARD = {
    **{qml.X: "x", qml.Y: "y", qml.Z: "z", qml.Hadamard: "h", qml.S: "s", qml.T: "t", qml.SX: "sx"},
    **{qml.RX: "rx", qml.RY: "ry", qml.RZ: "rz", qml.PhaseShift: "p", qml.U1: "p", qml.U2: "u2", qml.U3: "u"},
    **{qml.CRX: "crx", qml.CRY: "cry", qml.CRZ: "crz", qml.ControlledPhaseShift: "cp", qml.CH: "ch"},
    **{qml.IsingXX: "rxx", qml.IsingYY: "ryy", qml.IsingZZ: "rzz", qml.ISWAP: "iswap", qml.ECR: "ecr"},
    **{qml.CNOT: "cx", qml.CY: "cy", qml.CZ: "cz", qml.SWAP: "swap"},
    **{qml.Toffoli: "ccx", qml.CCZ: "ccz", qml.CSWAP: "cswap"},
}
_NOT_GATES = {"Barrier": "barrier", "Snapshot": "snapshot", "WireCut": "wirecut"}
_NOT_GATES |= {"Allocate": "nop", "Deallocate": "nop"}
# Their decompositions only halve and negate angles, which loses nothing.
_EXACTLY_DECOMPOSED = (qml.IsingXY, qml.SingleExcitation, qml.DoubleExcitation)


def read(
    operations: Sequence[Any], wires: Iterable[Hashable], has_room_for: Callable[[Hashable], bool]
) -> Circuit:
    """A circuit whose origin is its list of wires: those given, and the work wires that there is room for.

    Allocated wires come last, and are not borrowed.
    """
    own = [wire for wire in wires if not is_dynamic(wire)]
    with qml.QueuingManager.stop_recording():
        seen = _Seen({}, set())
        circuit = _Reader(own, seen).read(operations)
        work = [wire for wire in seen.work if wire in own or (not is_dynamic(wire) and has_room_for(wire))]
        if not work:
            return circuit
        # A work wire is relied on to be in 0 only if it is said to be, and nothing else acts on it.
        clean = frozenset(work) - seen.acted_on
        return _Reader(dict.fromkeys([*own, *work]), seen, clean).read(operations)


def is_dynamic(wire: Hashable) -> bool:
    return type(wire).__name__ == "DynamicWire"


def is_measurement(operation: Any) -> bool:
    return type(operation).__name__ in ("MidMeasureMP", "MidMeasure")


class _Seen(NamedTuple):
    """The wires that operations offer to work in, in order, and those that they act on."""

    work: dict[Hashable, None]
    acted_on: set[Hashable]


class _Reader:
    def __init__(
        self, wires: Iterable[Hashable], seen: _Seen, clean: frozenset[Hashable] = frozenset(), depth: int = 0
    ) -> None:
        limits.check_depth(depth)
        self.places = {wire: place for place, wire in enumerate(wires)}
        self.circuit = Circuit(width=len(self.places))
        self._seen = seen
        self._clean = clean
        self._depth = depth

    def read(self, operations: Iterable[Any]) -> Circuit:
        for operation in operations:
            self._add(operation)
        self.circuit.origin = list(self.places)
        return self.circuit

    def _body(
        self, operations: Iterable[Any], wires: Iterable[Hashable], needs_matrix: bool = False
    ) -> Circuit:
        clean = frozenset() if needs_matrix else self._clean
        return _Reader(wires, self._seen, clean, self._depth + 1).read(operations)

    def _numbers(self, wires: Iterable[Hashable]) -> list[int]:
        # A wire that is new is a decomposition's work wire.
        return [self.places.setdefault(wire, len(self.places)) for wire in wires]

    def _add(self, operation: Any) -> None:
        circuit, qubits = self.circuit, self._numbers(operation.wires)
        self._seen.acted_on.update(operation.wires)
        if isinstance(operation, qml.ops.Conditional):
            body = self._body([operation.base], operation.wires)
            body.width *= not any(map(is_dynamic, body.origin[len(qubits) :]))  # It would borrow those too.
            circuit.add_operation(Operation("if", self._numbers(body.origin), operation, (body,)))
        elif is_measurement(operation):
            circuit.add_operation(Operation("measure", qubits, operation))
            if operation.reset:
                circuit.add_operation(Operation("reset", qubits))
        elif operation.name in _NOT_GATES:
            circuit.add_operation(
                Operation(_NOT_GATES[operation.name], qubits or self.places.values(), operation)
            )
        elif not (self._add_known(operation, qubits) or self._add_modified(operation)):
            self._add_decomposed(operation, qubits)

    def _add_known(self, operation: Any, qubits: list[int]) -> bool:
        circuit, kind, values = self.circuit, type(operation), _values(operation)
        if kind in _STANDARD:
            circuit.add_standard(_STANDARD[kind], values, qubits)
        elif kind is qml.Rot:
            for axis, angle in zip("zyz", values):
                circuit.add_rotation(axis, angle, *qubits)
        elif kind in (qml.PauliRot, qml.MultiRZ):
            circuit.add_pauli_rotation(
                operation.hyperparameters.get("pauli_word", "Z" * len(qubits)), values[0], qubits
            )
        elif kind is qml.GlobalPhase:
            circuit.add_phase(-values[0])
        elif kind in (qml.QubitUnitary, qml.SpecialUnitary):
            circuit.add_matrix(qml.matrix(operation), *qubits)
        elif kind is qml.DiagonalQubitUnitary:
            circuit.add_multiplexer(np.reshape(values[0], (-1, 1, 1)), qubits)
        elif kind in (qml.StatePrep, qml.AmplitudeEmbedding, qml.MottonenStatePreparation):
            state = np.ravel(values[0].toarray() if hasattr(values[0], "toarray") else values[0])
            state = np.pad(state, (0, 2 ** len(qubits) - len(state)))
            circuit.add_matrix(state, *qubits, completion=partial(_completion, state))
        else:
            return kind is qml.Identity
        return True

    def _add_modified(self, operation: Any) -> bool:
        controls, exponent, wires, zeroed = [], 1, [], []
        if isinstance(operation, qml.ops.Controlled):
            controls, wires = operation.control_values, list(operation.control_wires)
            self._seen.work.update(dict.fromkeys(operation.work_wires))
            if getattr(operation, "work_wire_type", None) == "zeroed":
                zeroed = [wire for wire in operation.work_wires if wire in self._clean]
        elif isinstance(operation, qml.ops.Adjoint):
            exponent = -1
        elif isinstance(operation, qml.ops.Pow) and _is_principal(operation):
            exponent = np.asarray(operation.z).item()
        else:
            return False
        body = self._body([operation.base], operation.base.wires, needs_matrix=bool(exponent % 1))
        if not body.is_unitary or not self._clean.issuperset(body.origin[len(operation.base.wires) :]):
            return False
        clean = self._numbers(wire for wire in zeroed if wire not in body.origin)
        self.circuit.add_modified(
            body, self._numbers([*wires, *body.origin]), controls, exponent, clean=clean
        )
        return True

    def _add_decomposed(self, operation: Any, qubits: list[int]) -> None:
        matrix = _own_matrix(operation)
        if operation.has_decomposition:
            parts = operation.decomposition()
            body = self._body(parts, operation.wires, needs_matrix=matrix is not None)
            if matrix is None or not body.is_unitary or len(body.origin) > len(qubits):
                return self.circuit.add_circuit(body, self._numbers(body.origin))
            script = qml.tape.QuantumScript([qml.Identity(operation.wires), *parts])
            has_no_angles = not (operation.data or isinstance(operation, qml.ops.Pow))
            is_exact = has_no_angles or isinstance(operation, _EXACTLY_DECOMPOSED)
            product = qml.matrix(script, wire_order=operation.wires)
            self.circuit.add_circuit(body.checked(matrix, product, is_exact=is_exact), qubits)
        elif matrix is not None:
            self.circuit.add_matrix(matrix, *qubits)
        else:
            self.circuit.add_operation(Operation.opaque(operation.name, qubits, operation))


def _completion(state: np.ndarray) -> Circuit:
    """What a device applies for a state that does not come first."""
    wires = list(range(len(state).bit_length() - 1))
    with qml.QueuingManager.stop_recording():
        return _Reader(wires, _Seen({}, set())).read(
            qml.MottonenStatePreparation(state, wires).decomposition()
        )


def _own_matrix(operation: Any) -> np.ndarray | None:
    """That of a small unitary. A template or a product means its decomposition, whatever matrix it has."""
    is_template = type(operation).__module__.startswith("pennylane.templates")
    is_defined_by_parts = (is_template or isinstance(operation, qml.ops.Prod)) and operation.has_decomposition
    if is_defined_by_parts or not (
        operation.has_matrix and 0 < len(operation.wires) <= limits.MAX_MATRIX_QUBITS
    ):
        return None
    matrix = np.asarray(qml.matrix(operation), dtype=complex)
    return matrix if np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix)), atol=1e-6) else None


def _is_principal(power: Any) -> bool:
    """Whether PennyLane takes the power as we do. At an eigenvalue of -1 its rounding picks either root."""
    if float(power.z).is_integer() or (matrix := _own_matrix(power)) is None:
        return True
    triangle, basis = scipy.linalg.schur(np.asarray(qml.matrix(power.base), dtype=complex), output="complex")
    phases = np.angle(triangle.diagonal())
    phases[phases < 1e-12 - np.pi] = np.pi
    gap = basis * np.exp(1j * phases * float(power.z)) @ basis.conj().T - matrix
    return bool(abs(gap).max() <= 1e-13 * (1 + abs(float(power.z))))


def _values(operation: Any) -> list[Any]:
    if any(qml.math.is_abstract(value) or type(value).__name__ == "ArrayBox" for value in operation.data):
        raise InputError(
            f"{operation.name} has a parameter that is being traced or differentiated; "
            "synthesis needs plain numbers, and its gates have no gradient"
        )
    return [value if hasattr(value, "toarray") else qml.math.toarray(value)[()] for value in operation.data]
