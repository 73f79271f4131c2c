"""Conformance tests for gate sets and protocols, which judge whole results."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from quatsynth._conformance.base import PluginTests, require
from quatsynth._gatesets.gateset import GateSet
from quatsynth._numbers.precision import working_precision
from quatsynth._results.result import Result
from quatsynth._synthesize import shortest_word, synthesize
from quatsynth._targets import U3, Magnitude, Rx, Ry, Rz, Target

_TARGETS = (Rz("0.7"), Rz("pi/2"), Rx("-2.1"), Ry("1e-3"), Magnitude("0.7"), U3("0.3", "1.1", "-2.4"))
_PAULIS = {Rx: [[0, 1], [1, 0]], Ry: [[0, -1j], [1j, 0]], Rz: [[1, 0], [0, -1]]}


class GateSetTests(PluginTests):
    """Set `name` to a gate set's, or to the path of its file."""

    def test_exact_synthesis_keeps_the_unitary(self) -> None:
        gateset, rng = self._gateset(), random.Random(0)
        for length in range(40):
            word = tuple(rng.choices(list(gateset.gates), k=length))
            shortest = shortest_word(word, gateset=gateset)
            distance = _distance(_matrix(gateset, word), _matrix(gateset, shortest))
            require(distance < 1e-9, f"{word} became {shortest}, which is another unitary")

    def test_approximates_about_every_axis(self) -> None:
        gateset = self._gateset()
        for rotation, pauli in _PAULIS.items():
            wanted = np.cos(0.35) * np.eye(2) - 1j * np.sin(0.35) * np.array(pauli)
            for metric in gateset.metrics:
                result = synthesize(rotation("0.7"), 1e-6, gateset=gateset, metric=metric)
                require(
                    _distance(_matrix(gateset, result.gates), wanted) <= 1.001e-6,
                    f"{result.target} is out of range",
                )

    def test_results_can_be_saved(self) -> None:
        _check_round_trip(synthesize(Rz("0.7"), 1e-6, gateset=self._gateset()))

    def _gateset(self) -> GateSet:
        return self._registry().gateset(self.name)


class ProtocolTests(PluginTests):
    """Set `name` to a protocol's, and optionally `options` and `epsilons`."""

    options: ClassVar[Mapping[str, Any]] = {}
    epsilons: ClassVar[tuple[str, ...]] = ("1.5", "1e-3")

    def test_results_are_within_epsilon_and_can_be_saved(self) -> None:
        for target, epsilon, settings in self._calls():
            _check_round_trip(synthesize(target, epsilon, **settings))

    def test_the_same_call_gives_the_same_channel(self) -> None:
        calls = list(self._calls())[::3]
        channels = [synthesize(target, epsilon, **settings).channel for target, epsilon, settings in calls]
        for (target, epsilon, settings), channel in reversed(list(zip(calls, channels))):
            require(synthesize(target, epsilon, **settings).channel == channel, f"{target} changed")

    def _calls(self) -> Iterator[tuple[Target, str, dict[str, Any]]]:
        registry = self._registry()
        targets = [t for t in _TARGETS if isinstance(t, registry._get("protocol", self.name).targets)]
        require(targets, "the protocol takes no rotation, magnitude or U3")
        for gateset in self._gatesets():
            settings = {"gateset": gateset, "protocol": self.name, "registry": registry, **self.options}
            yield from ((target, epsilon, settings) for target in targets for epsilon in self.epsilons)


def _check_round_trip(result: Result) -> None:
    saved = Result.from_json(result.to_json())
    require(saved.channel == result.channel, f"{result.target}: the channel changed on saving")
    require(saved.verify().within_epsilon, f"{result.target}: the saved result is not within epsilon")


def _matrix(gateset: GateSet, word: tuple[str, ...]) -> np.ndarray:
    """A word multiplied out in doubles, with no use of the order."""
    product = np.eye(2, dtype=complex)
    with working_precision(64):
        for name in word:
            w, z, y, x = map(float, gateset.gates[name].quaternion.unit_vector())
            product = np.array([[w + 1j * z, y + 1j * x], [-y + 1j * x, w - 1j * z]]) @ product
    return product


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """The diamond distance of two one-qubit unitaries: the gap between the eigenvalues of their quotient."""
    one, other = np.linalg.eigvals(first @ second.conj().T)
    return abs(one - other)
