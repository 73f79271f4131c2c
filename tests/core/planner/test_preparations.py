"""States and isometries that come with a completion, and controls that come with clean qubits."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quatsynth as qs
from quatsynth._formats.circuit import MatrixGate, ModifiedGate, with_steps
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._planner.expansion import expand_gates
from quatsynth._planner.methods import choose_methods
from quatsynth._planner.rotations import angles_for
from quatsynth.circuits import Circuit, Operation, plan
from symbolic import applied, matrix_of

GATESET = choose_methods({}).gateset


def expanded(circuit, epsilon="1e-12"):
    epsilon = Epsilon(epsilon)
    return expand_gates(circuit, angles_for(GATESET, epsilon), epsilon, False).circuit


def scrambler(size, tilt=0):
    """A unitary with no structure, which `tilt` moves by half as much."""
    circuit = Circuit(phase=0.2)
    circuit.add_pauli_rotation("YXZ"[:size], tilt, range(size))
    for layer in range(2):
        for qubit in range(size):
            circuit.add_u3(0.9 + qubit, 0.4 + layer, 1.7, qubit)
            if qubit:
                circuit.add_standard("cx", (), (qubit - 1, qubit))
    return circuit


def preparation(size, columns=1, tilt=0, calls=None):
    def completion():
        if calls is not None:
            calls.append(size)
        return scrambler(size, tilt)

    circuit = Circuit()
    circuit.add_matrix(matrix_of(scrambler(size), size)[:, :columns], *range(size), completion=completion)
    return circuit


def meant(circuit):
    """With every completion written out."""
    result = with_steps(circuit, [])
    for step in circuit.steps:
        if isinstance(step, MatrixGate):
            result.add_circuit(step.completion.circuit, step.qubits)
        else:
            result.steps.append(
                step._replace(body=meant(step.body)) if isinstance(step, ModifiedGate) else step
            )
    return result


def reflection(circuit, qubits, angle=math.pi):
    """A phase on the state in which they are all 0."""
    body = Circuit()
    body.add_phase_gate(angle, 0)
    circuit.add_gate("x", qubits[-1])
    circuit.add_modified(body, qubits, [False] * (len(qubits) - 1))
    circuit.add_gate("x", qubits[-1])


@st.composite
def programs(draw, size, depth=2):
    circuit = Circuit(width=size)
    for _ in range(draw(st.integers(1, 4))):
        qubits = draw(st.permutations(range(size)))
        kind = draw(st.sampled_from(["gate", "prepare", "reflect", *["modify"] * depth]))
        prepared = preparation(2, draw(st.sampled_from([1, 2])))
        if kind == "gate":
            name = draw(st.sampled_from(["x", "h", "t", "cx", "cy", "cz", "swap"]))
            circuit.add_standard(name, (), qubits[: 1 + (len(name) > 1)])
        elif kind == "prepare":
            circuit.add_circuit(prepared, qubits)
        elif kind == "reflect":
            circuit.add_modified(prepared, qubits[:2], exponent=-1)
            before, after = (draw(st.lists(st.sampled_from("xhsz"), max_size=1)) for _ in range(2))
            for name in before:
                circuit.add_gate(name, qubits[0])
            reflection(circuit, draw(st.permutations(qubits))[: draw(st.integers(2, size))], 0.7)
            for name in after:
                circuit.add_gate(name, qubits[0])
            circuit.add_circuit(prepared, qubits)
        else:
            controls = draw(st.lists(st.booleans(), max_size=min(1, size - 2)))
            body = draw(programs(size - len(controls), depth - 1))
            circuit.add_modified(body, qubits, controls, draw(st.sampled_from([1, -1, -1, 2])))
    return circuit


@settings(max_examples=20)
@given(programs(4))
def test_from_zero_every_program_does_what_its_completions_do(circuit):
    start = np.eye(16, 1)
    assert np.abs(applied(expanded(circuit), start) - applied(meant(circuit), start)).max() < 1e-9


def flow(name, steps, repeats=1):
    return Operation(name, (0, 1), bodies=(Circuit(steps=steps),), repeats=repeats)


FLIP = Operation.opaque("flip", [0])
RESET = Operation("reset", [0])


@pytest.mark.parametrize(
    ("steps", "is_needed"),
    [
        (lambda gate: [gate], False),
        (lambda gate: [Operation("barrier", (0, 1)), Operation("cx", (0, 1)), gate], False),
        (lambda gate: [FLIP, gate], True),
        (lambda gate: [FLIP, RESET, gate], False),
        (lambda gate: [FLIP, Operation.opaque("reset", [0]), gate], True),
        (lambda gate: [FLIP, Operation("swap", (0, 2)), gate], False),
        (lambda gate: [FLIP, Operation("cx", (0, 1)), RESET, gate], True),
        (lambda gate: [flow("if_else", [gate])], False),
        (lambda gate: [flow("if_else", [FLIP]), gate], True),
        (lambda gate: [FLIP, flow("if_else", [RESET]), gate], True),
        (lambda gate: [flow("for_loop", [gate], 2)], True),
        (lambda gate: [flow("while_loop", [gate], None)], True),
        (lambda gate: [flow("for_loop", [RESET, Operation("reset", [1]), gate], 2)], False),
        (lambda gate: [flow("for_loop", [FLIP, Operation("break_loop", [1]), RESET], 2), gate], True),
        (lambda gate: [flow("for_loop", [FLIP, Operation("break_loop", [1]), RESET], 1), gate], True),
    ],
)
def test_a_completion_is_read_only_where_the_qubits_are_not_known_to_be_in_zero(steps, is_needed):
    calls = []
    expanded(Circuit(steps=steps(*preparation(2, calls=calls).steps)))
    assert bool(calls) == is_needed


@pytest.mark.parametrize("columns", [1, 2])
def test_a_reflection_about_the_state_needs_no_completion(columns):
    calls, circuit = [], Circuit()
    prepared = preparation(3, columns, calls=calls)
    circuit.add_modified(prepared, range(3), exponent=-1)
    reflection(circuit, range(4 - columns))
    circuit.add_circuit(prepared, range(3))
    found = matrix_of(expanded(circuit), 3)
    assert not calls
    assert np.allclose(found, matrix_of(meant(circuit), 3), atol=1e-12, rtol=0)


def test_a_block_encoding_is_right_on_every_input():
    circuit = preparation(2)
    circuit.add_standard("cz", (), (1, 2))
    circuit.add_modified(preparation(2), range(2), exponent=-1)
    assert np.allclose(matrix_of(expanded(circuit), 3), matrix_of(meant(circuit), 3), atol=1e-12, rtol=0)


def undone(prepared, size):
    circuit = Circuit()
    circuit.add_modified(prepared, range(size), exponent=-1)
    return circuit


@pytest.mark.parametrize(("size", "columns"), [(1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (3, 4)])
def test_a_completion_that_misses_its_entries_is_mended(size, columns):
    with pytest.warns(UserWarning, match="misses its entries"):
        circuit = expanded(undone(preparation(size, columns, tilt=1e-4), size))
    found, wanted = matrix_of(circuit, size).conj().T, matrix_of(scrambler(size), size)
    assert np.linalg.norm((found - wanted)[:, :columns], 2) < 1e-12
    assert np.linalg.norm(found - wanted, 2) < 2e-4
    assert circuit.error < 1e-12


def test_a_small_miss_is_counted():
    circuit = expanded(undone(preparation(2, tilt=1e-6), 2), "1e-3")
    missed = np.linalg.norm(matrix_of(circuit, 2)[0].conj() - matrix_of(scrambler(2), 2)[:, 0])
    assert 1e-7 < 2 * missed <= circuit.error < 1e-5


def test_a_completion_meets_any_epsilon():
    assert plan(undone(preparation(2), 2), "1e-25").report.error <= 1e-25


def test_a_completion_of_something_else_is_refused():
    with pytest.raises(qs.InputError, match="misses its entries"):
        plan(undone(preparation(2, tilt=3), 2), 1e-3)


def with_clean(name, angles, values, clean):
    body, count = Circuit(), len(values) + 1
    body.add_standard(name, angles, [0])
    circuit = Circuit(width=count + clean)
    circuit.add_modified(body, range(count), values, clean=range(count, count + clean))
    return circuit


@pytest.mark.parametrize("clean", [1, 2])
@pytest.mark.parametrize("values", [[1, 0], [0, 1, 1], [1, 1, 0, 1, 0, 1]])
@pytest.mark.parametrize(("name", "angles"), [("x", ()), ("h", ()), ("p", [0.3]), ("u", [1, 2, 3])])
def test_clean_qubits_change_nothing_and_end_in_zero(name, angles, values, clean):
    circuit = with_clean(name, angles, values, clean)
    states = np.zeros((2**circuit.width, 1))
    states[:: 2**clean] = np.random.default_rng(0).normal(size=(2 ** (len(values) + 1), 1))
    assert np.abs(applied(expanded(circuit), states) - applied(circuit, states)).max() < 1e-9


def test_clean_qubits_make_many_controls_cheaper():
    assert plan(with_clean("x", (), [1] * 10, 1), 1e-6).report.t_count == 8 * 10 - 9
    assert plan(with_clean("x", (), [1] * 2, 2), 1e-6).report.t_count == 7
    assert plan(with_clean("x", (), [1] * 10, 1), 1e-6, ancillas=9).report.t_count == 4 * 9
    assert plan(with_clean("p", [0.3], [1] * 6, 2), 1e-6).report.rotations == 3
