"""Whether the rotations of a loop's body cancel, so that rounding their angles loses nothing in any pass.

Each rounded angle is taken for an unknown. If folding leaves none of them, the body does not depend on them.
"""

from gmpy2 import mpq

from quatsynth._formats.circuit import Circuit, RotationGate
from quatsynth._planner.angles import Angles, Reading
from quatsynth._planner.folding import fold_rotations
from quatsynth._planner.gathering import gather_runs

_BITS_PER_UNKNOWN = 32  # No circuit uses an angle often enough to carry into the next one's bits.
_MOST_UNKNOWNS = 2048  # The memory grows with their square.


class _WithUnknowns(Angles):
    """An exact angle is a multiple of `unit`. Below that, each unknown has bits of its own for its count."""

    def __init__(self, angles: Angles, unknowns: set[tuple[float | mpq, bool]]) -> None:
        self._angles = angles
        self._weights = {each: 1 << (_BITS_PER_UNKNOWN * place) for place, each in enumerate(unknowns)}
        self.unit = 1 << (_BITS_PER_UNKNOWN * len(unknowns))
        self.pi = angles.pi * self.unit

    def read(self, angle: float | mpq, times_pi: bool) -> Reading:
        reading = self._angles.read(angle, times_pi)
        if not reading.is_rounded:
            return Reading(reading.units * self.unit, 0, False)
        weight = self._weights.get((abs(angle), times_pi), 0)  # One of an inner body is none of ours.
        return Reading(weight if angle > 0 else -weight, 0, False)


def roundings_cancel(body: Circuit, angles: Angles) -> bool:
    """Those of its own rotations, and not of the bodies within it."""
    given = (step for step in body.steps if isinstance(step, RotationGate))
    unknowns = {(abs(g.angle), g.times_pi) for g in given if angles.read(g.angle, g.times_pi).is_rounded}
    if len(unknowns) > _MOST_UNKNOWNS:
        return False
    symbolic = _WithUnknowns(angles, unknowns)
    runs, _ = gather_runs(body, symbolic)
    folded = fold_rotations(runs, symbolic.pi, lambda _, angle: angle % symbolic.unit == 0)
    return not any(angle % symbolic.unit for run in folded.contents() for _, angle in run)
