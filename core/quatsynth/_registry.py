"""The registry: names for implementations of the five interfaces."""

from __future__ import annotations

import inspect
import os
import pkgutil
import threading
from functools import partial
from typing import Any

import attrs
import pluggy

from quatsynth import _hooks
from quatsynth._arithmetic.order import Order
from quatsynth._errors import InputError, PluginError, quoted, unknown
from quatsynth._gatesets.gateset import GateSet, load_gateset
from quatsynth._search.interfaces import Enumerator, NormSolver
from quatsynth._search.protocol import Protocol

GateSetLike = GateSet | str | os.PathLike[str]

INTERFACES: dict[str, type] = {
    "gateset": GateSet,
    "order": Order,
    "enumerator": Enumerator,
    "norm_solver": NormSolver,
    "protocol": Protocol,
}


@attrs.frozen
class Origin:
    """Where a registration came from: a distribution, a file or a call."""

    name: str
    version: str = ""

    def __str__(self) -> str:
        return f"{self.name} {self.version}".strip()


@attrs.define
class Entry:
    kind: str
    name: str
    origin: Origin
    source: Any
    loaded: Any = None
    # Set when a second plugin claims the name. Neither wins, since the order of plugins is arbitrary.
    clash: str | None = None


class Registry:
    """Gate sets, orders, enumerators, norm solvers and protocols by name.

    A new registry holds what installed packages offer, and is independent of every other registry.
    """

    def __init__(self) -> None:
        from importlib.metadata import entry_points

        self._entries: dict[str, dict[str, Entry]] = {kind: {} for kind in INTERFACES}
        self._problems: list[tuple[Origin, str]] = []
        self._lock = threading.RLock()
        for point in sorted(entry_points(group=_hooks.PROJECT), key=lambda point: point.value):
            origin = Origin(point.dist.name, point.dist.version) if point.dist else Origin(point.value)
            try:
                self._run_hooks(point.load(), origin)
            except Exception as problem:  # One broken plugin must not stop the rest.
                self._problems.append((origin, f"{point.value}: {type(problem).__name__}: {problem}"))

    def register(self, kind: str, name: str, implementation: Any) -> None:
        """Add an implementation of "gateset", "order", "enumerator", "norm_solver" or "protocol"."""
        if kind not in INTERFACES:
            raise InputError(unknown("kind", kind, INTERFACES))
        self._add(kind, Origin("Registry.register"), name, implementation, contest=False)

    def names(self, kind: str) -> list[str]:
        if kind not in INTERFACES:
            raise InputError(unknown("kind", kind, INTERFACES))
        return list(self._entries[kind])

    def gateset(self, gateset: GateSetLike) -> GateSet:
        """The gate set of a name or of a TOML path."""
        if isinstance(gateset, GateSet):
            return gateset
        is_path = isinstance(gateset, os.PathLike) or (
            isinstance(gateset, str)
            and gateset not in self._entries["gateset"]
            and gateset.lower().endswith(".toml")
        )
        return load_gateset(gateset, registry=self) if is_path else self._get("gateset", gateset)

    def _named_gateset(self, name: str) -> GateSet:
        return self._get("gateset", name)

    def _order(self, name: str) -> type[Order]:
        return self._get("order", name)

    def _run_hooks(self, plugin: object, origin: Origin) -> None:
        # A manager for each plugin tells us whose registrations, and whose failure, we are seeing.
        manager = pluggy.PluginManager(_hooks.PROJECT)
        manager.add_hookspecs(_hooks)
        manager.register(plugin, origin.name)
        manager.check_pending()
        for kind in INTERFACES:
            getattr(manager.hook, f"register_{kind}s")(register=partial(self._add, kind, origin))

    def _add(self, kind: str, origin: Origin, name: str, source: Any, *, contest: bool = True) -> None:
        if not isinstance(name, str) or not name or not name.isprintable():
            raise PluginError(f"{origin} registers {_noun(kind)} under {quoted(name)}, which is not a name")
        entry = Entry(kind, name, origin, source)
        if not isinstance(source, str | os.PathLike):
            entry.loaded = self._load(entry)
        with self._lock:
            if (first := self._entries[kind].setdefault(name, entry)) is not entry:
                clash = f"both {first.origin} and {origin} register the {_noun(kind)} {name!r}"
                if not contest:
                    raise PluginError(clash)
                first.clash = clash

    def _get(self, kind: str, name: Any) -> Any:
        entry = self._entries[kind].get(name) if isinstance(name, str) else None
        if entry is None:
            broken = "".join(f"; the plugin {origin} failed to load" for origin, _ in self._problems)
            raise InputError(unknown(_noun(kind), name, self._entries[kind]) + broken)
        if entry.clash:
            raise PluginError(entry.clash)
        if entry.loaded is None:
            with self._lock:
                entry.loaded = entry.loaded or self._load(entry)
        return entry.loaded

    def _load(self, entry: Entry) -> Any:
        try:
            if entry.kind == "gateset":
                return self._load_gateset(entry)
            found = pkgutil.resolve_name(entry.source) if isinstance(entry.source, str) else entry.source
            _check_implements(found, INTERFACES[entry.kind])
            return found
        except Exception as problem:
            what = f"the {_noun(entry.kind)} {entry.name!r} of {entry.origin}"
            raise PluginError(f"{what} cannot be loaded: {problem}") from problem

    def _load_gateset(self, entry: Entry) -> GateSet:
        found = entry.source
        if isinstance(found, os.PathLike) or (isinstance(found, str) and found.lower().endswith(".toml")):
            found = load_gateset(found, registry=self)
        elif isinstance(found, str):
            found = pkgutil.resolve_name(found)
        if not isinstance(found, GateSet):
            _check_implements(found, GateSet)
            found = found()
            found._registry = self
        if entry.origin.name == _hooks.PROJECT:
            found._is_shipped = True
        return found


def _noun(kind: str) -> str:
    return {"gateset": "gate set", "norm_solver": "norm solver"}.get(kind, kind)


def _check_implements(found: Any, interface: type) -> None:
    if not (isinstance(found, type) and issubclass(found, interface)):
        raise TypeError(f"{quoted(found)} is not a subclass of quatsynth.{interface.__name__}")
    if inspect.isabstract(found):
        raise TypeError(f"{found.__name__} does not define {', '.join(sorted(found.__abstractmethods__))}")  # type: ignore[attr-defined]


_default: Registry | None = None
_default_lock = threading.Lock()


def default_registry() -> Registry:
    """The registry that calls use unless given another. It is made on first use."""
    global _default
    if _default is None:
        with _default_lock:
            _default = _default or Registry()
    return _default
