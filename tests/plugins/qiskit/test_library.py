"""Every gate of Qiskit, at ordinary and tiny angles and under controls and powers, against its own matrix."""

import inspect

import numpy as np
import pytest

from emitted import diamond_distance, random_unitary
from quatsynth import circuits

qiskit = pytest.importorskip("qiskit")

from qiskit import QuantumCircuit  # noqa: E402
from qiskit import circuit as qk  # noqa: E402
from qiskit.circuit import library as gates  # noqa: E402
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford  # noqa: E402

from simulator import unitary  # noqa: E402

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
EPSILON = 1e-8
STANDARD = {n: g for n, g in sorted(gates.get_standard_gate_name_mapping().items()) if isinstance(g, qk.Gate)}
# Their matrices come from Qiskit's numerical decompositions, or they have none. Each has a test of its own.
APART = {
    "Isometry",
    "StatePreparation",
    "Initialize",
    "UCGate",
    "UCPauliRotGate",
    "UCRXGate",
    "UCRYGate",
    "UCRZGate",
}
APART |= {
    "DiagonalGate",
    "WeightedSumGate",
    "Barrier",
    "PauliProductMeasurement",
    "MCGupDiag",
    "PauliEvolutionGate",
}


def examples(a):
    """A gate of each class, with angles of the size a."""
    near = gates.RXXGate(a).to_matrix() @ np.kron(
        gates.RYGate(2 * a).to_matrix(), gates.PhaseGate(a).to_matrix()
    )
    linear = QuantumCircuit(3)
    linear.cx([0, 1], [2, 0])
    made = {
        name: gate.base_class(*[a, -2.1 * a, 3.3 * a, 0.6 * a][: len(gate.params)])
        for name, gate in STANDARD.items()
    }
    others = {
        "MCPhaseGate": (a, 2),
        "MCU1Gate": (a, 2),
        "MCXGate": (3,),
        "C4XGate": (),
        "MCXGrayCode": (3,),
        "MCXRecursive": (3,),
        "MCXVChain": (3,),
        "LinearFunction": (linear,),
        "MCMTGate": (gates.RYGate(a), 1, 2),
        "MSGate": (3, a),
        "PauliGate": ("XY",),
        "PermutationGate": ([2, 0, 1],),
        "RVGate": (a, 2 * a, -a),
        "PauliProductRotationGate": (qiskit.quantum_info.Pauli("XZ"), a),
        "UnitaryGate": (near,),
        "HamiltonianGate": (SparsePauliOp(["XX", "ZI"]).to_matrix(), a),
        "AndGate": (2, [1, -1]),
        "OrGate": (2,),
        "BitwiseXorGate": (2, 1),
        "InnerProductGate": (2,),
        "QFTGate": (3,),
        "ExactReciprocalGate": (2, 0.25),
        "IntegerComparatorGate": (2, 1),
        "LinearAmplitudeFunctionGate": (1, 1, 0, (0, 1), (0, 1)),
        "LinearPauliRotationsGate": (2, a, 2 * a),
        "PiecewiseChebyshevGate": (np.sin, 2, 1),
        "PiecewiseLinearPauliRotationsGate": (2, [0, 2], [a, -a], [0, a]),
        "PiecewisePolynomialPauliRotationsGate": (2, [0, 4], [[a, a]]),
        "PolynomialPauliRotationsGate": (2, [a, a, a]),
        "QuadraticFormGate": (2, [[1]], [1]),
        "FullAdderGate": (1,),
        "HalfAdderGate": (2,),
        "ModularAdderGate": (2,),
        "MultiplierGate": (1,),
        "UniformSuperpositionGate": (5, 3),
        "GraphStateGate": ([[0, 1], [1, 0]],),
        "PhaseOracleGate": ("a & ~b",),
        "BitFlipOracleGate": ("a | b",),
    }
    made |= {name: getattr(gates, name)(*given) for name, given in others.items() if hasattr(gates, name)}
    return made | {
        "Clifford": random_clifford(2, seed=1),
        "open CUGate": gates.CUGate(a, a, a, a, ctrl_state=0),
    }


ORDINARY, TINY = examples(0.7), examples(1e-6)


def check(operation, wanted, spare=0):
    circuit = QuantumCircuit(max(1, operation.num_qubits) + spare)
    circuit.append(operation, range(operation.num_qubits))
    plan = circuits.plan(circuits.from_qiskit(circuit), EPSILON)
    found = unitary(plan.to_qiskit())
    if wanted.ndim == 2:
        wanted = np.kron(np.eye(len(found) // len(wanted)), wanted)
        assert np.linalg.norm(wanted - found, 2) <= EPSILON
    assert diamond_distance(wanted, found) <= plan.report.error + 1e-12 <= EPSILON + 1e-12
    return plan.report


def controlled(matrix):
    return np.kron(np.eye(len(matrix)), np.diag([1, 0])) + np.kron(matrix, np.diag([0, 1]))


def test_no_class_is_missed():
    classes = {n for n, c in vars(gates).items() if inspect.isclass(c) and issubclass(c, qk.Instruction)}
    standard = {gate.base_class.__name__ for gate in gates.get_standard_gate_name_mapping().values()}
    assert classes - standard - APART - {"C3XGate"} <= ORDINARY.keys()


@pytest.mark.parametrize("name", ORDINARY)
def test_a_gate_alone_and_modified(name):
    has_angles = Operator(TINY[name]) != Operator(ORDINARY[name])
    for gate in [ORDINARY[name], TINY[name]][: 1 + has_angles]:
        matrix = Operator(gate).data
        check(gate, matrix)
        if gate.num_qubits <= 3:
            modifiers = [qk.PowerModifier(2), qk.InverseModifier(), qk.ControlModifier(1)]
            check(qk.AnnotatedOperation(gate, modifiers), controlled(matrix @ matrix).conj().T)
        if 0 < gate.num_qubits <= 2:
            check(qk.AnnotatedOperation(gate, qk.PowerModifier(1e-3)), Operator(matrix).power(1e-3).data)
        if name in STANDARD and 0 < gate.num_qubits <= 3:
            check(gate.control(annotated=False), controlled(matrix), spare=1)


@pytest.mark.parametrize("a", [0.7, 1e-4, 1e-7])
def test_gates_that_are_given_by_entries(a):
    def multiplexed(blocks):
        return sum(np.kron(np.diag(row), block) for row, block in zip(np.eye(len(blocks)), blocks))

    angles = [1, 1 + a, 1 - 2 * a, 1]
    for axis in "XYZ":
        blocks = [getattr(gates, f"R{axis}Gate")(angle).to_matrix() for angle in angles]
        check(getattr(gates, f"UCR{axis}Gate")(angles), multiplexed(blocks))
    check(gates.UCGate(blocks, mux_simp=False), multiplexed(blocks))
    phases = np.exp(1j * np.array(angles))
    check(gates.DiagonalGate(list(phases)), np.diag(phases))
    state = np.array(angles) / np.linalg.norm(angles)
    check(gates.StatePreparation(state), state)
    check(gates.Isometry(state, 0, 0), state)
    both = QuantumCircuit(2)
    both.prepare_state(state)
    check(both.compose(both.inverse()).to_gate(), np.eye(4))


def test_an_isometry_and_labelled_states():
    circuit, columns = QuantumCircuit(3), random_unitary(4, 1)[:, :2]
    circuit.append(gates.Isometry(columns, 1, 0), range(3))
    found = unitary(circuits.plan(circuits.from_qiskit(circuit), EPSILON).to_qiskit())
    assert abs(found[:4, :2] - columns).max() <= EPSILON
    for gate in (gates.StatePreparation("+1"), gates.StatePreparation(2, 2)):
        assert check(gate, Operator(gate).data).t_count == 0


@pytest.mark.parametrize("pattern", ["ABAB", "AABB", "ABCDABCD", "AABBCCDD", "ABABCDCD"])
def test_a_multiplexer_that_qiskit_simplified(pattern):
    gate = gates.UCGate([random_unitary(2, ord(letter)) for letter in pattern])
    with pytest.warns(UserWarning, match="mux_simp"):
        check(gate, Operator(gate).data)


def test_a_control_on_an_evolution_is_a_control_on_its_formula():
    evolution = gates.PauliEvolutionGate(SparsePauliOp(["XX", "ZI"], [0.3, 0.5]), 0.4)
    gate = qk.AnnotatedOperation(evolution, qk.ControlModifier(1))
    assert check(gate, controlled(Operator(evolution.definition).data)).rotations == 4


@pytest.mark.parametrize("sizes", [(2, 4), (2, 3), (2, 2), (3, 3)])
def test_a_multiplier_is_exact_whatever_its_result_holds(sizes):
    gate = gates.MultiplierGate(*sizes)
    assert check(gate, Operator(gate).data).error == 0


def test_a_definition_that_misses_its_own_matrix_is_not_used():
    class Careless(qk.Gate):
        def __array__(self, dtype=None, copy=None):
            return gates.RZZGate(1e-5).to_matrix()

    gate = Careless("careless", 2, [])
    gate.definition = QuantumCircuit(2)
    check(gate, gate.to_matrix())


def test_what_has_no_definition_is_named():
    circuit = QuantumCircuit(4)
    circuit.append(qk.Gate("oracle", 4, []), range(4))
    with pytest.warns(UserWarning, match="oracle"):
        assert sum(circuits.plan(circuits.from_qiskit(circuit), 1e-3).report.uncompiled.values()) == 1
