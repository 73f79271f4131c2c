"""Everything that is derived from a gate set's definition."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import fmpz_mat

from quatsynth._arithmetic.order import Element, Order
from quatsynth._arithmetic.planes import Splitting
from quatsynth._arithmetic.primes import Prime, factorisation
from quatsynth._arithmetic.quaternions import AXES, Algebra, Quaternion
from quatsynth._errors import GateSetError, InputError, unknown
from quatsynth._gatesets.costs import Costs
from quatsynth._gatesets.definition import Definition
from quatsynth._gatesets.free_group import FreeGroup
from quatsynth._gatesets.generators import find_generators, share_of_walks
from quatsynth._gatesets.levels import Levels
from quatsynth._gatesets.peeling import Peeler
from quatsynth._gatesets.spelling import Speller
from quatsynth._numbers.precision import working_precision

_CHUNK = 4


class _ListedOrder(Order):
    def __init__(self, algebra: Algebra, basis: Sequence[Quaternion]) -> None:
        self._listed = basis
        super().__init__(algebra, ())

    def spanning_set(self, free_group: Sequence[Quaternion]) -> Sequence[Quaternion]:
        return self._listed


class Structure:
    """The arithmetic of a gate set, and the two-way passage between its words and its order.

    Attributes:
        free: the group of free unitaries.
        order: the order.
        levels: the norms that words can have.
        generators: the costly gates times free unitaries, modulo free unitaries on the right.
        splitting: for "x", "y" or "z", the order's planes about that axis.
        free_rotations: for each axis, the free unitaries that turn about it, the identity first.
        costs: the costs under each metric.
    """

    def __init__(self, definition: Definition, order_named: Callable[[str], type[Order]]) -> None:
        algebra, gates = definition.algebra, definition.gates
        self.free = FreeGroup(algebra, {name: g.quaternion for name, g in gates.items() if g.is_free})
        try:
            if isinstance(definition.order, str):
                self.order = order_named(definition.order)(algebra, self.free.elements)
            else:
                self.order = _ListedOrder(algebra, definition.order)
        except InputError as problem:
            raise GateSetError(f"gateset.order: {problem}") from None
        self._gates = {name: self._normalised(gate.quaternion) for name, gate in gates.items()}
        costly = {name: self._gates[name] for name, gate in gates.items() if not gate.is_free}
        self._check_free_gates()
        self.levels = Levels(self._prime(costly), (q.norm().numer() for q in self._gates.values()))
        free_elements = [self._normalised(q) for q in self.free.elements]
        self.generators = find_generators(self.free, free_elements, costly, self.levels.prime)
        if (covered := sum(share_of_walks(g, self.levels.prime) for g in self.generators)) < 1:
            raise GateSetError(f"the gates reach only {covered} of the residue classes modulo ell")
        self.peeler = Peeler(self.order, self.levels, self.free, self.generators)
        self.costs = {
            metric: Costs({name: g.costs[metric] for name, g in gates.items()}, self.generators, self.levels)
            for metric in definition.metrics
        }
        self._spellers = {m: Speller(self.free, self.generators, c.of_gate) for m, c in self.costs.items()}
        self.splitting = lru_cache(maxsize=None)(self._splitting)
        self.free_rotations = {axis: self._find_free_rotations(axis) for axis in AXES}
        self._left_multiplication = lru_cache(maxsize=4096)(self._matrix_of)
        self._identity = self.order.element(algebra([1, 0, 0, 0]))

    def product(self, word: tuple[str, ...]) -> Element:
        """An element that is a positive multiple of a word's product of quaternions, exactly."""
        element = self._identity
        for start in range(0, len(word), _CHUNK):
            element *= self._left_multiplication(word[start : start + _CHUNK])
        return element

    def word(self, element: Element, metric: str, level: int | None = None) -> tuple[str, ...]:
        """The shortest word for a non-zero element; `level` is that of its norm, if known."""
        if level is None:
            exponent = self.levels.prime.valuation(self.order.quaternion(element).norm().numer())
        else:
            exponent = level * self.levels.step
        return self._spellers[metric].spell(*self.peeler.factor(element, exponent))

    def _splitting(self, axis: str) -> Splitting:
        return Splitting(self.order, axis, [self.free.elements[n] for n in self.free_rotations[axis]])

    def _find_free_rotations(self, axis: str) -> list[int]:
        others = [c for c in AXES.values() if c != AXES[axis]]
        return [n for n, q in enumerate(self.free.elements) if not any(q.coordinates[c] for c in others)]

    def _matrix_of(self, word: tuple[str, ...]) -> fmpz_mat:
        if len(word) > 1:
            return self._left_multiplication(word[:-1]) * self._left_multiplication(word[-1:])
        if word[0] not in self._gates:
            raise InputError(unknown("gate", word[0], self._gates))
        return self.order.left_multiplication(self._gates[word[0]]).numer_denom()[0]

    def _normalised(self, q: Quaternion) -> Quaternion:
        """The primitive positive multiple of q whose norm is about equally large in every embedding."""
        field = self.order.field
        primitive = self.order.primitive(q)
        logs = field.log_embeddings(primitive.norm().numer())
        primitive = primitive.scaled(field.units.balancing([log / 2 for log in logs]))
        with working_precision(64):
            return primitive if field.embeddings(primitive.dot(q))[0] > 0 else primitive.scaled(-1)

    def _check_free_gates(self) -> None:
        for name in self.free.of_gate:
            gate = self._gates[name]
            inverse = gate.conjugate().scaled(self.order.field.inverse(gate.norm()))
            if any(self.order.element(gate * e * inverse) is None for e in self.order.basis):
                raise GateSetError(
                    f"gates.{name}: a gate of cost 0 must map the order to itself by conjugation"
                )

    def _prime(self, costly: dict[str, Quaternion]) -> Prime:
        """The one prime in the costly gates' norms at which the order is a matrix ring."""
        primes: dict[Prime, None] = {}
        for name, gate in costly.items():
            found = factorisation(self.order.field, gate.norm().numer())
            own = [prime for prime in found if prime.lowered(self.order.discriminant) is None]
            if not own:
                raise GateSetError(f"gates.{name}: this gate lies in a finite group; give it cost 0")
            primes |= dict.fromkeys(own)
        if not primes:
            raise GateSetError("the gates are not universal: they all have cost 0 and form a finite group")
        if len(primes) > 1:
            norms = " and ".join(str(prime.norm) for prime in primes)
            raise GateSetError(f"the costly gates' norms involve several primes, of norms {norms}")
        return next(iter(primes))
