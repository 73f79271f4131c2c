"""Gates and words as matrices, global phase included."""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import TYPE_CHECKING

import attrs

from quatsynth._gatesets.gateset import GateSet
from quatsynth._numbers.precision import working_precision
from quatsynth._results.evaluation import Evaluator, Vector

if TYPE_CHECKING:
    import numpy as np

# OpenQASM's fixed gates: exp(i pi phase) times the unitary that has these multiples of I, iZ, iY, iX.
_STANDARD_GATES = {
    "x": ((0, 0, 0, 1), -1 / 2),
    "y": ((0, 0, 1, 0), -1 / 2),
    "z": ((0, 1, 0, 0), -1 / 2),
    "h": ((0, 1, 0, 1), -1 / 2),
    "s": ((1, -1, 0, 0), 1 / 4),
    "sdg": ((1, 1, 0, 0), -1 / 4),
    "t": ((1 + math.sqrt(2), -1, 0, 0), 1 / 8),
    "tdg": ((1 + math.sqrt(2), 1, 0, 0), -1 / 8),
}


@attrs.frozen
class Convention:
    """A gate's global phase, and its name in OpenQASM's standard library if it has one."""

    phase: float
    standard_name: str | None


@lru_cache(maxsize=64)
def conventions(gateset: GateSet) -> dict[str, Convention]:
    """A gate that states no phase has its textbook one if it is a standard gate, and else determinant 1."""
    found = {}
    for name, gate in gateset.gates.items():
        stated = None if gate.phase is None else float(gate.phase)
        found[name] = Convention(stated or 0.0, None)
        with working_precision(256):
            vector = gate.quaternion.unit_vector()
            for standard_name, (direction, turns) in _STANDARD_GATES.items():
                if sign := _sign_of_match(vector, direction):
                    phase = math.pi * (turns + (sign < 0))
                    if stated is None or cmath.isclose(cmath.exp(1j * stated), cmath.exp(1j * phase)):
                        found[name] = Convention(phase, standard_name)
    return found


def _sign_of_match(vector: Vector, direction: tuple[float, ...]) -> int:
    length = math.hypot(*direction)
    for sign in (1, -1):
        if all(abs(c - sign * d / length) < 1e-15 for c, d in zip(vector, direction)):
            return sign
    return 0


def word_phase(gateset: GateSet, word: tuple[str, ...]) -> float:
    """The phase by which a word's matrix differs from the product of its quaternions."""
    phases = conventions(gateset)
    return math.fsum(math.remainder(word.count(n) * phases[n].phase, math.tau) for n in set(word))


def word_matrix(gateset: GateSet, word: tuple[str, ...]) -> np.ndarray:
    with working_precision(80):
        vector = Evaluator(gateset.structure).vector(word)
    return cmath.exp(1j * word_phase(gateset, word)) * vector_matrix(vector)


def vector_matrix(vector: Vector) -> np.ndarray:
    import numpy as np

    w, z, y, x = map(float, vector)
    return np.array([[complex(w, z), complex(y, x)], [complex(-y, x), complex(w, -z)]])


def phase_to_reach(wanted: Vector, gateset: GateSet, word: tuple[str, ...]) -> float:
    """The angle in [-pi, pi] for which exp(i angle) times the word is closest to a unitary."""
    with working_precision(80):
        overlap = sum(a * b for a, b in zip(wanted, Evaluator(gateset.structure).vector(word)))
    return math.remainder(math.pi * (overlap < 0) - word_phase(gateset, word), math.tau) + 0.0
