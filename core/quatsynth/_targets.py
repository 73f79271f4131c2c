"""Targets: what there is to approximate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

import attrs
import gmpy2
from gmpy2 import mpc, mpfr

from quatsynth._arithmetic.quaternions import AXES
from quatsynth._errors import InputError
from quatsynth._numbers.precision import working_precision
from quatsynth._numbers.real import Real


class Target(ABC):
    """Something to approximate. Numbers in it stay exact."""

    __slots__ = ()
    # Its name in result JSON, and the protocol that takes it by default.
    kind: ClassVar[str]
    default_protocol: ClassVar[str]

    @property
    def qubits(self) -> int:
        return 1

    @abstractmethod
    def _to_json(self) -> dict[str, Any]: ...

    @classmethod
    @abstractmethod
    def _from_json(cls, entry: Mapping[str, Any]) -> Self: ...

    @abstractmethod
    def unit_vector(self) -> tuple[mpfr, ...]:
        """The coefficients of I, iZ, iY and iX in its unitary, to the current gmpy2 precision."""


def _angle(value: Any) -> Real:
    return Real(value, "angle")


@attrs.frozen(repr=False)
class _AngleTarget(Target):
    angle: Real = attrs.field(converter=_angle)
    axis: ClassVar[str]

    def entry(self) -> mpc:
        """exp(-i angle / 2): the diagonal entry of the rotation, in a basis where it is diagonal."""
        angle = self.angle.value()
        with working_precision(angle.precision):  # A huge angle has more digits than the context.
            half = angle / 2
        sine, cosine = gmpy2.sin_cos(half)
        return mpc(cosine, -sine)

    def unit_vector(self) -> tuple[mpfr, ...]:
        entry, vector = self.entry(), [mpfr(0)] * 4
        vector[0], vector[AXES[self.axis]] = entry.real, entry.imag
        return tuple(vector)

    def _to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "angle": self.angle.text}

    @classmethod
    def _from_json(cls, entry: Mapping[str, Any]) -> Self:
        return cls(entry["angle"])

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.angle!r})"


class Rotation(_AngleTarget):
    """exp(-i angle P / 2) for the Pauli matrix P that `axis` names."""

    __slots__ = ()
    default_protocol = "diagonal"


class Rz(Rotation):
    """The rotation exp(-i angle Z / 2). The angle is a real number or an expression such as "pi/128"."""

    __slots__ = ()
    kind, axis = "rz", "z"


class Ry(Rotation):
    """The rotation exp(-i angle Y / 2)."""

    __slots__ = ()
    kind, axis = "ry", "y"


class Rx(Rotation):
    """The rotation exp(-i angle X / 2)."""

    __slots__ = ()
    kind, axis = "rx", "x"


class Magnitude(_AngleTarget):
    """Rx(angle) up to Z rotations before and after: only the moduli of the matrix entries matter."""

    __slots__ = ()
    kind, axis, default_protocol = "magnitude", "x", "magnitude"


def _angles(values: Iterable[Any]) -> tuple[Real, ...]:
    return tuple(map(_angle, values))


@attrs.frozen(init=False, repr=False)
class U3(Target):
    """Rz(phi) Ry(theta) Rz(lam), which is OpenQASM's U(theta, phi, lam) up to phase."""

    kind, default_protocol = "u3", "euler"
    angles: tuple[Real, ...] = attrs.field(converter=_angles)

    def __init__(self, theta: Any, phi: Any, lam: Any) -> None:
        self.__attrs_init__((theta, phi, lam))

    def unit_vector(self) -> tuple[mpfr, ...]:
        tilt, after, before = (Rz(angle).entry() for angle in self.angles)
        diagonal, off_diagonal = tilt.real * after * before, tilt.imag * after * before.conjugate()
        return diagonal.real, diagonal.imag, off_diagonal.real, off_diagonal.imag

    def _to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "angles": [angle.text for angle in self.angles]}

    @classmethod
    def _from_json(cls, entry: Mapping[str, Any]) -> Self:
        if not isinstance(entry["angles"], list) or len(entry["angles"]) != 3:
            raise InputError("a u3 target has three angles")
        return cls(*entry["angles"])

    def __repr__(self) -> str:
        return f"U3{self.angles!r}"


TARGETS: dict[str, type[Target]] = {target.kind: target for target in (Rz, Rx, Ry, Magnitude, U3)}
