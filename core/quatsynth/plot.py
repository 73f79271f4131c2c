"""Pictures of results, as matplotlib figures (extra `plot`)."""

from quatsynth._plots.costs import costs
from quatsynth._plots.regions import region

__all__ = ["costs", "region"]
