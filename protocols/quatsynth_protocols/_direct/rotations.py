"""Recognising a unitary that is a rotation about X, Y or Z between two free gates."""

from __future__ import annotations

from functools import lru_cache

import attrs
import gmpy2
from gmpy2 import mpc, mpfr

from quatsynth import GateSet
from quatsynth.engine import vector_inverse, vector_product, working_precision
from quatsynth_protocols._direct.caps import Vector

_AXES = {"z": 1, "y": 2, "x": 3}
# Directions in floats agree to this many decimals.
_DECIMALS = 9


@attrs.frozen
class FramedRotation:
    """A rotation, given by its axis and diagonal entry, between free gates; `misfit` from a unitary."""

    before: tuple[str, ...]
    axis: str
    entry: mpc
    after: tuple[str, ...]
    misfit: mpfr


def as_rotation(gateset: GateSet, vector: Vector, tolerance: mpfr) -> FramedRotation | None:
    """A framed rotation within a small diamond distance of a unit vector, if there is one."""
    free, rough = gateset.structure.free, tuple(map(float, vector))
    reach = float(tolerance) + 10 ** (1 - _DECIMALS)
    for axis, frames in _frames(gateset).items():
        # Such a unitary takes one free image of the axis to another.
        for source, first in frames.items():
            z, y, x = _turned(rough, source)
            for (a, b, c), last in frames.items():
                if abs(a - z) > reach or abs(b - y) > reach or abs(c - x) > reach:
                    continue
                undo, frame = (
                    vector_inverse(free.elements[last].unit_vector()),
                    free.elements[first].unit_vector(),
                )
                w, *rest = vector_product(vector_product(undo, vector), frame)
                entry = mpc(w, rest.pop(_AXES[axis] - 1))
                if (misfit := 2 * gmpy2.hypot(*rest)) <= tolerance:
                    before, after = free.words[free.inverse[first]], free.words[last]
                    return FramedRotation(before, axis, entry / abs(entry), after, misfit)
    return None


@lru_cache(maxsize=32)
def _frames(gateset: GateSet) -> dict[str, dict[Vector, int]]:
    """For each axis that is no free image of an earlier one: its images, with a free unitary for each."""
    with working_precision(64):
        vectors = [tuple(map(float, q.unit_vector())) for q in gateset.structure.free.elements]
    frames: dict[str, dict[Vector, int]] = {}
    for axis, place in _AXES.items():
        direction = tuple(float(c == place) for c in (1, 2, 3))
        if not any(direction in images for images in frames.values()):
            frames[axis] = {}
            for number, q in enumerate(vectors):
                frames[axis].setdefault(tuple(round(c, _DECIMALS) for c in _turned(q, direction)), number)
    return frames


def _turned(q: Vector, direction: Vector) -> Vector:
    return vector_product(vector_product(q, (0.0, *direction)), vector_inverse(q))[1:]
