"""Gates that measure or allocate qubits, judged by Cirq's own simulators."""

import numpy as np
import pytest

cirq = pytest.importorskip("cirq")

from quatsynth_cirq import plan  # noqa: E402

A, B, C = cirq.LineQubit.range(3)


class Tilted(cirq.testing.SingleQubitGate):
    def _measurement_key_name_(self):
        return "m"

    def _decompose_(self, qubits):
        return cirq.ry(0.3)(*qubits), cirq.measure(*qubits, key="m"), cirq.ry(-0.3)(*qubits)


class Allocating(cirq.testing.SingleQubitGate):
    """Copies its qubit to a work qubit for each gate in turn, and applies that to the copy."""

    def __init__(self, *gates, uncomputes=True):
        self._gates = gates
        self._uncomputes = uncomputes

    def _decompose_with_context_(self, qubits, context):
        for gate in self._gates:
            (work,) = context.qubit_manager.qalloc(1)
            yield cirq.CNOT(*qubits, work), gate(work)
            if self._uncomputes:
                yield cirq.CNOT(*qubits, work)
            context.qubit_manager.qfree([work])


def averaged(circuit):
    """The state of A, B and C from a start with no structure, over all outcomes."""
    start = cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1))(A, B, C)
    order = [A, B, C, *sorted(circuit.all_qubits() - {A, B, C})]
    on_qubits = [operation for operation in circuit.all_operations() if operation.qubits]
    dephased = cirq.dephase_measurements(cirq.Circuit(start, on_qubits))
    whole = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(dephased, qubit_order=order)
    rest = 2 ** len(order) // 8
    return whole.final_density_matrix.reshape(8, rest, 8, rest).trace(axis1=1, axis2=3)


def check(*operations, wanted=None):
    """Return how many work qubits it takes."""
    circuit = cirq.Circuit(operations)
    planned = plan(circuit, 1e-3)
    wanted = cirq.Circuit(wanted or cirq.decompose(circuit))
    assert not planned.report.uncompiled
    assert np.allclose(averaged(wanted), averaged(planned.to_cirq()), atol=1e-3, rtol=0)
    return len(planned.to_cirq().all_qubits() - {A, B, C})


def test_rotations_inside_a_measuring_gate_are_compiled():
    check(Tilted()(A))
    assert plan(cirq.Circuit(Tilted()(A)), 1e-3).report.rotations == 2


def test_a_measuring_channel_is_named():
    channel = cirq.KrausChannel(list(cirq.kraus(cirq.amplitude_damp(0.3))), key="m")
    with pytest.warns(UserWarning, match="KrausChannel 1"):
        plan(cirq.Circuit(channel(A), cirq.measure_single_paulistring(cirq.X(A) * cirq.Y(B))), 1e-3)


def test_a_freed_qubit_serves_again():
    gate = Allocating(cirq.T)
    assert check(Allocating(cirq.T, cirq.S)(A), cirq.inverse(gate(C)), gate(A).controlled_by(B)) == 1


def test_a_qubit_in_use_does_not():
    nested = Allocating(Allocating(cirq.T), cirq.S)
    assert check(nested(A), Allocating(cirq.T)(B)) == 2


def test_a_qubit_that_is_freed_in_another_state_does_not():
    careless = Allocating(cirq.T, uncomputes=False)
    assert check(careless(A), cirq.H(A), careless(A)) == 2


def test_a_measured_qubit_is_reset_first():
    first, second = (Allocating(cirq.MeasurementGate(1, key), uncomputes=False) for key in "ab")
    assert check(first(A), second(B), Allocating(cirq.T)(C)) == 1


@pytest.mark.parametrize(("inner", "work"), [(cirq.T, 1), (cirq.Z**0.24, 0), (cirq.rx(0.01), 0)])
def test_a_decomposition_with_work_qubits_is_held_to_its_matrix(inner, work):
    class Stated(Allocating):
        def _unitary_(self):
            return cirq.unitary(cirq.T)

    assert check(Stated(inner)(A), wanted=[cirq.T(A)]) == work
