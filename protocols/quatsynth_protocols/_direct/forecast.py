"""What a search will find and what it will take, by volume.

A unit of work is about one prefix of Clifford+T. In every field it takes the kernel 3 to 12 microseconds.
"""

import math

from quatsynth import GateSet
from quatsynth_protocols._direct.caps import ellipsoid_volume, geometry
from quatsynth_protocols._direct.prefixes import prefix_tree

# By the field's degree: the work to search a coset, over the square root of its number of points. These
# and 3^degree / 36 for other fields are what brings a unit to about the same time in each.
_WEIGHTS = {1: 0.06, 2: 0.25}


class Forecast:
    """Estimates for a typical cap of one radius, which must be within the range of floats' fifth powers.

    Attributes:
        work_per_word: the work between one word found and the next; it is the same at every level.
    """

    def __init__(self, gateset: GateSet, radius: float) -> None:
        structure = gateset.structure
        levels, order = structure.levels, structure.order
        degree, neighbours = order.field.degree, levels.prime.norm + 1
        self._bits_per_level = levels.bits_per_level
        self._weight = _WEIGHTS.get(degree, 3.0**degree / 36)
        # Generators that take several steps pass over some vertices of the tree.
        tree = prefix_tree(gateset)
        steps = [step.exponent for step in tree.steps]
        mean_step = sum(step * levels.prime.norm ** (1 - step) for step in steps) / neighbours
        # A level also has the words of those lower exponents that reach no lower level.
        spacing = math.gcd(*steps)
        shares = [levels.prime.norm**-gap for gap in range(0, 2 * tree.divisions, 2) if gap % spacing == 0]
        words = (
            len(structure.free.elements) * neighbours / levels.prime.norm * spacing / mean_step * sum(shares)
        )
        # The cap's share of all unitaries. For a small one the exact formula would cancel its digits.
        angle = 2 * math.asin(radius)
        share = (angle - math.sin(angle)) / math.pi if radius > 0.01 else 4 * radius**3 / (3 * math.pi)
        self._words = words * share
        norms = levels.norms(2)
        scale = sum(abs(order.field.norm(norm.value)) for norm in norms) / 4**self._bits_per_level
        points = ellipsoid_volume(degree, radius) * radius**5 / geometry(order).covolume
        self._work = self.work(points) * scale
        self.work_per_word = self._work / self._words

    def work(self, points: float) -> float:
        """The work to search a coset with this many points in its ellipsoid."""
        return self._weight * math.sqrt(points)

    def words(self, level: int) -> float:
        return self._words * 2 ** min(level * self._bits_per_level, 1000)  # Floats end at 2^1024.

    def level_with(self, *, words: float, work: float = math.inf) -> int:
        """The highest level, if not 0, that has no more than so many words and takes no more work."""
        growth = min(words / self._words, work / self._work)
        return max(0, math.floor(math.log2(growth) / self._bits_per_level))
