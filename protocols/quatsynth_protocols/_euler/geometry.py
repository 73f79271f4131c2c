"""Unitaries as unit quaternions: the coefficients of I, iZ, iY and iX. In a product the last acts first."""

from __future__ import annotations

from functools import reduce
from typing import Any

import gmpy2
from gmpy2 import mpc, mpfr

from quatsynth.engine import vector_inverse, vector_product

# Of mpfr, or of floats where a first look is enough.
Vector = tuple[Any, ...]
IDENTITY: Vector = (1, 0, 0, 0)
# In the order of their coordinates, which is cyclic: iZ iY = iX.
AXES = "zyx"

inverse = vector_inverse


def product(*factors: Vector) -> Vector:
    return reduce(vector_product, [q for q in factors if q is not IDENTITY] or [IDENTITY])


def normalised(q: Vector) -> Vector:
    scale = gmpy2.rec_sqrt(sum(c * c for c in q))
    return tuple(c * scale for c in q)


def rotation(axis: str, entry: mpc) -> Vector:
    """The rotation about an axis whose diagonal entry is exp(-i angle / 2)."""
    return entry.real, *(entry.imag if other == axis else 0 for other in AXES)


def image(q: Vector, axis: str) -> Vector:
    """The direction (z, y, x) to which q turns an axis."""
    first = AXES.index(axis)
    w, (a, b, c) = q[0], (q[1 + (first + k) % 3] for k in range(3))
    turned = w * w + a * a - b * b - c * c, 2 * (a * b + w * c), 2 * (a * c - w * b)
    return turned[-first:] + turned[:-first]


def distance(q: Vector, ignoring: str | None = None) -> mpfr:
    """The diamond distance from q to the identity, or to the nearest rotation about the axis ignored."""
    return 2 * gmpy2.sqrt(sum(c * c for c, axis in zip(q[1:], AXES) if axis != ignoring))


def nearest_entry(q: Vector, axis: str) -> mpc:
    """The entry of the rotation about an axis that is nearest to q."""
    return _direction(mpc(q[0], q[1 + AXES.index(axis)]))


def outer_entry(wanted: Vector, middle: Vector, after: str, before: str) -> mpc:
    """The entry of A for which A middle B is nearest to `wanted`, A and B turning about the named axes.

    B leaves its own axis alone, so A must bring the middle's image of that axis next to the wanted one.
    """
    first = AXES.index(after)
    goal, start = (
        mpc(point[(first + 1) % 3], point[(first + 2) % 3])
        for point in (image(wanted, before), image(middle, before))
    )
    return gmpy2.sqrt(_direction(goal) * _direction(start).conjugate()) if start != 0 else mpc(1)


def outer_rotations(wanted: Vector, middle: Vector, after: str, before: str) -> tuple[Vector, Vector]:
    """Both A and B."""
    last = rotation(after, outer_entry(wanted, middle, after, before))
    return last, rotation(before, nearest_entry(product(inverse(product(last, middle)), wanted), before))


def tilt(q: Vector) -> mpfr:
    """The angle in [0, pi/2] whose cosine is the modulus of q's diagonal entry."""
    return gmpy2.atan2(gmpy2.hypot(q[2], q[3]), gmpy2.hypot(q[0], q[1]))


def _direction(number: mpc) -> mpc:
    return number / abs(number) if number != 0 else mpc(1)
