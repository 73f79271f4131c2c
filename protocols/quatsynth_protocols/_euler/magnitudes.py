"""A plain magnitude, quickly. Most candidates fail a norm equation, so none is measured before it is solved."""

from __future__ import annotations

import itertools

import gmpy2
from gmpy2 import mpfr

from quatsynth.engine import Candidate, Search, candidate_limit
from quatsynth_protocols._euler.algebra import Word
from quatsynth_protocols._euler.geometry import tilt


def first_magnitude(angle: mpfr, epsilon: mpfr, effort: float, search: Search) -> tuple[Word, mpfr]:
    """A word of about the least level whose tilt is within epsilon of an angle, and its error."""
    reach, levels = gmpy2.asin(epsilon / 2), search.structure.levels
    scanner = search.magnitude_scanner(angle, (-reach, reach), effort)
    plane = scanner.splitting.diagonal
    field, scales = plane.field, plane.field.embeddings(plane.scale)
    most, least = gmpy2.cos(max(angle - reach, 0)) ** 2, max(gmpy2.cos(angle + reach), 0) ** 2
    # A level holds the candidates of all lower ones of its parity, so starting low enough misses no short word.
    for level in itertools.count(max(scanner.expected_level - 2, 0)):
        for norm in levels.norms(level):
            # |u|^2 lies between least and most in the first embedding, and between 0 and 1 in the others.
            first, *others = (radius**2 / (2 * scale) for radius, scale in zip(norm.radii(), scales))
            centres, radii = [first * (most + least), *others], [first * (most - least), *others]
            values, _ = field.boxes.points(
                centres, list(map(abs, radii)), candidate_limit(levels, level, effort)
            )
            for value in values:
                if not field.is_totally_nonnegative(field.multiply(plane.scale, value)):
                    continue
                word = search.first_word(Candidate(scanner, norm, 0, 0, None, value), effort)
                if word is not None and (offset := abs(tilt(search.vector(word)) - angle)) <= reach:
                    return word, 2 * gmpy2.sin(offset)
    raise AssertionError("the levels are endless")
