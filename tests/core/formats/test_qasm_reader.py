"""Reading OpenQASM as people write it, with no framework."""

import cmath
import math
import re

import numpy as np
import pytest

import quatsynth as qs
from emitted import matrix_of
from quatsynth import circuits

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*shows the phase of")
OLD, NEW = 'OPENQASM 2.0; include "qelib1.inc";', 'OPENQASM 3.0; include "stdgates.inc";'
I2, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
SWAP, SX = np.eye(4)[[0, 2, 1, 3]], (1 + 1j) / 2 * (I2 - 1j * X)


def turn(operator, angle):
    return math.cos(angle / 2) * np.eye(len(operator)) - 1j * math.sin(angle / 2) * operator


def equator(phi):
    return math.cos(phi) * X + math.sin(phi) * Y


def controlled(matrix):
    return np.kron(np.diag([1, 0]), np.eye(len(matrix))) + np.kron(np.diag([0, 1]), matrix)


def phases(*angles):
    return np.diag(np.exp(1j * np.array(angles)))


def euler(theta, phi, lam):
    return turn(Z, phi) @ turn(Y, theta) @ turn(Z, lam)


def planned(program, epsilon=1e-6, **settings):
    return circuits.plan(circuits.from_qasm(program), epsilon, **settings)


def body(program, version=None, **settings):
    """The statements that are written, which the reference parser must accept."""
    text = planned(program, **settings).to_qasm(version)
    pytest.importorskip("openqasm3.parser").parse(text)
    return " ".join(line.strip() for line in text.splitlines()[2:])


GATES = {
    "U(1, 2, 3)": cmath.exp(3j) * euler(1, 2, 3),
    "u3(1, 2, 3)": euler(1, 2, 3),
    "u2(2, 3)": euler(math.pi / 2, 2, 3),
    "cu(1, 2, 3, 0.4)": controlled(cmath.exp(2.9j) * euler(1, 2, 3)),
    "sxdg": SX.conj().T,
    "csdg": phases(0, 0, 0, -math.pi / 2),
    "phase(0.3)": phases(0, 0.3),
    "CX": controlled(X),
    "U1q(0.4, 0.9)": turn(equator(0.9), 0.4),
    "Rz(0.3)": turn(Z, 0.3),
    "ZZ": turn(np.kron(Z, Z), math.pi / 2),
    "RZZ(0.3)": turn(np.kron(Z, Z), 0.3),
    "Rxxyyzz(1, 2, 3)": turn(np.kron(X, X), 1) @ turn(np.kron(Y, Y), 2) @ turn(np.kron(Z, Z), 3),
    "i": I2,
    "si": phases(0, -math.pi / 2),
    "ti": phases(0, -math.pi / 4),
    "v": SX,
    "vi": SX.conj().T,
    "cv": controlled(SX),
    "ccnot": controlled(controlled(X)),
    "cphaseshift(0.3)": phases(0, 0, 0, 0.3),
    "cphaseshift00(0.3)": phases(0.3, 0, 0, 0),
    "cphaseshift01(0.3)": phases(0, 0.3, 0, 0),
    "cphaseshift10(0.3)": phases(0, 0, 0.3, 0),
    "pswap(0.3)": SWAP @ phases(0, 0.3, 0.3, 0),
    "xy(0.6)": turn(np.kron(X, X), -0.3) @ turn(np.kron(Y, Y), -0.3),
    "yy(0.3)": turn(np.kron(Y, Y), 0.3),
    "ecr": (np.kron(X, I2) - np.kron(Y, X)) / math.sqrt(2),
    "gpi(0.3)": equator(0.3),
    "gpi2(0.3)": turn(equator(0.3), math.pi / 2),
    "prx(0.4, 0.9)": turn(equator(0.9), 0.4),
    "ms(0.1, 0.2, 0.7)": turn(np.kron(equator(0.1), equator(0.2)), 0.7),
    "inv @ pow(0.5) @ x": SX.conj().T,
    "negctrl @ gphase(0.3)": phases(0.3, 0),
    "ctrl @ pow(0.5) @ gphase(0.6)": phases(0, 0.3),
}


@pytest.mark.parametrize("call", GATES)
def test_a_gate_has_its_matrix_under_a_control(call):
    wanted = controlled(GATES[call])
    count = len(wanted).bit_length() - 1
    plan = planned(f"qubit[{count}] q; ctrl @ {call} {', '.join(f'q[{n}]' for n in range(count))};")
    assert np.linalg.norm(matrix_of(plan, count) - wanted, 2) <= plan.report.error + 1e-12 <= 1.1e-6


@pytest.mark.parametrize(
    ("program", "angle"),
    [
        ("const uint[4] n = 19; const angle a = 7; rz(n * a) q;", 3 * (7 - math.tau)),
        ("const angle[3] a = 1; rz(a) q;", math.pi / 4),
        ("const complex z = 1 + 2im; rz(imag(z * z)) q;", 4),
        ('const bit[4] b = "0110"; rz(int(b) + popcount(b) + b[1]) q;', 9),
        ("rz((1 << 3 | 5) % 6 + (-7 >> 1) + int(2.9) + float(true)) q;", 0),
        ("array[float, 2, 2] a = {{1, 2}, {3, 4}}; a[1, 0] = 0.5; rz(a[1][0] * sizeof(a, 1)) q;", 1),
        ("int n = 1; while (n < 20) n *= 3; rz(n) q;", 27),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); } rz(f(4)) q;", 24),
        ("def f(mutable array[int, #dim=1] a) { a[0] = 5; } array[int, 1] b; f(b); rz(b[0]) q;", 5),
        ('float t = 0; for float x in {0.5, 2} t += x; for bit b in "11" t += b; rz(t) q;', 4.5),
        ("uint[3] n = 0; n[2] = 1; switch (n) { case 1, 4 { rz(2) q; } default { x q; } }", 2),
        ("rz(20ns / 1us + 0x10 + 1_0 - -2 ** 2) q;", 30.02),
    ],
)
def test_what_is_known_at_compile_time(program, angle):
    plan = planned(NEW + "qubit q;" + program)
    assert np.linalg.norm(matrix_of(plan, 1) - turn(Z, angle), 2) <= 1e-6


def test_version_2_divides_and_raises_real_numbers():
    assert np.allclose(
        matrix_of(planned(OLD + "qreg q[1]; rz(1/2 + 2^-2 + ln(1)) q;"), 1), turn(Z, 0.75), atol=1e-6
    )


def test_integer_division_in_an_angle_warns():
    with pytest.warns(UserWarning, match="line 2: integer division changes an angle, since 1/2 is 0"):
        assert planned(NEW + "qubit q;\nrx(1/2*pi) q;").report.counts == {}
    planned(NEW + "qubit[3] q; int n = 5 / 2; rx(4/2*pi + n) q[5/2];")  # Warnings are errors here.


@pytest.mark.parametrize(
    ("program", "written"),
    [
        ('bit[2] c = "10"; if (c[1]) cx q[0], q[1];', 'bit[2] c; c = "10"; cx q[0], q[1];'),
        (
            "bit[2] c; if ((c[0] ^ c[1]) && !c[0]) reset q[0];",
            "bit[2] c; if ((c[0] ^ c[1]) && (!c[0])) { reset q[0]; }",
        ),
        ("input int n; if (n > 2) reset q[1];", "input int n; if (n > 2) { reset q[1]; }"),
        ("output float r; r = 1.5;", "output float r; r = 1.5;"),
        (
            "stretch g; delay[2 * g] q[0]; delay[5.0ps] q;",
            "stretch g; delay[2 * g] q[0]; delay[0.005ns] q[0], q[1];",
        ),
        (
            "extern f(int) -> bit; if (f(3)) end;",
            "extern f(int) -> bit; bit f_result; f_result = f(3); if (f_result) { end; }",
        ),
        ("barrier; barrier q[1:0];", "barrier q[0], q[1];"),
        ("for int i in [1:0] { rz(0.3) q; break; }", ""),
        ("#pragma braket result state_vector\n", "#pragma braket result state_vector"),
        ("@keep it\nbox[1us] { cx q[0], q[1]; }", "@keep it box[1us] { cx q[0], q[1]; }"),
        ("measure q[0];", "measure q[0];"),
        (
            "bit c; int n = 1; if (c) n = 2; if (n == 2) reset q[0];",
            "bit c; int n; n = 1; if (c) { n = 2; } if (n == 2) { reset q[0]; }",
        ),
    ],
)
def test_what_is_left_to_run_time(program, written):
    assert body(NEW + "qubit[2] q;" + program) == f"qubit[2] q; {written}".strip()


def test_a_condition_that_measures_is_tested_inside_its_loop():
    assert re.search(
        r"while \(true\) \{ outcome = measure q; if \(!outcome\) \{ break",
        body("qubit q; while (measure q) reset q;"),
    )


def test_nothing_merges_across_a_jump():
    program = NEW + "qubit q; bit c; for int i in [0:2] { t q; if (c) break; tdg q; }"
    assert planned(program).report.t_count == 6


def test_nothing_merges_across_a_jump_on_a_borrowed_qubit():
    once = "c3x q[0], q[1], q[2], q[3];"
    program = f"qubit[4] q; bit c; while (true) {{ {once} if (c) break; {once} }} qubit spare;"
    (loop,) = planned(program).draw().steps
    (branch,) = (step for step in loop.bodies[0].steps if getattr(step, "bodies", ()))
    assert len(loop.qubits) == len(branch.qubits) == 5


def test_quantinuums_classical_statements_stay_in_version_2():
    program = 'OPENQASM 2.0; include "hqslib1.inc"; qreg q[1]; creg a[2]; creg b[2]; measure q[0] -> a[0];'
    text = planned(program + "b = a ^ 1; a = add(a, b); if (b[1] == 1) x q[0]; if (a > 1) h q[0];").to_qasm()
    assert "hqslib1.inc" in text
    assert "b = a ^ 1;\na = add(a, b);\nif (b[1] == 1) x q[0];\nif (a > 1) h q[0];" in text


def test_a_gate_with_only_a_calibration_is_named():
    with pytest.warns(UserWarning, match="not compiled.*pulse 1"):
        assert body('defcalgrammar "openpulse"; defcal pulse $0 { play(d0); } pulse $0;').endswith(
            "pulse $0;"
        )


def test_includes(tmp_path):
    (tmp_path / "a.inc").write_text('include "b.inc"; gate two a { one a; one a; }')
    (tmp_path / "b.inc").write_text("gate one a { t a; }\n")
    (tmp_path / "loop.inc").write_text('include "loop.inc";')
    read = circuits.from_qasm('include "a.inc"; qubit q; two q;', include_path=[tmp_path])
    assert circuits.plan(read, 1e-3).report.counts == {"S": 1}
    with pytest.raises(qs.InputError, match=r"loop.inc, line 1: .*nested at most"):
        circuits.from_qasm('include "loop.inc";', include_path=[tmp_path])


def test_an_include_is_looked_for_beside_the_file_that_names_it(tmp_path):
    files = {
        "lib/a.inc": 'include "b.inc"; include "deep/c.inc"; include "top.inc";',
        "lib/b.inc": "gate one a { t a; }",
        "b.inc": "gate one a { h a; }",
        "lib/deep/c.inc": 'include "../d.inc";',
        "lib/d.inc": "gate two a { one a; }",
        "top.inc": "gate three a { two a; }",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    read = circuits.from_qasm('include "lib/a.inc"; qubit q; three q;', include_path=[tmp_path])
    assert circuits.plan(read, 1e-3).report.counts == {"T": 1}


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (
            "bit c; c = measure q[0];\nrz(c * 0.5) q;",
            "line 2: an angle must be known at compile time, but depends on c",
        ),
        ("input int n; x q[n];", r"unbound parameters \(n\)"),
        ("float a = 1; gate g b { rz(a) b; } g q;", "constants, but not 'a'"),
        ("gate g a { reset a; } g q;", "only gates"),
        ("gate g a { g a; } g q;", "gate 'g' is not defined"),
        ("def f() { f(); } f();", "nested"),
        ("cx q[0], q[0];", "same qubit twice"),
        ("qubit[3] r; cx q, r;", "differ in size: 2 and 3"),
        ("x $1;", "not both"),
        ("break;", "inside a loop"),
        ("const int n = 1; n = 2;", "only a variable"),
        ("delay[durationof({x q;})] q;", "durationof"),
        ("qubit[100001] r;", "100,000"),
        ("x q; /* open", "never closed"),
        ("int n; for int i in [0:99999] for int j in [0:9999] n += 1;", "10,000,000 operations"),
        ("rz(1 << 99999999999) q;", "no finite real value"),
    ],
)
def test_a_refusal_names_the_cause_and_the_line(program, cause):
    with pytest.raises(qs.InputError, match=cause) as problem:
        circuits.from_qasm("qubit[2] q;" + program)
    assert str(problem.value).startswith("line ")


@pytest.mark.parametrize("names", ["xxx", "zyx", "hhz"])
def test_pauli_gates_share_their_controls(names):
    gates = [(X + Z) / math.sqrt(2) if name == "h" else {"x": X, "y": Y, "z": Z}[name] for name in names]
    program = "gate g a, b, c {{ {} a; {} b; {} c; }} qubit[5] q;".format(*names)
    plan = planned(program + "ctrl(2) @ g q[0], q[1], q[2], q[3], q[4];")
    assert np.allclose(matrix_of(plan, 5), controlled(controlled(np.kron(gates[0], np.kron(*gates[1:])))))
    assert plan.report.t_count == 7 + 2 * names.count("h")


def test_a_control_on_a_clifford_gate_is_exact():
    plan = planned("qubit[3] q; ctrl @ iswap q[0], q[1], q[2];")
    assert np.allclose(matrix_of(plan, 3), controlled(SWAP @ phases(0, math.pi / 2, math.pi / 2, 0)))
    assert plan.report.rotations == 0
