"""`synthesize_many`."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence, Sized
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from quatsynth._batches.ordered import chunked_map
from quatsynth._batches.plugin_imports import WithPlugins
from quatsynth._errors import InputError, QuatsynthError, quoted
from quatsynth._inputs import as_target
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._progress import Progress
from quatsynth._registry import default_registry
from quatsynth._results.result import Result
from quatsynth._synthesize import DEFAULT_EPSILON, DEFAULT_GATESET, Synthesizer
from quatsynth._targets import Target

if TYPE_CHECKING:
    from concurrent.futures import Executor


class StreamedError(InputError, TypeError):
    """Results that were handed out one by one are gone. `list` takes a TypeError for "length unknown"."""


class Results(Sequence[Any]):
    """Results in input order: a stream if you only iterate, a list once you index it or ask its length."""

    def __init__(self, stream: Iterator[Any]) -> None:
        self._stream = stream
        self._kept: list[Any] | None = None
        self._is_begun = False

    def _all(self) -> list[Any]:
        if self._kept is None:
            if self._is_begun:
                raise StreamedError("these results were streamed and not kept; pass the targets as a list")
            self._is_begun = True
            self._kept = list(self._stream)
            self._stream = iter(self._kept)
        return self._kept

    def __next__(self) -> Any:
        self._is_begun = True
        return next(self._stream)

    def __iter__(self) -> Iterator[Any]:
        return self if self._kept is None else iter(self._kept)

    def __len__(self) -> int:
        return len(self._all())

    def __getitem__(self, index: Any) -> Any:
        return self._all()[index]

    def __eq__(self, other: object) -> bool:
        return self._all() == list(other) if isinstance(other, Results | list) else NotImplemented

    def __repr__(self) -> str:
        return "<a stream of results>" if self._kept is None else repr(self._kept)


def synthesize_many(
    targets: Iterable[Any],
    epsilon: object = DEFAULT_EPSILON,
    *,
    executor: Executor | None = None,
    return_errors: bool = False,
    progress: bool = False,
    **settings: Any,
) -> Results:
    """Synthesise each target as `synthesize` would, and give the results in input order.

    A list or other collection is done when the call returns. A generator or other iterator is read only
    as you iterate over the results, which are not kept, so any number fit in memory; indexing them or
    asking their length first collects them all instead.

    Args:
        targets: anything that `synthesize` takes, such as an array of angles.
        epsilon: the diamond distance allowed for each.
        executor: any `concurrent.futures.Executor`, or a Dask client. It must stay open until a stream
            has been read. The results do not depend on it.
        return_errors: put a target's QuatsynthError in its place, instead of raising it.
        progress: after a second, keep a line on standard error that counts the results.
        **settings: as for `synthesize`.
    """
    if not isinstance(targets, Iterable) or isinstance(targets, str) or getattr(targets, "shape", None) == ():
        raise InputError(
            f"targets must be an iterable of targets, not {quoted(targets)}; for one, call synthesize"
        )
    if len(shape := getattr(targets, "shape", ())) == 2:
        raise InputError(
            f"an array of shape {shape} is no list of angles or of matrices; flatten it, or call synthesize"
        )
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {quoted(executor)}")
    (accuracy := Epsilon(epsilon)).warn_if_vacuous()
    settings = portable(settings)
    task = partial(_attempt, epsilon=accuracy.exact, settings=settings)
    outcomes = chunked_map(task if executor is None else WithPlugins(task, [settings]), targets, executor)
    if progress:
        outcomes = _shown(outcomes, len(targets) if isinstance(targets, Sized) else None)
    results = Results(outcomes if return_errors else map(_raised, outcomes))
    if isinstance(targets, Sized):
        try:
            results._all()
        finally:
            outcomes.close()
    return results


def portable(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings with the gate set loaded, so that workers need neither its file nor its plugin."""
    registry = settings.get("registry") or default_registry()
    return settings | {"gateset": registry.gateset(settings.get("gateset", DEFAULT_GATESET))}


def _shown(outcomes: Generator[Any, None, None], total: int | None) -> Generator[Any, None, None]:
    with closing(outcomes), Progress("synthesised", total, show=True) as progress:
        yield from progress.counted(outcomes)


def _target_or_error(value: Any) -> Target | QuatsynthError:
    try:
        return as_target(value)
    except QuatsynthError as problem:
        return problem


def _attempt(values: list[Any], epsilon: object, settings: dict[str, Any]) -> list[Result | QuatsynthError]:
    """Raising here would lose the rest of the chunk."""
    targets: list[Any] = list(map(_target_or_error, values))
    try:
        synthesizer = Synthesizer(Epsilon(epsilon), **settings)
        found = synthesizer.accelerated(targets)
    except QuatsynthError as problem:
        return [problem] * len(targets)

    def searched(target: Target | QuatsynthError) -> Result | QuatsynthError:
        try:
            return synthesizer.searched(target) if isinstance(target, Target) else target
        except QuatsynthError as problem:
            return problem

    return [result or searched(target) for result, target in zip(found, targets)]


def _raised(outcome: Result | QuatsynthError) -> Result:
    if isinstance(outcome, QuatsynthError):
        raise outcome
    return outcome
