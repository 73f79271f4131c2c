"""The enumerator `native`, and the accelerator that it brings.

Every answer is the one that Python alone would give. Each step goes to the kernel if that has the tables for
it, and to the inherited method if it has not, or raises FallBackToPython. The kernel cannot call a plugin, so
a step that would skip an override, in the enumerator, the solver or this accelerator, stays in Python.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

import gmpy2
from gmpy2 import mpfr, mpq

from quatsynth import Enumerator, GateSet, NormSolver, Protocol, engine
from quatsynth.engine import Candidate, Norm, Point, Real, Region, Word, prepared, su2
from quatsynth_enumerators.lines import LineEnumerator
from quatsynth_native import _kernel, direct, fast_path, tables
from quatsynth_native._kernel import FallBackToPython
from quatsynth_native.prepared import AxisTables, axis_tables, word_tables
from quatsynth_native.solver import NativeSolver
from quatsynth_norm_solvers.factoring import fixed_curves


@tables.none_on_fall_back
def _kernel_scan(plane: _kernel.Plane, region: Region) -> _kernel.Scan:
    return _kernel.Scan(plane, tables.region_table(region))


def _vector(words: _kernel.Words, word: Word, precision: int) -> su2.Vector:
    return su2.normalised(tuple(map(mpfr, words.direction(word, precision))))


# Paired words are cut into pieces this short, which recur.
_SHORT_WORD, _remembered_vector = 12, lru_cache(maxsize=1 << 12)(_vector)


def _inherits(kind: type, base: type, *methods: str) -> bool:
    return kind is base or all(getattr(kind, name) is getattr(base, name) for name in methods)


class _KernelScanner(engine.RegionScanner):
    """Takes a whole level from the kernel, already tested and in order."""

    def __init__(self, axis: AxisTables, effort: float, region: Region) -> None:
        lines = prepared(LineEnumerator, axis.splitting.diagonal)
        super().__init__(axis.levels, axis.splitting, effort, region, lines)
        self.axis = axis
        self._kernel_scan = axis.plane and _kernel_scan(axis.plane, region)

    def scan_level(self, level: int, limit: int) -> tuple[list[Candidate], bool]:
        if self._kernel_scan and (table := self.axis.level(level)):
            with suppress(FallBackToPython):
                rows, norms = self._kernel_scan.candidates(table, limit), self.levels.norms(level)
                found = [Candidate(self, norms[norm], depth, y, point) for norm, depth, y, point in rows]
                return found, True
        return super().scan_level(level, limit)

    def tested(self, norm: Norm, points: list[Point]) -> Iterator[Candidate]:
        """Python's enumerator has sampled a crowded level. The kernel tests all but points at an edge."""
        points, located = sorted(points), None
        if self.axis.plane and (table := self.axis.level(norm.level)):
            with suppress(FallBackToPython):
                place = self.levels.norms(norm.level).index(norm)
                located = self.axis.plane.locate(tables.region_table(self.region), table, place, points)
        for point, (is_inside, depth, y) in zip(points, located or [(None, 0, 0)] * len(points)):
            if is_inside is None:
                yield from super().tested(norm, [point])
            elif is_inside:
                yield Candidate(self, norm, depth, y, point)


class NativeSearch(engine.Accelerator):
    """The same answers as `Search`, faster."""

    is_native = True
    coset_solver = staticmethod(direct.coset_solver)

    def __init__(
        self, gateset: GateSet, metric: str, enumerator: type[Enumerator], norm_solver: type[NormSolver]
    ) -> None:
        super().__init__(gateset, metric, enumerator, norm_solver)
        self._words = word_tables(self.structure, metric)
        # Each of these steps takes in those before it, and skips the methods named.
        self._may_scan = _inherits(enumerator, NativeEnumerator, "__init__", "scan")
        self._may_complete = (
            self._may_scan
            and _inherits(norm_solver, NativeSolver, "__init__", "solutions")
            and _inherits(type(self), NativeSearch, "unitaries", "solutions", "word")
        )
        self._may_search = self._may_complete and _inherits(
            type(self), NativeSearch, "region_scanner", "levels", "first_word", "record"
        )
        self._may_certify = self._may_search and _inherits(
            type(self), NativeSearch, "lowest_word", "vector", "certified_word", "proven_word", "statistics"
        )

    def certified_word(  # type: ignore[override]
        self, protocol: Protocol, target: engine.Rotation, epsilon: mpq, *_: object
    ) -> engine.CertifiedWord | None:
        """Not a class method, since the answer depends on the enumerator too."""
        return self.certified_words(target.axis, [target.angle], epsilon)[0]

    def certified_words(
        self, axis: str, angles: Sequence[Real], epsilon: mpq
    ) -> list[engine.CertifiedWord | None]:
        search = fast_path.rotation_search(self.structure, self.metric, axis, epsilon)
        return search(angles) if search and self._may_certify else [None] * len(angles)

    def region_scanner(self, axis: str, region: Region, effort: float = 1) -> engine.Scanner:
        if self._may_scan:
            return _KernelScanner(axis_tables(self.structure, axis), effort, region)
        return super().region_scanner(axis, region, effort)

    def lowest_word(
        self, axis: str, region: Region, effort: float = 1, highest: float = math.inf
    ) -> engine.LowestWord | None:
        about = axis_tables(self.structure, axis)
        guess = max(int(min(engine.expected_level(about.levels, about.splitting, region), highest + 1)), 0)
        if self._may_search and self._words and about.kernel and (window := about.window(guess, effort)):
            with suppress(FallBackToPython):
                table = tables.region_table(region)
                found = fast_path.Outcome(*about.kernel.lowest_word(self._words, table, window, highest))
                for level in found.abandoned:
                    self.record("abandoned", level)
                self.tally["levels"] += found.levels
                self.tally["candidates"] += found.candidates
                self.tally["impossible"] += found.impossible
                if found.level < 0:
                    return None
                self.record("solved", found.level)
                return engine.LowestWord(found.level, found.depth, found.gates, found.cost)
        return super().lowest_word(axis, region, effort, highest)

    def first_word(self, candidate: Candidate, effort: float = 1) -> Word | None:
        found = self._words_from_kernel(candidate, 1, effort)
        return super().first_word(candidate, effort) if found is None else next(iter(found), None)

    def some_words(self, candidate: Candidate, most: int, effort: float = 1) -> Sequence[Word]:
        found = self._words_from_kernel(candidate, most, effort)
        return super().some_words(candidate, most, effort) if found is None else found

    def _words_from_kernel(self, candidate: Candidate, most: int, effort: float) -> Sequence[Word] | None:
        if not (self._may_complete and self._words and isinstance(candidate.scanner, _KernelScanner)):
            return None
        about, level = candidate.scanner.axis, candidate.norm.level
        if not (about.kernel and candidate.point and (table := about.level(level))):
            return None
        norm = about.levels.norms(level).index(candidate.norm)
        try:
            found = about.kernel.some_words(
                self._words, table, norm, candidate.point, most, fixed_curves(effort)
            )
        except FallBackToPython:
            return None
        except _kernel.OutOfBudget:
            self.record("abandoned", level)
            return ()
        self.record("solved" if found else "impossible", level)
        return found

    def word(self, element: engine.Element, level: int | None = None) -> Word:
        if self._words:
            order, levels = self.structure.order, self.structure.levels
            if level is None:
                exponent = levels.prime.valuation(order.quaternion(element).norm().numer())
            else:
                exponent = level * levels.step
            with suppress(FallBackToPython):
                return self._words.word(element.entries(), exponent)
        return super().word(element, level)

    def vector(self, word: Word) -> su2.Vector:
        if self._words and self.structure.holds(word):
            with suppress(FallBackToPython):
                multiply = _remembered_vector if len(word) <= _SHORT_WORD else _vector
                return multiply(self._words, word, gmpy2.get_context().precision)
        return super().vector(word)


class NativeEnumerator(LineEnumerator):
    """Fincke and Pohst's enumeration in the kernel. Where that falls back, it goes line by line."""

    accelerator = NativeSearch

    def scan(self, region: Region) -> engine.Scan:
        plane = prepared(tables.plane_table, self.plane)
        kernel_scan = plane and _kernel_scan(plane, region)
        line_scan = lru_cache(super().scan)  # Prepared only if it is needed.

        def points(norm: Norm, limit: int) -> tuple[list[Point], bool]:
            if kernel_scan and (table := tables.level_table((norm,))):
                with suppress(FallBackToPython):
                    return [point for *_, point in kernel_scan.candidates(table, limit)], True
            return line_scan(region)(norm, limit)

        return points
