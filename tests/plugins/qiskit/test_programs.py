"""Classical code, between Qiskit and OpenQASM."""

import operator
import re

import pytest

import quatsynth as qs
from quatsynth import circuits

qiskit = pytest.importorskip("qiskit")
openqasm3 = pytest.importorskip("openqasm3")

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3  # noqa: E402
from qiskit.circuit.classical import expr, types  # noqa: E402


def planned(source, **settings):
    circuit = circuits.from_qasm(source) if isinstance(source, str) else circuits.from_qiskit(source)
    return circuits.plan(circuit, 1e-3, **settings)


def dynamic():
    circuit = QuantumCircuit(QuantumRegister(2, "q"), bits := ClassicalRegister(2, "c"))
    circuit.measure([0, 1], bits)
    with circuit.if_test(expr.logic_and(expr.bit_xor(bits[0], bits[1]), expr.less(bits, 3))):
        circuit.t(0)
    with circuit.switch(bits) as case:
        with case(0, 2):
            circuit.cx(0, 1)
        with case(case.DEFAULT), circuit.while_loop((bits, 1)):
            circuit.measure(0, bits[0])
            with circuit.if_test((bits[1], 1)):
                circuit.break_loop()
    return circuit


def statements(program):
    return [line.strip() for line in program.splitlines()[2:]]


def test_what_qiskit_exports_comes_back():
    plan = planned(qasm3.dumps(dynamic()))
    openqasm3.parse(plan.to_qasm())
    again = plan.to_qiskit()
    assert dynamic().count_ops().items() <= again.count_ops().items()
    assert statements(planned(again).to_qasm())[-13:] == statements(plan.to_qasm())[-13:]


def test_expressions_are_written_as_openqasm():
    written = statements(planned(dynamic()).to_qasm())
    assert {"if ((c[0] ^ c[1]) && (c < 3)) {", "switch (c) {", "case 0, 2 {", "default {"} <= set(written)


def test_every_program_parses():
    circuit = QuantumCircuit(QuantumRegister(1, "nop"), QuantumRegister(1, "q²"))
    circuit.delay(5.0, 0, unit="ps")
    circuit.delay(expr.mul(circuit.add_stretch("gap"), 2), 1)
    circuit.append(qiskit.circuit.Barrier(0), [])
    with circuit.for_loop(range(0)):
        circuit.rz(0.3, 0)
        circuit.break_loop()
    plan = planned(circuit)
    openqasm3.parse(plan.to_qasm())
    assert plan.report.t_count == 0 and plan.to_qiskit().num_stretches == 1


def test_physical_qubits_keep_their_numbers():
    circuit = planned("bit c; h $3; c = measure $1; if (c) rz(0.3) $1;", protocol="fallback").to_qiskit()
    assert circuit.layout is not None and circuit.find_bit(circuit.data[0].qubits[0]).index == 3


def test_what_qiskit_cannot_hold_is_named():
    with pytest.raises(qs.InputError, match="cannot hold the type float; use `to_qasm`"):
        planned("input float x; qubit q; if (x > 1) h q;").to_qiskit()


def qiskit_value(node, register):
    """As Qiskit defines it: each result has the width of its type."""
    match node:
        case expr.Var():
            value = register
        case expr.Value():
            value = node.value
        case expr.Cast():
            value = qiskit_value(node.operand, register)
        case expr.Unary():
            value = ~qiskit_value(node.operand, register) & (1 if node.type == types.Bool() else -1)
        case expr.Binary():
            name = {"BIT_AND": "and_", "BIT_OR": "or_", "SHIFT_LEFT": "lshift", "EQUAL": "eq"}.get(
                node.op.name
            )
            apply = getattr(operator, name or node.op.name.lower())
            value = apply(qiskit_value(node.left, register), qiskit_value(node.right, register))
    return bool(value) if node.type == types.Bool() else value % 2**node.type.width


def is_met(program, register):
    """Whether a program's condition holds once its bits c are known."""
    known = re.sub(r"bit\[2\] c;", f'const bit[2] c = "{register:02b}";', program)
    return planned(known).report.t_count == 1


@pytest.mark.parametrize(
    "build",
    [
        lambda c: expr.equal(expr.add(c, 1), 0),
        lambda c: expr.equal(expr.sub(c, 1), 3),
        lambda c: expr.equal(expr.bit_not(expr.bit_and(c, 1)), 2),
        lambda c: expr.equal(expr.shift_left(expr.bit_or(c, 1), 1), 2),
        lambda c: expr.equal(expr.shift_left(expr.lift(1, types.Uint(2)), c), 0),
    ],
)
def test_qiskits_numbers_wrap_around_in_openqasm_too(build):
    circuit = QuantumCircuit(QuantumRegister(1, "q"), bits := ClassicalRegister(2, "c"))
    with circuit.if_test(condition := build(bits)):
        circuit.t(0)
    program = planned(circuit).to_qasm()
    assert [is_met(program, n) for n in range(4)] == [qiskit_value(condition, n) for n in range(4)]


@pytest.mark.parametrize("condition", ["((c & 3) << 1) == 6", '((c & "11") << 1) == 2', "(c | 4) == 5"])
def test_openqasms_numbers_are_widened_in_qiskit_too(condition):
    program = f"qubit q; bit[2] c; if ({condition}) t q;"
    (branch,) = planned(program).to_qiskit().data
    found = [qiskit_value(branch.operation.condition, n) for n in range(4)]
    assert found == [is_met(program, n) for n in range(4)] and any(found)


def test_a_jump_spans_the_qubits_that_its_loop_borrows():
    program = "qubit[6] q; bit c; while (true) { c3x q[0], q[1], q[2], q[3]; if (c) break; }"
    (loop,) = planned(program).to_qiskit().data
    branch = loop.operation.blocks[0].data[-1].operation
    assert 4 < loop.operation.num_qubits == branch.num_qubits == branch.blocks[0].data[0].operation.num_qubits


def test_a_register_of_version_2_is_flipped_as_a_whole_number():
    program = 'OPENQASM 2.0; include "hqslib1.inc"; creg c[2]; creg wide[4]; wide = ~c;'
    (store,) = planned(program).to_qiskit().data
    assert qiskit_value(store.operation.rvalue, 1) == 0b1110


def test_a_delay_on_several_qubits():
    circuit = planned("qubit[2] q; delay[5ns] q;").to_qiskit()
    assert [each.name for each in circuit.data] == ["barrier", "delay", "delay"]
