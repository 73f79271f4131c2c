import json
import pickle
import random
from collections import Counter
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import quatsynth as qs
import reference
from families import BUILT_IN, ROTATIONS

PROTOCOLS = ["diagonal", "fallback", "mixed-diagonal", "mixed-fallback"]
STORED = sorted((Path(__file__).parents[2] / "stored").glob("*.json"))


def as_array(matrix):
    return np.array(matrix.tolist(), dtype=complex)


@pytest.mark.parametrize("gateset", BUILT_IN)
@pytest.mark.parametrize("rotation", ROTATIONS)
def test_matrix_and_global_phase(rotation, gateset):
    result = qs.synthesize(rotation(5.5), 1e-8, gateset=gateset)
    product = reference.word_matrix(result.gates, reference.textbook_gates())
    assert np.allclose(result.matrix, as_array(product), rtol=0, atol=1e-12)
    wanted = as_array(reference.rotation(rotation.axis, mp.mpf(5.5)))
    assert np.allclose(np.exp(1j * result.global_phase) * result.matrix, wanted, rtol=0, atol=1e-8)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_json_and_pickle_round_trip(protocol):
    result = qs.synthesize(qs.Ry(0.1), 1e-7, protocol=protocol)
    loaded = qs.Result.from_json(result.to_json())
    assert loaded == result == pickle.loads(pickle.dumps(result))
    assert loaded.to_json() == result.to_json() and loaded.verify().within_epsilon


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_stored_results_open_whole(path):
    """These files were written in format 1 and are never regenerated."""
    result = qs.Result.from_json(path.read_text())
    assert json.loads(result.to_json()).items() >= json.loads(path.read_text()).items()
    found = result.verify()
    assert found.within_epsilon and found.cost == pytest.approx(result.cost)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "format 1, not 2"),
        ({"gateset": "mine"}, "unknown gate set 'mine'"),
        ({"error": "small"}, "decimal"),
        ({"cost": "3"}, "'cost' must be"),
        ({"target": {"kind": "rz"}}, "angle"),
        ({"channel": {"kind": "gates", "gates": ["Q"]}}, "unknown gate 'Q'"),
        ({"channel": {"kind": "loop"}}, "unknown channel kind"),
        ({"channel": {"kind": "mixture", "branches": []}}, "sum to exactly 1"),
    ],
)
def test_bad_json_is_refused_with_the_cause(change, cause):
    document = json.loads(qs.synthesize(qs.Rz(1), 0.1).to_json())
    with pytest.raises(qs.InputError, match=cause):
        qs.Result.from_json(json.dumps(document | change))


def test_figures_of_a_mixed_fallback():
    result = qs.synthesize(qs.Rz(1), 1e-6, protocol="mixed-fallback", success_probability=0.9)
    with mp.workdps(40):
        outcomes = reference.kraus_operators(
            json.loads(result.to_json())["channel"], reference.textbook_gates()
        )
    t_counts = [used.count("T") + used.count("Tdg") for _, used in outcomes]
    assert result.worst_cost == max(t_counts)
    assert result.counts["H"] == pytest.approx(reference.expected_cost(outcomes, {"H": 1}))
    steps = [list(branch.gates) for _, branch in result.channel.branches]
    success = sum(mp.mnorm(k, "f") ** 2 / 2 for k, used in outcomes if used in steps)
    assert result.success_probability == pytest.approx(float(success))
    assert not hasattr(result, "gates")
    assert "projective step" in str(result) and "<table>" in result._repr_html_()


def test_samples_follow_the_probabilities():
    result, rng = qs.synthesize(qs.Rz(1), 1e-4, protocol="mixed-diagonal"), random.Random(0)
    drawn = Counter(result.sample(rng) for _ in range(4000))
    for probability, branch in result.channel.branches:
        assert drawn[branch] / 4000 == pytest.approx(float(probability), abs=0.025)
    assert result.sample(7) == result.sample(7)
    assert result.sample(np.random.default_rng(1)) in drawn


@pytest.mark.parametrize("angle", [0.3, "pi/2", 0])
def test_gridsynth_strings_are_in_matrix_order(angle):
    result = qs.synthesize(qs.Ry(angle), 1e-6)
    letters = result.to_gridsynth()
    gates = reference.textbook_gates() | {"W": mp.expjpi(0.25) * mp.eye(2), "I": mp.eye(2)}
    assert set(letters) <= set("HSTXWI") and letters.count("T") == result.cost
    overlap = np.vdot(
        np.exp(1j * result.global_phase) * result.matrix,
        as_array(reference.word_matrix(letters[::-1], gates)),
    )
    assert abs(overlap) == pytest.approx(2, abs=1e-12) and abs(np.angle(overlap)) < np.pi / 8 + 1e-9


def load_qasm(text, version):
    pytest.importorskip("qiskit_qasm3_import")
    return pytest.importorskip(f"qiskit.qasm{version}").loads(text)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("gateset", [*BUILT_IN, "icosahedral"])
def test_qasm_is_the_same_unitary(gateset, version):
    circuit = load_qasm(qs.synthesize(qs.Ry(2.2), 1e-5, gateset=gateset).to_qasm(version), version)
    from qiskit.quantum_info import Operator

    overlap = np.vdot(as_array(reference.rotation("y", mp.mpf(2.2))), Operator(circuit).data) / 2
    assert (abs(overlap) if version == 2 else overlap.real) > 1 - 2e-11


def simulate(circuit, branches, qubits, clbits):
    """Run a circuit with measurements on pairs of classical bits and a map from data to data and ancilla."""
    from qiskit.quantum_info import Operator

    for step in circuit.data:
        on = [qubits[circuit.find_bit(q).index] for q in step.qubits]
        bits = [clbits[circuit.find_bit(c).index] for c in step.clbits]
        if step.name == "measure":
            keep = [np.diag([float(state >> on[0] & 1 == value) for state in range(4)]) for value in (0, 1)]
            branches = [(c | {bits[0]: value}, keep[value] @ k) for c, k in branches for value in (0, 1)]
        elif step.name == "reset":  # Of the ancilla, which has just been measured.
            branches = [(c, np.vstack([k[:2] + k[2:], 0 * k[2:]])) for c, k in branches]
        elif step.name == "if_else":
            condition, wanted = step.operation.condition
            bit = clbits[circuit.find_bit(condition[0] if hasattr(condition, "size") else condition).index]
            taken = [branch for branch in branches if branch[0].get(bit, 0) == wanted]
            branches = [branch for branch in branches if branch[0].get(bit, 0) != wanted]
            branches += simulate(step.operation.blocks[0], taken, on, bits)
        else:
            matrix = Operator(np.eye(4)).compose(Operator(step.operation), on).data
            branches = [(c, matrix @ k) for c, k in branches]
    return branches


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(("rotation", "gateset", "rounds"), [(qs.Rz, "v", 1), (qs.Ry, "clifford+t", 2)])
def test_the_exported_fallback_circuit_works_ancilla_and_all(rotation, gateset, rounds, version):
    options = {"protocol": "fallback", "success_probability": "auto", "rounds": rounds}
    circuit = load_qasm(
        qs.synthesize(rotation(1.234), 1e-6, gateset=gateset, **options).to_qasm(version), version
    )
    branches = simulate(circuit, [({}, np.eye(4)[:, :2])], [0, 1], range(circuit.num_clbits))
    assert sum(k.any() for _, k in branches) == rounds + 1
    assert all(np.allclose(k[2:], 0, atol=1e-12) for _, k in branches)  # The ancilla ends in |0>.
    operators = [mp.matrix(k[:2].tolist()) for _, k in branches]
    assert reference.distance(operators, reference.rotation(rotation.axis, mp.mpf(1.234))) <= 1e-6


def test_a_mixture_has_no_single_program():
    with pytest.raises(qs.InputError, match="rng"):
        qs.synthesize(qs.Rz(1), 1e-4, protocol="mixed-diagonal").to_qasm()
