"""The front door: target -> protocol -> proposals -> certificate -> result."""

import itertools
import math
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import attrs
from gmpy2 import mpfr

from quatsynth._channels.certificate import Certificate
from quatsynth._channels.channels import Gates
from quatsynth._channels.outside import outside_word
from quatsynth._errors import InputError, PluginError
from quatsynth._inputs import as_target
from quatsynth._numbers.epsilon import Epsilon, as_epsilon, rounded_up
from quatsynth._numbers.precision import working_precision
from quatsynth._numbers.real import Real
from quatsynth._progress import Progress
from quatsynth._registry import NOUNS, GateSetLike, Registry, chosen_registry
from quatsynth._results.result import Result
from quatsynth._search.declarations import nearest_statement
from quatsynth._search.protocol import Proposal, Protocol, checked, leaves_rotations_to_accelerator
from quatsynth._search.search import BackEndError, CertifiedWord, Search, Statistics
from quatsynth._targets import TARGETS, Rotation, Target

DEFAULT_GATESET, DEFAULT_EPSILON = "clifford+t", "1e-10"
# The keyword arguments of `synthesize` that are no protocol's options.
CALL_SETTINGS = ("gateset", "protocol", "metric", "enumerator", "norm_solver", "registry")
# The compiled kernel where it is installed, and otherwise Python's.
_DEFAULT_BACK_ENDS = {"enumerator": ("native", "lines"), "norm_solver": ("native", "lattice")}
# A sound protocol needs a few, where targets lie exactly at epsilon or errors happen to add up.
_MAX_PROPOSALS = 1000
_NAME_TYPES = {str, type(None)}


def synthesize(
    target: Any,
    epsilon: Any = DEFAULT_EPSILON,
    *,
    gateset: GateSetLike = DEFAULT_GATESET,
    protocol: str | None = None,
    metric: str | None = None,
    enumerator: str | None = None,
    norm_solver: str | None = None,
    registry: Registry | None = None,
    **options: Any,
) -> Result:
    """Approximate a target to within `epsilon`, as cheaply as the protocol can.

    The error is proven from the emitted gates, and the same call always gives the same gates.

    Args:
        target: such as `Rz("pi/128")`. An angle stands for its `Rz`, and a matrix for its `Unitary`. It may
            be a gate of Qiskit or Cirq too, or Qiskit's `Operator` or `Statevector`.
        epsilon: the diamond distance allowed, a number or an expression, at least 1e-1000.
        gateset: a registered name, the path of a TOML file, or a GateSet.
        protocol: a registered name; by default "diagonal" for a rotation.
        metric: the cost to minimise and report; by default the gate set's first.
        enumerator, norm_solver: registered back ends, in place of the default ones. A warning says if
            the protocol had no use for one.
        registry: where to look names up, if not in the default registry.
        **options: the protocol's options, such as `success_probability` or `effort`.

    Raises:
        InputError: an argument is not acceptable. It is a ValueError too.
        PluginError: the protocol or a back end does not do its job.
    """
    target = as_target(target)
    accuracy, registry = as_epsilon(epsilon), chosen_registry(registry)
    names = protocol, metric, enumerator, norm_solver
    if not options and _NAME_TYPES.issuperset(map(type, names)):
        synthesizer = _remembered(accuracy, registry.gateset(gateset), *names, registry)
    else:
        synthesizer = Synthesizer(accuracy, gateset, *names, registry, **options)
    if not isinstance(epsilon, Epsilon):  # One of our own has been warned of where the user gave it.
        accuracy.warn_if_vacuous()
    return synthesizer.accelerated([target])[0] or synthesizer.searched(target)


class Synthesizer:
    """The settings of a call, looked up once for any number of targets."""

    def __init__(
        self,
        epsilon: Epsilon,
        /,
        gateset: GateSetLike = DEFAULT_GATESET,
        protocol: str | None = None,
        metric: str | None = None,
        enumerator: str | None = None,
        norm_solver: str | None = None,
        registry: Registry | None = None,
        **options: Any,
    ) -> None:
        self.epsilon, self._registry = epsilon, chosen_registry(registry)
        self._gateset = self._registry.gateset(gateset)
        protocol = self._registry._spelt("protocol", protocol)
        self._protocol, self._options = protocol, options
        self._for_rotations = Rotation.default_protocol if protocol is None else protocol
        self._chosen = {
            "enumerator": self._registry._spelt("enumerator", enumerator),
            "norm_solver": self._registry._spelt("norm_solver", norm_solver),
        }
        self._back_ends = back_ends_named(self._registry, self._chosen)
        self._metric = self._gateset._metric(metric)
        # Floats compare far faster than fractions. Three digits of an error below this stay within epsilon.
        self._well_within = float(min(epsilon.floor, 2)) / 1.02

    @cached_property
    def _rotation_protocol(self) -> Protocol:
        return self._registry.protocol(self._for_rotations, **self._options)

    @cached_property
    def _accelerator(self) -> Search | None:
        if not leaves_rotations_to_accelerator(self._rotation_protocol):
            return None
        search = self._search()
        return search if search.costs.least_is_proven else None

    def import_plugins(self) -> None:
        """Import now all that a search may need. The back ends are loaded already."""
        _ = self._gateset.structure  # It may name an order.
        if self._protocol is not None:
            self._registry.protocol(self._protocol, **self._options)
        elif self._options:  # They may name protocols, for whichever default takes them.
            for kind in TARGETS.values():
                with suppress(InputError):
                    self._registry.protocol(kind.default_protocol, **self._options)
        self._registry._load_what_protocols_may_fetch()

    def accelerated(self, targets: Sequence[Target]) -> list[Result | None]:
        """The results that an accelerator finds and proves in one visit, if the protocol takes those."""
        results: list[Result | None] = [None] * len(targets)
        by_axis: dict[str, dict[int, Real]] = {}
        for place, target in enumerate(targets):
            if isinstance(target, Rotation) and isinstance(target, self._rotation_protocol.targets):
                by_axis.setdefault(target.axis, {})[place] = target.angle
        if not by_axis or (search := self._accelerator) is None:
            return results
        for axis, angles in by_axis.items():
            for place, word in zip(
                angles, search.certified_words(axis, [*angles.values()], self.epsilon.floor)
            ):
                results[place] = word and self._of_word(targets[place], word, search)
        return results

    def searched(self, target: Target) -> Result:
        name = target.default_protocol if self._protocol is None else self._protocol
        method, search = self._registry.protocol(name, **self._options), self._search()
        if not isinstance(target, method.targets):
            raise InputError(_wrong_target(target, name, method, self._registry))
        try:
            with Progress(search._activity):
                found = _first_within_epsilon(method, target, self.epsilon, search)
        except BackEndError as problem:
            culprit = _back_end_name(self._registry, problem.kind, self._chosen[problem.kind])
            raise PluginError(f"the {NOUNS[problem.kind]} {culprit!r} {problem}") from None
        if found is None:
            raise PluginError(f"the protocol {name!r} proposed no channel within epsilon")
        proposal, certificate = found
        if not search.costs.least_is_proven:
            proposal, certificate = _with_unused_gates(proposal, certificate, target, self.epsilon, search)
        for kind, back_end in self._chosen.items():
            is_default = back_end is None or back_end == _back_end_name(self._registry, kind, None)
            if not is_default and certificate.cost and not search._has_used(kind):
                message = f"the protocol {name!r} found its gates without the {NOUNS[kind]} {back_end!r}"
                warnings.warn(message, stacklevel=3)
        return Result(
            target=target,
            epsilon=self.epsilon.exact,
            protocol=name,
            metric=self._metric,
            gateset=self._gateset,
            channel=proposal.channel,
            cost=certificate.cost,
            error=certificate.error,
            lower_bound=min(proposal.lower_bound, certificate.cost),
            statistics=search.statistics(proposal.level, proposal.level_is_least),
        )

    def _of_word(self, target: Target, word: CertifiedWord, search: Search) -> Result | None:
        gates, error, cost, level, levels, candidates, impossible, abandoned = word
        ceiling = None if error < self._well_within else self.epsilon.floor
        if ceiling is not None and error > ceiling:
            return None
        lowest = min((level, *abandoned))
        return Result(
            target=target,
            epsilon=self.epsilon.exact,
            protocol=self._for_rotations,
            metric=self._metric,
            gateset=self._gateset,
            channel=Gates(gates),
            cost=cost,
            error=rounded_up(error, ceiling),
            lower_bound=cost if lowest == level else search.costs.least(lowest),
            statistics=Statistics(levels, candidates, 1, impossible, len(abandoned), level, lowest == level),
        )

    def _search(self) -> Search:
        enumerator, solver = self._back_ends
        stated = nearest_statement(enumerator, "search_type", "accelerator")
        kind = stated.get("search_type") or stated.get("accelerator") or Search
        return kind(self._gateset, self._metric, enumerator, solver)


# Calls tend to repeat their settings, and a name in a registry never changes its meaning.
_remembered = lru_cache(maxsize=32)(Synthesizer)


def check_settings(target: Target, settings: dict[str, Any]) -> None:
    """Raise what `synthesize` would for these settings. At epsilon 2 nothing is searched."""
    synthesize(target, Epsilon(2), **settings)


def _first_within_epsilon(
    protocol: Protocol, target: Target, epsilon: Epsilon, search: Search
) -> tuple[Proposal, Certificate] | None:
    with working_precision(epsilon.precision):
        if epsilon.floor < 2:
            proposals: Iterable[Proposal] = protocol.proposals(target, mpfr(epsilon.floor), search)
        else:
            proposals = [Proposal(Gates(()), mpfr(2), 0)]
        lower_bound = math.inf
        for rejected, proposal in enumerate(itertools.islice(proposals, _MAX_PROPOSALS)):
            checked(proposal, protocol, target, search)
            lower_bound = min(lower_bound, proposal.lower_bound)
            certificate = search._certify(proposal.channel, target, epsilon)
            if certificate.within_epsilon:
                if rejected:  # One may have been exactly at epsilon, which no rounding can decide.
                    proposal = attrs.evolve(proposal, lower_bound=lower_bound, level_is_least=False)
                return proposal, certificate
    return None


def _with_unused_gates(
    proposal: Proposal, certificate: Certificate, target: Target, epsilon: Epsilon, search: Search
) -> tuple[Proposal, Certificate]:
    """The search proves nothing of gates outside its part, and one of them may be the target itself."""
    proposal = attrs.evolve(proposal, lower_bound=0, level_is_least=False)
    if (word := outside_word(search.gateset, search.metric, target)) is not None:
        with working_precision(epsilon.precision):
            own = search._certify(Gates(word), target, epsilon)
        if own.within_epsilon and own.cost < certificate.cost:
            return Proposal(Gates(word), mpfr(own.error), own.cost), own
    return proposal, certificate


def back_ends_named(registry: Registry, chosen: dict[str, str | None]) -> list[Any]:
    """The classes of the enumerator and the norm solver."""
    return [registry.get(kind, _back_end_name(registry, kind, name)) for kind, name in chosen.items()]


def _back_end_name(registry: Registry, kind: str, name: str | None) -> str:
    if name is not None:
        return name
    compiled, plain = _DEFAULT_BACK_ENDS[kind]
    return compiled if compiled in registry._entries[kind] else plain


def _target_names(targets: Iterable[type[Target]]) -> str:
    return ", ".join(target.__name__ for target in targets)


def _wrong_target(target: Target, name: str, method: Protocol, registry: Registry) -> str:
    taken = _target_names(kind for kind in TARGETS.values() if issubclass(kind, method.targets))
    others = ", ".join(registry.protocols_for(type(target)))
    return f"the protocol {name!r} takes {taken}, not {type(target).__name__}; for that choose from {others}"
