"""The standard gates, with Qiskit's names and matrices, phases included.

A definition may only negate and halve its angles, since that loses nothing in floating point.
"""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from gmpy2 import mpq

# Beside these, rx, ry, rz and phase are primitive.
CLIFFORD_OPERATIONS = ("cx", "cy", "cz", "swap")
# These keep their controls symbolic, for the planner to find qubits to borrow.
CONTROLLED_GATES = {"ccx": (2, "x"), "ccz": (2, "z"), "c3x": (3, "x"), "c4x": (4, "x"), "c3sx": (3, "sx")}

_DEFINITIONS = {
    "id a": "",
    "x a": "rx(pi) a; phase(pi/2)",
    "y a": "ry(pi) a; phase(pi/2)",
    "z a": "p(pi) a",
    "h a": "z a; ry(pi/2) a",
    "s a": "p(pi/2) a",
    "sdg a": "p(-pi/2) a",
    "t a": "p(pi/4) a",
    "tdg a": "p(-pi/4) a",
    "sx a": "rx(pi/2) a; phase(pi/4)",
    "sxdg a": "rx(-pi/2) a; phase(-pi/4)",
    "p(lam) a": "rz(lam) a; phase(lam/2)",
    "u1(lam) a": "p(lam) a",
    "u2(phi,lam) a": "u(pi/2,phi,lam) a",
    "u3(theta,phi,lam) a": "u(theta,phi,lam) a",
    "u(theta,phi,lam) a": "p(lam) a; ry(theta) a; p(phi) a",
    "r(theta,phi) a": "rz(-phi) a; rx(theta) a; rz(phi) a",
    "ch a b": "ry(pi/4) b; cx a b; ry(-pi/4) b",
    "cs a b": "cp(pi/2) a b",
    "csdg a b": "cp(-pi/2) a b",
    "csx a b": "h b; cs a b; h b",
    "cp(lam) a b": "p(lam/2) a; cx a b; p(-lam/2) b; cx a b; p(lam/2) b",
    "cu1(lam) a b": "cp(lam) a b",
    "crx(theta) a b": "s b; cx a b; ry(-theta/2) b; cx a b; ry(theta/2) b; sdg b",
    "cry(theta) a b": "ry(theta/2) b; cx a b; ry(-theta/2) b; cx a b",
    "crz(theta) a b": "rz(theta/2) b; cx a b; rz(-theta/2) b; cx a b",
    "cu(theta,phi,lam,gamma) a b": "p(gamma) a; cu3(theta,phi,lam) a b",
    "cu3(theta,phi,lam) a b": "p(lam/2) a; p(phi/2) a; rz(lam/2) b; rz(-phi/2) b; cx a b; "
    "rz(-phi/2) b; rz(-lam/2) b; ry(-theta/2) b; cx a b; ry(theta/2) b; rz(phi) b",
    "dcx a b": "cx a b; cx b a",
    "ecr a b": "s a; sx b; cx a b; x a; phase(-pi/4)",
    "iswap a b": "s a; s b; h a; dcx a b; h b",
    "rzz(theta) a b": "cx a b; rz(theta) b; cx a b",
    "rxx(theta) a b": "cx a b; rx(theta) a; cx a b",
    "ryy(theta) a b": "rx(pi/2) a; rx(pi/2) b; rzz(theta) a b; rx(-pi/2) a; rx(-pi/2) b",
    "rzx(theta) a b": "h b; rzz(theta) a b; h b",
    "xx_plus_yy(theta,beta) a b": "rz(beta) a; rx(pi/2) a; rx(pi/2) b; cx a b; rx(theta/2) a; rz(theta/2) b; "
    "cx a b; rx(-pi/2) a; rx(-pi/2) b; rz(-beta) a",
    "xx_minus_yy(theta,beta) a b": "x b; xx_plus_yy(theta,-beta) a b; x b",
    "cswap a b c": "cx c b; ccx a b c; cx c b",
    "rccx a b c": "h c; t c; cx b c; tdg c; cx a c; t c; cx b c; tdg c; h c",
    "rcccx a b c d": "h d; t d; cx c d; tdg d; h d; cx a d; t d; cx b d; tdg d; cx a d; t d; cx b d; tdg d; "
    "h d; t d; cx c d; tdg d; h d",
}


class Signature(NamedTuple):
    """How many angles and qubits a gate takes."""

    angles: int
    qubits: int


class MultipleOfPi(NamedTuple):
    """An angle that no double holds exactly."""

    factor: mpq

    def __float__(self) -> float:
        return float(self.factor) * math.pi


class Term(NamedTuple):
    """A gate's angle number `parameter`, or pi if that is None, times plus or minus a power of two."""

    parameter: int | None
    factor: float


class Primitive(NamedTuple):
    name: str
    angle: Term | None
    qubits: tuple[int, ...]


def _call(text: str) -> tuple[str, list[str], list[str]]:
    head, *qubits = text.split()
    name, *angles = re.findall(r"[^(,)]+", head)
    return name, angles, qubits


_HEADS = {_call(head)[0]: head for head in _DEFINITIONS}
STANDARD_GATES = {
    **{name: Signature(1, 1) for name in ("rx", "ry", "rz")},
    **{name: Signature(0, 2) for name in CLIFFORD_OPERATIONS},
    **{name: Signature(0, controls + 1) for name, (controls, _) in CONTROLLED_GATES.items()},
    **{name: Signature(len(angles), len(qubits)) for name, angles, qubits in map(_call, _DEFINITIONS)},
}


@cache
def primitives(name: str) -> tuple[Primitive, ...]:
    """A standard gate in time order, on the qubits 0, 1, ..."""
    angles, qubits = STANDARD_GATES[name]
    return tuple(_written_out(name, [Term(number, 1.0) for number in range(angles)], list(range(qubits))))


def _written_out(name: str, angles: list[Term], qubits: list[int]) -> Iterator[Primitive]:
    if name not in _HEADS:
        yield Primitive(name, angles[0] if angles else None, tuple(qubits))
        return
    _, angle_names, qubit_names = _call(_HEADS[name])
    terms = dict(zip(angle_names, angles), pi=Term(None, 1.0))
    places = dict(zip(qubit_names, qubits))
    for statement in filter(None, _DEFINITIONS[_HEADS[name]].split("; ")):
        inner, arguments, operands = _call(statement)
        yield from _written_out(inner, [_term(a, terms) for a in arguments], [places[q] for q in operands])


def _term(text: str, terms: dict[str, Term]) -> Term:
    name, _, divisor = text.removeprefix("-").partition("/")
    parameter, factor = terms[name]
    return Term(parameter, (-factor if text.startswith("-") else factor) / int(divisor or 1))
