"""The Protocol interface: how to spend a gate set on a target (arXiv:2203.10064, section 3)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import ClassVar

import attrs
import gmpy2
from gmpy2 import mpfr

from quatsynth._channels.channels import Channel, Gates
from quatsynth._errors import PluginError, quoted
from quatsynth._search.declarations import flaw, nearest_statement, needs
from quatsynth._search.search import Search
from quatsynth._targets import Target

# The slope and offset of a plain word for a rotation, assumed of a protocol that declares none.
_PLAIN_SCALING = (3, 2)


@attrs.frozen
class Proposal:
    """A channel that a protocol believes to be within epsilon.

    Attributes:
        error, cost: the protocol's own estimates, for other protocols that build on it. A result's
            figures never come from these.
        lower_bound: a cost that no channel of this protocol within epsilon can beat.
        level: the power of ell, for a single word.
        level_is_least: whether no word of a lower level is within epsilon.
    """

    channel: Channel
    error: mpfr
    cost: float
    lower_bound: float = 0
    level: int | None = None
    level_is_least: bool = False


class Protocol(ABC):
    """A way to approximate targets. The keyword arguments of its constructor are its options.

    A protocol only proposes. The library certifies each proposal from its gates and returns the first
    that is within epsilon, so a faulty protocol can fail but cannot produce a wrong result.

    To build on other protocols, give the constructor an argument `registry`, and call its `protocol`.
    The planner and those that build on this one go by what it declares here.

    Attributes:
        targets: the kinds of target that it takes.
        mixes, measures, ancillas: whether its channels may draw or measure, and how many qubits they add.
            Each is optional, but a channel that goes beyond one that is stated is a PluginError.
        scaling: (a, b) if a typical result costs as much as a log2(1/epsilon) + b doublings of the number
            of words within reach (section 4.5).
        takes_lowest_word: whether its first proposal for a rotation is always the lowest word at effort 1,
            so that an accelerator's answer needs no call to it. A new `proposals` must state it anew.
        rotations_per_unitary: what a general unitary costs, in rotations, if that needs no trial.
    """

    targets: ClassVar[tuple[type[Target], ...]]
    mixes: bool = False
    measures: bool = False
    ancillas: int = 0
    takes_lowest_word: bool = False
    scaling: ClassVar[tuple[float, float] | None] = None
    rotations_per_unitary: ClassVar[Fraction | None] = None
    _registered_name: str | None = None

    @abstractmethod
    def proposals(self, target: Target, epsilon: mpfr, search: Search) -> Iterator[Proposal]:
        """Yield channels, best first, for 0 < epsilon < 2, at a precision that resolves epsilon squared."""

    def first_proposal(self, target: Target, epsilon: mpfr, search: Search) -> Proposal:
        """The best proposal, for any positive epsilon."""
        if epsilon >= 2:
            return Proposal(Gates(()), mpfr(2), 0)
        for proposal in self.proposals(target, epsilon, search):
            return checked(proposal, self, target, search)
        raise PluginError(f"the protocol {type(self).__name__} proposed nothing for {target}")

    def typical_cost(self, epsilon: mpfr, search: Search) -> float:
        """Roughly the mean cost over all targets, for planning."""
        slope, offset = self.scaling or _PLAIN_SCALING
        return search.costs.per_bit * (slope * bits(epsilon) + offset)


def checked(proposal: Proposal, protocol: Protocol, target: Target, search: Search) -> Proposal:
    """The proposal, if its channel suits the target, the gate set and what its protocol states."""
    if not hasattr(proposal, "channel"):
        raise _breach(protocol, f"{quoted(proposal)}, which is no Proposal")
    if fault := flaw(proposal.channel, target.qubits, search.gateset.gates):
        raise _breach(protocol, fault)
    for name in needs(proposal.channel):
        if getattr(protocol, name) or name in search._undeclared:
            continue
        if states(protocol, name):
            raise _breach(protocol, f"a channel that belies its `{name} = {getattr(protocol, name)}`")
        # A protocol that builds on this one, and copies its defaults, is not to blame.
        search._undeclared.add(name)
    return proposal


def states(protocol: Protocol, declaration: str) -> bool:
    """Whether a protocol gives a declaration a value of its own, be that the default."""
    bases = (base for base in type(protocol).__mro__ if base is not Protocol)
    return any(declaration in vars(owner) for owner in (protocol, *bases))


def leaves_rotations_to_accelerator(protocol: Protocol) -> bool:
    """What a base class says of its own proposals does not hold for an override."""
    statement = {**nearest_statement(type(protocol), "takes_lowest_word", "proposals"), **vars(protocol)}
    return "takes_lowest_word" in statement and protocol.takes_lowest_word


def _breach(protocol: Protocol, proposed: str) -> PluginError:
    name = protocol._registered_name or type(protocol).__name__
    return PluginError(f"the protocol {name!r} proposed {proposed}")


def bits(epsilon: mpfr) -> float:
    """log2(1 / epsilon), or 0 for an epsilon above 1."""
    exponent, mantissa = gmpy2.frexp(epsilon)
    return max(0.0, -exponent - math.log2(mantissa))
