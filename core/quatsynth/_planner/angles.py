"""Angles as whole numbers of a tiny fraction of pi, so that adding and reducing them loses nothing.

A parser turns "pi/4" into a double that is not pi/4. So a double below 4096 is read as k pi / (15 2^n),
for a whole k below 2^24, if it is within a relative 2^-51 of one. Any other means its binary value.
"""

import cmath
import math
from typing import NamedTuple

import gmpy2
from gmpy2 import mpc, mpfr, mpq

from quatsynth._numbers import su2
from quatsynth._numbers.precision import working_precision

# Together these take one double in 2^26 for a multiple of pi by chance.
_LARGEST_MULTIPLE = 4096
_MULTIPLE_BITS = 24
_CLOSENESS_BITS = 51
_DOUBLE_RANGE_BITS = 1100  # No double exceeds 2^1024.
# A computed angle within this many units of k pi / (15 2^40) is taken to be that multiple.
_SNAP_UNITS, _SNAP_PARTS = 1 << 8, 15 << 40
_ABOVE_PI = mpq(355, 113)
# An angle that is rounded as it is read moves by fewer units than this.
ROUNDING_UNITS = 2
# A unit of angle is 2^-112 of epsilon or less, so this many passes of a loop can each lose millions of units.
MOST_INEXACT_PASSES = 10**24


class Reading(NamedTuple):
    """An angle in units; how many units reading it as a multiple of pi moved it; whether it was rounded."""

    units: int
    moved: int
    is_rounded: bool


class Angles:
    """A unit of angle below 2^-bits, of which pi, and pi over `parts`, are whole numbers."""

    def __init__(self, bits: int, parts: int) -> None:
        self.bits, self.precision = bits, bits + 32
        self.pi = math.lcm(15, parts) << bits
        with working_precision(bits + _DOUBLE_RANGE_BITS + 64):
            self._per_radian = int((self.pi << _DOUBLE_RANGE_BITS) / gmpy2.const_pi())
        with working_precision(self.precision):
            self._unit = gmpy2.const_pi() / self.pi

    def read(self, angle: float | mpq, times_pi: bool) -> Reading:
        if angle < 0:  # So that opposite angles cancel exactly.
            units, moved, is_rounded = self.read(-angle, times_pi)
            return Reading(-units, moved, is_rounded)
        numerator, denominator = map(int, angle.as_integer_ratio())
        if times_pi:
            units, rest = divmod(numerator * self.pi, denominator)
        else:
            units, rest = numerator * self._per_radian // denominator >> _DOUBLE_RANGE_BITS, numerator
        if isinstance(angle, float) and angle < _LARGEST_MULTIPLE:
            mantissa, exponent = math.frexp(15 * (angle if times_pi else angle / math.pi))
            if (shift := exponent - _MULTIPLE_BITS + self.bits) >= 0:
                multiple = round(mantissa * 2**_MULTIPLE_BITS) * (self.pi // 15 >> self.bits) << shift
                if (moved := abs(multiple - units)) <= multiple >> _CLOSENESS_BITS:
                    return Reading(multiple, moved + (ROUNDING_UNITS if rest else 0), False)
        return Reading(units, 0, bool(rest))

    def of_radians(self, angle: mpfr) -> int:
        return self.read(mpq(angle), False).units

    def nearly_exact(self, angle: mpfr) -> int:
        """A computed angle in units, as the simple multiple of pi that it is but for rounding, if any."""
        units, step = self.of_radians(angle), self.pi // _SNAP_PARTS
        simple = (units + step // 2) // step * step
        return simple if abs(units - simple) <= _SNAP_UNITS else units

    def rounding(self, count: int) -> mpq:
        """The error of working with so many such angles, and of a few more that result."""
        return self.distance(2 * (count + 4) * _SNAP_UNITS)

    def radians(self, units: int) -> mpfr:
        """To within a few parts in 2^p, p being the current precision."""
        return units * self._unit

    def distance(self, units: int) -> mpq:
        """A bound on the diamond distance between two rotations whose angles differ by this much."""
        return _ABOVE_PI * abs(units) / self.pi

    def within(self, distance: mpq) -> int:
        """The most units by which angles may differ, for rotations within a distance."""
        return int(distance * self.pi / _ABOVE_PI)

    def vector(self, axis: str, units: int) -> su2.Vector:
        """A rotation's coefficients of I, iZ, iY and iX, at the current precision."""
        sine, cosine = gmpy2.sin_cos(self.radians(units % (4 * self.pi)) / 2)
        return su2.rotation(axis, mpc(cosine, -sine))

    def float_vector(self, axis: str, units: int) -> su2.Vector:
        return su2.rotation(axis, cmath.rect(1, -(units % (4 * self.pi)) / self.pi * math.pi / 2))
