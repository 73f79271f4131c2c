"""Where writers differ: Quantinuum's headers, names that the outside world knows, and warnings."""

import math
import re

import numpy as np
import pytest

import quatsynth as qs
from emitted import diamond_distance, matrix_of
from quatsynth import circuits

pytestmark = pytest.mark.filterwarnings("error", "ignore:not compiled", "ignore:.*may need routing")
OLD = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[4];'
QUANTINUUM = 'OPENQASM 2.0; include "hqslib1.inc"; qreg q[4]; creg a[32]; creg Seed[2];'


def lines(program, version=None, **settings):
    return circuits.plan(program, 1e-4, **settings).to_qasm(version).splitlines()


def controlled(matrix, qubits):
    whole = np.eye(2**qubits, dtype=complex)
    whole[-2:, -2:] = matrix
    return whole


@pytest.mark.parametrize(
    "statement",
    [
        "RNGseed(Seed);",
        "a = RNGnum();",
        "a = JOB_shotnum;",
        "a = box(a, 3);",
        "a = Seed << 1;",
        "a = (~Seed) / 2;",
        "barrier q[0], q[2], a[0], Seed;",
        "barrier a;",
    ],
)
def test_quantinuums_statements_come_back_as_they_were(statement):
    written = lines(QUANTINUUM + statement)
    assert written[1] == 'include "hqslib1.inc";' and written[-1] == statement


def test_a_register_of_version_2_loses_no_bits_in_a_shift():
    assert lines(QUANTINUUM + "Seed = 3; a = Seed << 1;")[-1] == "a = 6;"
    assert lines(QUANTINUUM + "a = Seed << 1;", 3)[-1] == "a = int(Seed) << 1;"


def test_version_3_declares_what_quantinuums_machines_provide():
    written = lines(QUANTINUUM + "RNGseed(Seed); a = JOB_shotnum; barrier q[0], a[0];", 3)
    assert {"extern RNGseed(bit[2]) -> int;", "input int JOB_shotnum;", "barrier q[0];"} <= set(written)
    pytest.importorskip("openqasm3.parser").parse("\n".join(written))


def test_the_directives_of_the_second_header():
    program = QUANTINUUM.replace("hqslib1", "hqslib1_dev") + "sleep(0.5) q[1]; order2 q[3], q[0]; t q[0];"
    written = lines(program)
    assert written[1] == 'include "hqslib1_dev.inc";'
    assert written[5:8] == ["sleep(0.5) q[1];", "order2 q[3], q[0];", "t q[0];"]
    assert lines(program, 3)[5:7] == ["barrier q[1];", "barrier q[3], q[0];"]
    assert not circuits.plan(program, 1e-4).report.uncompiled


def test_a_gate_with_no_published_matrix_stays_and_is_named():
    plan = circuits.plan(QUANTINUUM + "Rxxyyzz_zphase(0.5, 0, 0, 0, 0) q[0], q[1];", 1e-4)
    assert plan.report.uncompiled == {"Rxxyyzz_zphase": 1}
    assert re.search(r'hqslib1.inc";\n(.reg.*\n)+Rxxyyzz_zphase\(5', plan.to_qasm())


def test_gates_that_quantinuums_header_defines_otherwise():
    root = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
    call = "c3sqrtx q[0], q[1], q[2], q[3];"
    assert diamond_distance(controlled(root, 4), matrix_of(circuits.plan(OLD + call, 1e-4), 4)) <= 1e-4
    with pytest.warns(UserWarning, match="c3sqrtx is compiled as hqslib1.inc defines it"):
        plan = circuits.plan(OLD.replace("qelib1", "hqslib1") + call, 1e-4)
    assert diamond_distance(controlled(root.conj(), 4), matrix_of(plan, 4)) <= 1e-4
    with pytest.warns(UserWarning, match="cu3 is compiled as hqslib1.inc defines it"):
        plan = circuits.plan('OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; cu3(0, 1, 2) q[0], q[1];', 1e-4)
    assert diamond_distance(controlled(np.diag(np.exp([-1.5j, 1.5j])), 2), matrix_of(plan, 2)) <= 1e-4


@pytest.mark.parametrize("name", ["MyGate", "delay", "_hidden", "input"])
def test_an_opaque_gate_keeps_its_name(name):
    assert lines(f"{OLD} opaque {name} a; {name} q[0];")[2::2] == [f"opaque {name} q0;", f"{name} q[0];"]


def test_a_name_that_is_declared_later_is_not_taken():
    program = """qubit q; bit c; c = measure q;
        def f(int n, int total) { if (n == total) x q; }
        f(int(c), int(c) + 1);
        input int n; output int total; total = n;"""
    written = lines(program)
    assert {"input int n;", "output int total;", "total = n;", "if (n_ == total_) {"} <= set(written)


@pytest.mark.parametrize(
    ("program", "name"),
    [("input int x; qubit q; if (x > 0) reset q;", "x"), (OLD + "opaque h a; h q[0];", "h")],
)
def test_an_external_name_that_cannot_be_kept_warns(program, name):
    with pytest.warns(UserWarning, match=f"'{name}' is written as '{name}_'"):
        lines(program)


@pytest.mark.parametrize("protocol", ["kickback", "fallback"])
@pytest.mark.parametrize(
    ("declaration", "qubit", "ancilla"), [("qubit q;", "q", "ancilla[0]"), ("", "$0", "$1")]
)
def test_version_3_resets_an_ancilla_before_it_is_used(protocol, declaration, qubit, ancilla):
    written = lines(f"{declaration} rz(0.3) {qubit};", protocol=protocol)
    assert next(line for line in written if ancilla in line) == f"reset {ancilla};"


@pytest.mark.parametrize(
    ("statement", "warning"),
    [
        ("rz(pi / (2^3)) q[0];", r"exclusive or changes an angle, since 2\^3 is 1"),
        ("const int n = 2^4; rz(pi / n) q[0];", "exclusive or"),
        ("pow(2^2) @ t q[0];", "exclusive or changes a power"),
        ("array[float, 2] a = {1/2, 1}; rz(a[0]) q[0];", "integer division"),
        ("ctrl @ u3(1, 2, 3) q[0], q[1];", "the phase of u3"),
        ("pow(0.5) @ u2(2, 3) q[0];", "the phase of u2"),
        ("gate own a { U(1, 2, 3) a; } negctrl @ own q[0], q[1];", "the phase of U"),
        ("uint n = 1; rz(n - 3) q[0];", "1 - 3 is taken as signed"),
        ("float[128] f = 1;", "worked out in doubles"),
        ("x q[1:0];", "acts on no qubits"),
        ("rz(0.785398) q[0];", r"0.785398 looks like pi/4 rounded.* 1.6e-07 away"),
        ("rz(-1.57) q[0];", "like -pi/2 rounded"),
        ("u3(0, 0, 3.1415) q[0];", "like pi rounded"),
        ("rx(2.3561944902) q[0];", r"like 3\*pi/4 rounded"),
        ("float[32] f = pi / 4; rz(f) q[0];", "like pi/4 rounded"),
    ],
)
def test_what_may_not_mean_what_it_seems_to(statement, warning):
    with pytest.warns(UserWarning, match=f"^line 2: .*{warning}") as caught:
        circuits.from_qasm(f"qubit[2] q;\n{statement}")
    assert len(caught) == 1


def test_each_kind_of_warning_is_given_once():
    with pytest.warns(UserWarning) as caught:
        circuits.from_qasm("qubit q; rz(1/2) q; rz(3/2) q; rz(1.5708) q; rz(3.1416) q;")
    assert len(caught) == 2


def test_what_earns_no_warning():
    angles = [0.8, 1.6, 0.79, 0.7851, math.pi / 4, 1.5707963267949, 0.001, 100.53]
    program = "".join(f"rz({angle}) q[0];" for angle in angles)
    program += 'bit[2] c = "10"; rz(c[0] ^ c[1]) q[0]; inv @ U(1, 2, 3) q[0]; ctrl @ u(1, 2, 3) q[0], q[1];'
    assert circuits.from_qasm("qubit[2] q;" + program).steps


def test_only_version_2_has_a_barrier_on_bits():
    with pytest.raises(qs.InputError, match="expected qubits"):
        circuits.from_qasm("qubit q; bit c; barrier q, c;")
