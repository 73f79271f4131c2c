"""The inner loop of direct search, handed to the compiled kernel."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

from flint import fmpz_mat, fmpz_poly

from quatsynth import GateSet
from quatsynth.engine import Norm
from quatsynth_protocols._direct.caps import geometry
from quatsynth_protocols._direct.cosets import Coset
from quatsynth_protocols._direct.prefixes import Prefix, prefix_tree

_WORD = 1 << 64
# Any odd number without a pattern; this is 2^64 over the golden ratio.
_HASH_POINT = 0x9E3779B97F4A7C15


class Kernel:
    """The kernel, prepared for one gate set. It compares norms by their values at a point modulo 2^64."""

    def __init__(self, gateset: GateSet, modulus: int) -> None:
        from quatsynth_native import _kernel

        products = geometry(gateset.structure.order).products
        self._form = fmpz_mat([list(map(_hashed, row)) for row in products])
        self._modulus, self._problem = modulus, _kernel.DirectProblem
        steps = [
            _kernel.DirectStep(
                step.exponent,
                step.denominator,
                _residues(step.matrix, modulus),
                _residues(step.forms(), modulus),
                step.successors,
            )
            for step in prefix_tree(gateset).steps
        ]
        self._tree = _kernel.DirectTree(len(products), modulus, steps)

    def job(self, coset: Coset, prefix: Prefix, deepest: int, norm: Norm) -> Callable[[], list | None]:
        """A call that any thread can make. It gives the coordinates of the points that `reference.points`
        lists and that have the norm, perhaps with others; or None if the coset must be split first.
        """
        lengths = [math.sqrt(square / coset.room) for square in coset.squares]
        frame = [[*row, 1.0] + [0.0] * (coset.rank - i - 1) for i, row in enumerate(coset.mu)]
        rows = coset.rows
        form = rows * self._form * rows.transpose()
        form[coset.rank, coset.rank] -= 2 * _hashed(norm.value)
        problem = self._problem(
            [[c * length for c, length in zip(row, lengths)] for row in [*frame, coset.offset]],
            _residues(rows * prefix.matrix / prefix.denominator, self._modulus),
            _residues(form, _WORD),
            prefix.successors,
            deepest - prefix.exponent,
        )
        return lambda: self._tree.search(problem)


@lru_cache(maxsize=32)
def kernel(gateset: GateSet) -> Kernel | None:
    """None for a gate set whose degree or prime is beyond the kernel's integers."""
    from quatsynth_native._kernel import DirectTree

    tree, p = prefix_tree(gateset), gateset.structure.levels.prime.p
    modulus = 1
    while modulus * p <= DirectTree.largest_modulus:
        modulus *= p
    if tree.root.matrix.nrows() > DirectTree.largest_size or any(modulus % s.denominator for s in tree.steps):
        return None
    return Kernel(gateset, modulus)


def _hashed(value: fmpz_poly) -> int:
    return int(value(_HASH_POINT)) % _WORD


def _residues(matrix: fmpz_mat, modulus: int) -> list[list[int]]:
    return [[int(c) % modulus for c in row] for row in matrix.tolist()]
