"""The norm solver `native`: the lattice solver, with word-sized equations solved in the kernel."""

from collections.abc import Iterator
from itertools import product

from flint import fmpz_poly

from quatsynth.engine import Plane, Point, integer_rows, prepared, primes_above, working_precision
from quatsynth_native import _kernel
from quatsynth_native.tables import coefficients, if_it_fits, plane_table
from quatsynth_norm_solvers.lattice import MAX_LATTICES, LatticeSolver


class NativeSolver(LatticeSolver):
    """The same solutions in the same order. What the kernel hands over, the lattice solver finishes."""

    def __init__(self, plane: Plane) -> None:
        super().__init__(plane)
        with working_precision(64):
            scales = [abs(float(scale)) for scale in plane.field.embeddings(plane.scale)]
        rotations, denominator = self.rotations
        arguments = (
            coefficients(plane.field, self.discriminant),
            self.irregular,
            scales,
            integer_rows(rotations),
        )
        table = prepared(plane_table, plane)
        self.kernel = table and if_it_fits(
            lambda: _kernel.Solver(table, *arguments, denominator, MAX_LATTICES)
        )

    def solutions(self, value: fmpz_poly, effort: float) -> Iterator[Point]:
        seen: set[Point] = set()
        try:
            if self.kernel and value.height_bits() < _kernel.TABLE_BITS:
                equation = _kernel.Equation(self.kernel, value.coeffs(), self)
                while orbit := equation.next_orbit(2 * self.plane.field.degree):
                    yield from (point for point in orbit if point not in seen)
                    seen.update(orbit)
                return
        except _kernel.HandOver:
            pass
        yield from (point for point in super().solutions(value, effort) if point not in seen)

    # The kernel calls these two for ramified and repeated primes, and remembers the answers.

    def cofactors(self, p: int) -> list[list[int]]:
        field = self.plane.field
        return [coefficients(field, prime.lowered(fmpz_poly([p]))) for prime in primes_above(field, p)]

    def local_lattices(self, powers: list[list[int]]) -> list[list[list[int]]]:
        choices = [
            self.local(primes_above(self.plane.field, p)[index], exponent) for p, index, exponent in powers
        ]
        return [integer_rows(self.common(lattices)) for lattices in product(*choices)]
