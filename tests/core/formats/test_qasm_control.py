"""Classical control: whatever the reader works out early, a program must do what it did, for any outcomes."""

import random

import pytest

from quatsynth import circuits

pytest.importorskip("openqasm3.parser")

from classical import trace

HEAD = 'OPENQASM 3.0; include "stdgates.inc"; qubit[8] q; bit[3] c;\n'


class Programs:
    """Random programs that end: each while loop counts its passes."""

    def __init__(self, seed):
        self.rng, self.names = random.Random(seed), 0

    def number(self, variables):
        rng = self.rng
        first, second = (rng.choice([*variables, *variables, "1", "2"]) for _ in range(2))
        entry = f"table[{first} % 3]"
        return rng.choice(
            [first, f"{first} + {second}", f"({first} * {second} + 1) % 5", f"int(c[1]) + {first}", entry]
        )

    def condition(self, variables):
        rng, bit = self.rng, f"c[{self.rng.randrange(3)}]"
        known = f"{rng.choice(variables)} {rng.choice(['==', '<', '!='])} {rng.randrange(3)}"
        return rng.choice([bit, f"!{bit}", f"{bit} ^ c[0]", "c == 1", known, known, f"{known} && {bit}"])

    def block(self, depth, variables, jumps, calls):
        return (
            "{ "
            + " ".join(self.statement(depth, variables, jumps, calls) for _ in range(self.rng.randint(1, 4)))
            + " }"
        )

    def statement(self, depth, variables, jumps, calls):
        rng, target = self.rng, self.rng.choice(variables[:2])
        self.names += 1
        name = f"v{self.names}"
        plain = [
            "cx q[{}], q[{}];".format(*rng.sample(range(8), 2)),
            f"c[{rng.randrange(3)}] = measure q[{rng.randrange(8)}];",
            f"c[{rng.randrange(3)}] = {rng.randrange(2)};",
            f"{target} = {self.number(variables)};",
            f"{target} += 1;",
            f"table[{rng.choice(['0', '1', f'{target} % 3'])}] = {self.number(variables)};",
            *(f"if ({self.condition(variables)}) {{ {jump}; }}" for jump in jumps),
            *([f"{target} = f({self.number(variables)}, 1);"] if calls else []),
        ]
        if not depth or rng.random() < 0.55:
            return rng.choice(plain[:2] + plain)
        looping = sorted({*jumps, "break", "continue"})

        def inner(more=(), jumps=jumps):
            return self.block(depth - 1, [*variables, *more], jumps, calls)

        match rng.randrange(6):
            case 0:
                return f"if ({self.condition(variables)}) {inner()} else {inner()}"
            case 1:
                visible = rng.choice([[], [name]])
                return f"for int {name} in [0:{rng.randrange(-1, 3)}] {inner(visible, looping)}"
            case 2:
                return f"for int {name} in [0:({target}) % 3] {inner([name], looping)}"
            case 3:
                test = rng.choice([f"{name} < 3", f"{name} < 3 && ({self.condition(variables)})"])
                return f"int {name} = 0; while ({test}) {{ {name} += 1; {inner([name], looping)[1:]}"
            case 4:
                return f"switch ({target}) {{ case 0, 2 {inner()} case 1 {inner()} default {inner()} }}"
        return f"if ({self.condition(variables)}) {inner()}"

    def program(self):
        body = self.block(2, ["a", "b"], ["return a + b"], False)[1:-1]
        main = [self.statement(3, ["m", "n"], [], True) for _ in range(5)]
        shown = [f"if ({name} % 4 == {k}) cx q[{k}], q[7];" for name in "mn" for k in range(4)]
        shown += [f"if (table[{k}] % 2 == 0) cx q[{k}], q[6];" for k in range(3)]
        start = f"array[int, 3] table = {{4, 1, 2}}; def f(int a, int b) -> int {{ {body} return a; }}"
        return HEAD + "\n".join([start, "int m = 0; int n = 1;", *main, *shown])


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 25))]
)
def test_a_random_program_does_the_same(seed):
    program, rng = Programs(seed).program(), random.Random(seed)
    compiled = circuits.plan(circuits.from_qasm(program), 1e-3).to_qasm()
    for _ in range(6):
        outcomes = rng.choices((0, 1), k=200)
        assert trace(compiled, outcomes) == trace(program, outcomes)


@pytest.mark.parametrize(
    "statements",
    [
        "int n = int(c[0]); def f() -> int { n = 5; return 1; } if (n + f() == 2) cx q[0], q[1];",
        "int n = int(c[0]); def f() -> int { n = 5; return 1; } n += f(); if (n == 2) cx q[0], q[1];",
        "int n = int(c[0]); def f() -> int { n = 5; return 1; } "
        "def g(int a, int b) -> int { return a; } if (g(n, f()) == 1) cx q[0], q[1];",
        "int n = 0; def f() -> int { n = 5; return 1; } if (c[0] && f() == 1) { } if (n == 5) cx q[0], q[1];",
        "int n = 0; def f() -> int { n = 5; return 1; } if (!c[0] || f()) { } if (n == 5) cx q[0], q[1];",
        "int n = int(c[0]); int m = 0; for int i in {0, n} { m += i; n = 5; } if (m == 1) cx q[0], q[1];",
        "for int i in [0:int(c[0])] { i += 2; if (i == 3) cx q[0], q[1]; }",
    ],
)
def test_a_value_is_taken_where_it_stands(statements):
    """Each runs its CNOT just if the measurement gives 1."""
    compiled = circuits.plan(f"{HEAD} c[0] = measure q[0]; {statements}", 1e-3).to_qasm()
    assert [("cx", 0, 1) in trace(compiled, [outcome])[0] for outcome in (0, 1)] == [False, True]


def test_a_body_may_have_more_jumps_than_blocks_may_nest():
    steps = "".join(f"c[0] = measure q[{n % 7}]; if (c[0]) break; " for n in range(105))
    program = f"{HEAD} int n = 0; for int i in [0:0] {{ n += 1; {steps} }}"
    compiled = circuits.plan(program, 1e-3).to_qasm()
    for zeros in 3, 50, 104:
        assert trace(compiled, [0] * zeros + [1]) == trace(program, [0] * zeros + [1])
