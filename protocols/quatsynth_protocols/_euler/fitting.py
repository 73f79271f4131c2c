"""Plain rotations, chosen so that errors and gates cancel between neighbours.

A word for a rotation has twins of equal cost with the same diagonal: its conjugates by free rotations, and
those of its inverse turned upside down. Their off-diagonal errors point different ways, and one of them
takes away from the error of the other parts. So each part may use about all of epsilon, not a third.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache

import attrs
from gmpy2 import mpc, mpfr

from quatsynth import Gates
from quatsynth_protocols._euler.algebra import Word, WordAlgebra
from quatsynth_protocols._euler.geometry import AXES, Vector, distance, image, inverse, product, rotation
from quatsynth_protocols._euler.parts import Parts

# The share of the error so far by which a word may overshoot the limit, in the hope of cancelling it.
_OVERSHOOT = 0.3
# After this many words whose twins all fail, the triangle inequality decides.
_HOPEFUL_WORDS = 6


@attrs.frozen
class Slot:
    """The place of a rotation, whose word V leaves the error `left` V^-1 `right`.

    Attributes:
        ignoring: the axis of a rotation still to come, which will absorb that part of the error.
        join: joins a word to its neighbour.
    """

    axis: str
    entry: mpc
    left: Vector
    right: Vector
    ignoring: str | None
    join: Callable[[Word], Word]

    def error(self, q: Vector) -> mpfr:
        return distance(product(self.left, inverse(q), self.right), self.ignoring)


@attrs.frozen
class Fit:
    word: Word
    vector: Vector
    error: mpfr


def fit(slot: Slot, limit: mpfr, parts: Parts) -> Fit:
    """A cheap word that leaves an error of at most `limit`, which an exact rotation must stay below."""
    words, so_far = parts.words, slot.error(rotation(slot.axis, slot.entry))

    def within(radius: mpfr) -> Iterator[Word]:
        radius = min(radius, mpfr(1.99))
        for proposal in parts.rotations.approximations(slot.axis, slot.entry, radius, parts.search):
            assert isinstance(proposal.channel, Gates)
            yield proposal.channel.gates

    hopeful = itertools.islice(within(limit + _OVERSHOOT * so_far), _HOPEFUL_WORDS)
    for word in itertools.chain(hopeful, within(max(limit - so_far, limit / 1024))):
        if twins := list(_twins(word, slot, limit, words)):
            return min(twins, key=lambda twin: (words.cost(slot.join(twin.word)), twin.error))
    raise AssertionError("a rotation's proposals are endless")


def _twins(word: Word, slot: Slot, limit: mpfr, words: WordAlgebra) -> Iterator[Fit]:
    """Those that leave an error within the limit."""
    free, vector, backwards = words.structure.free, words.vector(word), None
    for element, flips in _symmetries(words, slot.axis):
        turn = words.vector(free.words[element])
        twin = product(turn, inverse(vector) if flips else vector, inverse(turn))
        if (error := slot.error(twin)) <= limit:
            if flips and backwards is None:
                backwards = words.inverse(word)
            yield Fit(free.conjugated(backwards if flips and backwards else word, element), twin, error)


@lru_cache(maxsize=96)
def _symmetries(words: WordAlgebra, axis: str) -> list[tuple[int, bool]]:
    """The free unitaries that keep an axis, and whether they reverse it."""
    along = (image(words.floats(word), axis)[AXES.index(axis)] for word in words.structure.free.words)
    return [(element, component < 0) for element, component in enumerate(along) if abs(component) > 1 - 1e-9]
