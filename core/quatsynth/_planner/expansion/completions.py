"""A framework's own circuit for a state or an isometry, measured against the entries that it stands for.

Such circuits round small angles away. One that misses by more than its share of the budget is mended by
the least rotation that puts those columns right, which moves the other columns no farther.
"""

import warnings

import gmpy2
from gmpy2 import mpc, mpfr, mpq

from quatsynth._decompositions.elementary import operators
from quatsynth._errors import InputError
from quatsynth._formats.circuit import MatrixGate
from quatsynth._numbers.arrays import Array, adjoint, as_array, identity, nearest_isometry, norm, product
from quatsynth._numbers.matrix import Matrix
from quatsynth._numbers.operators import image
from quatsynth._numbers.precision import working_precision
from quatsynth._planner.expansion.controlled import HALF, ControlledGate, Expansion
from quatsynth._planner.expansion.numeric import Numeric

_GUARD_BITS = 64  # Far more than a product of ten million steps loses.
_MOST_ROUNDING = 2.0**-40
_MOST_GAP = 0.5  # Beyond this a circuit is no rounded form of the entries, and no rotation is clearly least.


def measured(completion: Expansion, gate: MatrixGate, numeric: Numeric) -> Expansion:
    """Its error is from the nearest unitary that has exactly the gate's columns."""
    with working_precision(numeric.precision + _GUARD_BITS):
        (block,) = gate.matrix.blocks
        wanted = nearest_isometry(as_array([[entry.value() for entry in row] for row in block]))
        completion, inputs = _in_phase(completion, wanted, numeric)
        if (gap := norm(inputs - identity(*wanted.shape))) > _MOST_GAP:
            raise InputError(_missed(gap))
        if gap > completion.error / 2 + numeric.completion_tolerance:
            if gap > _MOST_ROUNDING:
                warnings.warn(f"{_missed(gap)}; the bound is against that circuit, mended", stacklevel=2)
            mending = _taking_zero_to(inputs, len(gate.starting_in_zero), numeric)
            completion = completion._replace(gates=mending + completion.gates)
            completion, inputs = _in_phase(completion, wanted, numeric)
            gap = norm(inputs - identity(*wanted.shape))
    # The other columns need turn no farther than these, so the operator norm is under twice the gap.
    return completion._replace(error=completion.error + 4 * mpq(gap) + numeric.rounding(1))


def _missed(gap: mpfr) -> str:
    return f"the framework's circuit for a state or an isometry misses its entries by {float(gap):.2g}"


def _in_phase(completion: Expansion, wanted: Array, numeric: Numeric) -> tuple[Expansion, Array]:
    """With the global phase that fits best; and the inputs that it then takes to the wanted columns."""
    steps, phase = numeric.elementary(gate.power(-1) for gate in reversed(completion.gates))
    inputs = image(operators(steps), wanted, range(len(wanted).bit_length() - 1)) * _phase_factor(phase)
    best = numeric.multiple_of_pi(gmpy2.phase(inputs.trace()))
    return completion._replace(phase=best), inputs * _phase_factor(-best)


def _phase_factor(multiple_of_pi: mpq) -> mpc:
    return gmpy2.exp(mpc(0, mpfr(multiple_of_pi % 2) * gmpy2.const_pi()))


def _taking_zero_to(inputs: Array, zeros: int, numeric: Numeric) -> list[ControlledGate]:
    """Up to a global phase: a turn among the first columns, and reflections about them and about halfway."""
    rows, columns = inputs.shape
    within = nearest_isometry(inputs[:columns])
    halfway = nearest_isometry((identity(rows, columns) + product(inputs, adjoint(within))) / 2)
    others = range(zeros, rows.bit_length() - 1)
    turn = [gate.on(others) for gate in numeric.decomposed(Matrix(within.tolist())).gates] if others else []
    to_halfway = numeric.decomposed(Matrix(halfway.tolist())).gates
    from_halfway = [gate.power(-1) for gate in reversed(to_halfway)]
    controls = tuple((qubit, False) for qubit in range(1, zeros))
    reflection = ControlledGate(controls, 0, "z", mpq(-1), HALF if controls else mpq(0))
    return [*turn, reflection, *from_halfway, reflection, *to_halfway]
