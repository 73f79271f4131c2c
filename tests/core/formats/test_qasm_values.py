"""Classical values, as the specification of OpenQASM 3 gives them, and C99 where it is silent."""

import math
import os
import random
import re

import mpmath as mp
import pytest

import quatsynth as qs
import reference
from quatsynth import circuits
from typed_programs import AnyTypes

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*is taken as signed")
ANGLES = "angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4); uint[4] two = 2;"


def written(program):
    return circuits.plan(program, 1e-3).to_qasm()


def value_of(declarations, expression, kind):
    """What is assigned to an output, which is a literal if the reader has worked it out."""
    program = written(f"{declarations} output {kind} result; result = {expression};")
    return re.findall(r"^result = (.*);$", program, re.M)[-1]


@pytest.mark.parametrize(
    ("declarations", "expression", "wanted"),
    [
        ("const int[8] k = 1; array[int[32], 2] a = {k, 1000};", "a[1]", 1000),
        ("const uint[2] k = 1; array[int, 2, 2] a = {{k, -5}, {true, 9}};", "a[0, 1] * a[1][1]", -45),
        ("const uint[2] k = 1; def f(readonly array[int, #dim=1] a) -> int { return a[1]; }", "f({k, 9})", 9),
        ("", "-7 / 2", -3),
        ("", "7 / -2", -3),
        ("", "-7 % 3", -1),
        ("", "7 % -3", 1),
        ("", "mod(-7, 3)", -1),
        ("", "-7 >> 1", -4),
        ("", "int(-2.7)", -2),
        ('bit[2] c = "11";', "(c[1] << 1) | c[0]", 3),
        ('bit[2] c = "11";', "c[1] + c[0]", 2),
        ('bit[2] c = "11";', "c | 4", 7),
        ('bit[2] c = "11";', "int[2](c)", -1),
        ('bit[8] c = "10001111";', "c << 1", 0b00011110),
        ('bit[8] c = "10001111";', "rotl(c, 2)", 0b00111110),
        ("bool b = true;", "b << 2", 4),
        ("uint[16] b = 300; int[8] a = 1;", "a | b", 301),
        ("uint[4] a = 15; int[4] b = -8;", "a ^ b", -9),
        ("uint[4] a = 15;", "a + a", 30),
        ("uint[4] a = 15;", "a << 1", 14),
        ("uint[4] a = 3;", "~a", 12),
        ("uint[4] a = 3;", "a << 10**30", 0),
        ("uint[4] a = 15; a += 3;", "a", 2),
        ("int[4] a = 7;", "a << 2", 28),
        ("uint[6] b = 37;", "rotl(b, 3) + popcount(b)", 47),
        ("uint[64] a = 0;", "(a - 1) >> 62", 3),
        ("uint[64] a = 1; int n = -1;", "a < n", 1),
        ("uint[64] a = 2**63; int[128] n = -1;", "a * n", -(2**63)),
        ('int[32] n = 15; n[4:7] = "1010";', "n", 0xAF),
        ("uint[8] n = 0xF0; array[uint[8], 1] a = {n}; a[0][0:3] = n[4:7];", "a[0]", 0xFF),
        (ANGLES, "c / b", 10),
        (ANGLES, "a / angle[4](pi / 4)", 3),
        ("angle[32] d = pi;", "d == pi", 1),
        ("angle[4] a = 3 * pi / 2;", "2 * a >= a", 0),
        ("float[32] f = 16777217;", "int(f)", 16777216),
        ("float[32] f = 0.1;", "f == 0.1", 0),
        ("float[16] f = 2048;", "int(f + 1)", 2048),
        ("array[int, 2] a = {5, 5}; int n; def next() -> int { n += 1; return n; } a[next()] += 1;", "n", 1),
    ],
)
def test_a_whole_number(declarations, expression, wanted):
    assert int(value_of(declarations, expression, "int")) == wanted


@pytest.mark.parametrize(
    ("declarations", "expression", "wanted"),
    [
        (ANGLES, "a + b", "1000"),
        (ANGLES, "b - a", "1010"),
        (ANGLES, "a / two", "0011"),
        (ANGLES, "two * c", "0100"),
        (ANGLES, "-b", "1111"),
        (ANGLES, "~a & c", "1000"),
        (ANGLES, "a + angle[5](pi / 16)", "01111"),
        ("angle[4] a = 9 * (pi / 8);", "a << 2", "0100"),
        ("angle[4] a = 9 * (pi / 8);", "a >> 2", "0010"),
        ('bit[4] b = "0010";', "angle[4](b)", "0010"),
        ("", "pi * 2", "0000"),
        ("", "-pi / 8", "1111"),
        ("", "6.283185307179586 * (127. / 512.)", "01000000"),
        ("float[32] f = pi;", "f", "1" + "0" * 39),
        ("angle[64] a = pi; a[0] = 1; uint[64] three = 3;", "a * three", "1" + "0" * 61 + "11"),
        ("angle[100] a = 0.0; a[0] = 1;", "a << 99", "1" + "0" * 99),
    ],
)
def test_an_angle(declarations, expression, wanted):
    kind = f"angle[{len(wanted)}]"
    assert value_of(declarations, expression, kind) == f'{kind}("{wanted}")'


@pytest.mark.parametrize(
    ("declarations", "expression", "wanted"),
    [
        ("const angle[2] z = pi; array[float, 2] m = {0.3, z};", "m[0] + m[1]", 0.3 + math.pi),
        ("float[32] f = 0.1;", "f", 0.10000000149011612),
        ("complex[float[32]] z = 0.1im;", "imag(z)", 0.10000000149011612),
        ("", "-7.5 % 2", -1.5),
        ("int[8] four = 4;", "pow(four, -2)", 0.0625),
        ("", "500ns / 1s", 5e-7),
    ],
)
def test_a_real_number(declarations, expression, wanted):
    assert float(value_of(declarations, expression, "float")) == wanted


@pytest.mark.parametrize("gate", ["rz", "p", "inv @ inv @ rz"])
def test_a_gate_takes_every_bit_of_an_angle(gate):
    program = f"qubit q; angle[80] a = pi / 4; a[0] = 1; a[20] = 1; {gate}(a) q;"
    text = circuits.plan(program, 1e-30).to_qasm()
    word = [name.capitalize() for name in re.findall(r"^(\w+) q;", text, re.M) if name != "qubit"]
    with mp.workdps(100):
        wanted = reference.rotation("z", mp.pi / 4 + 2 * mp.pi * (1 + 2**20) / 2**80)
        quotient = wanted.H * reference.word_matrix(word, reference.textbook_gates())
        assert abs(quotient[0, 0] - quotient[1, 1]) + abs(quotient[0, 1]) <= 2e-30


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("float f = 1 << 2000;", "no finite real value"),
        ("float[32] f = 1e39;", "no finite real value"),
        ("angle a = 1 << 2000;", "no finite real value"),
        ("complex z = 1 << 2000;", "no finite real value"),
        ("duration d = 1ns * (1 << 2000);", "no finite real value"),
        ("int n = 1 << -1;", "negative distance"),
        ('angle[4] a = angle[4]("01");', "widths differ"),
        ("angle[4] a = pi; int n = a;", r"angle\[4\] cannot become int"),
        ("angle[4] a = pi; angle[4] b = 1 / a;", "/ does not apply"),
        ("input float f; int n = f << 1;", "<< does not apply"),
        ("float f = pi / 2^3;", r"a power is written \*\*"),
        ("if (1ns) { }", "duration cannot become bool"),
        ("array[int, 3] a = {1, 2};", "takes 3 entries, not 2"),
        (
            "array[int, 2] a; def f(readonly array[int, 3] b) { } f(a);",
            r"array\[int, 3\], not array\[int, 2\]",
        ),
        ("array[int, 2] a; def f(mutable array[int, 1] b) { } f(a);", r"array\[int, 1\], not"),
        ("array[int, 2] a; def f(mutable array[float, 2] b) { } f(a);", r"array\[float, 2\], not"),
        ("array[int, 2] a; def f(readonly array[int, #dim=2] b) { } f(a);", "2 dimensions, not 1"),
        ("def f(readonly array[int, 2] b) { } f(3);", "not int"),
        ("bit[3] c; def f(bit[2] b) { } f(c);", r"bit\[2\], not bit\[3\]"),
        ("qubit[3] r; x r[5:7];", "from 5 to 7.*size of 3"),
        ("qubit[3] r; x r[0:3];", "includes its end"),
        ("qubit[3] r; x r[5:];", "from 5 to 2"),
        ("qubit[3] r; x r[-4:1];", "from -4 to 1"),
        ("qubit[3] r; x r[3:-1:0];", "out of range"),
        ("bit[3] c; let d = c[1:3];", "out of range"),
        ("array[int, 2] a; for int n in a[0:2] { }", "out of range"),
        ("uint[4] n = 1; int m = n[2:4];", "out of range"),
        ("uint[4] n = 1; int m = n[2:1];", "range is empty"),
    ],
)
def test_a_refusal(program, cause):
    with pytest.raises(qs.InputError, match=f"^line 1: .*{cause}"):
        circuits.from_qasm(program)


def with_inputs_set(program, operands):
    for kind, name, literal in operands:
        program = program.replace(f"input {kind} {name};", f"{kind} {name} = {literal};")
    return program


@pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_EXAMPLES", "6"))))
def test_a_value_acts_alike_whenever_it_becomes_known(seed):
    """Some operands are inputs at first. Reading the output with their values must give the same answer."""
    generator, rng = AnyTypes(seed), random.Random(seed)
    compared = 0
    while compared < 40:
        expression, kind = (
            generator.expression(rng.randint(1, 3)),
            rng.choice(["int", "complex", "angle[70]"]),
        )
        used = [each for each in generator.operands if re.search(rf"\b{each.name}\b", expression)]
        inputs = " ".join(f"input {each.type} {each.name};" for each in used)
        try:
            wanted = value_of(with_inputs_set(inputs, used), expression, kind)
        except qs.InputError:
            continue
        early = [each for each in used if rng.random() < 0.5]
        program = f"{with_inputs_set(inputs, early)} output {kind} result; result = {expression};"
        try:
            partly = written(program)
        except qs.InputError:
            assert "&&" in expression or "||" in expression  # It lay in an operand that was skipped.
            continue
        assert f"\nresult = {wanted};" in written(with_inputs_set(partly, used)), (program, partly)
        compared += 1
