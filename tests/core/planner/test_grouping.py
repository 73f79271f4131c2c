"""Blocks and ancillas, judged by simulating the emitted program with no framework."""

import json
import random
import re
from concurrent.futures import ProcessPoolExecutor
from math import pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quatsynth as qs
from emitted import GATES, matrix_of
from quatsynth import circuits
from quatsynth._planner.grouping import window


def pauli_circuit(rotations):
    circuit = circuits.Circuit(circuits.Declarations([circuits.Register("q", range(len(rotations[0][0])))]))
    for letters, angle in rotations:
        circuit.add_pauli_rotation(letters, angle, range(len(letters)))
    return circuit


def pauli_matrix(rotations):
    total = np.eye(2 ** len(rotations[0][0]))
    for letters, angle in rotations:
        pauli = np.eye(1)
        for letter in letters.lower():
            pauli = np.kron(pauli, GATES.get(letter, np.eye(2)))
        total = (np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli) @ total
    return total


def ising(qubits, steps):
    def on(letters, place):
        return ("I" * place + letters).ljust(qubits, "I")

    bonds = [(on("ZZ", place), 0.37) for place in range(qubits - 1)]
    return (bonds + [(on("X", place), 0.81) for place in range(qubits)]) * steps


def program(qubits, body):
    return f'OPENQASM 3.0; include "stdgates.inc"; qubit[{qubits}] q; bit[2] c; {body}'


def report(text, epsilon=1e-6, **options):
    return circuits.plan(circuits.from_qasm(text), epsilon, **options).report


def fused(rotations, epsilon):
    plan = circuits.plan(pauli_circuit(rotations), epsilon, fuse=True)
    found = matrix_of(plan, len(rotations[0][0]))
    assert np.linalg.norm(found - pauli_matrix(rotations), 2) <= plan.report.error + 1e-12 <= epsilon + 1e-12
    return plan.report


ANGLES = st.sampled_from([0.3, -0.3, 1.1, pi / 4, -pi / 4, pi / 2, 1e-3]) | st.floats(-7, 7)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.text("IIXYZ", min_size=3, max_size=3), ANGLES), min_size=1, max_size=12))
def test_any_rotations_fuse_to_the_same_unitary_for_no_more(rotations):
    assert fused(rotations, 1e-4).cost <= circuits.plan(pauli_circuit(rotations), 1e-4).report.cost


def test_six_operators_are_one_block():
    six = ["XII", "ZXX", "YII", "XXX", "ZII", "YXX"] * 2
    found = fused([(letters, 0.1 * k + 0.2) for k, letters in enumerate(six)], 1e-6)
    assert (found.rotations, found.blocks) == (1, 1) and found.t_count <= 68


def test_a_block_that_recurs_is_synthesised_once():
    found = fused(ising(6, 6), 1e-4)
    assert found.rotations <= 22 and found.distinct_rotations <= 8
    assert found.two_qubit_gates <= 60 + 1.5 * found.t_count and found.t_depth <= found.t_count


def test_windows_hand_over_to_one_another(monkeypatch):
    monkeypatch.setattr(window.regroup, "__defaults__", (8,))
    assert fused(ising(4, 5), 1e-3).rotations <= 18


def test_past_the_work_limit_commuting_rotations_are_paired():
    found = circuits.plan(pauli_circuit(ising(5, 2)), 1e-30, fuse=True).report
    assert found.cost < 0.6 * circuits.plan(pauli_circuit(ising(5, 2)), 1e-30).report.cost


@pytest.mark.parametrize(
    ("between", "blocks"),
    [
        ("", 1),
        ("c[0] = measure q[1];", 1),
        ("barrier q[0]; h q[1]; c[0] = measure q[1]; h q[1];", 0),
        ("barrier q;", 0),
        ("if (c[0]) x q[2];", 1),
        ("if (c[0]) { x q[0]; x q[1]; }", 0),
        ("if (c[0]) end;", 0),
    ],
)
def test_what_a_rotation_may_cross(between, blocks):
    assert report(program(3, f"rz(0.3) q[0]; {between} rz(0.5) q[1];"), fuse=True).blocks == blocks


@pytest.mark.parametrize("gateset", ["v", "clifford+sqrt-t", "hurwitz3"])
def test_no_gate_set_gets_dearer(gateset):
    text = program(3, "u3(1, 2, 3) q[0]; ccx q[0], q[1], q[2]; rz(0.3) q;")
    plain = report(text, 1e-3, gateset=gateset).cost
    assert all(
        report(text, 1e-3, gateset=gateset, **more).cost < plain for more in ({"fuse": True}, {"ancillas": 3})
    )


@pytest.mark.parametrize(
    ("qubits", "ancillas", "most"), [(7, 5, 75), (7, 2, 135), (7, 1, 155), (100, 100, 560)]
)
def test_a_layer_of_equal_rotations(qubits, ancillas, most):
    found = report(program(qubits, "rz(0.3) q;"), 1e-5, ancillas=ancillas)
    assert found.t_count <= most and found.ancillas <= ancillas


@pytest.mark.parametrize(
    ("gate", "ancillas", "most"),
    [
        ("ccx q[0], q[1], q[2];", 1, 4),
        ("ctrl(5) @ x q[0], q[1], q[2], q[3], q[4], q[5];", 4, 16),
        ("cp(0.3) q[0], q[1];", 2, 26),
        ("ctrl(3) @ p(0.3) q[0], q[1], q[2], q[3];", 4, 34),
    ],
)
def test_controls_take_one_and_each(gate, ancillas, most):
    found = report(program(6, gate), ancillas=ancillas + 3)
    assert found.t_count <= most and found.ancillas == ancillas


@pytest.mark.parametrize("ancillas", [1, 4])
def test_the_t_depth_is_that_of_the_program(ancillas):
    plan = circuits.plan(pauli_circuit(ising(6, 2)), 1e-3, fuse=True, ancillas=ancillas)
    depths = {}
    for line in plan.to_qasm(2).splitlines()[2:]:
        qubits = re.findall(r"(?:q|ancilla)\[\d+\]", line)
        read = ["outcome"] if line.startswith("if") else []
        written = ["outcome"] if line.startswith("measure") else []
        deepest = max((depths.get(wire, 0) for wire in qubits + read), default=0)
        depths |= dict.fromkeys(qubits + written, deepest + line.startswith(("t ", "tdg ")))
    assert plan.report.t_depth == max(depths.values())


def test_processes_give_the_same_plan():
    rng = random.Random(1)
    circuit = pauli_circuit([(letters, rng.random()) for letters, _ in ising(4, 2)])
    with ProcessPoolExecutor(2) as pool:
        plans = [circuits.plan(circuit, 1e-4, fuse=True, executor=executor) for executor in (pool, None)]
    assert plans[0].to_qasm() == plans[1].to_qasm()


@pytest.mark.parametrize(
    "options", [{"ancillas": -1}, {"ancillas": 1.5}, {"ancillas": True}, {"fuse": "yes"}]
)
def test_bad_options(options):
    with pytest.raises(qs.InputError, match=next(iter(options))):
        report(program(1, ""), **options)


def test_the_command_compares_the_choices(cli, tmp_path):
    (path := tmp_path / "in.qasm").write_text(program(4, "rz(0.3) q;"))
    status, output, _ = cli(
        "compile", path, "-e", "1e-2", "--compare", "--work-limit", "1e4", "--fuse", "--format", "json"
    )
    costs = {row["flags"]: row["cost"] for row in json.loads(output)}
    assert status == 0 and costs["--ancillas 8"] <= costs["--ancillas 1"] < costs["--fuse"] < costs[""]
    assert "-p mixed-fallback" in cli("compile", path, "-e", "0.5", "--compare")[1]
    assert cli("compile", path, "--compare", "-o", tmp_path / "out.qasm")[0] == 2
