"""The search: from a region to candidates level by level, and from a candidate to unitaries.

This is the loop of arXiv:2203.10064, section 4.4, but it starts near the level that volume predicts.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import attrs
from flint import fmpz_poly
from gmpy2 import mpfr, mpq

from quatsynth._arithmetic.order import Element
from quatsynth._arithmetic.planes import Plane, Point
from quatsynth._channels.certificate import Certificate, certify
from quatsynth._channels.channels import Channel, Gates, Word
from quatsynth._channels.words import WordAlgebra
from quatsynth._errors import OutOfBudgetError, PluginError
from quatsynth._gatesets.gateset import GateSet
from quatsynth._numbers.epsilon import Epsilon, rounded_up
from quatsynth._numbers.real import Real
from quatsynth._numbers.su2 import Vector
from quatsynth._search.interfaces import Enumerator, NormSolver
from quatsynth._search.region import Region
from quatsynth._search.scanners import Candidate, MagnitudeScanner, RegionScanner, Scanner, first_occupied
from quatsynth._targets import Rotation, Target

if TYPE_CHECKING:
    from quatsynth._search.protocol import Protocol

_BackEnd = TypeVar("_BackEnd")
# A magnitude joins solutions of two equations. If none of so many joins, a congruence is in the way.
_MAX_DIAGONAL_SOLUTIONS = 64
# Past this size, small primes are tried on its second equation before the first is factored in earnest.
_BITS_WORTH_A_GLANCE, _GLANCE_EFFORT = 100, 0.01
# After so many failures in a row the solver gets equations that are known to have solutions. That takes
# about as long as a few failures, so the number only has to be large enough to make it rare.
_SUSPICIOUS_FAILURES = 512


class BackEndError(PluginError):
    """A search would never end. `synthesize` adds the name of the back end of this kind."""

    def __init__(self, kind: str, complaint: str) -> None:
        super().__init__(complaint)
        self.kind = kind


@attrs.frozen
class Statistics:
    """The work behind a result. The counts may differ between back ends.

    Attributes:
        levels: the levels scanned.
        candidates: the lattice points found close enough to the target.
        solved, impossible, abandoned: candidates by the outcome of their norm equations.
        level: for a single word, its power of ell.
        level_is_least: whether it is proven that no word of a lower level is within epsilon.
    """

    levels: int = 0
    candidates: int = 0
    solved: int = 0
    impossible: int = 0
    abandoned: int = 0
    level: int | None = None
    level_is_least: bool = False


class LowestWord(NamedTuple):
    level: int
    depth: mpfr | float
    gates: Word
    cost: float


class CertifiedWord(NamedTuple):
    """A word of the least level, a proven bound on its error, and counts as in `Statistics`.

    `abandoned` has the level of each candidate that was given up, any of which may hide a lower word.
    """

    gates: Word
    error: float
    cost: float
    level: int
    levels: int
    candidates: int
    impossible: int
    abandoned: tuple[int, ...] = ()


class Search:
    """What a protocol works with during one call: a gate set, a metric and the chosen back ends.

    Call its methods at the precision that `synthesize` has set, which resolves epsilon squared.

    Attributes:
        gateset, metric: those of the call.
        structure: the gate set's arithmetic.
        costs: its costs under the metric.
        tally: counts for `statistics`, to which an accelerator adds the work that it does itself.
        lowest_open_level: the lowest level so far that had a unitary, or where one may have been missed.
        is_native: whether the compiled kernel is in use.
    """

    is_native = False

    def __init__(
        self, gateset: GateSet, metric: str, enumerator: type[Enumerator], norm_solver: type[NormSolver]
    ) -> None:
        self.gateset, self.structure, self.metric = gateset, gateset.structure, metric
        self.costs = self.structure.costs[metric]
        self._enumerator, self._norm_solver = enumerator, norm_solver
        self.lowest_open_level: float = math.inf
        self._scanners: list[Scanner] = []
        self.tally = {"levels": 0, "candidates": 0, "solved": 0, "impossible": 0, "abandoned": 0}
        self._failures_in_a_row = 0
        self._proven: tuple[Target, CertifiedWord] | None = None
        self._undeclared: set[str] = set()  # What channels have needed and their protocols left unsaid.

    @property
    def words(self) -> WordAlgebra:
        """Joins and inverts words."""
        kind: type = type(self)
        return _word_algebra(self.gateset, self.metric, kind, self._enumerator, self._norm_solver)

    @classmethod
    def certified_word(
        cls,
        protocol: "Protocol",
        target: Rotation,
        epsilon: mpq,
        gateset: GateSet,
        metric: str,
        norm_solver: type[NormSolver],
    ) -> CertifiedWord | None:
        """For an accelerator to override: what `lowest_word` finds within epsilon, with a proven error."""
        return None

    def certified_words(self, axis: str, angles: Sequence[Real], epsilon: mpq) -> list[CertifiedWord | None]:
        """For an accelerator to override: the same for many rotations at once, at effort 1."""
        return [None] * len(angles)

    def proven_word(self, protocol: "Protocol", target: Rotation, epsilon: mpfr) -> CertifiedWord | None:
        """The lowest word within epsilon at effort 1, if the accelerator finds and proves it in one step."""
        word = self.certified_word(
            protocol, target, mpq(epsilon), self.gateset, self.metric, self._norm_solver
        )
        if word is None or word.error > epsilon:
            return None
        self.tally["levels"] += word.levels
        self.tally["candidates"] += word.candidates
        self.tally["impossible"] += word.impossible
        for level in word.abandoned:
            self.record("abandoned", level)
        self.record("solved", word.level)
        self._proven = target, word
        return word

    def region_scanner(self, axis: str, region: Region, effort: float = 1) -> Scanner:
        """For unitaries whose diagonal entry about the axis "x", "y" or "z" lies in a region."""
        splitting = self.structure.splitting(axis)
        enumerator = prepared(self._enumerator, splitting.diagonal)
        return RegionScanner(self.structure.levels, splitting, effort, region, enumerator)

    def magnitude_scanner(self, angle: mpfr, offsets: tuple[mpfr, mpfr], effort: float = 1) -> Scanner:
        """For unitaries with |u| = cos(angle + offset), the angle in [0, pi/2], the offset in an interval."""
        return MagnitudeScanner(self.structure.levels, self.structure.splitting("z"), effort, angle, offsets)

    def levels(self, scanner: Scanner, highest: float = math.inf) -> Iterator[tuple[int, list[Candidate]]]:
        """Each level up to `highest`, from about the first that has a candidate, with its candidates."""
        self._scanners.append(scanner)
        level = first_occupied(int(min(scanner.expected_level, highest + 1)), scanner.is_occupied)
        while level <= highest:
            if level > scanner.last_level:
                if highest < math.inf:
                    return
                kind = (
                    "norm_solver" if scanner.is_occupied(level) and self._failures_in_a_row else "enumerator"
                )
                raise BackEndError(kind, _nothing_up_to(scanner))
            candidates, complete = scanner.candidates(level)
            if not complete:
                self.lowest_open_level = min(self.lowest_open_level, level)
            yield level, candidates
            level += 1

    def lowest_word(
        self, axis: str, region: Region, effort: float = 1, highest: float = math.inf
    ) -> LowestWord | None:
        """The first word of the first candidate in a region that has one, up to the level `highest`."""
        for level, candidates in self.levels(self.region_scanner(axis, region, effort), highest):
            for candidate in candidates:
                if (gates := self.first_word(candidate, effort)) is not None:
                    return LowestWord(level, candidate.depth, gates, self.costs.of_word(gates))
        return None

    def first_word(self, candidate: Candidate, effort: float = 1) -> Word | None:
        """The word of the first unitary that completes a candidate, if there is one within the budget."""
        element = next(self.unitaries(candidate, effort), None)
        return None if element is None else self.word(element, candidate.level)

    def some_words(self, candidate: Candidate, most: int, effort: float = 1) -> Sequence[Word]:
        """The words of the first few such unitaries, without those that a free rotation makes of others."""
        distinct = candidate.scanner.splitting.up_to_free_rotations(self.unitaries(candidate, effort))
        return [self.word(element, candidate.level) for element in itertools.islice(distinct, most)]

    def unitaries(self, candidate: Candidate, effort: float = 1) -> Iterator[Element]:
        """The elements of the order that complete a candidate, as far as the budget reaches."""
        splitting, outcome = candidate.scanner.splitting, "impossible"
        try:
            for parts in self._parts(candidate, effort):
                if (element := splitting.join(*parts)) is not None:
                    if outcome != "solved":
                        outcome, self._failures_in_a_row = "solved", 0
                        self.record(outcome, candidate.level)
                    yield element
        except OutOfBudgetError:
            outcome = "solved" if outcome == "solved" else "abandoned"
        if outcome != "solved":
            self.record(outcome, candidate.level)
            self._note_failure(candidate)

    def solutions(self, plane: Plane, value: fmpz_poly, effort: float = 1) -> Iterator[Point]:
        """The points at which any plane's form has a value. The norm solver may raise OutOfBudgetError."""
        if not value:
            return iter([(0,) * (2 * plane.field.degree)])
        return iter(prepared(self._norm_solver, plane).solutions(value, effort))

    def record(self, outcome: str, level: int) -> None:
        """Count a candidate as "solved", "impossible" or "abandoned"."""
        self.tally[outcome] += 1
        if outcome != "impossible" and level < self.lowest_open_level:
            self.lowest_open_level = level

    def word(self, element: Element, level: int | None = None) -> Word:
        """The cheapest word for an element; `level` is that of its norm, if known."""
        return self.structure.word(element, self.metric, level)

    def vector(self, word: Word) -> Vector:
        """The coefficients of I, iZ, iY and iX in a word's exact product, each within 2^(4 - precision)."""
        return self.structure.vector(word)

    def statistics(self, level: int | None, level_is_least: bool) -> Statistics:
        levels, candidates, solved, impossible, abandoned = self.tally.values()
        for scanner in self._scanners:
            levels += len(scanner.scanned)
            candidates += sum([len(found) for found, _ in scanner.scanned.values()])
        return Statistics(levels, candidates, solved, impossible, abandoned, level, level_is_least)

    def _certify(self, channel: Channel, target: Target, epsilon: Epsilon) -> Certificate:
        if self._proven is not None:
            proven_target, word = self._proven
            if proven_target is target and channel == Gates(word.gates) and word.error <= epsilon.floor:
                return Certificate(rounded_up(mpfr(word.error), epsilon.floor), True, word.cost)
        return certify(channel, target, epsilon, self.structure, self.metric, self.vector)

    def _activity(self) -> str:
        """For a line of progress, which another thread draws."""
        equations = sum(self.tally[outcome] for outcome in ("solved", "impossible", "abandoned"))
        return f"{equations:,} norm equations tried" if equations else "searching"

    def _has_used(self, kind: str) -> bool:
        """Whether the "enumerator" or the "norm_solver" has had any work."""
        if kind == "norm_solver":
            return any(self.tally[outcome] for outcome in ("solved", "impossible", "abandoned"))
        return bool(self.tally["levels"]) or any(isinstance(each, RegionScanner) for each in self._scanners)

    def _note_failure(self, candidate: Candidate) -> None:
        """End a search that only a broken solver could keep going."""
        self._failures_in_a_row += 1
        if candidate.level > candidate.scanner.last_level:
            raise BackEndError("norm_solver", _nothing_up_to(candidate.scanner))
        if self._failures_in_a_row == _SUSPICIOUS_FAILURES:
            plane = candidate.scanner.splitting.off_diagonal
            size = 2 * plane.field.degree
            for place in range(size):
                value = plane.value(tuple(int(other == place) for other in range(size)))
                with contextlib.suppress(OutOfBudgetError):
                    if next(self.solutions(plane, value, 1), None) is not None:
                        return
            raise BackEndError(
                "norm_solver", "solves no norm equation, not even the smallest that have solutions"
            )

    def _parts(self, candidate: Candidate, effort: float) -> Iterator[tuple[Point, Point]]:
        splitting, point, value = candidate.scanner.splitting, candidate.point, candidate.value
        if value is None and point is not None:
            value = splitting.diagonal.value(point)
        if (remainder := splitting.remainder(candidate.norm.value, value)) is None:
            return
        off_diagonal = self.solutions(splitting.off_diagonal, remainder, effort)
        if point is not None:
            yield from zip(itertools.repeat(point), off_diagonal)
            return
        if candidate.level * self.structure.levels.bits_per_level > _BITS_WORTH_A_GLANCE:
            with contextlib.suppress(OutOfBudgetError):
                glance = self.solutions(splitting.off_diagonal, remainder, min(effort, _GLANCE_EFFORT))
                if next(glance, None) is None:
                    return
        for number, point in enumerate(self.solutions(splitting.diagonal, value, effort)):
            if number == _MAX_DIAGONAL_SOLUTIONS:
                raise OutOfBudgetError("too many pairs of solutions lie outside the order")
            off_diagonal, others = itertools.tee(off_diagonal)
            if (first := next(others, None)) is None:
                return
            yield from zip(itertools.repeat(point), itertools.chain([first], others))


@lru_cache(maxsize=32)
def _word_algebra(gateset: GateSet, metric: str, kind: type, *back_ends: type) -> WordAlgebra:
    """One serves all searches of a kind, since it uses only those of their methods that keep no state."""
    search = kind(gateset, metric, *back_ends)
    return WordAlgebra(gateset, metric, search.word, search.vector)


def _nothing_up_to(scanner: Scanner) -> str:
    return f"gave nothing of use up to level {scanner.last_level}, where {scanner.expected_level} should do"


def prepared(back_end: Callable[[Plane], _BackEnd], plane: Plane) -> _BackEnd:
    """The instance of an enumerator or norm solver for a plane, made once.

    Threads that start together may each make one, but all get the one that the plane keeps.
    """
    if back_end not in plane.back_ends:
        plane.back_ends.setdefault(back_end, back_end(plane))
    return plane.back_ends[back_end]
