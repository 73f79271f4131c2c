"""Which protocol serves lone rotations, and which serves merged runs."""

import itertools
import sys
from functools import lru_cache
from typing import Any, NamedTuple

import attrs
from gmpy2 import mpfr, mpq

from quatsynth._batches.many import portable
from quatsynth._channels.channels import Gates
from quatsynth._channels.words import WordAlgebra
from quatsynth._errors import InputError
from quatsynth._gatesets.gateset import GateSet
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._numbers.matrix import Matrix
from quatsynth._numbers.precision import working_precision
from quatsynth._options import options_of, preset_options
from quatsynth._planner.declared_ancillas import declared_ancillas
from quatsynth._planner.packing import Packed, alphabet_of
from quatsynth._registry import Registry, chosen_registry
from quatsynth._results.result import Result
from quatsynth._search.protocol import Protocol
from quatsynth._search.search import Search
from quatsynth._synthesize import CALL_SETTINGS, Synthesizer, back_ends_named, check_settings
from quatsynth._targets import U3, Rotation, Rz, Target, Unitary

_DEFAULT_FOR_MIXED_ROTATIONS = "mixed-diagonal"
# By whether the caller's protocol mixes: the protocol for blocks, and the one for rotations with an ancilla.
_FOR_BLOCKS = {False: "paired", True: "mixed-paired"}
_WITH_AN_ANCILLA = {False: "kickback", True: "mixed-kickback"}
_TYPICAL_SHARE = mpq(1, 10**8)
# Any angles would do that are far from exact ones.
_TYPICAL_ROTATION, _TYPICAL_UNITARY = Rz("0.61"), U3("1.07", "0.53", "2.11")


class Found(NamedTuple):
    """What a plan keeps of a result. A word has no `counts`, since it is counted once it has been joined."""

    channel: Packed
    error: str
    cost: float
    counts: dict[str, float] | None

    @classmethod
    def of(cls, result: Result) -> "Found":
        if isinstance(result.channel, Gates) and result.target.qubits == 1:
            return cls(
                alphabet_of(result._gateset).packed(result.gates),
                sys.intern(result._error),
                result.cost,
                None,
            )
        return cls(result.channel, result._error, result.cost, result.counts)


@attrs.frozen
class Methods:
    """The protocol that the caller named, and the settings of `synthesize` for each kind of target.

    Attributes:
        mixes: whether the protocol for rotations does.
        ancillas: how many qubits the protocols add.
        blocks: the settings for targets on two qubits, if rotations are fused.
    """

    protocol: str
    rotations: dict[str, Any]
    runs: dict[str, Any]
    mixes: bool
    ancillas: int
    blocks: dict[str, Any] | None = None

    @property
    def gateset(self) -> GateSet:
        return self.rotations["gateset"]

    @property
    def metric(self) -> str:
        return self.gateset._metric(self.rotations.get("metric"))

    @property
    def words(self) -> WordAlgebra:
        return _plain_words(self.gateset, self.metric)

    @property
    def cost_per_bit(self) -> float:
        return self.gateset.structure.costs[self.metric].per_bit

    def __call__(self, requests: list[tuple[Target, mpq]]) -> list[Found]:
        """Rotations in a row that share an epsilon go to an accelerator together."""
        found = []
        for (epsilon, _), row in itertools.groupby(
            requests, key=lambda each: (each[1], id(self.settings(each[0])))
        ):
            targets = [target for target, _ in row]
            synthesizer = Synthesizer(Epsilon(epsilon), **self.settings(targets[0]))
            for target, result in zip(targets, synthesizer.accelerated(targets)):
                found.append(Found.of(result or synthesizer.searched(target)))
        return found

    def settings(self, target: Target) -> dict[str, Any]:
        if self.blocks and target.qubits > 1:
            return self.blocks
        return self.rotations if isinstance(target, Rotation) else self.runs

    def typical_rotation(self, epsilon: mpq) -> tuple[float, float]:
        """What a rotation costs, and how much more at half the error, as its protocol declares."""
        registry, protocol = chosen_registry(self.rotations.get("registry")), _protocol(self.rotations)
        back_ends = back_ends_named(
            registry, {k: self.rotations.get(k) for k in ("enumerator", "norm_solver")}
        )
        search = Search(self.gateset, self.metric, *back_ends)
        with working_precision(64):
            error = mpfr(min(epsilon, mpq(1, 2)))
            cost, finer = (protocol.typical_cost(each, search) for each in (error, error / 2))
        return cost, finer - cost

    def rotations_per_unitary(self, epsilon: mpq) -> mpq:
        """What a general unitary costs, in rotations: as the protocol declares, or else by trial."""
        protocol = chosen_registry(self.runs.get("registry")).get("protocol", self.runs["protocol"])
        if protocol.rotations_per_unitary is not None:
            return mpq(protocol.rotations_per_unitary)
        return self._in_rotations(_TYPICAL_UNITARY, epsilon, 1)

    def rotations_per_pair(self, epsilon: mpq) -> mpq:
        """The same for two qubits, given the shares of so many rotations as it has parts."""
        return self._in_rotations(_typical_pair(), epsilon, 3 * self.rotations_per_unitary(epsilon))

    def rotations_per_block(self, epsilon: mpq, is_diagonal: bool) -> mpq:
        """The same for a multiplexed gate, whose halves may be rotations about Z."""
        halves = (_TYPICAL_ROTATION, Rz("1.93")) if is_diagonal else (_TYPICAL_UNITARY, U3(2, 4, 1))
        with working_precision(Epsilon(epsilon).precision):
            target = Unitary(Matrix.multiplexed(*(half.unit_vector() for half in halves)).rows)
        return self._in_rotations(target, epsilon, 1)

    def _in_rotations(self, target: Target, epsilon: mpq, shares: mpq | int) -> mpq:
        rotation, _ = self.typical_rotation(epsilon)
        return mpq(max(1, (self([(target, min(shares * epsilon, mpq(1)))])[0].cost + 1) / (rotation + 1)))


def _typical_pair() -> Unitary:
    with working_precision(64):
        first, second = (Matrix.of_vector(U3(*angles).unit_vector()) for angles in ((1, 2, 3), (2, 4, 1)))
        matrix = layer = first.tensor(second)
        for _ in range(3):
            matrix = layer @ matrix.followed_by_cnot(0, 1)
    return Unitary(matrix.rows)


def _protocol(settings: dict[str, Any]) -> Protocol:
    options = {key: value for key, value in settings.items() if key not in CALL_SETTINGS}
    return chosen_registry(settings.get("registry")).protocol(settings["protocol"], **options)


@lru_cache(maxsize=16)
def _plain_words(gateset: GateSet, metric: str) -> WordAlgebra:
    """With no accelerator, since nothing certifies what the planner joins."""
    structure = gateset.structure
    return WordAlgebra(gateset, metric, lambda e, level: structure.word(e, metric, level), structure.vector)


def choose_methods(settings: dict[str, Any]) -> Methods:
    """Split a caller's settings between the two protocols, and check them."""
    options = portable({key: value for key, value in settings.items() if value is not None})
    shared = {key: options.pop(key) for key in CALL_SETTINGS if key in options}
    registry = chosen_registry(shared.get("registry"))
    name = registry._spelt("protocol", shared.pop("protocol", Rz.default_protocol))
    targets = registry.get("protocol", name).targets
    if issubclass(U3, targets):
        rotations, runs = _split(registry, name, options)
        trials = [_TYPICAL_ROTATION, _TYPICAL_UNITARY]
    elif issubclass(Rz, targets):
        rotations = options | {"protocol": name}
        runs = options | {"protocol": U3.default_protocol, "rotations": name}
        trials = [_TYPICAL_ROTATION]
    else:
        raise InputError(f"the protocol {name!r} takes neither rotations nor unitaries, as a circuit needs")
    for target in trials:
        check_settings(target, shared | (rotations if target is _TYPICAL_ROTATION else runs))
    lone, merged = _protocol(shared | rotations), _protocol(shared | runs)
    ancillas = max(declared_ancillas(lone, rotations), declared_ancillas(merged, runs))
    return Methods(name, shared | rotations, shared | runs, lone.mixes, ancillas)


class AllowedMethods(NamedTuple):
    """The methods that the settings ask for, and those that ancillas, blocks or both allow."""

    plain: Methods
    assisted: Methods
    fused: Methods | None = None
    assisted_and_fused: Methods | None = None


def allowed_methods(settings: dict[str, Any], fuse: bool, ancillas: int) -> AllowedMethods:
    registry = chosen_registry(settings.get("registry"))
    for_blocks = registry.options_for(_FOR_BLOCKS[False], settings) if fuse else {}
    named = options_of(registry.get("protocol", settings.get("protocol") or Rz.default_protocol)).defaults
    unused = () if settings.get("factors") else for_blocks.keys() - named.keys() - {"effort"}
    plain = assisted = choose_methods({key: value for key, value in settings.items() if key not in unused})
    shared = {key: value for key, value in plain.rotations.items() if key in (*CALL_SETTINGS, "effort")}
    is_euler = plain.runs["protocol"] == U3.default_protocol and "factors" not in plain.runs
    if ancillas:
        lone = shared | {"protocol": _WITH_AN_ANCILLA[plain.mixes]}
        runs = (
            shared | {"protocol": U3.default_protocol, "rotations": lone["protocol"]}
            if is_euler
            else plain.runs
        )
        kicked = attrs.evolve(plain, rotations=lone, runs=runs, ancillas=max(1, plain.ancillas))
        assisted = min(plain, kicked, key=lambda methods: methods.typical_rotation(_TYPICAL_SHARE))
    if not fuse:
        return AllowedMethods(plain, assisted)
    blocks = shared | for_blocks | {"protocol": _FOR_BLOCKS[plain.mixes]}
    check_settings(_TYPICAL_UNITARY, blocks)

    def fused(methods: Methods) -> Methods:
        return attrs.evolve(methods, runs=blocks if is_euler else methods.runs, blocks=blocks)

    return AllowedMethods(plain, assisted, fused(plain), fused(assisted))


def _split(registry: Registry, name: str, options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings for rotations and for runs, given a protocol for unitaries."""
    protocol = registry.get("protocol", name)
    known, own = options_of(protocol), registry.options_for(name, options)
    if "rotations" not in known.defaults:
        own.pop("rotations", None)
    mixes = registry.protocol(name, **own).mixes
    default = _DEFAULT_FOR_MIXED_ROTATIONS if mixes else Rz.default_protocol
    for_rotations = options.pop("rotations", known.defaults.get("rotations") or default)
    theirs = options_of(registry.get("protocol", for_rotations))
    theirs.check(options.keys() - own.keys(), f"{name} option", also=["metric", *known.defaults])
    inherited = theirs.taken(preset_options(protocol) | options)
    inherited.pop("rotations", None)
    return inherited | {"protocol": for_rotations}, own | {"protocol": name}
