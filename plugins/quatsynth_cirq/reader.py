"""Reading a Cirq circuit for the planner.

A gate that is not known, and has no controls, means its decomposition. That is checked against its matrix if
it has one of its own.
"""

import itertools
from collections.abc import Iterable

import cirq
import numpy as np

from quatsynth import InputError
from quatsynth.circuits import Circuit, Operation, limits
from quatsynth_cirq.gates import add_known
from quatsynth_cirq.work_qubits import WorkQubits

_KEPT = ((cirq.CNOT, "cx"), (cirq.CZ, "cz"), (cirq.SWAP, "swap"))
_MEASUREMENTS = (cirq.MeasurementGate, cirq.PauliMeasurementGate)  # Others may hold gates too.
_MOST_CHECKED = limits.MAX_MATRIX_QUBITS + 2  # Work qubits included.


def read(source: cirq.AbstractCircuit, context: cirq.TransformerContext | None = None) -> Circuit:
    """A circuit whose origin is its list of qubits. Qudits come last, so that none is borrowed."""
    context = context or cirq.TransformerContext()
    qubits = sorted(source.all_qubits(), key=lambda qid: (qid.dimension != 2, qid))
    reader = _Reader(qubits, context, WorkQubits(source.all_qubits()), 0)
    reader.add_all(source.all_operations())
    return reader.circuit


class _Reader:
    def __init__(
        self, qubits: Iterable[cirq.Qid], context: cirq.TransformerContext, work: WorkQubits, depth: int
    ) -> None:
        limits.check_depth(depth)
        self.circuit = Circuit(origin=list(qubits))
        if not depth or all(qubit.dimension == 2 for qubit in self.circuit.origin):
            self.circuit.width = sum(qubit.dimension == 2 for qubit in self.circuit.origin)
        self._places = {qubit: place for place, qubit in enumerate(self.circuit.origin)}
        self._context = context
        self._work = work
        self._depth = depth

    def add_all(self, operations: Iterable[cirq.Operation]) -> None:
        for operation in operations:
            self._add(operation)

    def _body(self, qubits: Iterable[cirq.Qid], operations: Iterable[cirq.Operation]) -> Circuit:
        reader = _Reader(qubits, self._context, self._work, self._depth + 1)
        reader.add_all(operations)
        return reader.circuit

    def _numbers(self, qubits: Iterable[cirq.Qid]) -> list[int]:
        for qubit in qubits:
            if qubit not in self._places:  # A decomposition's own ancilla.
                self._places[qubit] = len(self.circuit.origin)
                self.circuit.origin.append(qubit)
        return [self._places[qubit] for qubit in qubits]

    def _keep(self, name: str, operation: cirq.Operation) -> None:
        self.circuit.add_operation(Operation(name, self._numbers(operation.qubits), operation))

    def _leave_uncompiled(self, name: str, operation: cirq.Operation) -> None:
        self.circuit.add_operation(Operation.opaque(name, self._numbers(operation.qubits), operation))

    def _add(self, operation: cirq.Operation) -> None:
        plain = operation.untagged
        if any(tag in self._context.tags_to_ignore for tag in operation.tags):
            self._leave_uncompiled("ignored", operation)
        elif isinstance(plain, cirq.CircuitOperation):
            self._add_subcircuit(operation, plain)
        elif isinstance(plain, cirq.ClassicallyControlledOperation):
            body = self._body(plain.qubits, [plain.without_classical_controls()])
            body.width *= len(body.origin) == len(plain.qubits)  # It cannot both borrow and add qubits.
            conditions = sorted(plain.classical_controls, key=str)
            self.circuit.add_operation(Operation("if", self._numbers(body.origin), conditions, (body,)))
        elif type(plain.gate) in _MEASUREMENTS:
            self._keep("measure", operation)
        elif isinstance(plain.gate, cirq.WaitGate | cirq.ResetChannel):
            self._keep(
                "reset" if isinstance(plain.gate, cirq.ResetChannel) else "WaitGate", _bound(operation)
            )
        elif any(qubit.dimension != 2 for qubit in plain.qubits):
            self._leave_uncompiled(type(plain.gate).__name__, _bound(operation))
        else:
            self._add_gate(_bound(operation))

    def _add_subcircuit(self, operation: cirq.Operation, plain: cirq.CircuitOperation) -> None:
        if not self._context.deep:
            self._leave_uncompiled("subcircuit", operation)
        elif plain.repeat_until is not None:
            raise InputError("a repeat_until loop has no limit, so no budget covers it; tag it to be ignored")
        else:
            limits.check_size(_size(plain))
            self._inline(self._body(plain.qubits, plain.mapped_circuit().all_operations()))

    def _inline(self, body: Circuit) -> None:
        self.circuit.add_circuit(body, self._numbers(body.origin))

    def _add_gate(self, operation: cirq.Operation) -> None:
        for kept, name in _KEPT:
            if operation.gate == kept:
                payload = operation if operation.tags else None
                return self.circuit.add_operation(Operation(name, self._numbers(operation.qubits), payload))
        is_added = add_known(self.circuit, operation.gate, self._numbers(operation.qubits))
        if not (is_added or self._add_controlled(operation.untagged)):
            self._add_decomposed(operation)

    def _add_controlled(self, operation: cirq.Operation) -> bool:
        if isinstance(operation, cirq.ControlledOperation):
            values, base = operation.control_values, operation.sub_operation
        elif isinstance(gate := operation.gate, cirq.ControlledGate):
            values, base = gate.control_values, gate.sub_gate.on(*operation.qubits[gate.num_controls() :])
        else:
            return False
        body = self._body(base.qubits, [base])
        if not body.is_unitary:
            return False
        qubits = self._numbers([*operation.qubits, *body.origin[len(base.qubits) :]])
        for controls in values.expand():
            self.circuit.add_modified(body, qubits, controls)
        return True

    def _add_decomposed(self, operation: cirq.Operation) -> None:
        matrix = _own_matrix(operation.untagged)
        if (decomposition := self._work.decompose_once(operation)) is not None:
            parts, same_parts = itertools.tee(decomposition)
            body = self._body(operation.qubits, parts)
            if matrix is None:
                return self._inline(body)
            if body.is_unitary:
                return self._inline(self._checked(body, cirq.Circuit(same_parts), operation, matrix))
        if matrix is not None:
            self.circuit.add_matrix(matrix, *self._numbers(operation.qubits))
        elif isinstance(operation.gate, _MEASUREMENTS):
            self._keep("measure", operation)
        else:
            self._leave_uncompiled(type(operation.gate or operation.untagged).__name__, operation)

    def _checked(
        self, body: Circuit, parts: cirq.Circuit, operation: cirq.Operation, matrix: np.ndarray
    ) -> Circuit:
        """The decomposition if it agrees with the matrix, with any work qubits in 0; or else the matrix."""
        order = [*sorted(parts.all_qubits() - set(operation.qubits)), *operation.qubits]
        if len(order) > _MOST_CHECKED:
            return body
        product = parts.unitary(order, qubits_that_should_be_present=order)[:, : len(matrix)]
        # Under a control the rounding of the phase would show, so only a plain gate can be exact.
        is_exact = not self._depth and _is_exactly_decomposed(operation.gate)
        checked = body.checked(matrix, product, is_exact=is_exact)
        checked.origin = body.origin[: checked.width]
        return checked


def _own_matrix(operation: cirq.Operation) -> np.ndarray | None:
    """A small gate's matrix, unless Cirq would only work it out from the decomposition."""
    owner = operation.gate or operation
    has_own = any(hasattr(owner, method) for method in ("_unitary_", "_apply_unitary_"))
    return (
        cirq.unitary(operation, None)
        if has_own and 0 < len(operation.qubits) <= limits.MAX_MATRIX_QUBITS
        else None
    )


def _is_exactly_decomposed(gate: cirq.Gate | None) -> bool:
    """Their decompositions only halve and negate exponents."""
    kinds = cirq.EigenGate, cirq.BaseDensePauliString, cirq.QubitPermutationGate, cirq.PhaseGradientGate
    return isinstance(gate, (*kinds, cirq.CliffordGate))


def _bound(operation: cirq.Operation) -> cirq.Operation:
    """With SymPy's constants as numbers."""
    if not cirq.is_parameterized(operation):
        return operation
    if cirq.parameter_names(operation):
        raise _unbound(operation)
    # Cirq does nothing for an empty resolver.
    if cirq.is_parameterized(resolved := cirq.resolve_parameters(operation, {"": 0})):
        raise _unbound(operation)
    return resolved


def _size(operation: cirq.Operation) -> int:
    if not isinstance(operation, cirq.CircuitOperation):
        return 1
    if cirq.is_parameterized(operation.repetitions):
        raise _unbound(operation)
    return abs(operation.repetitions) * sum(
        _size(inner.untagged) for inner in operation.circuit.all_operations()
    )


def _unbound(operation: cirq.Operation) -> InputError:
    names = ", ".join(sorted(cirq.parameter_names(operation)))
    return InputError(f"the circuit has unbound parameters ({names}); resolve them first")
