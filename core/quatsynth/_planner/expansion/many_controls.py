"""Gates with any number of controls, as rotations and two-qubit Clifford gates.

Idle qubits are borrowed in whatever state they have, and are left in it. With one of them, an X with k >= 4
controls is exact in 16 k - 40 T gates; each further one saves 16, down to 8 k - 8. With none, it has the
wrong determinant to be exact, and takes 2 k - 3 rotations.

The savings come from Toffoli gates that are right only up to phases, which cancel when they are undone
(Maslov, arXiv:1508.03273), and from reusing controls as clean qubits in the one case in which they matter
(Khattar and Gidney, arXiv:2407.17966). Angles are in multiples of pi.
"""

from collections.abc import Sequence

from gmpy2 import mpq

from quatsynth._formats.circuit import Circuit, Operation, RotationGate, turned_to_z
from quatsynth._formats.limits import check_size
from quatsynth._planner.expansion.controlled import HALF, ControlledGate, Controls

_Steps = list[RotationGate | Operation]
_Qubits = Sequence[int]
_T = mpq(1, 4)


def add_controlled(circuit: Circuit, gate: ControlledGate, idle: _Qubits) -> None:
    controls, target = [qubit for qubit, _ in gate.controls], gate.target
    around = to_plain_controls(gate)
    if len(controls) < 2:
        steps, phase = _with_few_controls(controls, gate)
    else:
        around += turned_to_z(gate.axis, target)
        steps, phase = _diagonal(controls, target, gate.angle, gate.phase, idle)
    circuit.steps += _conjugated(around, steps)
    circuit._add_phase(phase % 2, times_pi=True)  # Not rounded, since a control may yet show it.
    check_size(len(circuit.steps))


def to_plain_controls(gate: ControlledGate) -> _Steps:
    """What undoes its basis, and makes every control test for 1."""
    basis = inverse([_rotation(axis, angle, gate.target) for axis, angle in gate.basis])
    return basis + [_flip(qubit) for qubit, value in gate.controls if not value]


def _with_few_controls(controls: _Qubits, gate: ControlledGate) -> tuple[_Steps, mpq]:
    """The steps, and a global phase."""
    axis, angle, target = gate.axis, gate.angle, gate.target
    if not controls:
        return [_rotation(axis, angle, target)], mpq(0)
    if angle % 2 == 1:  # A half turn is a Pauli gate, times a phase.
        phase = gate.phase - angle / 2
        steps: _Steps = [Operation(f"c{axis}", (*controls, target))]
    else:
        phase = gate.phase
        reverse: _Steps = [Operation("cz" if axis == "x" else "cx", (*controls, target))]
        steps = [
            _rotation(axis, angle / 2, target),
            *_conjugated(reverse, [_rotation(axis, -angle / 2, target)]),
        ]
    return [_rotation("z", phase, controls[0]), *steps], phase / 2


def _diagonal(controls: _Qubits, target: int, angle: mpq, phase: mpq, idle: _Qubits) -> tuple[_Steps, mpq]:
    if (phase - angle / 2) % 2 == 0:
        return _phase_on_ones([*controls, target], angle, idle)
    if (phase + angle / 2) % 2 == 0:
        steps, global_phase = _phase_on_ones([*controls, target], -angle, idle)
        return _conjugated([_flip(target)], steps), global_phase
    steps, global_phase = _phase_on_ones(controls, phase, [target, *idle])
    return _controlled_rz(controls, target, angle, idle) + steps, global_phase


def _phase_on_ones(qubits: _Qubits, phase: mpq, idle: _Qubits) -> tuple[_Steps, mpq]:
    """A phase on the state in which all the qubits are 1: the steps, and a global phase.

    It is a controlled Rz on the last qubit and half the phase on the others. Read backwards, that doubles
    a phase at the price of an idle qubit, and so takes a multiple of pi/4 to an exact Z.
    """
    qubits, idle, phase = list(qubits), list(idle), 1 - (1 - phase) % 2
    steps: _Steps = []
    if phase and len(qubits) > 2 and phase.denominator in (1, 2, 4)[: len(idle)]:
        while phase.denominator > 1:
            phase, target = 2 * phase, idle.pop()
            steps += _controlled_rz(qubits, target, -phase, idle)
            qubits.append(target)
        if len(qubits) > 3:
            return steps + _controlled_z(qubits, idle), mpq(0)
    while qubits and phase:
        target = qubits.pop()
        steps += _controlled_rz(qubits, target, phase, idle)
        check_size(len(steps))
        phase /= 2
        idle.append(target)
    return steps, phase


def _controlled_rz(controls: _Qubits, target: int, angle: mpq, idle: _Qubits) -> _Steps:
    if not controls:
        return [_rotation("z", angle, target)]
    if angle % 4 == 0:
        return []
    if len(controls) == 2 and angle.denominator == 1:
        return _doubly_controlled_rz(controls, target, angle)
    toggle = _toggle(controls, target, idle)
    return [_rotation("z", angle / 2, target), *_conjugated(toggle, [_rotation("z", -angle / 2, target)])]


def _doubly_controlled_rz(controls: _Qubits, target: int, angle: mpq) -> _Steps:
    first, second = (_cx(control, target) for control in controls)
    return [_rotation("z", angle / 4, target), first, _rotation("z", -angle / 4, target), second] * 2


def _controlled_z(qubits: _Qubits, idle: _Qubits) -> _Steps:
    """On four qubits or more. If the first few are all 1, they flip a borrowed qubit.

    If the rest are all 1, that qubit gets Rz(pi) before the flip and Rz(-pi) after, which make -1 if it was
    flipped and cancel if not. So the test of the rest may take the first few to be 1, and work in them.
    """
    borrowed, *others = idle
    count = min(len(qubits) - 2, 3 + 2 * len(others))
    ladder, pair = _reduced_to_two(qubits[count:], qubits[0])
    turn = _conjugated(ladder, _doubly_controlled_rz(pair, borrowed, mpq(1)))
    return turn + _conjugated(_toggle(qubits[:count], borrowed, others), inverse(turn))


def gathered(controls: Controls, clean: _Qubits, most: int) -> tuple[Circuit, Controls]:
    """Steps after which one or two controls hold just if all of these did. Undoing them cancels their phases.

    To leave two takes a qubit in 0, and to leave one takes another.
    """
    qubits, spare = [qubit for qubit, _ in controls], list(clean)
    steps: _Steps = [_flip(qubit) for qubit, value in controls if not value]
    if len(qubits) > 2:
        known_one = spare.pop()
        ladder, qubits = _reduced_to_two(qubits, known_one)
        steps += [_flip(known_one), *ladder]
    if len(qubits) > most and spare:
        steps += _toggle(qubits, spare[0], [])
        qubits = spare[:1]
    return Circuit(steps=[*steps]), tuple((qubit, True) for qubit in sorted(qubits))


def _reduced_to_two(qubits: _Qubits, known_one: int) -> tuple[_Steps, list[int]]:
    """Steps after which two qubits are both 1 just if all of these were.

    The product of two qubits goes into one that is known to be 1. Where that product is 1, so are both
    factors: the first takes the next product on the way up, and the second one on the way down.
    """
    steps: _Steps = []
    levels = []
    while len(qubits) > 2:
        first, second, *qubits = qubits
        steps += [_flip(known_one), *_toggle([first, second], known_one, [])]
        levels.append((known_one, second))
        known_one = first
    left = list(qubits)
    for product, second in reversed(levels):
        if len(left) == 2:
            steps += [_flip(second), *_toggle(left, second, [])]
            left = [second]
        left.append(product)
    return steps, left


def _toggle(controls: _Qubits, target: int, idle: _Qubits) -> _Steps:
    """Flip the target if all controls are 1, up to phases, and leaving idle qubits permuted.

    Both faults cancel if only diagonal gates on other than idle qubits come before its inverse.
    """
    around: _Steps = []
    controls, idle, done = list(controls), list(idle), []
    while len(controls) > 3 and idle:
        # Two CNOTs from an idle qubit flip the target just if that qubit was flipped between them.
        is_short = len(controls) - 3 > len(idle)
        control, inner = controls.pop(), idle.pop()
        if is_short:  # The same with two controls: a toggle by all three, up to its last CNOT from `inner`.
            second = controls.pop()
            around += [
                *_controlled_hadamard(control, target),
                *_doubly_controlled_rz([inner, second], target, mpq(1))[1:6],
            ]
        else:
            around += [*_margolus_half(control, target), _cx(inner, target)]
        done += [control, target]
        target = inner
    return _conjugated(around, _toggle_in_place(controls, target, done))


def _toggle_in_place(controls: _Qubits, target: int, idle: _Qubits) -> _Steps:
    """The same, with idle qubits restored."""
    *others, last = controls
    if not others:
        return [_cx(last, target)]
    if len(others) == 1:
        return _conjugated(_margolus_half(last, target), [_cx(others[0], target)])
    if len(others) == 2:
        return _conjugated(_controlled_hadamard(last, target), _doubly_controlled_rz(others, target, mpq(1)))
    flip = _conjugated([_rotation("y", -HALF, target)], _controlled_z([*others, target], [last, *idle]))
    return _conjugated(_margolus_half(last, target), flip)


def _controlled_hadamard(control: int, target: int) -> _Steps:
    return _conjugated([_rotation("y", _T, target)], [_cx(control, target)])


def _margolus_half(control: int, target: int) -> _Steps:
    """Around an X, it leaves X if the control is 1, and makes Z if not."""
    return [_rotation("y", _T, target), _cx(control, target), _rotation("y", _T, target)]


def _conjugated(around: _Steps, inner: _Steps) -> _Steps:
    return [*around, *inner, *inverse(around)]


def inverse(steps: _Steps) -> _Steps:
    return [s._replace(angle=-s.angle) if isinstance(s, RotationGate) else s for s in reversed(steps)]


def _rotation(axis: str, angle: mpq, qubit: int) -> RotationGate:
    return RotationGate(qubit, axis, angle, True)


def _flip(qubit: int) -> RotationGate:
    return _rotation("x", mpq(1), qubit)


def _cx(control: int, target: int) -> Operation:
    return Operation("cx", (control, target))
