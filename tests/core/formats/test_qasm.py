"""The OpenQASM writer, with no framework."""

import math
import re
import subprocess
import sys

import attrs
import mpmath as mp
import pytest

import quatsynth as qs
import reference
from quatsynth import circuits
from quatsynth.circuits import Circuit, Code, Declarations, Operation, Register, lowering

PAIR, FLAG = Register("pair", [0, 1]), Register("s", [2], is_scalar=True)
pytestmark = pytest.mark.filterwarnings("ignore:not compiled")
DECLARED = Declarations([Register("data", [0, 1])], [PAIR, FLAG])
BOTH = Code("binary", "&&", (Code("bits", register=FLAG), Code("bits", register=Register("", [0], True))))
TWO_ROUNDS = qs.Fallback("T", qs.Fallback("H", qs.Gates("S")))


def lines(program):
    return program.splitlines()[2:]


def written(version, *operations, origin=DECLARED):
    return lines(circuits.plan(Circuit(origin, list(operations)), 1e-3).to_qasm(version))


def block(name, *steps, **fields):
    """A block on qubit 1."""
    return Operation(name, [1], bodies=(Circuit(steps=list(steps or [Operation("reset", [0])])),), **fields)


def with_channel(channel):
    return attrs.evolve(qs.synthesize(qs.Rz(0), 0.1), channel=channel)


def test_a_hand_built_circuit():
    circuit = Circuit()
    circuit.add_gate("t", 0)
    circuit.add_operation(Operation("swap", (0, 2)))
    circuit.add_phase(0.5)
    plan = circuits.plan(circuit, 1e-3)
    *statements, phase = lines(plan.to_qasm())
    assert statements == ["qubit[3] q;", "t q[0];", "swap q[0], q[2];"]
    assert float(re.fullmatch(r"gphase\((.*)\);", phase)[1]) == pytest.approx(0.5)
    assert lines(plan.to_qasm(2))[:2] == ["gate swap a, b { cx a, b; cx b, a; cx a, b; }", "qreg q[3];"]


def test_a_written_rotation_has_its_matrix_and_phase():
    circuit = Circuit()
    circuit.add_rotation("y", 0.3, 0)
    program = circuits.plan(circuit, 1e-8).to_qasm()
    word = [name.capitalize() for name in re.findall(r"^(\w+) q\[0\];", program, re.M)]
    phase = math.fsum(map(float, re.findall(r"gphase\((.*)\)", program)))
    found = mp.expj(phase) * reference.word_matrix(word, reference.textbook_gates())
    assert mp.mnorm(found - reference.rotation("y", mp.mpf(0.3)), "f") <= 1e-8


def test_writing_loads_no_framework():
    program = (
        "from quatsynth.circuits import *; import sys; plan(Circuit(), 1).to_qasm(); print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "quatsynth._formats.qasm" in modules.stdout and "qiskit" not in modules.stdout


def test_registers_blocks_and_durations_in_version_3():
    assert written(
        3,
        Operation("measure", [0], clbits=(2,)),
        block("if_else", condition=(FLAG, 0)),
        block("while_loop", Operation("break_loop", [0]), code=BOTH, repeats=None),
        block("box", Operation("delay", [0], arguments=("5ns",)), arguments=("9ns",)),
        block("if_else", condition=(Register("ends", [1, 0]), 2)),
    ) == [
        *("qubit[2] data;", "bit[2] pair;", "bit s_;"),
        "s_ = measure data[0];",
        *("if (!s_) {", "  reset data[1];", "}"),
        *("while (s_ && pair[0]) {", "  break;", "}"),
        *("box[9ns] {", "  delay[5ns] data[1];", "}"),
        *("if (!pair[1]) { if (pair[0]) {", "  reset data[1];", "} }"),
    ]


def test_conditions_and_opaque_gates_in_version_2():
    noise = Operation("Noise", [0], arguments=("0.5",), is_opaque=True)
    assert written(2, block("if_else", noise, Operation("barrier", [0]), condition=(PAIR, 3))) == [
        *("opaque r_Noise(p0) q0;", "qreg data[2];", "creg pair[2];", "creg s_[1];"),
        *("if (pair == 3) r_Noise(0.5) data[1];", "barrier data[1];"),
    ]


def test_physical_qubits():
    origin = Declarations([Register("q", [0, 1])], physical=[7, 3])
    assert written(3, Operation("cz", [0, 1]), origin=origin) == ["cz $7, $3;"]
    assert written(2, Operation("cz", [0, 1]), origin=origin) == ["qreg q[8];", "cz q[7], q[3];"]


@pytest.mark.parametrize(
    ("version", "operation", "cause"),
    [
        (2, block("box"), "loops, boxes"),
        (2, block("if_else", code=BOTH), "an expression"),
        (2, block("if_else", condition=(Register("", [0], True), 1)), "part of a register"),
        (3, Operation("measure", [0]), "'measure' cannot be written"),
        (3, Operation("noise", [0], is_opaque=True), "'noise' cannot be written"),
        (4, Operation("reset", [0]), "2 or 3"),
    ],
)
def test_what_cannot_be_written(version, operation, cause):
    with pytest.raises(qs.InputError, match=cause):
        written(version, operation)


def test_a_results_measurements_each_have_a_bit():
    def projective(gate):
        entangle = "cx q[0], ancilla[0];"
        return [entangle, f"{gate} q[0];", entangle]

    assert lines(with_channel(TWO_ROUNDS).to_qasm(3)) == [
        *("qubit[1] q;", "qubit[1] ancilla;", "bit[1] failed0;", "bit[1] failed1;", "reset ancilla[0];"),
        *projective("t"),
        "failed0[0] = measure ancilla[0];",
        *(f"if (failed0 == 1) {line}" for line in ["x ancilla[0];", "y q[0];", *projective("h")]),
        "failed1[0] = measure ancilla[0];",  # Under no condition, or the next lines could test an unset bit.
        *(f"if (failed1 == 1) {line}" for line in ["x ancilla[0];", "y q[0];", "s q[0];"]),
    ]


def test_a_plan_in_version_2_always_sets_the_bits_that_it_reuses():
    circuit = Circuit()
    for qubit in (0, 1):
        circuit.add_rotation("z", 0.3, qubit)
    program = circuits.plan(circuit, 1e-5, protocol="fallback", rounds=2, success_probability=0.7).to_qasm(2)
    assert re.findall(r".*measure.*\n.*", program) == 2 * [
        "measure ancilla[0] -> failed[0];\nreset ancilla[0];",
        "measure ancilla[0] -> failed1[0];\nreset ancilla[0];",
    ]


def test_ancillas_that_are_not_measured_need_no_bit(monkeypatch):
    steps = [lowering.StandardGate("cx", (-2, -1)), lowering.Reset(-1), lowering.Reset(-2)]
    monkeypatch.setattr(lowering, "lower", lambda _: steps)
    assert lines(with_channel(TWO_ROUNDS).to_qasm()) == [
        *("qubit[1] q;", "qubit[2] ancilla;", "reset ancilla[0];", "reset ancilla[1];"),
        *("cx ancilla[0], ancilla[1];", "reset ancilla[1];", "reset ancilla[0];"),
    ]
