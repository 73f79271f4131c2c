"""Prefixes: the first generators of a word's product, which are its last gates in time.

The elements that start with a prefix of exponent k form a sublattice of index N(prime)^2k, and there
are only about N(prime)^k such prefixes. So searching prefix by prefix visits far fewer lattice points.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache

import attrs
from flint import fmpq_mat, fmpz_mat

from quatsynth import GateSet
from quatsynth.engine import Element, hermite_basis

_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


@attrs.frozen(eq=False)
class Prefix:
    """An element e starts with this prefix if e `matrix` / `denominator`, the rest of e, is integral.

    Attributes:
        exponent: how often the prime divides its norm.
        successors: the numbers of the generators that may follow.
    """

    exponent: int
    matrix: fmpz_mat
    denominator: int
    successors: tuple[int, ...]

    def followed_by(self, step: "Prefix") -> "Prefix":
        matrix, denominator = self.matrix * step.matrix, self.denominator * step.denominator
        return Prefix(self.exponent + step.exponent, matrix, denominator, step.successors)

    def forms(self) -> fmpz_mat:
        """As few columns as can be that vanish modulo the denominator just where `matrix` does."""
        rows = self.matrix.transpose().tolist() + (identity(self.matrix.nrows()) * self.denominator).tolist()
        reduced = [[c % self.denominator for c in row] for row in hermite_basis(rows)]
        return fmpz_mat([row for row in reduced if any(row)]).transpose()


class PrefixTree:
    """All the prefixes of one gate set.

    Attributes:
        root: the empty prefix.
        steps: the generators, as prefixes.
        widest: the largest exponent of a generator.
        divisions: how often an element must be divided by the prime to reach a lower level.
    """

    def __init__(self, gateset: GateSet) -> None:
        structure = gateset.structure
        order, prime = structure.order, structure.levels.generator
        field = order.field
        lowering = order.left_multiplication(order.algebra([field.inverse(prime), 0, 0, 0]))
        # Dividing by the prime takes two from the exponent. So many divisions first make whole levels.
        self.divisions = math.lcm(2, structure.levels.step) // 2
        self._descent = lowering**self.divisions
        self._period = 2 * self.divisions // structure.levels.step
        elements = [order.element(generator.quaternion) for generator in structure.generators]
        self.root = Prefix(0, identity(4 * field.degree), 1, tuple(range(len(elements))))
        self.steps = []
        for generator in structure.generators:
            q, scale = generator.quaternion, field.inverse(field.power(prime, generator.exponent))
            matrix, denominator = order.left_multiplication(q.conjugate().scaled(scale)).numer_denom()
            # A shortest word never turns back, which would make its product divisible by the prime.
            lowered = order.left_multiplication(q) * lowering
            successors = tuple(n for n, other in enumerate(elements) if _integral(other * lowered) is None)
            self.steps.append(Prefix(generator.exponent, matrix, int(denominator), successors))
        self.widest = max(step.exponent for step in self.steps)
        self._completions = cache(self._count_completions)

    def children(self, prefix: Prefix) -> list[Prefix]:
        return [prefix.followed_by(self.steps[number]) for number in prefix.successors]

    def count(self, exponent: int) -> int:
        """The number of prefixes that first reach an exponent with their last generator."""
        for smaller in range(0, exponent, 32):  # Fill the table from below, to keep recursion shallow.
            self._completions(self.root.successors, smaller)
        return self._completions(self.root.successors, exponent)

    def scattered(self, exponent: int) -> Iterator[Prefix]:
        """Those prefixes, in a fixed order of which every stretch is spread evenly over the tree."""
        count = self.count(exponent)
        numerator, denominator = _GOLDEN_SECTION.as_integer_ratio()
        stride = count * numerator // denominator
        while math.gcd(stride, count) != 1:
            stride += 1
        return (self._numbered(turn * stride % count, exponent) for turn in range(1, count + 1))

    def at_lowest_level(self, element: Element, level: int) -> tuple[Element, int]:
        """The same unitary at the lowest level that has it, and that level.

        It need not be primitive there: in Clifford+Rz(pi/8) a level has the prime thrice, and T twice.
        """
        while level >= self._period and (lowered := _integral(element * self._descent)) is not None:
            element, level = lowered, level - self._period
        return element, level

    def _count_completions(self, successors: tuple[int, ...], missing: int) -> int:
        if missing <= 0:
            return 1
        steps = (self.steps[number] for number in successors)
        return sum(self._completions(step.successors, missing - step.exponent) for step in steps)

    def _numbered(self, index: int, exponent: int) -> Prefix:
        prefix = self.root
        while prefix.exponent < exponent:
            for step in (self.steps[number] for number in prefix.successors):
                below = self._completions(step.successors, exponent - prefix.exponent - step.exponent)
                if index < below:
                    break
                index -= below
            prefix = prefix.followed_by(step)
        return prefix


@lru_cache(maxsize=32)
def prefix_tree(gateset: GateSet) -> PrefixTree:
    return PrefixTree(gateset)


def identity(size: int) -> fmpz_mat:
    return fmpz_mat([[int(i == j) for j in range(size)] for i in range(size)])


def _integral(matrix: fmpq_mat) -> fmpz_mat | None:
    numerator, denominator = matrix.numer_denom()
    return numerator if denominator == 1 else None
