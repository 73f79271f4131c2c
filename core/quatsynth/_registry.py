"""The registry: names for implementations of the five interfaces."""

import contextlib
import inspect
import os
import pkgutil
import re
import threading
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import UnionType
from typing import Any, cast

import attrs
import pluggy

from quatsynth import _hooks
from quatsynth._arithmetic.order import Order
from quatsynth._documents import at, read_toml
from quatsynth._errors import GateSetError, InputError, PluginError, QuatsynthError, quoted, unknown
from quatsynth._gatesets.gateset import GateSet, gateset_from_definition, load_gateset, shipped_gateset
from quatsynth._names import forgiven
from quatsynth._options import options_of, preset
from quatsynth._plugin_files import Document, Implementation, PluginFile, files_on_path, read_plugin_file
from quatsynth._search.interfaces import Enumerator, NormSolver
from quatsynth._search.protocol import Protocol
from quatsynth._targets import Target

GateSetLike = GateSet | str | os.PathLike[str]

INTERFACES: dict[str, type] = {
    "gateset": GateSet,
    "order": Order,
    "enumerator": Enumerator,
    "norm_solver": NormSolver,
    "protocol": Protocol,
}
NOUNS = {kind: kind for kind in INTERFACES} | {"gateset": "gate set", "norm_solver": "norm solver"}
_PARAMETER = "{n}"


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
    is_loading: bool = False

    @property
    def is_family(self) -> bool:
        return self.kind == "gateset" and _PARAMETER in self.name and inspect.isfunction(self.source)

    def __str__(self) -> str:
        return f"the {NOUNS[self.kind]} {self.name!r} of {self.origin}"


_DIRECT = Origin("Registry.register")


class Registry:
    """Gate sets, orders, enumerators, norm solvers and protocols by name.

    A new registry holds what installed packages offer and the files on `QUATSYNTH_PLUGIN_PATH`, and is
    independent of every other registry. It can be pickled, and so sent to worker processes, provided
    that whatever was passed to `register` can.
    """

    def __init__(self) -> None:
        self._start()
        for path in files_on_path():
            try:
                self._add_file(read_plugin_file(path), contest=True)
            except QuatsynthError as problem:
                self._problems.append((Origin(str(path)), str(problem).removeprefix(f"{path}: ")))

    def register(self, kind: str, name: str, implementation: Any) -> None:
        """Add an implementation under a name that is not taken.

        Args:
            kind: "gateset", "order", "enumerator", "norm_solver" or "protocol".
            name: what callers will ask for.
            implementation: a subclass of the kind's interface, or "module:Class" to import on first use.
                A gate set may also be a GateSet or the path of a TOML file; or, under a name with {n} in
                it, a function from a positive integer to the contents of such a file.
        """
        self.names(kind)
        if kind == "gateset" and _is_path(implementation):
            implementation = Path(implementation).resolve()
        with self._lock:
            self._add([self._entry(kind, _DIRECT, name, implementation)], contest=False)
            self._record((kind, name, implementation))

    def load_plugin(self, path: str | os.PathLike[str]) -> None:
        """Add everything in a plugin file or a gate-set file. After an error, nothing has been added.

        The code that a plugin file names runs when it is first used, so load only files that you trust.
        """
        self._add_file(read_plugin_file(path), contest=False)

    def names(self, kind: str) -> list[str]:
        if not isinstance(kind, str) or kind not in INTERFACES:
            raise InputError(unknown("kind", kind, INTERFACES))
        return list(self._entries[kind])

    def get(self, kind: str, name: str) -> Any:
        """What is registered under a name: a GateSet, or for any other kind a class to subclass or wrap."""
        entries = self._entries.get(kind) if isinstance(kind, str) else None
        entry = entries.get(name) if entries and isinstance(name, str) else None
        if entry is None and kind == "gateset" and (member := self._family_member(name)):
            return member
        if entry is None and entries and (spelt := forgiven(name, entries)) is not name:
            entry = entries[spelt]
        if entry is None:
            known = self.names(kind) + (list(self._families) if kind == "gateset" else [])
            broken = "".join(
                f"; the plugin {origin} failed to load ({why})" for origin, why in self._problems
            )
            raise InputError(unknown(NOUNS[kind], name, known) + broken)
        if entry.clash:
            raise PluginError(entry.clash)
        if entry.loaded is None:
            with self._lock:
                entry.loaded = entry.loaded or self._load(entry)
        return entry.loaded

    def protocol(self, name: str, /, **options: Any) -> Protocol:
        """A protocol with its options set, or an error that lists the options that it has."""
        return self._configured(self.get("protocol", name), name, options)

    def options_for(self, protocol: str, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the options that a protocol takes."""
        return options_of(self.get("protocol", protocol)).taken(options)

    def protocols_for(self, target: type[Target]) -> list[str]:
        """The names of the protocols that load, and that take a kind of target."""
        names = []
        for name in self.names("protocol"):
            with contextlib.suppress(PluginError):
                if issubclass(target, targets_of(self.get("protocol", name))):
                    names.append(name)
        return names

    def gateset(self, gateset: GateSetLike) -> GateSet:
        """The gate set of a name or of a TOML path."""
        if isinstance(gateset, GateSet):
            return self._adopt(gateset)
        is_name = isinstance(gateset, str) and gateset in self._entries["gateset"]
        if not is_name and _is_path(gateset):
            return load_gateset(gateset, registry=self)
        return self.get("gateset", cast(str, gateset))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._stamp, tuple(self._history))

    def _spelt(self, kind: str, name: Any) -> Any:
        """A name as it is registered, if it is."""
        return forgiven(name, self._entries[kind])

    def _family_member(self, name: str) -> GateSet | None:
        """A registered name with {n} in it stands for a family, and its source is a function of n."""
        for pattern, family in self._families.items():
            before, _, after = map(re.escape, pattern.partition(_PARAMETER))
            if isinstance(name, str) and (
                match := re.fullmatch(
                    f"{before}([1-9][0-9]{{0,8}}){after}", name.replace("π", "pi"), re.IGNORECASE
                )
            ):
                name = pattern.replace(_PARAMETER, match[1])
                if name in self._entries["gateset"]:
                    return self.get("gateset", name)
                if family.clash:
                    raise PluginError(family.clash)
                with self._lock, at(name, GateSetError):
                    if name not in self._members:
                        make = (
                            shipped_gateset
                            if family.origin.name == _hooks.PROJECT
                            else gateset_from_definition
                        )
                        self._members[name] = make(family.source(int(match[1])), self)
                return self._members[name]
        return None

    def _adopt(self, gateset: GateSet) -> GateSet:
        """A gate set that was made by hand looks its order up in the first registry that it meets with it."""
        if gateset._registry is None and gateset._listing.order in self.names("order"):
            gateset._registry = self
        return gateset

    def _configured(self, protocol: type[Protocol], name: str, options: dict[str, Any]) -> Protocol:
        known = options_of(protocol)
        if options:
            known.check(options, f"{name} option", also=["metric"])
        for option, default in known.defaults.items():
            if default is inspect.Parameter.empty and option not in options:
                raise InputError(f"the protocol {name!r} needs the option {option}")
        method = protocol(**options | {"registry": self}) if known.takes_registry else protocol(**options)
        if not targets_of(method):
            raise PluginError(f"the protocol {name!r} must state its targets, as in `targets = (Rz,)`")
        vars(method)["_registered_name"] = name  # It may be frozen.
        return method

    def _start(self) -> None:
        """Begin with the installed packages."""
        from importlib.metadata import entry_points

        self._entries: dict[str, dict[str, Entry]] = {kind: {} for kind in INTERFACES}
        self._families: dict[str, Entry] = {}
        self._members: dict[str, GateSet] = {}
        self._problems: list[tuple[Origin, str]] = []
        self._lock = threading.RLock()
        # What a copy must repeat, and a value that changes whenever that does.
        self._history: list[PluginFile | tuple[str, str, Any]] = []
        self._stamp = os.urandom(16)
        for point in sorted(entry_points(group=_hooks.PROJECT), key=lambda point: point.value):
            origin = Origin(point.dist.name, point.dist.version) if point.dist else Origin(point.value)
            try:
                self._add(self._run_hooks(point.load(), origin), contest=True)
            except (Exception, SystemExit) as problem:  # One broken plugin must not stop the rest.
                self._problems.append((origin, f"{point.value}: {_cause(problem)}"))

    def _run_hooks(self, plugin: object, origin: Origin) -> list[Entry]:
        # A manager for each plugin tells us whose registrations, and whose failure, we are seeing.
        manager = pluggy.PluginManager(_hooks.PROJECT)
        manager.add_hookspecs(_hooks)
        manager.register(plugin, origin.name)
        manager.check_pending()
        entries = []

        def register(kind: str, name: str, source: Any) -> None:
            entries.append(self._entry(kind, origin, name, source))

        for kind in INTERFACES:
            getattr(manager.hook, f"register_{kind}s")(register=partial(register, kind))
        return entries

    def _add_file(self, file: PluginFile, *, contest: bool) -> None:
        origin = Origin(str(file.path), file.version)
        with self._lock:
            if file not in self._history:
                entries = [Entry(kind, name, origin, source) for kind, name, source in file.registrations]
                self._add(entries, contest=contest)
                self._record(file)

    def _record(self, step: PluginFile | tuple[str, str, Any]) -> None:
        self._history.append(step)
        self._stamp = os.urandom(16)

    def _entry(self, kind: str, origin: Origin, name: str, source: Any) -> Entry:
        if not isinstance(name, str) or not name or not name.isprintable():
            raise PluginError(f"{origin} registers {NOUNS[kind]} under {quoted(name)}, which is not a name")
        entry = Entry(kind, name, origin, source)
        if not isinstance(source, str | os.PathLike) and not entry.is_family:
            entry.loaded = self._load(entry)
        return entry

    def _add(self, entries: list[Entry], *, contest: bool) -> None:
        """Add all or none. A contested name fails when it is used; any other clash fails now."""
        for entry in entries:
            if not contest and (first := self._table(entry).get(entry.name)):
                raise PluginError(_clash(first, entry))
        for entry in entries:
            if (first := self._table(entry).setdefault(entry.name, entry)) is not entry:
                first.clash = _clash(first, entry)

    def _table(self, entry: Entry) -> dict[str, Entry]:
        return self._families if entry.is_family else self._entries[entry.kind]

    def _faults(self) -> Iterator[str]:
        """What is wrong with any plugin. This loads everything that does not ship with quatsynth."""
        yield from (f"{origin}: {cause}" for origin, cause in self._problems)
        for entries in self._entries.values():
            for entry in entries.values():
                try:
                    if entry.clash or entry.origin.name != _hooks.PROJECT:
                        self.get(entry.kind, entry.name)
                except PluginError as problem:
                    yield str(problem)

    def _load_what_protocols_may_fetch(self) -> None:
        """An outside protocol that is given the registry may ask it for anything, in mid-search."""
        if not any(map(_may_fetch, self._entries["protocol"].values())):
            return
        for kind in ("protocol", "enumerator", "norm_solver"):
            for entry in self._entries[kind].values():
                if entry.origin.name != _hooks.PROJECT:
                    with contextlib.suppress(PluginError):
                        self.get(kind, entry.name)

    def _load(self, entry: Entry) -> Any:
        if entry.is_loading:
            raise PluginError("its presets refer to one another in a circle")
        entry.is_loading = True
        try:
            return self._load_gateset(entry) if entry.kind == "gateset" else self._load_class(entry)
        except (Exception, SystemExit) as problem:
            raise PluginError(f"{entry} cannot be loaded: {_cause(problem)}") from problem
        finally:
            entry.is_loading = False

    def _load_class(self, entry: Entry) -> type:
        source = found = entry.source
        if isinstance(source, Implementation):
            found = source.imported() if source.preset is None else self.get(entry.kind, source.preset)
        elif isinstance(source, str):
            found = pkgutil.resolve_name(source)
        _check_implements(found, INTERFACES[entry.kind])
        if isinstance(source, Implementation) and source.options:
            found = preset(found, source.options)
            if entry.kind == "protocol":
                self._configured(found, entry.name, {})  # Its constructor checks the values.
        return found

    def _load_gateset(self, entry: Entry) -> GateSet:
        found = entry.source
        if isinstance(found, Document):
            found = gateset_from_definition(found.contents, self)
            found._warn(entry.origin)
        elif _is_path(found) and entry.origin.name == _hooks.PROJECT:
            found = shipped_gateset(read_toml(found), self)
        elif _is_path(found):
            found = load_gateset(found, registry=self)
        elif isinstance(found, str):
            found = pkgutil.resolve_name(found)
        if not isinstance(found, GateSet):
            _check_implements(found, GateSet)
            found = found()
        found._registry = found._registry or self
        if entry.origin.name == _hooks.PROJECT:
            found._is_shipped = True
        return found


_MAX_RESTORED = 16
_copies: dict[bytes, Registry] = {}


def _restored(stamp: bytes, history: tuple[PluginFile | tuple[str, str, Any], ...]) -> Registry:
    """A pickled registry. A worker receives the same one with every task, and builds it only once."""
    registry = _copies.get(stamp)
    if registry is None or registry._stamp != stamp:
        registry = Registry.__new__(Registry)
        registry._start()
        for step in history:
            if isinstance(step, PluginFile):
                registry._add_file(step, contest=True)
            else:
                registry.register(*step)
        if len(_copies) >= _MAX_RESTORED:
            _copies.clear()
        registry._stamp, _copies[stamp] = stamp, registry
    return registry


def targets_of(protocol: Protocol | type[Protocol]) -> tuple[type[Target], ...]:
    """The kinds of target that a protocol declares; none if it has forgotten them, or names no classes."""
    declared = getattr(protocol, "targets", ())
    kinds = declared if isinstance(declared, tuple) else (declared,)
    return kinds if all(isinstance(kind, type | UnionType) for kind in kinds) else ()


def _may_fetch(entry: Entry) -> bool:
    is_preset = isinstance(entry.source, Implementation) and entry.source.preset is not None
    is_outside = entry.origin.name != _hooks.PROJECT and not is_preset
    return is_outside and entry.loaded is not None and options_of(entry.loaded).takes_registry


def _is_path(source: Any) -> bool:
    if isinstance(source, str):
        return source.lower().endswith(".toml") or (source != Path(source).stem and os.path.exists(source))
    return isinstance(source, os.PathLike)


def _clash(first: Entry, second: Entry) -> str:
    return f"both {first.origin} and {second.origin} register the {NOUNS[first.kind]} {first.name!r}"


def _cause(problem: BaseException) -> str:
    return str(problem) if isinstance(problem, QuatsynthError) else f"{type(problem).__name__}: {problem}"


def _check_implements(found: Any, interface: type) -> None:
    if not (isinstance(found, type) and issubclass(found, interface)):
        raise PluginError(f"{quoted(found)} is not a subclass of quatsynth.{interface.__name__}")
    if inspect.isabstract(found):
        raise PluginError(f"{found.__name__} does not define {', '.join(sorted(found.__abstractmethods__))}")  # type: ignore[attr-defined]


_default: Registry | None = None
_default_lock = threading.Lock()


def default_registry() -> Registry:
    """The registry that calls use unless given another. It is made on first use."""
    global _default
    if _default is None:
        with _default_lock:
            _default = _default or Registry()
    return _default


# Gate sets lie below the registry and cannot import it.
GateSet._default_registry = staticmethod(default_registry)


def chosen_registry(registry: Registry | None) -> Registry:
    """A caller's `registry` argument, checked, or the default one."""
    if registry is None:
        return default_registry()
    if not isinstance(registry, Registry):
        raise InputError(f"registry must be a Registry, not {quoted(registry)}")
    return registry
