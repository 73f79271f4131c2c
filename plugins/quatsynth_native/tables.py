"""The tables that drive the kernel, derived from a gate set's structure and nothing else."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import gmpy2
from flint import fmpq_mat, fmpz_poly
from gmpy2 import mpfr

from quatsynth.engine import Field, Norm, Plane, Region, Structure, integer_rows, working_precision
from quatsynth_native import _kernel

_Table = TypeVar("_Table")
_PRECISION = 1024  # The kernel's bits after the point, and room for those before it.


def if_it_fits(build: Callable[[], _Table]) -> _Table | None:
    """A table, or None if the kernel refuses it or an entry is too large for the kernel's types."""
    try:
        return build()
    except (_kernel.HandOver, TypeError):
        return None


def scaled(value: mpfr, bits: int = _kernel.TABLE_BITS) -> int:
    return int(gmpy2.mul_2exp(value, bits))


def coefficients(field: Field, a: fmpz_poly) -> list[int]:
    return list(map(int, field.coefficients(a)))


def plane_table(plane: Plane) -> Any:
    field = plane.field
    traces = [int(field.trace(fmpz_poly([0] * k + [1]))) for k in range(field.degree)]
    with working_precision(_PRECISION):
        powers = [list(map(scaled, row)) for row in field.powers()]
        images = [[scaled(part) for z in row for part in (z.real, z.imag)] for row in zip(*plane.images())]
    form = [coefficients(field, c) for c in plane.form]
    return if_it_fits(
        lambda: _kernel.Plane(list(map(int, field.modulus.coeffs())), traces, powers, form, images)
    )


def level_table(field: Field, norms: tuple[Norm, ...]) -> Any:
    with working_precision(_PRECISION):
        rows = [
            (coefficients(field, n.value), scaled(n.radii()[0]), list(map(float, n.radii()))) for n in norms
        ]
    if any(radius > 2.0**300 for _, _, radii in rows for radius in radii):
        return None
    return _kernel.Level(rows)


def region_table(region: Region) -> Any:
    """The current precision must be the one in which the region was made."""
    bits = min(gmpy2.get_context().precision, _kernel.TABLE_BITS)
    direction, (x_low, x_high), (y_low, y_high) = region.direction, region.x_range, region.y_range
    return _kernel.Region(
        gmpy2.mpz(gmpy2.mul_2exp(direction.real, bits)),
        gmpy2.mpz(gmpy2.mul_2exp(direction.imag, bits)),
        bits,
        float(1 - x_high),
        float(1 - x_low),
        float(y_low),
        float(y_high),
        float(1 - region.least_modulus_squared),
        [(float(a - c), float(-a), float(b)) for a, b, c in region.cuts],
    )


def splitting_table(structure: Structure, axis: str, diagonal: Any, solver: Any) -> Any:
    splitting, field = structure.splitting(axis), structure.order.field
    per_norm = field.inverse(splitting.off_diagonal.scale)
    per_value = field.multiply(per_norm, splitting.diagonal.scale)
    factors, denominator = fmpq_mat(
        [field.coefficients(per_norm), field.coefficients(per_value)]
    ).numer_denom()
    join, join_denominator = splitting.joining
    arguments = (*integer_rows(factors), int(denominator), integer_rows(join), int(join_denominator))
    return if_it_fits(lambda: _kernel.Splitting(diagonal, solver, *arguments, structure.levels.step))


def words_table(structure: Structure, metric: str) -> Any:
    if structure.shortcuts[metric]:  # Redundant gates call for a choice that only Python makes.
        return None
    order, free, peeler = structure.order, structure.free, structure.peeler
    costs = structure.costs[metric].of_gate
    names = tuple(costs)
    numbers = {name: number for number, name in enumerate(names)}
    gates = [
        integer_rows(order.left_multiplication(order.quaternion(structure.product((name,)))).numer_denom()[0])
        for name in names
    ]
    generators = []
    with working_precision(64):
        free_units = [list(map(float, q.unit_vector())) for q in free.elements]
        for generator, step in zip(structure.generators, peeler.steps):
            cheapest = min(costs[s.gate] for s in generator.spellings)
            spellings = [
                (s.left, numbers[s.gate], s.right) for s in generator.spellings if costs[s.gate] == cheapest
            ]
            unit = list(map(float, generator.quaternion.unit_vector()))
            generators.append(
                (integer_rows(step.matrix), int(step.denominator), step.exponent, unit, spellings)
            )
    lowering, denominator = peeler.lowering
    arguments = (
        names,
        gates,
        [float(costs[name]) for name in names],
        integer_rows(structure.product(()))[0],
        _order_images(structure),
        (integer_rows(lowering), int(denominator)),
        generators,
        free_units,
        [[numbers[name] for name in word] for word in free.words],
        [free.product[inverse] for inverse in free.inverse],
    )
    return if_it_fits(lambda: _kernel.Words(*arguments))


def _order_images(structure: Structure) -> list[list[int]]:
    """For each of I, iZ, iY and iX, its coefficient in every element of the order's Z-basis."""
    order, field = structure.order, structure.order.field
    with working_precision(_PRECISION):
        lengths, powers = order.algebra.axis_lengths()[0], field.powers()[0]
        images = [
            [
                field.embeddings(e.coordinates[axis])[0] * length * power
                for e in order.basis
                for power in powers
            ]
            for axis, length in enumerate(lengths)
        ]
        return [list(map(scaled, row)) for row in images]
