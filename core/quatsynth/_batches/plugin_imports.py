"""Importing plugins before an executor's threads need them.

Some libraries, such as fpylll, set a signal handler on import, which Python allows in the main thread alone.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

from quatsynth._errors import QuatsynthError
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._synthesize import Synthesizer

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


class WithPlugins(Generic[_Item, _Outcome]):
    """A task that imports the plugins for some settings of `synthesize`, where it is made or unpickled.

    A worker of Dask unpickles its tasks in its main thread, and runs them in others.
    """

    def __init__(self, task: Callable[[_Item], _Outcome], settings: Sequence[Mapping[str, Any]]) -> None:
        self._task, self._settings = task, settings
        for each in settings:
            with suppress(QuatsynthError):  # The task meets the same error, and knows where it belongs.
                Synthesizer(Epsilon(2), **each).import_plugins()

    def __call__(self, item: _Item) -> _Outcome:
        return self._task(item)

    def __reduce__(self) -> tuple[Any, ...]:
        return WithPlugins, (self._task, self._settings)
