"""One rotation as exact gates around, at most, one angle that needs approximating."""

import copy
import math
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache, partial
from itertools import chain, takewhile

import attrs
import gmpy2
from gmpy2 import mpq

from quatsynth._channels.channels import Word
from quatsynth._channels.words import WordAlgebra
from quatsynth._gatesets.gateset import GateSet
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._numbers.precision import working_precision
from quatsynth._numbers.su2 import AXES, IDENTITY, Vector
from quatsynth._planner.angles import Angles
from quatsynth._synthesize import synthesize
from quatsynth._targets import Rotation, Target

# Multiples of pi over this are tried for an exact word: it has pi/16, and the orders 3 and 5.
_EXACT_PARTS = 240
# For each prime, the multiples of pi over those parts whose orders are its powers.
_PRIME_POWER_TURNS = ((240, 120, 60, 30, 15), (160,), (96,))
# Angles, products and written gate definitions are this many bits finer than epsilon.
_GUARD_BITS = 112
# This share of epsilon covers the rounding of written definitions, in up to 2^60 gates.
ALLOWANCE, _GATES_ALLOWED_BITS = mpq(1, 2**40), 60
_ONE = mpq(1)


@attrs.frozen(eq=False)
class Job:
    """A target that is synthesised once, however often it is used.

    Attributes:
        offset: for a rotation, a bound on its distance from the nearest exact one.
        weight: what it typically costs, in rotations, and so its claim on the budget.
    """

    target: Target
    offset: mpq | None = None
    weight: mpq = _ONE

    @property
    def first_column(self) -> tuple[complex, ...]:
        with working_precision(64):
            return tuple(complex(row[0]) for row in self.target.operator().rows)


@attrs.frozen(eq=False)
class Decomposition:
    """Exact words and jobs in time order, the error if no job made any, and their product in doubles."""

    parts: tuple[Word | Job, ...]
    error: mpq
    product: Vector = IDENTITY

    @property
    def jobs(self) -> list[Job]:
        return [part for part in self.parts if isinstance(part, Job)]


def angles_for(gateset: GateSet, epsilon: Epsilon) -> Angles:
    """Units that are fine enough for epsilon, and in which every free rotation is whole."""
    return Angles(epsilon.bits + _GUARD_BITS, math.lcm(*map(len, gateset.structure.free_rotations.values())))


def definition_bits(angles: Angles, gates: float) -> int:
    """How finely to write the definitions of gates, for so many uses to stay within the allowance."""
    return angles.bits + max(0, int(gates).bit_length() - _GATES_ALLOWED_BITS)


class Rotations:
    """Reduces rotations by the free gates. Those within twice the `tolerance` may share a word."""

    def __init__(self, words: WordAlgebra, metric: str, angles: Angles, tolerance: mpq) -> None:
        self.words, self.angles, self.tolerance = words, angles, tolerance
        self._gateset, self._metric = words.gateset, metric
        self._cell = max(1, angles.within(tolerance))
        self._free = free = words.structure.free
        self._exact_steps: dict[str, int] = {}
        self._known: dict[tuple[str, int], tuple[int, Word | Job]] = {}
        # For each axis: the free rotations by increasing angle, and a free unitary that reverses it.
        self._steps: dict[str, list[int]] = {}
        self._flips: dict[str, int | None] = {}
        for axis, place in AXES.items():
            self._steps[axis] = sorted(words.structure.free_rotations[axis], key=partial(self._angle, axis))
            flips = (n for n, q in enumerate(free.elements) if not (q.coordinates[0] or q.coordinates[place]))
            self._flips[axis] = next(flips, None)
        for name, axis, angle in self._costly_rotations():
            before, axis, angle, after = self._reduced(axis, angle)
            word = (*free.words[free.inverse[before]], name, *free.words[free.inverse[after]])
            self._known.setdefault((axis, angle // self._cell), (angle, word))

    def copy(self) -> "Rotations":
        """With the jobs that are known so far. Neither learns of the other's later ones."""
        twin = copy.copy(self)
        twin._known = dict(self._known)
        return twin

    def is_exact(self, axis: str, angle: int) -> bool:
        """Whether it is a multiple of pi that the gate set has a word for."""
        count, rest = divmod(angle, self.angles.pi // _EXACT_PARTS)
        return not rest and self._exact_word(axis, count) is not None

    @cached_property
    def has_cliffords(self) -> bool:
        return all(self.is_exact(axis, self.angles.pi // 2) for axis in AXES)

    @cached_property
    def has_t(self) -> bool:
        """Whether it has the Clifford gates and T, as temporary ANDs need."""
        return self.has_cliffords and self.is_exact("z", self.angles.pi // 4)

    def inexact(self, run: Iterable[tuple[str, int]]) -> int:
        """How many of these rotations are not exact."""
        return sum(not self.is_exact(axis, angle) for axis, angle in run)

    def gap(self, axis: str, angle: int) -> int:
        """By how much an angle exceeds the nearest multiple of pi that the gate set has a word for."""
        if axis not in self._exact_steps:
            # The exact rotations about an axis are a cyclic group, which those of prime-power order generate.
            like = axis if self._free.turn("z", axis) is None else "z"
            has_word = partial(self.is_exact, like)
            part = self.angles.pi // _EXACT_PARTS
            exact = (takewhile(has_word, [n * part for n in turns]) for turns in _PRIME_POWER_TURNS)
            self._exact_steps[axis] = math.gcd(2 * self.angles.pi, *chain.from_iterable(exact))
        step = self._exact_steps[axis]
        return (angle + step // 2) % step - step // 2

    def decomposed(self, axis: str, angle: int) -> Decomposition:
        step = self.angles.pi // _EXACT_PARTS
        count = (2 * angle + step) // (2 * step)
        gap = angle - count * step
        if abs(gap) <= self._cell and (word := self._exact_word(axis, count)) is not None:
            return Decomposition((word,), self.angles.distance(gap))
        before, axis, angle, after = self._reduced(axis, angle)
        found, part = self._nearest(axis, angle)
        # One unit more, since a listed gate's angle was rounded.
        error = self.angles.distance(abs(angle - found) + 1)
        return Decomposition((self._free.words[before], part, self._free.words[after]), error)

    def _nearest(self, axis: str, angle: int) -> tuple[int, Word | Job]:
        cell = angle // self._cell
        for neighbour in (cell, cell - 1, cell + 1):
            if (known := self._known.get((axis, neighbour))) is not None:
                return known
        with working_precision(self.angles.precision):
            target = Rotation.about(axis, mpq(self.angles.radians(angle)))
        offset = self.angles.distance(self.gap(axis, angle))
        return self._known.setdefault((axis, cell), (angle, Job(target, offset)))

    def _reduced(self, axis: str, angle: int) -> tuple[int, str, int, int]:
        """A free unitary, the least rotation, and a free unitary that in a row make a given rotation."""
        free, turn = self._free, 0
        if (found := free.turn("z", axis)) is not None:
            axis, turn, angle = "z", found[0], -angle if found[1] else angle
        steps, flip = self._steps[axis], self._flips[axis]
        step = 2 * self.angles.pi // len(steps)
        count = (2 * angle + step) // (2 * step)
        angle -= count * step
        after = free.product[turn][steps[count % len(steps)]]
        if angle >= 0 or flip is None:
            return free.inverse[turn], axis, angle, after
        return free.inverse[free.product[turn][flip]], axis, -angle, free.product[after][flip]

    def _angle(self, axis: str, element: int) -> float:
        vector = self.words.floats(self._free.words[element])
        return (1e-9 - 2 * math.atan2(vector[AXES[axis]], vector[0])) % math.tau

    def _costly_rotations(self) -> Iterator[tuple[str, str, int]]:
        for name, gate in self._gateset.gates.items():
            axes = [axis for axis, place in AXES.items() if gate.doubles[place]]
            if len(axes) == 1 and name not in self._free.of_gate:
                with working_precision(self.angles.precision):
                    vector = gate.vector()
                    angle = -2 * gmpy2.atan2(vector[AXES[axes[0]]], vector[0])
                yield name, axes[0], self.angles.of_radians(angle)

    def _exact_word(self, axis: str, count: int) -> Word | None:
        return _exact_word(self._gateset, self._metric, axis, count % (2 * _EXACT_PARTS))


@lru_cache(maxsize=1 << 14)
def _exact_word(gateset: GateSet, metric: str, axis: str, count: int) -> Word | None:
    """A word of finite order is short, so a search at any fine accuracy finds it first."""
    target = Rotation.about(axis, f"{count}*pi/{_EXACT_PARTS}")
    result = synthesize(target, "1e-6", gateset=gateset, metric=metric)
    return None if result.error else result.gates
