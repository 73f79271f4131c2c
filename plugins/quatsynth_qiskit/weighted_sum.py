"""An exact weighted sum with no ancilla. Qiskit gives it no definition, since its own circuit needs some."""

from collections.abc import Iterator

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import WeightedSumGate

from quatsynth import InputError


def weighted_sum(gate: WeightedSumGate) -> QuantumCircuit:
    """Each of the first qubits that is 1 adds its weight to the rest, whatever those hold."""
    weights = gate.params
    if len(weights) != gate.num_state_qubits or any(weight < 0 or weight % 1 for weight in weights):
        raise InputError("a WeightedSumGate needs a weight for each state qubit: a whole number, 0 or more")
    circuit = QuantumCircuit(gate.num_qubits)
    total = range(gate.num_state_qubits, gate.num_qubits)  # The least significant first.
    for control, weight in enumerate(weights):
        for shift, sign in _signed_digits(int(weight)):
            digits = total[shift:]
            # To add 1, flip each digit whose lower ones are all 1, from the top. Backwards, that subtracts 1.
            for place in range(len(digits))[::-sign]:
                circuit.mcx([control, *digits[:place]], digits[place])
    return circuit


def _signed_digits(number: int) -> Iterator[tuple[int, int]]:
    """The fewest powers of two that sum to it with signs: each an exponent and a sign."""
    shift = 0
    while number:
        if number % 2:
            sign = 2 - number % 4
            yield shift, sign
            number -= sign
        number //= 2
        shift += 1
