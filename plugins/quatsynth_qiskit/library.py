"""What the gates of Qiskit's library mean, where their own definitions are approximate or needlessly dear.

Qiskit's qubit 0 is the last tensor factor, so the qubits of a matrix are reversed.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq
from qiskit import circuit as qk
from qiskit import synthesis
from qiskit.circuit import QuantumCircuit, library
from qiskit.quantum_info import Operator

from quatsynth.circuits import Circuit, limits
from quatsynth_qiskit.multiplier import multiplier
from quatsynth_qiskit.weighted_sum import weighted_sum

_ROUNDING = mpq(1, 2**50)  # Of a rotation's matrix in doubles, as a diamond distance.
_MERGED_BLOCKS = (
    "Qiskit merged blocks of a UCGate that agree to about 1e-5 when it made the gate, and the bound is "
    "against what it kept; pass mux_simp=False to keep them all"
)
_ROTATIONS = {"X": library.RXGate, "Y": library.RYGate, "Z": library.RZGate}


def from_entries(operation: qk.Operation, read: Callable[[QuantumCircuit], Circuit]) -> Circuit | None:
    """A gate that is given by a matrix, a diagonal, blocks or a state. `read` is for its definition."""
    circuit, qubits = Circuit(), range(operation.num_qubits)[::-1]
    match operation:
        case library.UnitaryGate() | library.HamiltonianGate() | library.RVGate():
            circuit.add_matrix(operation.to_matrix(), *qubits)
        case library.DiagonalGate():
            circuit.add_multiplexer(np.reshape(operation.params, (-1, 1, 1)), qubits)
        case library.UCGate() if not operation.up_to_diagonal:
            circuit.add_multiplexer(operation.params, [*_controls(operation), 0])
        case library.UCGate() if operation.num_qubits <= limits.MAX_MATRIX_QUBITS:
            return _up_to_diagonal(operation, read)
        case library.UCPauliRotGate():
            rotation = _ROTATIONS[operation.rot_axes]
            circuit.add_multiplexer([rotation(angle).to_matrix() for angle in operation.params], qubits)
            circuit.error += _ROUNDING
        case library.Isometry():
            matrix = operation.params[0]
            own = qubits[operation.num_ancillas_zero + operation.num_ancillas_dirty :]
            circuit.add_matrix(matrix, *own, completion=partial(_completion, operation, own, read))
        case library.StatePreparation() if _has_amplitudes(operation):
            circuit.add_matrix(
                operation.params, *qubits, completion=partial(_completion, operation, qubits, read)
            )
            if operation.name.endswith("_dg"):
                prepared, circuit = circuit, Circuit()
                circuit.add_modified(prepared, qubits[::-1], exponent=-1)
        case _:
            return None
    return circuit


def _completion(
    operation: qk.Instruction, qubits: range, read: Callable[[QuantumCircuit], Circuit]
) -> Circuit:
    """The definition that prepares it, in our order of qubits. An Isometry's leaves its ancillas alone."""
    forwards = operation.definition.inverse() if operation.name.endswith("_dg") else operation.definition
    circuit = Circuit()
    circuit.add_circuit(read(forwards), [*qubits, *range(len(qubits), operation.num_qubits)])
    return circuit


def _controls(gate: library.UCGate) -> list[int]:
    """The qubits that choose among the blocks that it kept, the most significant first."""
    is_simplified, kept = gate.simp_contr
    places = sorted(kept) if is_simplified else range(1, gate.num_qubits)
    if len(places) < gate.num_qubits - 1:
        warnings.warn(_MERGED_BLOCKS, stacklevel=3)
    return [gate.num_qubits - place for place in places]


def _up_to_diagonal(gate: library.UCGate, read: Callable[[QuantumCircuit], Circuit]) -> Circuit:
    """Its blocks, and then the diagonal that its definition chooses."""
    controls = _controls(gate)
    exact = np.zeros((2**gate.num_qubits,) * 2, dtype=complex)
    for row in range(0, len(exact), 2):
        chosen = sum((row >> qubit & 1) << place for place, qubit in enumerate(reversed(controls)))
        exact[row : row + 2, row : row + 2] = gate.params[chosen]
    defined = Operator(gate.definition)
    diagonal = np.exp(1j * np.angle((defined.data * exact.conj()).sum(axis=1)))
    wanted = Operator(diagonal[:, np.newaxis] * exact)
    return read(gate.definition).checked(
        wanted.reverse_qargs().data, defined.reverse_qargs().data, is_exact=True
    )


def _has_amplitudes(preparation: library.StatePreparation) -> bool:
    """It may instead have a label or a number, and then its definition is exact."""
    return len(preparation.params) > 1 and not isinstance(preparation.params[0], str)


def is_reversed(operation: Any) -> bool:
    """`reverse_ops` changes a gate's name and definition, but not its entries or its base gate."""
    base = getattr(operation, "base_gate", None)
    is_renamed = operation.name.count("_reverse") > (base.name.count("_reverse") if base else 0)
    return is_renamed and isinstance(operation, qk.Instruction) and not hasattr(operation, "__array__")


def definition(operation: Any) -> QuantumCircuit | None:
    match operation:
        case library.MultiplierGate():  # Qiskit's own is a Fourier transform, which needs approximating.
            return multiplier(operation.num_state_qubits, operation.num_result_qubits)
        case library.WeightedSumGate():
            return weighted_sum(operation)
        case library.PermutationGate():
            return synthesis.synth_permutation_basic(operation.pattern)
        case qk.Instruction():
            return operation.definition
    return operation.to_circuit() if hasattr(operation, "to_circuit") else None  # A Clifford.
