"""What must not happen in silence to a circuit that has been fitted to the couplings of a device."""

import warnings

from quatsynth._errors import InputError
from quatsynth._formats.circuit import Circuit, Declarations


def guard_routing(circuit: Circuit, cause: str) -> None:
    """Refuse a routed circuit. One on physical qubits may be for a device that couples all, so only warn."""
    if not isinstance(declared := circuit.origin, Declarations):
        return
    if declared.is_routed:
        raise InputError(f"{cause}, so compile the circuit before its layout is chosen")
    if declared.physical:
        warnings.warn(f"{cause}, so this program on physical qubits may need routing again", stacklevel=3)
