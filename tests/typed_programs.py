"""Random OpenQASM 3 programs that work on classical values of every type, and show each result in an output.

A program's operands are declared by whoever runs it, so that each can be known early or left to run time.
"""

import math
import random
from typing import NamedTuple

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


class Operand(NamedTuple):
    type: str
    name: str
    literal: str


def bits(rng, width):
    return '"' + "".join(rng.choices("01", k=width)) + '"'


class AnyTypes:
    """Any operator on any types. Many such expressions are refused, whenever their operands become known."""

    TYPES = (
        *(
            "bool",
            "bit",
            "bit[1]",
            "bit[4]",
            "bit[70]",
            "int",
            "int[4]",
            "int[64]",
            "uint",
            "uint[4]",
            "uint[6]",
        ),
        *("uint[64]", "angle", "angle[4]", "angle[70]", "float", "float[32]", "complex[float[32]]"),
    )

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.operands = [Operand(kind, f"v{n}", self.literal(kind)) for n, kind in enumerate(self.TYPES)]

    def literal(self, kind):
        rng = self.rng
        if kind.startswith("bit["):
            return bits(rng, int(kind[4:-1]))
        if kind in ("bool", "bit"):
            return rng.choice(["true", "false"])
        if "int" in kind:
            return str(rng.choice([rng.randint(-9, 9), rng.randint(1, 5), rng.randint(-(2**63), 2**63)]))
        return repr(rng.uniform(-9, 9)) + (" - 0.3im" if "complex" in kind else "")

    def expression(self, depth):
        rng = self.rng
        if not depth:
            return rng.choice([operand.name for operand in self.operands] + ["1", "3", "0.3"])
        left, right = self.expression(depth - 1), self.expression(rng.randrange(depth))
        match rng.randrange(9):
            case 0:
                return f"({rng.choice('-~!')}{left})"
            case 1:
                return f"{rng.choice(self.TYPES)}({left})"
            case 2:
                return f"({left} {rng.choice(['<<', '>>', '**'])} uint[2]({right}))"
            case 3:
                one = rng.choice(["popcount", "sin", "real", "floor"])
                return rng.choice(
                    [f"{one}({left})", f"{rng.choice(['rotl', 'rotr', 'mod'])}({left}, {right})"]
                )
            case 4:
                return f"({left} {rng.choice([*COMPARISONS, '&&', '||'])} {right})"
        return f"({left} {rng.choice('+-*/%&|^')} {right})"


class QdkTypes:
    """Only what the QDK carries out as the specification says.

    It never wraps a whole number around or rounds a float, it widens no bit to add it, and it numbers a
    register's bits from the other end. So numbers here stay in range, and registers are used whole. It also
    gets wrong int(bool(n)), and an angle that is rounded up to 2 pi.
    """

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.width = rng.choice([3, 4, 9, 20])
        angle, unsigned = f"angle[{self.width}]", f"uint[{self.width}]"
        self.operands = [
            *(Operand("int", f"n{k}", str(rng.randint(-40, 40))) for k in range(2)),
            Operand("int[8]", "narrow", str(rng.randint(-100, 100))),
            Operand("uint[16]", "wide", str(rng.randint(256, 999))),
            Operand(unsigned, "factor", str(rng.randint(1, 7))),
            Operand(angle, "a0", repr(rng.uniform(0, 5.8) + rng.randint(-1, 1) * math.tau)),
            Operand(angle, "a1", repr(rng.uniform(1, 5))),
            Operand(f"bit[{self.width}]", "word", bits(rng, self.width)),
            *(Operand("bit", f"b{k}", str(rng.randrange(2))) for k in range(2)),
            Operand("float", "f", repr(rng.uniform(-9, 9))),
        ]

    def integer(self, depth):
        rng = self.rng
        if not depth:
            return rng.choice(
                ["n0", "n1", "narrow", "int(wide)", "int(b0)", "-7", "3", "entries[index]", "entries[1]"]
            )
        left, right = self.integer(depth - 1), self.integer(rng.randrange(depth))
        return rng.choice(
            [
                f"({left} {rng.choice('+-*&|^')} {right})",
                f"({left} {rng.choice('/%')} ({right} | 1))",
                f"({left} {rng.choice('/%')} {rng.choice([2, -3, 5])})",
                f"((n1 + {left}) {rng.choice(['<<', '>>'])} ({right} & 3))",
                f"(-{left})",
                f"int(narrow {rng.choice('+*&|^')} wide)",
                "int((b1 << 1) | b0)",
                f"int({self.angle(depth - 1)} / a1)",
                f"int({self.real(depth - 1)})",
                f"int({self.truth(depth - 1)})",
                f"halved({left})",
            ]
        )

    def angle(self, depth):
        rng = self.rng
        if not depth:
            return rng.choice(["a0", "a1", f"angle[{self.width}](word)"])
        left, right = self.angle(depth - 1), self.angle(rng.randrange(depth))
        return rng.choice(
            [
                f"({left} {rng.choice('+-&|^')} {right})",
                f"({left} {rng.choice('*/')} factor)",
                f"({left} {rng.choice(['<<', '>>'])} {rng.choice(['1', '2', 'uint(b0)'])})",
                f"({rng.choice('-~')}{left})",
            ]
        )

    def real(self, depth):
        rng = self.rng
        if not depth:
            return rng.choice(["f", "0.3", "reals[index]"])
        left = self.real(depth - 1)
        return rng.choice(
            [f"({left} {rng.choice('+-*')} {self.integer(0)})", f"({left} {rng.choice('/%')} 1.7)"]
        )

    def truth(self, depth):
        rng = self.rng
        if not depth:
            return rng.choice(["bool(b0)", "bool(b1)", "bool(a0)", "(n0 != 0)"])
        side = rng.choice([self.integer, self.angle, self.real])
        return rng.choice(
            [
                f"({side(depth - 1)} {rng.choice(COMPARISONS)} {side(depth - 1)})",
                f"({self.truth(depth - 1)} {rng.choice(['&&', '||'])} !{self.truth(0)})",
            ]
        )

    def statements(self):
        """What follows the operands."""
        lines = [
            "def halved(int n) -> int { if (n % 2 == 0) return n / 2; return n; }",
            "const int[8] first = 1;",
            "array[int[32], 3] entries = {first, 1000, -5};",
            "array[float, 3] reals = {first, 0.25, -1.5};",
            "int index = int(b0) + int(b1);",
            "output int total; total = 0;",
        ]
        for number in range(3):
            lines += [
                f"output int whole{number}; whole{number} = {self.integer(3)};",
                f"output angle[{self.width}] turn{number}; turn{number} = {self.angle(3)};",
                f"output float real{number}; real{number} = {self.real(2)};",
                f"for int k in [0:2] {{ if ({self.truth(2)}) {self.rng.choice(['break', 'continue'])};",
                f"  entries[k] {self.rng.choice('+-^')}= {self.integer(1)} % 100;",
                "  total += entries[index]; }",
            ]
        return "\n".join(lines)
