"""Conformance tests for enumerators and norm solvers, against the exhaustive enumerator."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator
from typing import ClassVar

import attrs
import gmpy2
from flint import fmpz_poly
from gmpy2 import mpc, mpfr

from quatsynth._arithmetic.planes import Plane, Point
from quatsynth._conformance.base import PluginTests, require
from quatsynth._errors import OutOfBudgetError
from quatsynth._gatesets.gateset import GateSet
from quatsynth._gatesets.levels import Norm
from quatsynth._numbers.precision import working_precision
from quatsynth._search.region import Region
from quatsynth._synthesize import synthesize
from quatsynth._targets import Rz

_ORACLE = "exhaustive"
_BITS = 192
_NO_LIMIT = 10**6
_ANGLES = ("0.7", "-2.1", "pi/2 + 0.11", "pi/128")


class _BackEndTests(PluginTests):
    _kind: ClassVar[str]
    epsilon: ClassVar[str] = "0.05"

    def test_reaches_the_same_level_as_the_default(self) -> None:
        for gateset in self._gatesets():
            for target in map(Rz, _ANGLES):
                settings: dict = {"gateset": gateset, "registry": self._registry()}
                expected = synthesize(target, self.epsilon, **settings).statistics
                settings[self._kind] = self.name
                found = synthesize(target, self.epsilon, **settings).statistics
                if expected.level_is_least and found.level_is_least:
                    complaint = f"{target} on {gateset.name} needs level {expected.level}, not {found.level}"
                    require(found.level == expected.level, complaint)

    def _oracle(self, plane: Plane, region: Region, norm: Norm) -> set[Point]:
        points, _ = self._registry()._get("enumerator", _ORACLE)(plane).scan(region)(norm, _NO_LIMIT)
        return inside(plane, region, norm, points)


class EnumeratorTests(_BackEndTests):
    """Set `name` to an enumerator's. `epsilon` is the accuracy of the whole searches that are tried."""

    _kind = "enumerator"

    def test_finds_every_point(self) -> None:
        with working_precision(_BITS):
            for place, plane, region, norms in self._problems():
                scan = self._registry()._get(self._kind, self.name)(plane).scan(region)
                for norm in reversed(norms):  # A search visits levels in no particular order.
                    points, complete = scan(norm, _NO_LIMIT)
                    where = f"{place} at level {norm.level}"
                    require(complete, f"{where}: gave up below the limit")
                    require(all(map(_is_point, points)), f"{where}: points must be tuples of int")
                    require(len(set(points)) == len(points), f"{where}: listed a point twice")
                    missed = self._oracle(plane, region, norm) - set(points)
                    require(not missed, f"{where}: missed {sorted(missed)[:3]}")

    def test_admits_when_the_limit_cuts_it_short(self) -> None:
        with working_precision(_BITS):
            for place, plane, region, norms in self._problems():
                points, complete = (
                    self._registry()._get(self._kind, self.name)(plane).scan(region)(norms[-1], 2)
                )
                missed = self._oracle(plane, region, norms[-1]) - set(points)
                require(not (complete and missed), f"{place}: claimed to be complete at a limit of 2")

    def _problems(self) -> Iterator[tuple[str, Plane, Region, list[Norm]]]:
        for gateset in self._gatesets():
            for number, (shape, region) in enumerate(_regions().items()):
                axis = "zzxy"[number % 4]
                plane = gateset.structure.splitting(axis).diagonal
                yield f"{gateset.name}, {shape} about {axis}", plane, region, _norms(gateset, plane, bits=9)


class NormSolverTests(_BackEndTests):
    """Set `name` to a norm solver's. `epsilon` is the accuracy of the whole searches that are tried."""

    _kind = "norm_solver"

    def test_finds_every_solution_of_small_equations(self) -> None:
        with working_precision(_BITS):
            for gateset, plane in self._planes():
                solver = self._registry()._get(self._kind, self.name)(plane)
                for value, expected in self._small_equations(gateset, plane):
                    found = list(solver.solutions(value, 1))
                    complaint = (
                        f"{gateset.name}: Q = {value} has {len(expected)} solutions, not {found[:4]}..."
                    )
                    require(all(map(_is_point, found)) and sorted(found) == sorted(expected), complaint)

    def test_solves_large_equations_repeatably(self) -> None:
        rng, solved = random.Random(0), 0
        with working_precision(_BITS):
            for gateset, plane in self._planes():
                first, second = (self._registry()._get(self._kind, self.name)(plane) for _ in range(2))
                degree = plane.field.degree
                for _ in range(4):
                    point = tuple(rng.randrange(1, 2 << 20 // degree) for _ in range(2 * degree))
                    value = plane.value(point)
                    try:
                        found = list(first.solutions(value, 1))
                    except OutOfBudgetError:
                        continue
                    solved, where = solved + 1, f"{gateset.name}, Q = {value}"
                    require(point in found, f"{where}: missed {point}")
                    require(all(plane.value(p) == value for p in found), f"{where}: a solution is wrong")
                    require(list(second.solutions(value, 1)) == found, f"{where}: the order changed")
        require(solved, "gave up on every equation of 40 bits")

    def _planes(self) -> Iterator[tuple[GateSet, Plane]]:
        for gateset in self._gatesets():
            splitting = gateset.structure.splitting("z")
            yield from ((gateset, splitting.diagonal), (gateset, splitting.off_diagonal))

    def _small_equations(self, gateset: GateSet, plane: Plane) -> list[tuple[fmpz_poly, list[Point]]]:
        """Values with all their solutions. Sums of two values supply those that have none."""
        field, norm = plane.field, _norms(gateset, plane, bits=8)[-1]
        whole = (mpfr(-1), mpfr(1))
        solutions = defaultdict(list)
        for point in self._oracle(plane, Region(direction=mpc(1), x_range=whole, y_range=whole), norm):
            solutions[tuple(plane.value(point).coeffs())].append(point)
        values, rng = [fmpz_poly(list(key)) for key in sorted(solutions) if key], random.Random(0)
        values = rng.sample(values, min(len(values), 8)) + [sum(rng.choices(values, k=2)) for _ in range(60)]
        bounded = [
            v for v in values if field.is_totally_nonnegative((norm.value - plane.scale * v) % field.modulus)
        ]
        return [(value, solutions[tuple(value.coeffs())]) for value in bounded[:16]]


def inside(plane: Plane, region: Region, norm: Norm, points: list[Point]) -> set[Point]:
    """Those of the points that an enumerator must find."""
    field, turn = plane.field, region.direction.conjugate() / norm.radii()[0]
    return {
        point
        for point in points
        if region.contains(plane.image(point) * turn)
        and field.is_totally_nonnegative((norm.value - plane.scale * plane.value(point)) % field.modulus)
    }


def _is_point(point: object) -> bool:
    return isinstance(point, tuple) and all(isinstance(c, int) for c in point)


def _norms(gateset: GateSet, plane: Plane, bits: int) -> list[Norm]:
    """The lowest norms, up to where the discs hold about 2^bits points."""
    levels = gateset.structure.levels
    room = bits + plane.log_covolume - 1.65 * plane.field.degree
    return [
        norm
        for level in range(max(round(room / levels.bits_per_level), 1) + 1)
        for norm in levels.norms(level)
    ]


def _regions() -> dict[str, Region]:
    """The shapes that protocols ask for. Some have lattice points exactly on their edges."""
    oblique, ring = gmpy2.exp(mpc(0, 0.7)), (mpfr(0.75), mpfr(1))
    segment = Region.segment(oblique, mpfr(0.6))
    return {
        "a segment": segment,
        "a thin segment at an exact angle": Region.segment(mpc(1), mpfr(1) / 1024),
        "a cut segment": attrs.evolve(segment, cuts=((mpfr(1), mpfr(-0.5), mpfr(0.875)),)),
        "a sector": Region(
            direction=-oblique, x_range=ring, y_range=(mpfr(-0.5), mpfr(0.5)), least_modulus_squared=mpfr(0.8)
        ),
        "half a segment": Region(direction=mpc(0, 1), x_range=ring, y_range=(mpfr(0), mpfr(0.5))),
    }
