"""Recognising the inverses of gates that are given by entries.

Qiskit keeps the inverse of an Isometry or a UCGate only as a definition, which rounds small angles away.
Where the circuit holds the gate as well, the two must undo each other, so both are read from its entries.
"""

from collections.abc import Callable, Iterable
from functools import cache

from qiskit import circuit as qk
from qiskit.circuit import QuantumCircuit, library

from quatsynth.circuits import Circuit

ORIGINALS = (library.Isometry, library.UCGate)
_NAMES = ("isometry", "isometry_dg", "multiplexer", "multiplexer_dg")


def may_be_derived(operation: qk.Operation) -> bool:
    """Whether it looks like such an inverse, or the inverse of one."""
    is_plain = type(operation) in (qk.Gate, qk.Instruction)
    return is_plain and operation.name in _NAMES and operation.definition is not None


class Inverses:
    def __init__(
        self, originals: Iterable[qk.Instruction], read: Callable[[QuantumCircuit], Circuit]
    ) -> None:
        self._originals = list(originals)
        self._read = read
        self._derived = cache(self._read_derived)

    def source_of(self, operation: qk.Instruction) -> qk.Operation | None:
        """The original, under an InverseModifier if need be, whose definition gives exactly this one."""
        is_inverse = operation.name.endswith("_dg")
        kind = operation.name.removesuffix("_dg"), operation.num_qubits
        definition = self._read(operation.definition)
        for place, original in enumerate(self._originals):
            if (original.name, original.num_qubits) == kind and self._derived(
                place, is_inverse
            ) == definition:
                return qk.AnnotatedOperation(original, qk.InverseModifier()) if is_inverse else original
        return None

    def _read_derived(self, place: int, is_inverse: bool) -> Circuit:
        inverse = self._originals[place].inverse()
        return self._read((inverse if is_inverse else inverse.inverse()).definition)
