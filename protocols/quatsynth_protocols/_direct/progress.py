"""A line of progress for long searches, on a terminal only."""

from __future__ import annotations

import sys
import time

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 0.2


class Progress:
    """Shows nothing until a search has run for a while. `clear` leaves the terminal as it was."""

    def __init__(self) -> None:
        self._due, self._width = time.monotonic() + _QUIET_SECONDS, 0

    def show(self, level: int, share: float) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _SECONDS_BETWEEN_LINES
        if sys.stderr is not None and sys.stderr.isatty():
            line = f"direct search: level {level}, {share:.0%} (Ctrl-C stops)"
            self._width = max(self._width, len(line))
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
