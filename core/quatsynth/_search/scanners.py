"""Scanners: the candidates of one approximation problem at any level, tested exactly and put in order."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from operator import mul

import attrs
import gmpy2
from flint import fmpz_poly
from gmpy2 import mpc, mpfr

from quatsynth._arithmetic.planes import Point, Splitting
from quatsynth._gatesets.levels import Levels, Norm
from quatsynth._numbers.precision import current_precision
from quatsynth._search.interfaces import Enumerator
from quatsynth._search.region import Region


@attrs.frozen
class Candidate:
    """A diagonal part that is close enough, and what the off-diagonal part must make up.

    Attributes:
        position: X + iY, the unitary's diagonal entry over the one wanted.
        point: the diagonal part, or None where only its modulus is chosen.
        value, remainder: the values that the forms of the diagonal and off-diagonal planes take.
    """

    splitting: Splitting
    level: int
    position: mpc
    point: Point | None
    value: fmpz_poly
    remainder: fmpz_poly


class Scanner(ABC):
    """The candidates of one problem.

    Attributes:
        expected_level: where volume predicts the first candidate.
    """

    expected_level: int

    def __init__(self, levels: Levels, splitting: Splitting, effort: float, width: mpfr) -> None:
        self._levels, self._splitting, self._effort = levels, splitting, effort
        self._resolution = 2**30 / width
        self.scanned: dict[int, tuple[list[Candidate], bool]] = {}

    @abstractmethod
    def _at_norm(self, norm: Norm, limit: int) -> tuple[list[Candidate], bool]: ...

    def candidates(self, level: int) -> tuple[list[Candidate], bool]:
        """A level's candidates by decreasing X, and whether they are all there."""
        if level not in self.scanned:
            # Solvable norm equations thin out as their numbers grow, so the limit grows with the level.
            limit = int(max(self._effort, 1) * (96 + level * self._levels.bits_per_level))
            found, complete = [], True
            for norm in self._levels.norms(level):
                candidates, all_of_them = self._at_norm(norm, limit)
                found += candidates
                complete &= all_of_them
            # Rounding lets equal values of X tie, so that every back end gives the same order.
            found.sort(key=lambda c: int((1 - c.position.real) * self._resolution + 0.3))
            self.scanned[level] = found, complete
        return self.scanned[level]

    def is_occupied(self, level: int) -> bool:
        candidates, complete = self.candidates(level)
        return bool(candidates) or not complete


class RegionScanner(Scanner):
    """Diagonal entries in a region of the disc."""

    def __init__(
        self, levels: Levels, splitting: Splitting, effort: float, region: Region, enumerator: Enumerator
    ) -> None:
        super().__init__(levels, splitting, effort, region.width)
        plane, turn = splitting.diagonal, region.direction.conjugate()
        self._region, self._scan = region, enumerator.scan(region)
        self._turned_images = [image * turn for image in plane.images()[0]]
        log_volume = gmpy2.get_exp(region.width * region.height) + math.log2(math.pi) * (
            plane.field.degree - 1
        )
        self.expected_level = round((plane.log_covolume - log_volume + 1) / levels.bits_per_level)

    def _at_norm(self, norm: Norm, limit: int) -> tuple[list[Candidate], bool]:
        points, complete = self._scan(norm, limit)
        return list(self._tested(norm, points)) if points else [], complete

    def _tested(self, norm: Norm, points: list[Point]) -> Iterator[Candidate]:
        splitting, scale = self._splitting, 1 / norm.radii()[0]
        for point in sorted(points):
            position = sum(map(mul, self._turned_images, point)) * scale
            if self._region.contains(position):
                value = splitting.diagonal.value(point)
                if (remainder := splitting.remainder(norm.value, value)) is not None:
                    yield Candidate(splitting, norm.level, position, point, value, remainder)


class MagnitudeScanner(Scanner):
    """Moduli |u| = cos(angle + offset) with the offset in an interval. The position is exp(i offset)."""

    def __init__(
        self, levels: Levels, splitting: Splitting, effort: float, angle: mpfr, offsets: tuple[mpfr, mpfr]
    ) -> None:
        super().__init__(levels, splitting, effort, max(map(abs, offsets)) ** 2)
        self._field = field = splitting.diagonal.field
        self._turn = gmpy2.exp(mpc(0, -angle))
        self._slack = gmpy2.exp2(32 - current_precision())
        self._most = gmpy2.cos(max(angle + offsets[0], 0)) ** 2 + self._slack
        self._least = gmpy2.cos(min(angle + offsets[1], gmpy2.const_pi() / 2)) ** 2 - self._slack
        self._scales = field.embeddings(splitting.diagonal.scale)
        volume = (self._most - self._least) / abs(math.prod(self._scales)) / gmpy2.sqrt(field.discriminant)
        self.expected_level = round(-gmpy2.get_exp(volume) / levels.bits_per_level)

    def _at_norm(self, norm: Norm, limit: int) -> tuple[list[Candidate], bool]:
        field, splitting = self._field, self._splitting
        # In each embedding, the value of the diagonal form for |u| = 1.
        wholes = [radius**2 / scale for radius, scale in zip(norm.radii(), self._scales)]
        centres, radii = [w / 2 for w in wholes], [abs(w) / 2 for w in wholes]
        centres[0] *= self._most + self._least
        radii[0] *= self._most - self._least
        values, complete = field.boxes.points(centres, radii, limit)
        found = []
        for value in sorted(values, key=field.coefficients):
            shares = [image / whole for image, whole in zip(field.embeddings(value), wholes)]
            if min(shares) < 0 or not self._least <= shares[0] <= self._most:
                continue
            if (remainder := splitting.remainder(norm.value, value)) is not None:
                missing = field.embeddings(splitting.off_diagonal.scale * remainder % field.modulus)[0]
                entries = mpc(gmpy2.sqrt(shares[0]), gmpy2.sqrt(missing) / norm.radii()[0])
                found.append(Candidate(splitting, norm.level, entries * self._turn, None, value, remainder))
        return found, complete


def first_occupied(guess: int, is_occupied: Callable[[int], bool]) -> int:
    """A level close to the first occupied one, with none occupied below it.

    Multiplying by a prime takes a candidate two levels up, so two empty levels in a row prove all
    lower ones empty. That allows galloping down from a guess, and then bisection.
    """

    def is_clear_below(level: int) -> bool:
        return not any(is_occupied(lower) for lower in (level - 1, level - 2) if lower >= 0)

    low, high, stride = max(guess, 0), max(guess, 0), 1
    while not is_clear_below(low):
        low, high, stride = max(low - stride, 0), low, stride * stride + 1
    while high - low > 3:
        middle = (low + high) // 2
        low, high = (middle, high) if is_clear_below(middle) else (low, middle)
    return low
