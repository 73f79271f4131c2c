"""The pluggy hooks. They only register; no hook runs during a search."""

from collections.abc import Callable
from typing import Any

import pluggy

PROJECT = "quatsynth"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)

# register(name, implementation). An implementation given as "module:object" is imported on first use.
Register = Callable[[str, Any], None]


@hookspec
def register_gatesets(register: Register) -> None:
    """Register paths of TOML files, or GateSet instances or subclasses."""


@hookspec
def register_orders(register: Register) -> None:
    """Register Order subclasses, which a gate-set file can name in its `order` key."""


@hookspec
def register_enumerators(register: Register) -> None:
    """Register Enumerator subclasses."""


@hookspec
def register_norm_solvers(register: Register) -> None:
    """Register NormSolver subclasses."""


@hookspec
def register_protocols(register: Register) -> None:
    """Register Protocol subclasses."""
