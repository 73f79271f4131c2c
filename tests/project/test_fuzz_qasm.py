"""Whatever the OpenQASM reader is fed, it gives one of our own errors, or a circuit that can be written.

For a longer hunt, set FUZZ_EXAMPLES to some thousands.
"""

import os
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import quatsynth as qs
from quatsynth import circuits
from typed_programs import AnyTypes

pytestmark = pytest.mark.filterwarnings("ignore")
fuzz = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "60")))

HEAD = "OPENQASM 3.0; qubit[3] q; bit[3] c; input int n; c = measure q;"
SAMPLES = [
    HEAD + "angle[4] a = pi / 2; uint[4] k = 3; a[0] = 1; rz(a * k) q[1:2]; if ((a << n) == a) x q[{0, 2}];",
    HEAD + "array[float, 2, 2] m = {{1, 2}, {3, 4}}; m[1] = m[0]; rz(m[1, 0]) q; m[n][0] += sizeof(m, 1);",
    HEAD + "def f(readonly array[int, #dim = 1] a, qubit b) -> bit { if (a[n] > 0) h b; return measure b; } "
    "array[int, 2] a = {1, 2}; c[0] = f(a[0:1], q[0]); a = a[1:1] ++ a[0:0];",
    HEAD + "gate g(t) a, b { for int i in [0:1] ctrl @ p(t / 2) a, b; } inv @ pow(2) @ g(pi) q[0], q[1];",
    HEAD + "int k = 0; while (k < 3) { k += 1; if (c[k - 1]) continue; else if (n == 2) break; s q; }",
    HEAD + "switch (n) { case 1, 2 { reset q; } default { end; } } for bit b in c { if (b && n) z q; }",
    HEAD + "stretch s; duration d = 2 * 5ns; stretch u = s + d; box[d] { delay[u / 2] q; } barrier;",
    HEAD + "extern e(int[8], mutable array[bool, 1]) -> float; array[bool, 1] a; output complex z; "
    'z = e(-1, a) + 2im; let d = c[2:-1:1] ++ c[0]; if (d != "101") d[0:1] = rotl(c, 1)[1:2];',
    'OPENQASM 2.0; include "hqslib1_dev.inc"; qreg q[2]; creg a[2]; opaque o(t) x; o(2^-1) q; sleep(1) q[0]; '
    "measure q -> a; a = f(a + 1, JOB_shotnum) ^ ~a; if (a[0] == 1) U1q(pi, 0) q[1]; "
    "barrier q, a; order2 q[0], q[1];",
]
TOKEN = re.compile(r'"[^"]*"|#?\w+(?:\.\w+)?|\+\+|[-+*/<>=!&|]+|\S')
TOKENS = sorted({token for sample in SAMPLES for token in TOKEN.findall(sample)})
EXTREMES = [
    "0",
    "-1",
    "64",
    "1e308",
    "(1 << 2000)",
    "1e-320",
    "true",
    "1dt",
    "{ }",
    "$0",
    "()",
    '""',
    "\0",
    "é",
    "/*",
]


def damaged(rng):
    """A sample with a few tokens replaced, mostly by others of their kind, so that it often still parses."""
    tokens = TOKEN.findall(rng.choice(SAMPLES))
    for _ in range(rng.randint(1, 2)):
        place = rng.randrange(3, len(tokens))
        alike = [each for each in (*tokens, *TOKENS) if each[:1].isalnum() == tokens[place][:1].isalnum()]
        tokens[place] = rng.choice(rng.choice([alike, alike, alike, EXTREMES, [""]]))
    return " ".join(tokens)


def check(program):
    try:
        written = circuits.plan(program, 0.5).to_qasm()
    except qs.InputError as problem:
        assert 0 < len(str(problem)) < 2000
        return
    assert circuits.from_qasm(written).width <= circuits.from_qasm(program).width + 1, written


@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
def test_the_samples_are_sound(sample):
    assert circuits.from_qasm(circuits.plan(sample, 0.5).to_qasm()).steps


@fuzz
@given(st.integers(0, 2**32))
def test_damaged_programs(seed):
    rng = random.Random(seed)
    for _ in range(10):
        check(damaged(rng))


@fuzz
@given(st.integers(0, 2**32))
def test_any_operator_on_any_types(seed):
    generator, rng = AnyTypes(seed), random.Random(seed)
    declarations = [
        rng.choice([f"input {kind} {name};", f"{kind} {name} = {literal};", f"{kind} {name};"])
        for kind, name, literal in generator.operands
    ]
    uses = ["rz({}) q;", "if ({}) x q;", "v3[{}] = 1;", "delay[{} * 1ns] q;", "for int i in [0:{} % 3] x q;"]
    uses += [f"output {kind} result; result = {{}};" for kind in rng.sample(generator.TYPES, 2)]
    for use in uses:
        check(f"qubit q; {' '.join(declarations)} {use.format(generator.expression(rng.randint(1, 3)))}")
