"""What we write, against what we read, on an interpreter that shares nothing with us: Microsoft's QDK."""

import os
import random

import pytest

from quatsynth import circuits
from typed_programs import QdkTypes

os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # Otherwise importing it reports to Microsoft.
openqasm = pytest.importorskip("qdk.openqasm")

HEAD = 'OPENQASM 3.1; include "stdgates.inc";\n'
SEEDS = int(os.environ.get("FUZZ_EXAMPLES", "30"))


def run(program):
    return openqasm.run(program, shots=1)[0]


def compiled(program, **settings):
    return circuits.plan(program, 1e-3, **settings).to_qasm()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_random_program_has_the_same_outputs(seed):
    generator, rng = QdkTypes(seed), random.Random(seed)
    share = seed % 3 / 3  # Of the operands that only run time knows.
    lines = ["qubit q; reset q; x q; bit one; one = measure q;"]
    for kind, name, literal in generator.operands:
        lines.append(f"{kind} {name} = {literal};")
        if rng.random() < share:
            lines.append(f"if (one) {name} = {literal};")
    program = HEAD + "\n".join([*lines, generator.statements()])
    assert run(compiled(program)) == run(program)


@pytest.mark.parametrize("bits", ["c[0:1]", "c[1:2:3]", "c[{3, 0}]", "c[1:-1:0]", "scattered"])
@pytest.mark.parametrize("otherwise", ["", "else x q[5];"])
def test_a_condition_on_some_bits_of_a_register(bits, otherwise):
    for flips, is_met in ("x q[0]; x q[1]; x q[3];", True), ("x q[2]; x q[3];", False):
        program = f"""{HEAD} qubit[6] q; bit[4] c; let scattered = c[1:1] ++ c[0:0]; reset q; {flips}
            c = measure q[0:3]; if ({bits} == 3) x q[4]; {otherwise} output bit met; met = measure q[4];"""
        assert str(run(compiled(program))) == ("One" if is_met else "Zero")


@pytest.mark.parametrize("bits", ["c[0:2]", "c[3:-1:1]", "c[2:-2:0]"])
def test_a_slice_in_an_expression(bits):
    program = f"""{HEAD} qubit[4] q; bit[4] c; reset q; x q[0]; x q[1]; c = measure q;
        output int n; n = 0; if ({bits} != 0) n = int({bits});"""
    assert run(compiled(program)) == run(program) > 0


def test_a_switch_is_written_in_the_version_that_has_it():
    program = """qubit q; reset q; x q; bit c; c = measure q; output int n; n = 0;
        switch (int(c)) { case 1 { n = 7; } default { n = 8; } }"""
    assert run(compiled(HEAD + program)) == 7


@pytest.mark.parametrize("protocol", ["kickback", "fallback"])
def test_a_program_with_an_ancilla_runs(protocol):
    program = "qubit q; reset q; rx(3.1) q; barrier q; rx(pi - 3.1) q; output bit c; c = measure q;"
    assert str(run(circuits.plan(HEAD + program, 1e-8, protocol=protocol).to_qasm())) == "One"
