"""Ancillas, work wires and states that do not come first, judged by PennyLane's own device."""

import numpy as np
import pytest

import quatsynth as qs

qml = pytest.importorskip("pennylane")

from quatsynth_pennylane import plan, synthesize_rotations  # noqa: E402

STATE = np.array([0, 1, 1j, 0]) / np.sqrt(2)  # Its cheapest circuit is not PennyLane's.


def node(operations, measure=qml.probs, wires=None, **options):
    def circuit():
        for operation in operations:
            qml.apply(operation)
        return measure()

    return qml.QNode(circuit, qml.device("default.qubit", wires=wires), **options)


def check(original, **options):
    wanted, found = original(), synthesize_rotations(original, epsilon=1e-4, **options)()
    assert np.shape(wanted) == np.shape(found)
    assert np.allclose(wanted, found, atol=1e-4, rtol=0)


def t_count(*operations):
    return plan(qml.tape.QuantumScript(operations), 1e-6).report.t_count


@pytest.mark.parametrize(
    ("protocol", "labels"),
    [("kickback", (1, 0)), ("fallback", (1, 0)), ("kickback", (2, 1)), ("fallback", "ba")],
)
@pytest.mark.parametrize("has_wires", [False, True])
def test_an_ancilla_leaves_the_results_as_they_were(protocol, labels, has_wires):
    wires = [labels[1], "ancilla", labels[0]] if has_wires else None
    check(node([qml.X(labels[0]), qml.RY(0.9, labels[1])], wires=wires), protocol=protocol)


def test_samples_leave_out_the_ancilla():
    original = qml.set_shots(node([qml.X(1), qml.RZ(0.9, 0)], qml.counts), shots=3)
    assert synthesize_rotations(original, epsilon=1e-4, protocol="fallback")() == {"01": 3}


def test_on_a_bare_tape_the_ancilla_comes_last():
    tape = qml.tape.QuantumScript([qml.X(1), qml.RY(0.9, 0)], [qml.probs()])
    tapes, _ = synthesize_rotations(tape, 1e-4, protocol="kickback")
    wanted, found = qml.execute([tape, *tapes], qml.device("default.qubit"), mcm_method="tree-traversal")
    assert np.allclose(wanted, found[::2], atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    ("options", "message"), [({"measure": qml.state}, "no state vector"), ({"wires": 1}, "lacks the wire")]
)
def test_what_an_ancilla_rules_out_is_named(options, message):
    with pytest.raises(qs.InputError, match=message):
        synthesize_rotations(node([qml.RY(0.9, 0)], **options), protocol="fallback")()


def test_too_many_measurements_to_simulate_exactly():
    layer = [qml.RY(0.9, wire) for wire in range(30)]
    with pytest.warns(UserWarning, match="give the QNode shots"):
        qml.workflow.construct_tape(synthesize_rotations(node(layer), 1e-3, protocol="fallback"))()


def flip(kind, work=(6,)):
    return qml.MultiControlledX(range(6), [1, 0, 1, 1, 1], work_wires=work, work_wire_type=kind)


def test_work_wires_are_used():
    pytest.importorskip("pennylane", minversion="0.43")
    assert t_count(flip("borrowed")) == 40
    assert t_count(flip("borrowed", [6, 7, 8])) == 32
    assert t_count(flip("zeroed")) == t_count(qml.adjoint(flip("zeroed"))) == 31
    assert t_count(qml.Hadamard(6), flip("zeroed")) == 40
    assert t_count(qml.GroverOperator(range(6), work_wires=[6])) <= 40


@pytest.mark.parametrize(
    ("measure", "wires"), [(qml.probs, None), (qml.state, None), (qml.state, 6), (qml.state, 7)]
)
def test_work_wires_leave_the_results_as_they_were(measure, wires):
    pytest.importorskip("pennylane", minversion="0.43")
    check(node([*map(qml.Hadamard, range(5)), flip("zeroed")], measure, wires))


@pytest.mark.parametrize("kind", [qml.StatePrep, qml.AmplitudeEmbedding, qml.MottonenStatePreparation])
def test_a_state_on_wires_in_use(kind):
    prepare = kind(STATE, wires=[1, 0])
    check(node([qml.Hadamard(0), prepare], qml.state))
    check(node([prepare, qml.CY([0, 2]), qml.adjoint(prepare)], qml.state))
    check(node([qml.Hadamard(2), qml.ctrl(prepare, 2), qml.Reflection(prepare, 0.4)], qml.state))


def test_a_state_after_a_reset_is_prepared_from_zero():
    state = np.eye(8)[[0, 7]].sum(axis=0) / np.sqrt(2)

    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.Hadamard(0)
        qml.measure(0, reset=True)
        qml.StatePrep(state, range(3))
        return qml.probs(range(3))

    check(circuit)
    assert plan(qml.workflow.construct_tape(circuit)(), 1e-6).report.t_count == 0


def test_allocated_wires():
    pytest.importorskip("pennylane", minversion="0.43")

    @qml.qnode(qml.device("default.qubit"))
    def circuit():
        qml.RY(0.9, 0)
        with qml.allocate(1, restored=True) as (work,):
            qml.CNOT([0, work])
            qml.CRY(0.4, [work, 1])
            qml.CNOT([0, work])
        return qml.probs([0, 1])

    check(circuit)
    assert not plan(qml.workflow.construct_tape(circuit)(), 1e-6).report.uncompiled
