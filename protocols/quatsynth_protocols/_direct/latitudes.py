"""States next to a special one, by their circles of latitude around it.

A word q of norm n prepares the state whose Bloch vector is the pure quaternion q i q*, over n. A special
state lies along a short pure quaternion of the order, the pole. The component of q i q* along the pole lies
in a lattice, so the states of one level lie on separate circles around it. Few of those pass near the target,
and one norm equation gives all the states on each. Where arcs would meet vast cosets, this is quick.
"""

import contextlib
import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property, reduce
from operator import add, mul

import gmpy2
from flint import fmpq_mat, fmpq_poly, fmpz_mat, fmpz_poly
from gmpy2 import mpc, mpfr

from quatsynth import Order, OutOfBudgetError
from quatsynth.engine import (
    Algebra,
    Element,
    Norm,
    Plane,
    Point,
    Quaternion,
    Search,
    Word,
    bits,
    su2,
    triangular_basis,
)
from quatsynth_protocols._direct.caps import geometry
from quatsynth_protocols._direct.prefixes import identity

# The lattice is rounded to integers, so even its unstretched directions are scaled up.
_GUARD_BITS = 32
# Fitted to the time that a circle takes, for each degree of the field.
_WORK_PER_CIRCLE, _WORK_PER_POLE_BIT = 25, 6
# Past so many bits of epsilon, factoring takes most of that time.
_QUICKLY_FACTORED = 36
# A state comes back at every higher level, where the search for its word takes ever longer. If it has a
# word at all, that lies within about so many bits of where it first came.
_BITS_TO_A_WORD = 6


class _TurnedOrder(Order):
    """The same order, in coordinates whose i is a pole.

    Attributes:
        axes: what its 1, i, j and k are in the original coordinates.
    """

    def __init__(self, order: Order, pole: Quaternion) -> None:
        self._original = order
        one, *pure = map(order.algebra, identity(4).tolist())
        crossed = (_pure_part(pole * axis) for axis in pure)
        across = order.primitive(next(q for q in crossed if q.norm()))
        self.axes = one, pole, across, pole * across
        super().__init__(Algebra(order.field, pole.norm(), across.norm()), ())

    def spanning_set(self, free_group: Sequence[Quaternion]) -> Sequence[Quaternion]:
        return [
            self.algebra(self.field.divide(q.dot(axis), axis.norm()) for axis in self.axes)
            for q in self._original.basis
        ]

    def turned_back(self, q: Quaternion) -> Quaternion:
        return reduce(add, map(Quaternion.scaled, self.axes, q.coordinates))


class Latitudes:
    """The circles within a trace distance, at most 1, of the state that a unit vector makes of 0."""

    def __init__(self, state: su2.Vector, epsilon: mpfr, search: Search, effort: float) -> None:
        self._epsilon, self._search, self._effort = epsilon, search, effort
        self._order = order = search.structure.order
        self._field = order.field
        self._bloch = su2.image(state, "z")
        self._z = order.primitive(order.algebra([0, 1, 0, 0]))
        self._pole = _pole(order, state, epsilon)
        self._spacing = _spacing(order, self._pole, self._z)
        self._height = self._along(self._pole)
        self._first_levels: dict[Hashable, int] = {}

    @property
    def work_per_circle(self) -> float:
        """In the units of `forecast.py`. The plane across a long pole has many lattices with no solution."""
        pole_bits = math.log2(abs(self._field.norm(self._pole.norm().numer())))
        factoring = max(1, bits(self._epsilon) / _QUICKLY_FACTORED) ** 3
        return (_WORK_PER_CIRCLE + _WORK_PER_POLE_BIT * pole_bits) * factoring * self._field.degree

    def count(self, level: int) -> float:
        """By volume, how many circles a level has."""
        boxes = map(self._box, self._search.structure.levels.norms(level))
        volume = sum(math.prod(2 * radius for radius in radii) for _, radii in boxes)
        return float(volume) / math.sqrt(self._field.discriminant)

    def words(self, level: int, most: int) -> Iterator[Word]:
        """A word for each state within epsilon, from about so many circles at most. Ask from level 0 up."""
        search = self._search
        for norm in search.structure.levels.norms(level):
            multiples, _ = self._field.boxes.points(*self._box(norm), most)
            for multiple, _ in multiples:
                for bloch in self._on_circle(norm, self._field.multiply(multiple, self._spacing)):
                    if words := [search.word(element, level) for element in self._preparing(bloch, norm)]:
                        yield min(words, key=lambda word: (search.costs.of_word(word), len(word), word))

    @cached_property
    def _turned(self) -> _TurnedOrder:
        return _TurnedOrder(self._order, self._pole)

    @cached_property
    def _plane(self) -> Plane:
        return Plane(self._turned, (2, 3))

    @cached_property
    def _position(self) -> mpc:
        """The part of the target's Bloch vector that lies across the pole."""
        return mpc(*map(self._along, self._turned.axes[2:]))

    def _along(self, axis: Quaternion) -> mpfr:
        return sum(map(mul, axis.unit_vector()[1:], self._bloch))

    def _box(self, norm: Norm) -> tuple[list[mpfr], list[mpfr]]:
        """Centres and radii in each embedding, for the product with the pole over its spacing."""
        latitude = gmpy2.acos(min(max(self._height, mpfr(-1)), mpfr(1)))
        reach = 2 * gmpy2.asin(self._epsilon / 2)
        lowest = gmpy2.cos(min(latitude + reach, gmpy2.const_pi()))
        highest = gmpy2.cos(max(latitude - reach, mpfr(0)))
        squares = self._field.embeddings(self._field.multiply(self._pole.norm(), self._z.norm()))
        first, *others = (
            gmpy2.sqrt(square) * radius**2 / spacing
            for square, radius, spacing in zip(squares, norm.radii(), self._field.embeddings(self._spacing))
        )
        centres = [first * (highest + lowest) / 2, *(mpfr(0) for _ in others)]
        return centres, [abs(first) * (highest - lowest) / 2, *map(abs, others)]

    def _on_circle(self, norm: Norm, product: fmpq_poly) -> Iterator[Quaternion]:
        """What may be Bloch vectors within epsilon, for a norm and a product with the pole."""
        field, plane = self._field, self._plane
        along = field.divide(product, self._pole.norm())
        square = field.multiply(self._z.norm(), norm.value**2)
        across = square - field.multiply(along, product)
        value = field.divide(across, plane.scale)
        if value.denom() != 1 or not field.is_totally_nonnegative(across):
            return
        if not (points := self._solutions(value.numer())):
            return
        length = gmpy2.sqrt(field.embeddings(square)[0])
        height = field.embeddings(along)[0] * gmpy2.sqrt(field.embeddings(self._pole.norm())[0]) / length
        for point in points:
            sideways = abs(plane.image(point) / length - self._position)
            if gmpy2.hypot(height - self._height, sideways) <= self._epsilon:
                parts = fmpz_poly(list(point[: field.degree])), fmpz_poly(list(point[field.degree :]))
                rest = reduce(add, map(Quaternion.scaled, plane.basis, parts))
                yield self._pole.scaled(along) + self._turned.turned_back(rest)

    def _solutions(self, value: fmpz_poly) -> list[Point]:
        """Those found within the budget."""
        points: list[Point] = []
        with contextlib.suppress(OutOfBudgetError):
            points.extend(self._search.solutions(self._plane, value, self._effort))
        return points

    def _preparing(self, bloch: Quaternion, norm: Norm) -> Iterator[Element]:
        """The elements q of a norm n with q i q* equal to `bloch`: those for which `bloch` q = q i n."""
        order, levels = self._order, self._search.structure.levels
        first = self._first_levels.setdefault(bloch.projective_key(), norm.level)
        if (norm.level - first) * levels.bits_per_level > _BITS_TO_A_WORD:
            return iter(())
        difference = order.left_multiplication(bloch) - order.right_multiplication(self._z.scaled(norm.value))
        return order.elements_of_norm(norm.value, within=_integer_kernel(difference))


def _spacing(order: Order, pole: Quaternion, z: Quaternion) -> fmpq_poly:
    """What divides the product of the pole with q z q*, for every q of the order."""
    products = []
    for p, q in itertools.combinations_with_replacement(order.basis, 2):
        product = pole.dot(p * z * q.conjugate())
        products.append([product if p is q else 2 * product])
    divisor = triangular_basis(order.field, products)
    assert divisor is not None  # The images of z span all pure quaternions.
    return divisor[0][0]


def _integer_kernel(matrix: fmpq_mat) -> fmpz_mat:
    """A basis of the integer rows that a square matrix takes to zero."""
    rows, size = matrix.numer_denom()[0].tolist(), matrix.nrows()
    table = fmpz_mat([row + unit for row, unit in zip(rows, identity(size).tolist())]).hnf().tolist()
    return fmpz_mat([row[size:] for row in table if not any(row[:size])])


def _pole(order: Order, state: su2.Vector, epsilon: mpfr) -> Quaternion:
    """The pure quaternion with about the fewest circles: the shortest, once stretched across the state."""
    along = gmpy2.exp2(_GUARD_BITS)
    across = along / epsilon
    rows = []
    for first, *others in geometry(order).images(1 << gmpy2.get_context().precision.bit_length()):
        w, z, y, x = su2.product(su2.inverse(state), first, state)
        # The real part weighs so much that the shortest vector has none.
        stretched = [w * across * along, z * along, y * across, x * across]
        rows.append([int(c) for c in stretched + [c * along for image in others for c in image]])
    _, transform = fmpz_mat(rows).lll(transform=True)
    return order.primitive(_pure_part(order.quaternion(fmpz_mat(transform.tolist()[:1]))))


def _pure_part(q: Quaternion) -> Quaternion:
    return q.algebra([0, *q.coordinates[1:]])
