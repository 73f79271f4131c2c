"""What all conformance tests share."""

from collections.abc import Sequence
from typing import Any, ClassVar

from quatsynth._gatesets.gateset import GateSet
from quatsynth._registry import GateSetLike, Registry, default_registry


class PluginTests:
    """The settings of a test class.

    Attributes:
        name: the registered name under test.
        registry: where to look it up, if not in the default registry.
        gatesets: the gate sets to try it on. These three differ in field, units and shape of order.
    """

    name: ClassVar[str]
    registry: ClassVar[Registry | None] = None
    gatesets: ClassVar[Sequence[GateSetLike]] = ("clifford+t", "hurwitz3", "clifford+rz(pi/6)")

    def _registry(self) -> Registry:
        return self.registry or default_registry()

    def _gatesets(self) -> list[GateSet]:
        return list(map(self._registry().gateset, self.gatesets))


def require(condition: Any, complaint: str) -> None:
    """Like `assert`, which Python may be told to skip."""
    __tracebackhide__ = True
    if not condition:
        raise AssertionError(complaint)
