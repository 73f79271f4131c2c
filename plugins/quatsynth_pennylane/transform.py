"""The transform, and writing a drawn circuit as PennyLane operations."""

import copy
import random
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import pennylane as qml

from quatsynth import Gates, InputError, circuits
from quatsynth.circuits import lowering
from quatsynth_pennylane.reader import read
from quatsynth_pennylane.wires import Device

_STANDARD: dict[str | None, Callable[..., Any]] = {"x": qml.X, "y": qml.Y, "z": qml.Z, "h": qml.Hadamard}
_STANDARD |= {"s": qml.S, "sdg": lambda wire: qml.adjoint(qml.S(wire))}
_STANDARD |= {"t": qml.T, "tdg": lambda wire: qml.adjoint(qml.T(wire))}
_STANDARD |= {"cx": qml.CNOT, "cy": qml.CY, "cz": qml.CZ, "swap": qml.SWAP}
_ANCILLA = "ancilla"
_SIMULATORS = ("default.qubit", "lightning.qubit")  # These can follow each outcome of a measurement in turn.


@qml.transform
def synthesize_rotations(
    tape: qml.tape.QuantumScript,
    epsilon: Any = 1e-10,
    *,
    rng: Any = None,
    ancilla: Hashable = _ANCILLA,
    **settings: Any,
) -> tuple[Sequence[qml.tape.QuantumScript], Callable[..., Any]]:
    """Replace every single-qubit gate by gates of a gate set, within `epsilon` for the whole circuit.

    Args:
        rng: for drawing mixtures: a generator, a seed, or None for a fresh draw at every execution.
        ancilla: the wire that fallbacks and kickbacks use. The device must have it, and the circuit must not.
        epsilon, **settings: as for `quatsynth.circuits.plan`.
    """
    return _transformed(tape, Device(), epsilon, rng=rng, ancilla=ancilla, **settings)


@synthesize_rotations.custom_qnode_transform
def _on_qnode(_: Any, qnode: qml.QNode, arguments: Sequence[Any], options: dict[str, Any]) -> qml.QNode:
    """Unlike a tape, a QNode says which wires its device has."""
    device = qnode.device
    has_ancilla = device.wires is not None and options.get("ancilla", _ANCILLA) in device.wires
    # By default a simulator defers each measurement to one more wire, which such a device does not have.
    if has_ancilla and device.name in _SIMULATORS and qnode.execute_kwargs["mcm_method"] is None:
        qnode = copy.copy(qnode)
        qnode.execute_kwargs["mcm_method"] = "tree-traversal"
    return _transform(qnode, Device(is_known=True, wires=device.wires), *arguments, **options)


def plan(tape: qml.tape.QuantumScript, epsilon: Any = 1e-10, **settings: Any) -> circuits.Plan:
    """What `synthesize_rotations` would draw from, with its `report`."""
    if not isinstance(tape, qml.tape.QuantumScript):
        raise InputError(f"expected a tape, as qml.workflow.construct_tape gives, not {type(tape).__name__}")
    return circuits.plan(read_tape(tape), epsilon, **settings)


def read_tape(tape: qml.tape.QuantumScript, device: Device | None = None) -> circuits.Circuit:
    return read(tape.operations, tape.wires, partial((device or Device()).has_room_for, tape))


def _transformed(
    tape: qml.tape.QuantumScript,
    device: Device,
    epsilon: Any = 1e-10,
    *,
    rng: Any = None,
    ancilla: Hashable = _ANCILLA,
    **settings: Any,
) -> tuple[Sequence[qml.tape.QuantumScript], Callable[..., Any]]:
    tapes, gather = qml.transforms.broadcast_expand(tape) if tape.batch_size else ([tape], itemgetter(0))
    rng = random.Random(int(rng)) if hasattr(rng, "__index__") else rng
    compiled = []
    with qml.QueuingManager.stop_recording():
        for each in tapes:
            planned = circuits.plan(read_tape(each, device), epsilon, **settings)
            compiled.append(device.fitted(each, _operations(planned, rng, ancilla, device)))
    return compiled, gather


_transform = qml.transform(_transformed)


def _operations(planned: circuits.Plan, rng: Any, ancilla: Hashable, device: Device) -> list[Any]:
    drawn = planned.draw(rng)
    ancillas = [f"{ancilla}{number}" if number else ancilla for number in range(planned.report.ancillas)]
    if taken := [wire for wire in ancillas if wire in drawn.origin]:
        raise InputError(f"the circuit uses the wire {taken[0]!r}; name another with `ancilla`")
    if device.wires is not None and (missing := [wire for wire in ancillas if wire not in device.wires]):
        raise InputError(
            f"the device lacks the wire {missing[0]!r}; add it, or name a spare one with `ancilla`"
        )
    operations = list(
        _Writer(planned, ancillas).of(lowering.lower(drawn.steps), drawn.origin + ancillas, None)
    )
    if abs(drawn.phase) > lowering.NEGLIGIBLE_PHASE:
        operations.append(qml.GlobalPhase(-drawn.phase))
    return operations


class _Writer:
    def __init__(self, planned: circuits.Plan, ancillas: list[Hashable]) -> None:
        self._ancillas = ancillas
        self._gates = {
            name: _STANDARD.get(standard) or partial(qml.QubitUnitary, matrix)
            for name, (standard, matrix) in planned.gates().items()
        }

    def of(self, steps: list[lowering.Step], wires: list[Hashable], when: Any) -> Iterator[Any]:
        """The operations of some steps, each under the measurement value `when` if there is one."""
        outcomes = {}
        for step in steps:
            match step:
                case Gates(word, qubit):
                    yield from (_controlled(self._gates[name](wires[qubit]), when) for name in word)
                case circuits.Operation("reset", _, None):
                    pass  # The measurement before it resets.
                case lowering.StandardGate(name, qubits) | circuits.Operation(name, qubits, None):
                    yield _controlled(_STANDARD[name]([wires[qubit] for qubit in qubits]), when)
                case circuits.Operation(bodies=()):
                    yield _controlled(step.payload, when)
                case circuits.Operation(bodies=(body,)):
                    condition = step.payload.meas_val if when is None else when & step.payload.meas_val
                    inside = [wires[qubit] for qubit in step.qubits] + self._ancillas
                    yield from self.of(lowering.lower(body.steps), inside, condition)
                case lowering.Reset(qubit, bit):  # PennyLane resets by measuring, which it cannot control.
                    outcomes[bit] = qml.measure(wires[qubit], reset=True)
                    yield from outcomes[bit].measurements
                case lowering.Conditioned(bit, inner):
                    yield from self.of(inner, wires, outcomes[bit])


def _controlled(operation: Any, when: Any) -> Any:
    return operation if when is None else qml.ops.Conditional(when, operation)
