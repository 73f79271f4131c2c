"""`quatsynth compile`, judged by parsing and simulating the files that it writes."""

import json
import re
import sys

import mpmath as mp
import numpy as np
import pytest

import reference

qiskit = pytest.importorskip("qiskit")
for module in ("qiskit_qasm3_import", "qiskit.qasm2", "qiskit.qasm3"):
    pytest.importorskip(module)

from simulator import channel_distance, unitary  # noqa: E402

OLD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
NEW = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
DYNAMIC = f"""// Zählt Phasen
{OLD}
qreg data[2];
creg flag[1];
creg ancilla[1];
gate inner(a) p {{ rz(a/2) p; sx p; }}
gate outer(a, b) p, q {{ inner(a) p; cu1(b) p, q; }}
outer(0.6, pi/8) data[0], data[1];
measure data[0] -> flag[0];
if (flag == 1) ry(0.4) data[1];
barrier data;
reset data[0];
swap data[0], data[1];
measure data[1] -> ancilla[0];
"""


@pytest.fixture
def compile_(cli, tmp_path):
    """Compile a program; return the text written and the report."""

    def run(program, *flags):
        source, output = tmp_path / "in.qasm", tmp_path / "out.qasm"
        source.write_bytes(program if isinstance(program, bytes) else program.encode())
        status, report, problem = cli("compile", source, "-o", output, "--format", "json", *flags)
        assert status == 0, problem
        return output.read_text(encoding="utf-8"), json.loads(report)

    return run


def loaded(text):
    return qiskit.qasm3.loads(text) if "OPENQASM 3" in text else qiskit.qasm2.loads(text, strict=True)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "flags", [(), ("-g", "v"), ("-p", "fallback", "--rounds", 2, "--success-probability", 0.8)], ids=str
)
def test_a_dynamic_circuit(compile_, version, flags):
    original = qiskit.QuantumCircuit.from_qasm_str(DYNAMIC)
    epsilon = 1e-6 if version == 2 else 1e-2  # Qiskit is slow to parse version 3.
    text, report = compile_(DYNAMIC, "-e", epsilon, "--qasm", version, *flags)
    compiled = loaded(text)
    assert channel_distance(original, compiled) <= float(report["error"]) <= epsilon
    assert [r.name for r in compiled.cregs[:2]] == ["flag", "ancilla"] and compiled.qregs[0].name == "data"
    assert compiled.count_ops()["barrier"] == 1
    assert report["ancillas"] == ("fallback" in flags)


def test_what_qiskit_refuses_or_misreads_in_version_3(compile_):
    program = """include "stdgates.inc";
        const int n = 2; const float a = pi / 5;
        qubit[n] Data; bit seen; bit[2] c;
        gate g(theta, unused, alpha) q { rx(theta) q; rz(alpha) q; }
        gate nothing q { }
        g(a, 9, 0.2) Data[0]; nothing Data[1];
        seen = measure Data[0];
        if (seen == 1) ry(0.3) Data[1]; else { ctrl @ rx(0.5) Data[0], Data[1]; }
        for int i in [1:2] { rz(0.1 * i) Data[1]; h Data[1]; }
    """
    original = qiskit.QuantumCircuit(2, 3)
    original.rx(np.pi / 5, 0)
    original.rz(0.2, 0)
    original.measure(0, 0)
    with original.if_test((original.clbits[0], 1)) as otherwise:
        original.ry(0.3, 1)
    with otherwise:
        original.crx(0.5, 0, 1)
    for angle in (0.1, 0.2):
        original.rz(angle, 1)
        original.h(1)
    text, _ = compile_(program, "-e", "1e-2")
    assert "qubit[2] Data;\nbit seen;\nbit[2] c;" in text
    assert channel_distance(original, loaded(text)) <= 1e-2


def test_loops_powers_and_slices_in_version_3(compile_):
    program = """qubit[3] q;
        for int i in [0:2] { for int j in [i + 1:2] { rz(pi / 2**(j - i)) q[j]; cx q[i], q[j]; } }
        h q[1:-1]; cx q[1:-1:0], q[2]; ry(2 * arctan(1)) q[0];
    """
    original = qiskit.QuantumCircuit(3)
    for i, j in ((0, 1), (0, 2), (1, 2)):
        original.rz(np.pi / 2 ** (j - i), j)
        original.cx(i, j)
    original.h([1, 2])
    original.cx([1, 0], 2)
    original.ry(np.pi / 2, 0)
    assert abs(unitary(loaded(compile_(NEW + program)[0])) - unitary(original)).max() < 1e-12


@pytest.mark.parametrize("gateset", ["clifford+t", "clifford+sqrt-t"])
def test_the_global_phase_survives(compile_, gateset):
    program = NEW + "qubit[2] q; gphase(0.4); p(0.3) q[0]; cp(pi/4) q[0], q[1]; sx q[1];"
    wanted = unitary(loaded(program))
    assert abs(unitary(loaded(compile_(program, "-e", "1e-2", "-g", gateset)[0])) - wanted).max() <= 1e-2
    text, _ = compile_(program, "-e", "1e-2", "-g", gateset, "--qasm", 2)
    phase = float(re.search("global phase: (.*)", text)[1])
    assert abs(np.exp(1j * phase) * unitary(loaded(text)) - wanted).max() <= 1e-2


def test_a_programs_own_gates_are_not_overridden(compile_, tmp_path):
    (tmp_path / "mine.inc").write_text("gate sx a { t a; }\n")
    text, report = compile_(OLD + 'include "mine.inc"; opaque noise(p) a; qreg q[1]; sx q; noise(1e-5) q;')
    assert report["counts"] == {"T": 1, "noise": 1} and report["uncompiled"] == {"noise": 1}
    assert [(i.name, i.params) for i in loaded(text).data] == [("t", []), ("noise", [1e-5])]


def test_names_that_the_header_takes_are_changed(compile_):
    text, _ = compile_("OPENQASM 2.0; qreg t[1]; creg h[1]; U(0, 0, pi/4) t[0]; measure t -> h;")
    assert loaded(text).count_ops() == {"t": 1, "measure": 1}


def test_physical_qubits_aliases_and_delays(compile_):
    program = NEW + "bit[3] c; let low = c[0:1]; c[0] = measure $3; delay[20ns] $3; if (low == 1) rz(0.3) $1;"
    text, _ = compile_(program, "-e", "1e-4", "-p", "fallback")
    assert set(re.findall(r"\$\d", text)) == {"$1", "$3", "$4"}
    assert loaded(text).count_ops() == {"reset": 1, "measure": 1, "delay": 1, "if_else": 1}


def test_accuracy_beyond_doubles(compile_):
    program = OLD + "qreg q[1]; rz(pi/32) q[0]; h q[0]; rz(0.375) q[0]; rx(2.5) q[0]; rz(0.5) q[0];"
    text, _ = compile_(program, "-e", "1e-30")
    with mp.workdps(100):
        gates, turn = reference.textbook_gates(), reference.rotation
        word = [name.capitalize() for name in re.findall(r"^(\w+) q\[0\];", text, re.M) if name != "qreg"]
        wanted = turn("z", 0.5) * turn("x", 2.5) * turn("z", 0.375) * gates["H"] * turn("z", mp.pi / 32)
        quotient = wanted.H * reference.word_matrix(word, gates)
        assert 2 * mp.sqrt(1 - abs(quotient[0, 0] + quotient[1, 1]) ** 2 / 4) <= 1e-30


def test_samples_and_seeds(cli, tmp_path):
    (tmp_path / "in.qasm").write_text(DYNAMIC, encoding="utf-8")
    command = ("compile", tmp_path / "in.qasm", "-e", "1e-4", "-p", "mixed-fallback", "--seed", 5)
    _, report, _ = cli(*command, "--samples", 3, "-o", tmp_path / "out.qasm")
    texts = [(tmp_path / f"out-{number}.qasm").read_text() for number in (1, 2, 3)]
    assert len(set(texts)) == 3 and "average" in report
    assert cli(*command)[1] == texts[0]
    assert channel_distance(qiskit.QuantumCircuit.from_qasm_str(DYNAMIC), loaded(texts[1])) < 0.05


def test_report_only_writes_nothing(cli, tmp_path):
    (tmp_path / "in.qasm").write_text(DYNAMIC, encoding="utf-8")
    status, report, _ = cli("compile", tmp_path / "in.qasm", "--report-only", "-o", tmp_path / "out.qasm")
    assert status == 0 and "t-count" in report and not (tmp_path / "out.qasm").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(compile_, encoding):
    assert compile_(DYNAMIC.replace("\n", "\r\n").encode(encoding), "-e", 0.1) == compile_(DYNAMIC, "-e", 0.1)


BOMB = "gate g0 a { x a; }" + "".join(f"gate g{n + 1} a {{ g{n} a; g{n} a; }}" for n in range(60))
CHAIN = "gate g0 a { x a; }" + "".join(f"gate g{n + 1} a {{ g{n} a; }}" for n in range(500))


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (OLD + "qreg r[1];\n/* two\nlines */\nreset q;", "line 6: 'q' is not defined"),
        (NEW + "qubit q;\nrz(0.3 q;", "line 4"),
        (NEW + "qubit q;\nspin q;", "line 4: gate 'spin' is not defined"),
        (NEW + "qubit[2] q;\nx q[2];", "line 4"),
        (NEW + "qubit q;\nrz(9**9**9) q;", "line 4: the expression has no finite real value"),
        (NEW + "input float gamma; qubit q; rz(gamma) q;", "unbound parameters (gamma)"),
        (OLD + "qreg q[1]; gate g(a) b { rz(1/a) b; } g(0) q;", "cannot be evaluated"),
        (OLD + "qreg q[1]; rz(1e999) q;", "finite"),
        (OLD + "qreg q[1];" + BOMB + "g60 q;", "more than 10,000,000 operations"),
        (NEW + "qubit q; for int i in [0:99999999999] { x q; }", "more than 10,000,000 operations"),
        (OLD + "qreg q[1];" + CHAIN + "g500 q;", "nested at most"),
        (OLD + "qreg q[1]; rz(" + "(" * 5000 + "1" + ")" * 5000 + ") q;", "nested at most"),
        (OLD + "qreg q[99999999999];", "at most 100,000"),
        ("OPENQASM 4;", "OpenQASM 2 and 3"),
        ("// nothing", "empty"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_programs(cli, tmp_path, program, cause):
    (tmp_path / "in.qasm").write_text(program)
    status, _, problem = cli("compile", tmp_path / "in.qasm", "-o", tmp_path / "out.qasm")
    assert status == 2 and cause in problem and not (tmp_path / "out.qasm").exists()


def test_what_version_2_cannot_say(cli, tmp_path):
    body = "qubit q; bit c; if (c) { c = measure q; x q; }"
    (tmp_path / "in.qasm").write_text(NEW + body)
    status, _, problem = cli("compile", tmp_path / "in.qasm", "--qasm", 2)
    assert status == 2 and "its own condition" in problem


def test_no_framework_is_needed(cli, tmp_path, monkeypatch):
    (tmp_path / "in.qasm").write_text(NEW + "qubit[2] q; ctrl @ t q[0], q[1];")
    for framework in ("qiskit", "openqasm3"):
        monkeypatch.setitem(sys.modules, framework, None)
    assert cli("compile", tmp_path / "in.qasm")[0] == 0
