"""The finite group of unitaries that cost nothing."""

from collections.abc import Hashable, Iterable, Mapping

from quatsynth._arithmetic.quaternions import Algebra, Quaternion
from quatsynth._errors import GateSetError

# Finite rotation groups are polyhedral, of at most 60 elements, or dihedral, of at most 120 over the
# fields that a definition may use.
_MAX_SIZE = 120


class FreeGroup:
    """The free unitaries up to phase, numbered from the identity, 0.

    Attributes:
        elements: each as a quaternion.
        words: each as a shortest word in the free gates, in time order.
        product: product[a][b] is the matrix product a b, in which b acts first.
        inverse: each one's inverse.
        of_gate: the element that each free gate is.
    """

    def __init__(self, algebra: Algebra, gates: Mapping[str, Quaternion]) -> None:
        self.elements = [algebra([1, 0, 0, 0])]
        self.words: list[tuple[str, ...]] = [()]
        self._numbers: dict[Hashable, int] = {self.elements[0].projective_key(): 0}
        followed_by: list[dict[str, int]] = []
        for element, word in zip(self.elements, self.words):  # Breadth first: both lists grow meanwhile.
            followed_by.append({name: self._add(gate * element, (*word, name)) for name, gate in gates.items()})
        self.of_gate = followed_by[0]
        self.product = []
        for word in self.words:
            row = list(range(len(self.words)))
            for name in word:
                row = [followed_by[b][name] for b in row]
            self.product.append(row)
        self.inverse = [row.index(0) for row in self.product]

    def __len__(self) -> int:
        return len(self.elements)

    def find(self, q: Quaternion) -> int | None:
        return self._numbers.get(q.projective_key())

    def of_word(self, word: Iterable[str]) -> int:
        element = 0
        for name in word:
            element = self.product[self.of_gate[name]][element]
        return element

    def _add(self, q: Quaternion, word: tuple[str, ...]) -> int:
        number = self._numbers.setdefault(q.projective_key(), len(self.elements))
        if number == len(self.elements):
            if number == _MAX_SIZE:
                raise GateSetError("the gates of cost 0 generate an infinite group; some must have a cost")
            field = q.algebra.field
            self.elements.append(q.scaled(field.inverse(next(c for c in q.coordinates if c))))
            self.words.append(word)
        return number
