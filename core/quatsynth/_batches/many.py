"""`synthesize_many`."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from quatsynth._results.result import Result
from quatsynth._synthesize import synthesize
from quatsynth._targets import Target


def synthesize_many(
    targets: Iterable[Target], epsilon: Any, *, executor: Executor | None = None, **settings: Any
) -> Iterable[Result]:
    """Results in input order."""
    return list(
        (executor.map if executor else map)(partial(synthesize, epsilon=epsilon, **settings), targets)
    )
