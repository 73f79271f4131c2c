"""A word's exact matrix under pygridsynth's names, and its distance from a rotation."""

from typing import Any

import attrs
import gmpy2
from gmpy2 import mpc, mpfr

from quatsynth._errors import InputError, quoted
from quatsynth._formats.letter_matrices import DETERMINANTS, LetterMatrix, ZOmega
from quatsynth._numbers.precision import working_precision
from quatsynth._numbers.real import Real
from quatsynth._stand_ins.mpmath_numbers import as_mpc, required_mpmath

# A word's error is about 2^-k or more, and its square must show. Beyond that there are so many bits.
_SPARE_BITS = 128


@attrs.frozen
class DOmega:
    """The number u / sqrt(2)^k."""

    u: ZOmega
    k: int

    @property
    def to_complex(self) -> Any:
        """An mpmath number."""
        with working_precision(_precision(self.k, required_mpmath().mp.prec)):
            return as_mpc(self._value())

    def _value(self) -> mpc:
        a, b, c, d = self.u
        root = gmpy2.sqrt(2)
        return mpc(d + (c - a) / root, b + (c + a) / root) / root**self.k


@attrs.frozen
class DOmegaUnitary:
    """The unitary with the first column (z, w) and the determinant exp(i n pi/4)."""

    z: DOmega
    w: DOmega
    n: int

    @classmethod
    def from_gates(cls, gates: str) -> "DOmegaUnitary":
        if not isinstance(gates, str) or not set(gates) <= {*DETERMINANTS, "I"}:
            raise InputError(f"gates must be a string of the letters H, S, T, X and W, not {quoted(gates)}")
        z, w, k, n = LetterMatrix.of(gates.replace("I", ""))
        return cls(DOmega(z, k), DOmega(w, k), n)

    @property
    def k(self) -> int:
        return self.z.k

    @property
    def to_matrix(self) -> list[list[DOmega]]:
        rows = LetterMatrix(self.z.u, self.w.u, self.k, self.n).rows
        return [[DOmega(entry, self.k) for entry in row] for row in rows]

    @property
    def to_complex_matrix(self) -> Any:
        """An mpmath matrix."""
        return complex_matrix(self, 0)


def complex_matrix(unitary: DOmegaUnitary, bits: int) -> Any:
    """To at least so many bits, and at least mpmath's current precision."""
    mpmath = required_mpmath()
    with working_precision(_precision(unitary.k, max(bits, mpmath.mp.prec))):
        return mpmath.matrix([[as_mpc(entry._value()) for entry in row] for row in unitary.to_matrix])


def error_precision(unitary: DOmegaUnitary, bits: int) -> int:
    """What resolves an error of 2^-bits, and any that is usual for so long a word."""
    return _precision(unitary.k, 2 * bits)


def rotation_error(unitary: DOmegaUnitary, angle: Real, phase: Real) -> mpfr:
    """The diamond distance from Rz(angle), or more if exp(i phase) does not make up the global phase.

    The second is pygridsynth's measure, which looks at one entry. Alone it would call T the identity.
    """
    entry = unitary.z._value() * gmpy2.exp(mpc(0, angle.value(over=2)))
    cosines = (
        (entry * gmpy2.exp(mpc(0, turn))).real for turn in (phase.value(), -unitary.n * gmpy2.const_pi() / 8)
    )
    return 2 * gmpy2.sqrt(max(mpfr(0), *(1 - cosine**2 for cosine in cosines)))


def _precision(k: int, bits: int) -> int:
    return max(2 * k, bits) + _SPARE_BITS
