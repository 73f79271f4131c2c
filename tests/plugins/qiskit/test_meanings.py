"""Gates whose meaning is more than their entries or their base gate, against Qiskit's own simulation."""

import pickle
import random

import numpy as np
import pytest

import quatsynth as qs
from emitted import random_unitary
from quatsynth import circuits

qiskit = pytest.importorskip("qiskit")

from qiskit import QuantumCircuit  # noqa: E402
from qiskit import circuit as qk  # noqa: E402
from qiskit.circuit import library as gates  # noqa: E402
from qiskit.quantum_info import Operator, Statevector  # noqa: E402

from simulator import channel_distance, unitary  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
EPSILON = 1e-4
STATE = random_unitary(4, 1)[:, 0]


def built(size, *placed):
    circuit = QuantumCircuit(size)
    for operation, *qubits in placed:
        circuit.append(operation, qubits or range(operation.num_qubits))
    return circuit


def check(circuit, wanted=None, columns=None, epsilon=EPSILON):
    """On the first so many inputs, with the global phase."""
    plan = circuits.plan(circuit, epsilon)
    wanted = Operator(circuit).data if wanted is None else wanted
    assert np.linalg.norm((unitary(plan.to_qiskit()) - wanted)[:, :columns], 2) <= epsilon
    assert not plan.report.uncompiled
    return plan.report


def defined_on_zero(rng):
    blocks = [random_unitary(2, rng.randrange(99)) for _ in range(4)]
    return rng.choice(
        [
            gates.StatePreparation(STATE),
            gates.StatePreparation([0.6, 0, 0, 0.8]),
            gates.Isometry(STATE, 0, 0),
            gates.Isometry(random_unitary(4, 2)[:, :2], 0, 0),
            gates.Isometry(random_unitary(8, 3)[:, :4], 1, 0),
            gates.Isometry(STATE, 1, 1),
            gates.UCGate(blocks, up_to_diagonal=True),
            gates.UCGate(blocks[:2]),
            gates.data_preparation.UniformSuperpositionGate(3, 2),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_preparations_anywhere_in_a_circuit(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(4)
    for gate in (defined_on_zero(rng), defined_on_zero(rng)):
        forms = [
            gate,
            gate,
            gate.inverse(),
            gate.inverse().inverse(),
            built(gate.num_qubits, [gate]).to_instruction(),
        ]
        forms += [qk.AnnotatedOperation(gate, each) for each in (qk.InverseModifier(), qk.PowerModifier(2))]
        if gate.num_qubits < 4:
            forms.append(qk.AnnotatedOperation(gate, qk.ControlModifier(1, ctrl_state=rng.randrange(2))))
        for form in rng.sample(forms, 2):
            circuit.append(form, rng.sample(range(4), form.num_qubits))
            circuit.append(rng.choice([gates.HGate(), gates.TGate()]), [rng.randrange(4)])
    check(circuit, columns=1)


@pytest.mark.parametrize("kind", [gates.StatePreparation, lambda state: gates.Isometry(state, 0, 0)])
def test_amplitude_amplification_takes_the_cheapest_preparation(kind):
    prepare = built(3, [kind(np.eye(8)[[0, 7]].sum(axis=0) / np.sqrt(2))])
    step = gates.grover_operator(built(3, [gates.CZGate()]), prepare)
    assert check(step).t_count == 7
    prepare = built(2, [kind(STATE)])
    check(prepare.compose(gates.grover_operator(built(2, [gates.CZGate()]), prepare)), columns=1)


def test_a_preparation_is_cheapest_at_the_start_and_after_a_reset():
    state = np.eye(16)[[0, 15]].sum(axis=0) / np.sqrt(2)
    circuit = built(4, [gates.StatePreparation(state)], [gates.Initialize(state)])
    assert circuits.plan(circuit, EPSILON).report.t_count == 0


def test_preparations_in_loops_and_conditions():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.reset([0, 1])
        circuit.prepare_state(STATE)
    with circuit.for_loop(range(2)):
        circuit.prepare_state(STATE)
    copied = pickle.loads(pickle.dumps(circuits.from_qiskit(circuit)))
    assert channel_distance(circuit, circuits.plan(copied, EPSILON).to_qiskit()) <= EPSILON


@pytest.mark.filterwarnings("ignore:the framework's circuit")
def test_an_inverse_undoes_its_gate_where_qiskit_rounds_both():
    state = np.array([1, 1, 1, 1 + 1e-6]) / np.linalg.norm([1, 1, 1, 1 + 1e-6])
    for gate in (gates.Isometry(state, 0, 0), gates.StatePreparation(state)):
        check(built(2, [gate.inverse()], [gate]), np.eye(4), epsilon=1e-9)
        used = built(2, [gates.HGate()], [gates.HGate()], [gate])
        check(used, state[:, np.newaxis], columns=1, epsilon=1e-9)


def test_a_multiplexer_up_to_a_diagonal_is_measured():
    blocks = [gates.RYGate(angle).to_matrix() for angle in (1, 1 + 1e-5)]
    gate = gates.UCGate(blocks, up_to_diagonal=True, mux_simp=False)
    gate.definition = built(2, [gates.RYGate(1)])
    found = unitary(circuits.plan(built(2, [gate]), 1e-8).to_qiskit())
    assert np.allclose(abs(found[2:, 2:]), abs(blocks[1]), atol=1e-8, rtol=0)


@pytest.mark.parametrize("targets", [1, 2])
@pytest.mark.parametrize("state", [0, 1])
def test_many_targets_of_a_gate_that_has_a_control(targets, state):
    gate = gates.MCMTGate(gates.CUGate(1.3, 0.4, 0.5, 0.7), 1, targets, ctrl_state=state)
    check(built(1 + targets, [gate]))


def test_gates_that_were_reversed():
    body = built(1, [gates.HGate()], [gates.RYGate(0.3)]).to_gate()
    for gate in (
        gates.StatePreparation(STATE),
        *(body.control(ctrl_state=n, annotated=False) for n in (0, 1)),
    ):
        assert gate.definition  # Qiskit reverses only a definition that it has made.
        check(built(2, [gate]).reverse_ops())


def test_parameters_that_are_bound_under_a_control():
    a, b, c = map(qk.Parameter, "abc")

    def body(a, b):
        return built(2, [gates.HGate()], [gates.RZZGate(2 * b)], [gates.HGate()], [gates.RYGate(a), 1])

    for state in (0, 1):
        bound = body(a, b).control(1, ctrl_state=state, annotated=False).assign_parameters([0.3, 0.5])
        direct = body(0.3, 0.5).control(1, ctrl_state=state, annotated=False)
        assert check(bound).t_count == check(direct).t_count
    renamed = body(a, b).to_gate({a: c, b: a})
    scaled = built(2, [body(a, b).to_gate()]).assign_parameters({a: 3 * c}).data[0].operation
    for gate in (renamed, scaled, body(a, b).to_gate().control(annotated=False)):
        circuit = built(gate.num_qubits + 1, [gate.control(annotated=False)])
        check(circuit.assign_parameters([0.3, 0.5]))
        with pytest.raises(qs.InputError, match="unbound parameters"):
            circuits.plan(circuit, EPSILON)


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, 2], [3, 0, 7], [5, 6]])
def test_a_weighted_sum_adds_as_qiskits_synthesis_does(weights):
    gate = gates.WeightedSumGate(len(weights), weights)
    theirs = qiskit.synthesis.synth_weighted_sum_carry(gate)
    plan = circuits.plan(built(gate.num_qubits + 1, [gate]), EPSILON)
    state = Statevector(np.exp(1j * np.arange(2**gate.num_qubits) ** 2) / 2 ** (gate.num_qubits / 2))
    wanted = state.expand(Statevector.from_int(0, 2 ** (theirs.num_qubits - gate.num_qubits))).evolve(theirs)
    found = unitary(plan.to_qiskit())[: state.dim, : state.dim] @ state.data
    assert np.allclose(found, wanted.data[: state.dim], atol=1e-10, rtol=0)


@pytest.mark.parametrize("weights", [[1, -2], [1.5, 1], [1]])
def test_weights_that_make_no_sum_are_refused(weights):
    gate = gates.WeightedSumGate(2, weights)
    with pytest.raises(qs.InputError, match="whole number"):
        circuits.plan(built(gate.num_qubits, [gate]), EPSILON)
