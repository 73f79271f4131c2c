"""Exact synthesis, first half: factor an element as g_1 g_2 ... g_n c, generators and a free unitary."""

from __future__ import annotations

from functools import cached_property

import attrs
from flint import fmpq_mat, fmpz_mat

from quatsynth._arithmetic.lattices import exact_quotient, hermite_basis
from quatsynth._arithmetic.order import Element, Order
from quatsynth._arithmetic.quaternions import Quaternion
from quatsynth._errors import InputError
from quatsynth._gatesets.free_group import FreeGroup
from quatsynth._gatesets.generators import Generator
from quatsynth._gatesets.levels import Levels

_TABLE_SIZE = 700


class NotAWordError(InputError):
    """A unitary is not a product of the gate set's gates."""

    def __init__(
        self, message: str = "this unitary is not exactly a product of the gate set's gates"
    ) -> None:
        super().__init__(message)


@attrs.frozen
class _Block:
    """Consecutive generators, and the map e -> e matrix / denominator that divides them out on the left."""

    generators: tuple[int, ...]
    exponent: int
    matrix: fmpz_mat
    denominator: int


@attrs.frozen
class _Probe:
    """A lookup table, filled on demand, from the residue of e w to the block that starts e.

    The fixed primitive element w has rank one modulo a power of the prime, so e w is in effect one
    column of e. That column decides the first steps of e's walk unless it vanishes (the entry None).
    """

    right_multiplication: fmpz_mat
    residue: fmpz_mat
    modulus: int
    table: dict[tuple[int, ...], _Block | None] = attrs.field(factory=dict)


class Peeler:
    """Factors elements of the order over a fixed list of generators."""

    def __init__(self, order: Order, levels: Levels, free: FreeGroup, generators: list[Generator]) -> None:
        self._order, self._levels, self._free, self._generators = order, levels, free, generators
        self.lowering = self._over_prime_power(order.algebra([1, 0, 0, 0]), 1).numer_denom()
        self.steps = [
            _Block(
                (number,),
                g.exponent,
                *self._over_prime_power(g.quaternion.conjugate(), g.exponent).numer_denom(),
            )
            for number, g in enumerate(generators)
        ]
        self._blocks: dict[tuple[int, ...], _Block] = {}
        self._width = generators[-1].exponent
        while levels.prime.norm ** (2 * self._width + 2) <= _TABLE_SIZE:
            self._width += 1

    def factor(self, element: Element, exponent: int) -> tuple[list[int], int]:
        """The numbers of g_1, ..., g_n and of c, given how often the prime divides the element's norm."""
        while exponent > 1 and (lowered := self._lowered(element)) is not None:
            element, exponent = lowered, exponent - 2
        found: list[int] = []
        while exponent:
            if exponent >= self._width:
                block = self._look_up(element)
                element = element * block.matrix / block.denominator
            elif step := self.first_step(element, exponent):
                block, element = step
            else:
                raise NotAWordError
            found += block.generators
            exponent -= block.exponent
        last = self._free.find(self._order.quaternion(element))
        if last is None:
            raise NotAWordError
        return found, last

    def first_step(self, element: Element, room: int) -> tuple[_Block, Element] | None:
        """By trial division, the generator of exponent at most `room` that starts a primitive element."""
        for step in self.steps:
            if step.exponent <= room:
                quotient = exact_quotient(element * step.matrix, step.denominator)
                if quotient is not None:
                    return step, quotient
        return None

    def _look_up(self, element: Element) -> _Block:
        for probe in self._probes:
            modulus = probe.modulus
            key = tuple([int(c) % modulus for c in (element * probe.residue).entries()])
            if key not in probe.table:
                vanishes = self._lowered(element * probe.right_multiplication) is not None
                probe.table[key] = None if vanishes else self._first_block(element)
            if block := probe.table[key]:
                return block
        raise AssertionError("a primitive element has a column that does not vanish")

    def _first_block(self, element: Element) -> _Block:
        steps, room = [], self._width
        while found := self.first_step(element, room):
            step, element = found
            steps.append(step)
            room -= step.exponent
        if not steps:
            raise NotAWordError
        numbers = tuple(step.generators[0] for step in steps)
        if numbers not in self._blocks:
            matrix = fmpq_mat(steps[0].matrix) / steps[0].denominator
            for step in steps[1:]:
                matrix = matrix * step.matrix / step.denominator
            self._blocks[numbers] = _Block(numbers, self._width - room, *matrix.numer_denom())
        return self._blocks[numbers]

    @cached_property
    def _probes(self) -> list[_Probe]:
        """Two probes whose walks part at the root, so that no primitive element annihilates both."""
        first = self._generators[0].quaternion
        second = next(g for g in self._generators if self._is_primitive(g.quaternion.conjugate() * first))
        return [self._probe(self._generators[0]), self._probe(second)]

    def _probe(self, start: Generator) -> _Probe:
        walk, exponent = start.quaternion, start.exponent
        while exponent < self._width:
            step = next(g for g in self._generators if self._is_primitive(walk * g.quaternion))
            walk, exponent = walk * step.quaternion, exponent + step.exponent
        right = self._order.right_multiplication(walk)
        lowering = self._over_prime_power(walk.algebra([1, 0, 0, 0]), self._width)
        forms, modulus = (right * lowering).transpose().numer_denom()
        size = forms.nrows()
        # Keep only as many linear forms as are independent modulo the modulus.
        rows = forms.tolist() + [[modulus * (i == j) for j in range(size)] for i in range(size)]
        needed = [row for row in hermite_basis(rows) if any(c % modulus for c in row)]
        return _Probe(right.numer_denom()[0], fmpz_mat(needed).transpose(), int(modulus))

    def _is_primitive(self, q: Quaternion) -> bool:
        return self._lowered(self._order.element(q)) is None

    def _lowered(self, element: Element) -> Element | None:
        matrix, denominator = self.lowering
        return exact_quotient(element * matrix, denominator)

    def _over_prime_power(self, q: Quaternion, exponent: int) -> fmpq_mat:
        field = self._order.field
        scale = field.inverse(field.power(self._levels.generator, exponent))
        return self._order.left_multiplication(q.scaled(scale))
