"""Conformance tests for gate sets, orders and protocols, which judge whole results."""

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from flint import fmpq_poly

import quatsynth as qs
from quatsynth._conformance.base import PluginTests, require
from quatsynth._gatesets.gateset import gateset_from_definition
from quatsynth._search.declarations import DECLARATIONS, needs
from quatsynth._search.protocol import states
from quatsynth.engine import Real, Target

_PAULIS = {qs.Rx: [[0, 1], [1, 0]], qs.Ry: [[0, -1j], [1j, 0]], qs.Rz: [[1, 0], [0, -1]]}
# Over the default epsilons each rung halves the last, so a result is often within the next epsilon too.
_RUNGS = 12


class GateSetTests(PluginTests):
    """Set `name` to a gate set's, or to the path of its file."""

    def test_exact_synthesis_keeps_the_unitary(self) -> None:
        gateset, rng = self._registry().gateset(self.name), random.Random(0)
        structure = gateset.structure
        for length in range(40):
            chosen = rng.choices(list(structure.gates.values()), k=length)
            word = tuple(name for gate in chosen for name in gate.word)
            shortest = qs.shortest_word(word, gateset=gateset)
            quotient = structure.order.algebra([1, 0, 0, 0])
            for gate in chosen:
                quotient = gate.quaternion * quotient
            for name in structure.grouped(shortest):
                quotient *= structure.gates[name].quaternion.conjugate()
            require(not any(quotient.coordinates[1:]), f"{word} became {shortest}, which is another unitary")

    def test_approximates_about_every_axis(self) -> None:
        _check_rotations(self._registry().gateset(self.name))

    def test_results_can_be_saved(self) -> None:
        _check_round_trip(qs.synthesize(qs.Rz("0.7"), 1e-6, gateset=self._registry().gateset(self.name)))


class OrderTests(PluginTests):
    """Set `name` to an order's. It replaces the order of each of `gatesets`: names, files or definitions.

    By default it is tried in every registered gate set, and must suit at least one.
    """

    gatesets: ClassVar[Sequence[Any]] = ()

    def test_is_a_full_ring_that_the_free_gates_normalise(self) -> None:
        self._gatesets()  # Loading a gate set proves it.

    def test_ignores_the_scale_and_order_of_the_free_group(self) -> None:
        rng, order_type = random.Random(0), self._registry().get("order", self.name)
        for gateset, _ in itertools.product(self._gatesets(), range(4)):
            order, free = gateset.structure.order, list(gateset.structure.free.elements)
            rng.shuffle(free)
            # The scale x^2 + k is never zero, since the field is real.
            scaled = [q.scaled(fmpq_poly([rng.randint(1, 4), 0, 1]) / rng.choice([1, -2, 3])) for q in free]
            other = order_type(order.algebra, scaled)
            elements = [*map(order.element, other.basis), *map(other.element, order.basis)]
            require(None not in elements, f"{gateset.name}: a rescaled, shuffled group gave another order")

    def test_its_gate_sets_synthesize_and_save(self) -> None:
        for gateset in self._gatesets():
            _check_rotations(gateset)
            _check_round_trip(qs.synthesize(qs.Rz("0.7"), 1e-6, gateset=gateset))

    def _gatesets(self) -> list[qs.GateSet]:
        registry, suited, refusals = self._registry(), [], []
        for given in self.gatesets or registry.names("gateset"):
            document = given if isinstance(given, Mapping) else registry.gateset(given).definition()
            header = {**document["gateset"], "order": self.name}
            try:
                suited.append(gateset_from_definition({**document, "gateset": header}, registry))
            except qs.GateSetError as problem:
                refusals.append(f"{self.name} does not suit {header['name']}: {problem}")
        require(not refusals if self.gatesets else suited, "\n".join(refusals))
        return suited


class ProtocolTests(PluginTests):
    """Set `name` to a protocol's, and optionally `options`, `epsilons` and `targets`."""

    options: ClassVar[Mapping[str, Any]] = {}
    epsilons: ClassVar[tuple[str, ...]] = ("1.5", "1e-3")
    targets: ClassVar[Sequence[Target]] = (
        *(qs.Rz("0.7"), qs.Rz("pi/2"), qs.Rx("-2.1"), qs.Ry("1e-3")),
        *(qs.Magnitude("0.7"), qs.U3("0.3", "1.1", "-2.4")),
    )

    def test_results_are_within_epsilon_and_can_be_saved(self) -> None:
        for call, epsilon in itertools.product(self._calls(), self.epsilons):
            _check_round_trip(call(epsilon))

    def test_the_same_call_gives_the_same_channel(self) -> None:
        calls = list(itertools.product(self._calls(), self.epsilons))[::3]
        results = [call(epsilon) for call, epsilon in calls]
        for (call, epsilon), result in reversed(list(zip(calls, results))):
            require(call(epsilon).channel == result.channel, f"{result.target} changed")

    def test_channels_keep_to_what_it_declares(self) -> None:
        options = {k: v for k, v in self.options.items() if k not in (qs.synthesize.__kwdefaults__ or ())}
        protocol = self._registry().protocol(self.name, **options)
        if not any(states(protocol, name) for name in DECLARATIONS):
            return  # Declaring is optional.
        for call, epsilon in itertools.product(self._calls(), self.epsilons):
            for name in needs(call(epsilon).channel):
                require(getattr(protocol, name), f"{self.name} must declare `{name}` for its channels")

    def test_no_result_beats_a_lower_bound(self) -> None:
        epsilons = [float(Real(epsilon)) for epsilon in self.epsilons]
        ladder = np.geomspace(max(epsilons), min(epsilons), _RUNGS).tolist()
        for call in self._calls():
            own = list(map(call, ladder))
            # The default protocol takes the same metric, but not this one's options.
            common = {k: v for k, v in call.keywords.items() if k in ("gateset", "metric", "registry")}
            words = [qs.synthesize(r.target, r.epsilon, **common) for r in own if r.target.qubits == 1]
            for claim in own:
                for rival in own + words if isinstance(claim.channel, qs.Gates) else own:
                    if rival.error <= float(claim.epsilon):
                        _check_claims(claim, rival)

    def _calls(self) -> Iterator[partial[qs.Result]]:
        """For each gate set and target, `synthesize` as a function of epsilon."""
        taken = [
            t for t in self.targets if isinstance(t, self._registry().get("protocol", self.name).targets)
        ]
        require(taken, f"{self.name} takes none of the test's `targets`; set that to some that it does")
        settings = {"protocol": self.name, "registry": self._registry(), **self.options}
        for gateset, target in itertools.product(self._gatesets(), taken):
            yield partial(qs.synthesize, target, gateset=gateset, **settings)


def _check_claims(claim: qs.Result, rival: qs.Result) -> None:
    where = f"{claim.protocol}, {claim.target} on {claim.gateset} within {float(claim.epsilon):.3g}"
    complaint = (
        f"{where}: the lower bound is {claim.lower_bound}, but {rival.protocol} does it for {rival.cost}"
    )
    require(claim.lower_bound <= rival.cost + 1e-6, complaint)
    least, level = claim.statistics.level, rival.statistics.level
    if claim.statistics.level_is_least and least is not None and level is not None:
        require(least <= level, f"{where}: level {least} is not least, since {rival.protocol} finds {level}")


def _check_rotations(gateset: qs.GateSet) -> None:
    for (rotation, pauli), metric in itertools.product(_PAULIS.items(), gateset.metrics):
        wanted = np.cos(0.35) * np.eye(2) - 1j * np.sin(0.35) * np.array(pauli)
        result = qs.synthesize(rotation("0.7"), 1e-6, gateset=gateset, metric=metric)
        one, other = np.linalg.eigvals(result.matrix @ wanted.conj().T)  # Their gap is the diamond distance.
        require(abs(one - other) <= 1.001e-6, f"{result.target} is out of range")


def _check_round_trip(result: qs.Result) -> None:
    saved = qs.Result.from_json(result.to_json())
    require(saved.channel == result.channel, f"{result.target}: the channel changed on saving")
    require(saved.verify().within_epsilon, f"{result.target}: the saved result is not within epsilon")
