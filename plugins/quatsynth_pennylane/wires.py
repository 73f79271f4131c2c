"""Keeping a tape's results as they were, although the compiled tape has more wires."""

import copy
import warnings
from collections.abc import Hashable
from functools import cache
from typing import Any, NamedTuple

import pennylane as qml
from pennylane.tape import QuantumScript

from quatsynth import InputError
from quatsynth_pennylane.reader import is_dynamic, is_measurement

_MOST_EXACT_MEASUREMENTS = 24  # Their outcomes alone would then take 2^24 amplitudes, or as many branches.


class Device(NamedTuple):
    """What is known of where a tape will run. One with no `wires` takes them from the tape."""

    is_known: bool = False
    wires: Any = None

    def has_room_for(self, tape: QuantumScript, wire: Hashable) -> bool:
        """Whether the wire can be added with no change to the results."""
        if self.wires is not None:
            return wire in self.wires
        return all(self._can_name_wires(tape, each) for each in tape.measurements if _is_over_all_wires(each))

    def fitted(self, tape: QuantumScript, operations: list[Any]) -> QuantumScript:
        """The tape with other operations."""
        order = _order(tape)
        compiled = tape.copy(operations=operations, trainable_params=[])
        acted_on = QuantumScript(tape.operations).wires
        for leading in ([wire for wire in order if wire in acted_on], order):
            if _order(compiled)[: len(order)] != order:
                compiled = compiled.copy(operations=[*map(qml.Identity, leading), *operations])
        if _order(compiled) != order:
            wires = order if self.wires is None else self.wires
            named = [
                _on(wires, each) if self._can_name_wires(tape, each) else each for each in tape.measurements
            ]
            compiled = compiled.copy(measurements=named)
        if self.is_known and _count_measurements(compiled) > _count_measurements(tape):
            _check_mixed_state(compiled)
            if self.wires is None and not _can_defer_with_labels():
                return compiled.map_to_standard_wires()
        return compiled

    def _can_name_wires(self, tape: QuantumScript, measurement: Any) -> bool:
        if not self.is_known or any(map(is_dynamic, tape.wires)):
            return False
        return _is_over_all_wires(measurement) and type(measurement) is not qml.measurements.StateMP


def _order(tape: QuantumScript) -> list[Hashable]:
    """That of a device which takes its wires from the tape: as first used, unless they are 0, 1, ..."""
    numbers = dict(zip(tape.wires, tape.map_to_standard_wires().wires))
    return sorted((wire for wire in numbers if not is_dynamic(wire)), key=numbers.__getitem__)


def _is_over_all_wires(measurement: Any) -> bool:
    return not measurement.wires and measurement.obs is None and measurement.mv is None


def _on(wires: Any, measurement: Any) -> Any:
    named = copy.copy(measurement)
    named._wires = qml.wires.Wires(wires)  # As PennyLane's own devices do.
    return named


@cache
def _can_defer_with_labels() -> bool:
    """Older releases of PennyLane simulate a reset only if every wire is a number."""
    try:
        qml.defer_measurements(QuantumScript(qml.measure("ancilla", reset=True).measurements))
    except ValueError:
        return False
    return True


def _count_measurements(tape: QuantumScript) -> int:
    return sum(map(is_measurement, tape.operations))


def _check_mixed_state(tape: QuantumScript) -> None:
    if any(type(each) is qml.measurements.StateMP for each in tape.measurements):
        raise InputError(
            "the compiled circuit resets an ancilla, so it has no state vector; try qml.density_matrix"
        )
    if not tape.shots and (count := _count_measurements(tape)) > _MOST_EXACT_MEASUREMENTS:
        warnings.warn(
            f"the compiled circuit measures {count} times, and each doubles the work of an exact simulation; "
            "give the QNode shots",
            stacklevel=2,
        )
