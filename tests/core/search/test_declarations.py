"""Every channel is checked against its target, its gate set and what its protocol states."""

import re

import numpy as np
import pytest

import quatsynth as qs
import reference
from quatsynth import circuits
from quatsynth.engine import Proposal

ROTATION, UNITARY, PAIR = qs.Rz(0.3), qs.U3(1, 2, 3), qs.Unitary(np.eye(4))
# With ancillas, the rotations are added up, and one of them acts while an AND holds the first ancilla.
ALIKE = "OPENQASM 3; qubit[3] q; rz(0.3) q;"


def wrapping(inner, **declarations):
    """A registry in which "mine" passes on the proposals of a built-in protocol."""
    registry = qs.Registry()
    method = registry.protocol(inner)
    members = {"targets": method.targets, "proposals": lambda self, *call: method.proposals(*call)}
    registry.register("protocol", "mine", type("Wrapping", (qs.Protocol,), members | declarations))
    return registry


CALLS = {
    "alone": lambda **given: qs.synthesize(ROTATION, 1e-4, protocol="mine", **given),
    "many": lambda **given: qs.synthesize_many([ROTATION], 1e-4, protocol="mine", **given)[0],
    "in euler": lambda **given: qs.synthesize(UNITARY, 1e-4, rotations="mine", **given),
    "planned": lambda **given: circuits.plan(ALIKE, 1e-4, protocol="mine", **given),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("inner", "name", "value"),
    [
        ("mixed-diagonal", "mixes", False),
        ("fallback", "measures", False),
        ("fallback", "ancillas", 0),
        ("kickback", "ancillas", 0),
    ],
)
def test_a_false_declaration_is_named(inner, name, value, call):
    with pytest.raises(qs.PluginError, match=f"the protocol 'mine' .*`{name} = {value}`"):
        CALLS[call](registry=wrapping(inner, **{name: value}))


def test_a_false_declaration_of_factors_is_named():
    with pytest.raises(qs.PluginError, match=r"the protocol 'mine' .*`mixes = False`"):
        qs.synthesize(UNITARY, 1e-4, factors="mine", registry=wrapping("mixed-direct", mixes=False))


@pytest.mark.parametrize("inner", ["mixed-fallback", "kickback"])
def test_a_protocol_that_declares_nothing_still_works(inner):
    registry = wrapping(inner)
    for call in "alone", "many", "in euler":
        reference.check(CALLS[call](registry=registry))
    assert CALLS["planned"](registry=registry).report.ancillas == 1


def test_copying_the_defaults_of_such_a_protocol_is_no_false_declaration():
    class Outer(qs.Protocol):
        targets = (qs.Rz,)

        def __init__(self, registry):
            self.inner = registry.protocol("mine")
            self.mixes = self.inner.mixes

        def proposals(self, target, epsilon, search):
            yield self.inner.first_proposal(target, epsilon, search)

    registry = wrapping("mixed-diagonal")
    registry.register("protocol", "outer", Outer)
    reference.check(qs.synthesize(ROTATION, 1e-4, protocol="outer", registry=registry))


@pytest.mark.parametrize("settings", [{"protocol": "mine"}, {"protocol": "euler", "rotations": "mine"}])
@pytest.mark.parametrize("inner", ["kickback", "fallback"])
def test_an_undeclared_ancilla_is_never_one_that_the_planner_uses(inner, settings):
    with pytest.raises(qs.PluginError, match=r"the protocol 'mine' .*`ancillas = 1`"):
        circuits.plan(ALIKE, 1e-6, ancillas=2, registry=wrapping(inner, scaling=(1, 1)), **settings)
    declared = wrapping(inner, scaling=(1, 1), ancillas=1)
    program = circuits.plan(ALIKE, 1e-6, ancillas=2, registry=declared, **settings).to_qasm()
    assert "ancilla[1]" in program and not re.search(r"cx (\S+), \1;", program)


@pytest.mark.parametrize("count", [-1, 0.5, "1"])
def test_the_planner_takes_only_a_count_of_ancillas(count):
    with pytest.raises(qs.PluginError, match="the protocol 'mine' must declare a whole number of ancillas"):
        circuits.plan(ALIKE, 1e-6, ancillas=2, protocol="mine", registry=wrapping("diagonal", ancillas=count))


@pytest.mark.parametrize(
    ("target", "channel", "complaint"),
    [
        (ROTATION, qs.Gates(["T"], 1), "qubit 1,"),
        (ROTATION, qs.Cnot(0, 1), "qubit 1,"),
        (ROTATION, qs.Fallback(["T"], qs.Gates(["Q"])), "the gate 'Q'"),
        (ROTATION, qs.Sequence([("T",)]), "no channel"),
        (PAIR, qs.Gates([], -1), "qubit -1,"),
        (PAIR, qs.Kickback([["H"]], 2), "qubit 2,"),
        (PAIR, qs.Sequence([qs.Cnot(1, 1)] * 2), "from qubit 1 to itself"),
    ],
)
def test_a_channel_must_suit_its_target_and_gate_set(target, channel, complaint):
    registry = wrapping("best", proposals=lambda *_: iter([Proposal(channel, 0, 0)]))
    with pytest.raises(qs.PluginError, match=f"the protocol 'mine' proposed .*{complaint}"):
        qs.synthesize(target, 1e-3, protocol="mine", registry=registry)


def test_a_bare_channel_is_no_proposal():
    registry = wrapping("diagonal", proposals=lambda *_: iter([qs.Gates([])]))
    with pytest.raises(qs.PluginError, match=r"the protocol 'mine' proposed .* no Proposal"):
        CALLS["alone"](registry=registry)
