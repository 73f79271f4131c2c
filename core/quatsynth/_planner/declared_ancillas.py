"""The planner leaves its protocols the ancillas that they declare, and takes the others for its ANDs."""

import numbers
from collections.abc import Mapping
from typing import Any

from quatsynth._channels.channels import Channel
from quatsynth._errors import PluginError, quoted
from quatsynth._search.declarations import needs
from quatsynth._search.protocol import Protocol


def declared_ancillas(protocol: Protocol, settings: Mapping[str, Any]) -> int:
    if not isinstance(protocol.ancillas, numbers.Integral) or protocol.ancillas < 0:
        raise PluginError(
            f"the protocol {_culprit(settings)} must declare a whole number of ancillas, "
            f"not {quoted(protocol.ancillas)}"
        )
    return int(protocol.ancillas)


def refuse_ancilla(channel: Channel, settings: Mapping[str, Any]) -> None:
    """For a channel in a circuit whose ANDs have taken every ancilla."""
    if "ancillas" in needs(channel):
        raise PluginError(
            f"the protocol {_culprit(settings)} uses an ancilla that the planner has given to other work; "
            "it must declare `ancillas = 1`"
        )


def _culprit(settings: Mapping[str, Any]) -> str:
    """The protocol of some settings, or else those that it builds on."""
    parts = [settings[role] for role in ("rotations", "factors") if settings.get(role)]
    return " or ".join(map(repr, parts or [settings["protocol"]]))
