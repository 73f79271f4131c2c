"""The kernel's tables for each gate set, made on first use and kept."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

from quatsynth.engine import Structure, candidate_limit, prepared
from quatsynth_enumerators.lines import LineEnumerator
from quatsynth_native import _kernel, tables
from quatsynth_native.solver import NativeSolver

# The levels, below and above the expected one, that the kernel may visit without coming back.
_WINDOW = (-6, 12)


class AxisTables:
    """The kernel's tables for one gate set and axis. Each is None where the kernel cannot take it."""

    def __init__(self, structure: Structure, axis: str) -> None:
        self.levels, self.splitting = structure.levels, structure.splitting(axis)
        self.lines = prepared(LineEnumerator, self.splitting.diagonal)
        self.plane = prepared(tables.plane_table, self.splitting.diagonal)
        self.solver = prepared(NativeSolver, self.splitting.off_diagonal)
        self.completer: Any = (
            self.plane
            and self.solver.kernel
            and tables.splitting_table(structure, axis, self.plane, self.solver.kernel)
        )
        self.level = lru_cache(maxsize=2048)(self._level)
        self.window = lru_cache(maxsize=256)(self._window)

    def _level(self, level: int) -> Any:
        return tables.level_table(self.splitting.diagonal.field, self.levels.norms(level))

    def _window(self, guess: int, effort: float) -> Any:
        below, above = (math.ceil(abs(bits) / self.levels.bits_per_level) + 2 for bits in _WINDOW)
        levels = range(max(guess - below, 0), guess + above)
        if self.level(levels[-1]) is None:
            return None
        limits = [candidate_limit(self.levels, level, effort) for level in levels]
        return _kernel.Window(levels[0], list(map(self.level, levels)), limits)


axis_tables = lru_cache(maxsize=96)(AxisTables)
word_tables = lru_cache(maxsize=96)(tables.words_table)
