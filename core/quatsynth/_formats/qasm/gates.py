"""The gates that a program knows: the built-in ones, its headers', and its own."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import attrs

from quatsynth._formats.qasm import library, syntax
from quatsynth._formats.qasm.lexer import Lexer
from quatsynth._formats.qasm.parser import Parser
from quatsynth._formats.standard_gates import STANDARD_GATES


@attrs.frozen(eq=False)
class Gate:
    """A standard gate, one with a `definition`, an opaque one, or one of Quantinuum's barriers.

    Attributes:
        callees: the gates that its body names, as they stood where it was defined.
        size, depth: of its body written out, so that an endless one is refused before any work.
        disputed_phase: a gate in it to which the specification and Qiskit give different phases.
        is_quantinuums: whether only Quantinuum's header lets it be written again.
        caution: a warning for whoever uses it.
    """

    name: str
    angles: int
    qubits: int
    definition: syntax.GateDefinition | None = None
    is_opaque: bool = False
    callees: dict[str, Gate] = attrs.field(factory=dict)
    size: int = 1
    depth: int = 0
    disputed_phase: str = ""
    is_quantinuums: bool = False
    caution: str = ""


PHASE = Gate("gphase", 1, 0)
_STANDARD = {name: Gate(name, *signature) for name, signature in STANDARD_GATES.items()} | {"gphase": PHASE}


def defined(definition: syntax.GateDefinition, known: Mapping[str, Gate]) -> Gate:
    gate = Gate(definition.name, len(definition.parameters), len(definition.qubits))
    if definition.body is None:
        return attrs.evolve(gate, is_opaque=True)
    calls = [s.name for s in syntax.all_statements(definition.body) if isinstance(s, syntax.GateCall)]
    callees = {call: known[call] for call in calls if call in known}
    return attrs.evolve(
        gate,
        definition=definition,
        callees=callees,
        size=1 + sum(callees[call].size for call in calls if call in callees),
        depth=1 + max((callee.depth for callee in callees.values()), default=0),
        disputed_phase=max((callee.disputed_phase for callee in callees.values()), default=""),
    )


@cache
def built_in(version: int) -> dict[str, Gate]:
    gates = _STANDARD | {name: _STANDARD[meaning] for name, meaning in library.SYNONYMS.items()}
    gates |= _parsed(library.DEFINITIONS[version])
    gates["Rxxyyzz_zphase"] = Gate("Rxxyyzz_zphase", 5, 2, is_opaque=True, is_quantinuums=True)
    if version == 3:
        gates |= {name: attrs.evolve(gates[name], disputed_phase=name) for name in library.DISPUTED_PHASES}
    return gates


@cache
def of_quantinuum() -> dict[str, Gate]:
    """What its headers add to the built-in gates, or change in them."""
    gates = {}
    for name, (arguments, qubits) in library.QUANTINUUM_BARRIERS.items():
        gates[name] = Gate(name, arguments, qubits, is_quantinuums=True)
    for name, gate in _parsed(library.QUANTINUUM_DEFINITIONS).items():
        difference = library.QUANTINUUM_DIFFERENCES[name]
        gates[name] = attrs.evolve(
            gate, caution=f"{name} is compiled as hqslib1.inc defines it: {difference}"
        )
    return gates


def _parsed(text: str) -> dict[str, Gate]:
    gates = {}
    parser = Parser(Lexer(text, "the built-in gates"), 3)
    while parser.lexer.token:
        definition = parser.statement()
        assert isinstance(definition, syntax.GateDefinition)
        gates[definition.name] = defined(definition, _STANDARD)
    return gates
