"""Building the channels that protocols propose."""

from collections.abc import Sequence
from fractions import Fraction

from quatsynth import Mixture
from quatsynth.engine import Channel


def mixture(branches: Sequence[tuple[Fraction, Channel]]) -> Channel:
    """A lone branch needs no draw, and stands for itself."""
    return Mixture(branches) if len(branches) > 1 else branches[0][1]
