"""What a plugin states about itself, and whether a protocol's channels keep to it."""

import numbers
from collections.abc import Collection, Mapping
from typing import Any

from quatsynth._channels.channels import Channel, Cnot, Fallback, Gates, Kickback, Mixture, Sequence, nodes
from quatsynth._errors import quoted

# For each declaration of a protocol, the kinds of channel that call for it.
_CALLED_FOR_BY = {"mixes": Mixture, "measures": Fallback, "ancillas": Fallback | Kickback}
DECLARATIONS = tuple(_CALLED_FOR_BY)


def needs(channel: Channel) -> list[str]:
    """Which of "mixes", "measures" and "ancillas" a channel's protocol should declare."""
    kinds = set(map(type, nodes(channel)))
    return [name for name, cause in _CALLED_FOR_BY.items() if any(issubclass(kind, cause) for kind in kinds)]


def flaw(channel: Channel, qubits: int, gates: Collection[str]) -> str | None:
    """What keeps an object from being a channel of these gates on so many qubits, if anything does."""
    for node in nodes(channel):
        match node:
            case Gates(word, qubit) | Fallback(word, _, qubit):
                places, words = [qubit], [word]
            case Kickback():
                places, words = [node.qubit], list(node.words)
            case Cnot(control, target):
                places, words = [control, target], []
            case Sequence() | Mixture():
                continue
            case _:
                return f"{quoted(node)}, which is no channel"
        for place in places:
            if not (isinstance(place, numbers.Integral) and 0 <= place < qubits):
                return f"a gate on qubit {quoted(place)}, which its target does not have"
        if len(set(places)) < len(places):
            return f"a CNOT from qubit {places[0]} to itself"
        if unknown := set().union(*words).difference(gates):
            return f"the gate {min(map(quoted, unknown))}, which the gate set does not have"
    return None


def nearest_statement(implementation: type, *names: str) -> Mapping[str, Any]:
    """The attributes of the most derived class that defines any of the names, which overrides its bases."""
    return next(vars(base) for base in implementation.__mro__ if not vars(base).keys().isdisjoint(names))
