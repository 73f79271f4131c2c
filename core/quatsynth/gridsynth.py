"""A stand-in for pygridsynth 2.0: the same functions, arguments, epsilon and output.

>>> from quatsynth.gridsynth import gridsynth_gates
>>> gridsynth_gates("pi/4", "1e-10", up_to_phase=True), gridsynth_gates("pi", "1e-10")
('T', 'SSWWWWWW')
"""

import math
import operator
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self, SupportsIndex

import attrs
import gmpy2
from gmpy2 import mpq

from quatsynth._numbers.epsilon import Epsilon
from quatsynth._numbers.precision import working_precision
from quatsynth._stand_ins.approximation import Approximation, approximation
from quatsynth._stand_ins.mpmath_numbers import (
    as_mpf,
    as_phase,
    packed_phase,
    phase_sum,
    read_angle,
    unpacked_phase,
)
from quatsynth._stand_ins.unitary import DOmegaUnitary, complex_matrix, error_precision, rotation_error

__all__ = [
    "Circuit",
    "Gate",
    "GridsynthConfig",
    "error",
    "get_synthesized_unitary",
    "gridsynth",
    "gridsynth_circuit",
    "gridsynth_gates",
    "replace_pygridsynth",
]

# Twice what a float's rounding does to a phase below 2 pi.
_FLOAT_ERROR = mpq(1, 2**50)


@attrs.define
class GridsynthConfig:
    """Only `up_to_phase` has any effect: there is no precision, seed or time limit to choose."""

    dps: int | None = None
    seed: int = 0
    dloop: int = 10
    floop: int = 10
    dtimeout: float | None = None
    ftimeout: float | None = None
    verbose: int = 0
    measure_time: bool = False
    show_graph: bool = False
    up_to_phase: bool = False


class Gate(NamedTuple):
    """One of H, S, T and X on a wire, or the scalar W, which is exp(i pi/4)."""

    letter: str
    wires: Sequence[int]

    def to_simple_str(self) -> str:
        return self.letter

    def __str__(self) -> str:
        return f"{self.letter}Gate({', '.join(map(str, self.wires))})"


class Circuit(list[Gate]):
    """Gates in matrix order. Their product times exp(i `phase`) approximates the rotation.

    Joining, repeating or copying circuits keeps track of the phase. A part of one is a plain list.
    """

    def __init__(self, gates: Iterable[Gate], phase: Any) -> None:
        super().__init__(gates)
        self.phase = phase

    def to_simple_str(self) -> str:
        return "".join(gate.letter for gate in self)

    def __str__(self) -> str:
        return " * ".join([f"exp(1.j * {self.phase})", *map(str, self)])

    def copy(self) -> "Circuit":
        return Circuit(self, self.phase)

    def clear(self) -> None:
        self.__imul__(0)

    def extend(self, gates: Iterable[Gate]) -> None:
        self[len(self) :] = gates

    def __getitem__(self, place: Any) -> Any:
        return self.copy() if place == slice(None) else super().__getitem__(place)

    def __setitem__(self, place: Any, value: Any) -> None:
        super().__setitem__(place, value)
        if isinstance(value, Circuit):
            self.phase = value.phase if place == slice(None) else phase_sum(self.phase, value.phase)

    def __iadd__(self, gates: Iterable[Gate]) -> Self:  # type: ignore[override]
        self.extend(gates)
        return self

    def __add__(self, gates: list[Gate]) -> "Circuit":  # type: ignore[override]
        return self.copy().__iadd__(gates) if isinstance(gates, list) else NotImplemented

    def __radd__(self, gates: list[Gate]) -> "Circuit":
        return Circuit([*gates, *self], self.phase) if isinstance(gates, list) else NotImplemented

    def __imul__(self, times: SupportsIndex) -> Self:
        self.phase = phase_sum(0, self.phase, max(0, operator.index(times)))
        return super().__imul__(times)

    def __mul__(self, times: SupportsIndex) -> "Circuit":
        return self.copy().__imul__(times)

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Circuit) and not math.isclose(self.phase, other.phase, abs_tol=1e-12):
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"phase": packed_phase(self.phase)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, phase=unpacked_phase(state["phase"]))


def gridsynth_gates(theta: Any, epsilon: Any, cfg: Any = None, **kwargs: Any) -> str:
    """Approximate Rz(theta) by the letters H, S, T, X and W, the rightmost acting first.

    The word is in Matsumoto and Amano's normal form.

    Args:
        theta: a number, or an expression such as "pi/128".
        epsilon: twice the operator norm allowed.
        cfg, **kwargs: a GridsynthConfig, or its fields. With `up_to_phase` the global phase is free, which
            saves a T gate on half of all angles, and there is no W.
    """
    return _approximated(theta, Epsilon(epsilon), cfg, kwargs).letters


def gridsynth_circuit(
    theta: Any, epsilon: Any, wires: Sequence[int] = (0,), cfg: Any = None, **kwargs: Any
) -> Circuit:
    """The same as a list of gates.

    Its phase is an mpmath number; or a float, if mpmath has not been imported and a float is precise enough.
    """
    accuracy = Epsilon(epsilon)
    letters, eighths, result = _approximated(theta, accuracy, cfg, kwargs)
    gates = {letter: Gate(letter, [] if letter == "W" else list(wires)) for letter in set(letters)}
    with working_precision(accuracy.precision):
        # A distance D is twice an operator norm of at most D (1 + D^2) / 2.
        distance = mpq(result._error)
        float_will_do = not eighths or distance * (1 + distance**2) + _FLOAT_ERROR <= accuracy.floor
        phase = as_phase(gmpy2.const_pi() * eighths / 8, float_will_do)
    return Circuit(map(gates.__getitem__, letters), phase)


def gridsynth(theta: Any, epsilon: Any, cfg: Any = None, **kwargs: Any) -> DOmegaUnitary:
    """The same as an exact matrix, with `z`, `w`, `n`, `k`, `to_matrix` and `to_complex_matrix`.

    With `up_to_phase`, it lacks the phase exp(i pi/8) if its `n` is odd.
    """
    letters, eighths, _ = _approximated(theta, Epsilon(epsilon), cfg, kwargs)
    return DOmegaUnitary.from_gates(letters + "W" * (eighths // 2))


def error(theta: Any, gates: str, phase: Any = 0, epsilon: Any = None, dps: int | None = None) -> Any:
    """The diamond distance from Rz(theta) to some letters, as an mpmath number.

    It is larger if exp(i `phase`) does not make up their global phase. The precision is automatic, and is
    enough for `epsilon` and for `dps` digits.
    """
    unitary = DOmegaUnitary.from_gates(gates)
    bits = error_precision(unitary, _bits(epsilon, dps))
    with working_precision(bits):
        angles = read_angle(theta, "theta", bits), read_angle(phase, "phase", bits)
        return as_mpf(rotation_error(unitary, *angles))


def get_synthesized_unitary(gates: str, epsilon: Any = None, dps: int | None = None) -> Any:
    """The product of some letters, as an mpmath matrix. The precision is chosen as for `error`."""
    return complex_matrix(DOmegaUnitary.from_gates(gates), 2 * _bits(epsilon, dps))


def replace_pygridsynth() -> None:
    """Make later imports of `pygridsynth` give this module, for code that you cannot edit."""
    module = sys.modules[__name__]
    sys.modules["pygridsynth"] = sys.modules["pygridsynth.gridsynth"] = module
    # `pygridsynth.gridsynth` names the function, as in the original, and serves for the module too.
    vars(gridsynth).update({name: getattr(module, name) for name in __all__})


def _approximated(theta: Any, epsilon: Epsilon, cfg: Any, options: dict[str, Any]) -> Approximation:
    up_to_phase = (GridsynthConfig(**options) if cfg is None else cfg).up_to_phase
    return approximation(read_angle(theta, "theta", epsilon.precision), epsilon.floor / 2, up_to_phase)


def _bits(epsilon: Any, dps: int | None) -> int:
    return max(0 if epsilon is None else Epsilon(epsilon).bits, math.ceil((dps or 0) * math.log2(10)))
