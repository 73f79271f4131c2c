"""A pool of local processes in which the death of one is noticed at once.

The standard pool's workers share queues and their locks, so one that is killed at the wrong moment leaves the
others waiting for ever. Here each has a pipe and a thread of its own, and its death closes that pipe.
"""

import multiprocessing
import os
import signal
import threading
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from quatsynth._errors import QuatsynthError

_Outcome = TypeVar("_Outcome")
_SIGKILL = 9  # Windows has no such signal, and so no name for it.


class ProcessPool(ThreadPoolExecutor):
    """Workers start when they are needed. `shutdown` ends them even in the middle of a task."""

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs, "quatsynth-worker")
        self._own = threading.local()
        self._guard = threading.Lock()
        self._processes: list[BaseProcess] = []
        self._why_stopped: str | None = None

    def submit(self, function: Callable[..., _Outcome], /, *args: Any, **kwargs: Any) -> Future[_Outcome]:
        return super().submit(self._run, partial(function, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._stop("the workers were shut down")
        super().shutdown(wait, cancel_futures=cancel_futures)
        for process in self._processes:
            process.join()

    def _run(self, task: Callable[[], _Outcome]) -> _Outcome:
        process, pipe = self._worker()
        try:
            pipe.send(task)
            has_failed, outcome, cautions = pipe.recv()
        except (EOFError, OSError):
            process.join()
            self._stop(f"a worker process died ({_fate(process.exitcode)}); run the command again")
            raise QuatsynthError(self._why_stopped) from None
        for caution in cautions:
            warnings.warn(caution, stacklevel=1)
        if has_failed:
            raise outcome
        return outcome

    def _worker(self) -> tuple[BaseProcess, Connection]:
        """The calling thread's own."""
        with self._guard:
            if self._why_stopped:
                raise QuatsynthError(self._why_stopped)
            if not hasattr(self._own, "worker"):
                context = multiprocessing.get_context("spawn")
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=[theirs], daemon=True)
                try:
                    process.start()
                except OSError as problem:
                    raise QuatsynthError(f"a worker process could not start: {problem}") from None
                finally:
                    theirs.close()
                self._processes.append(process)
                self._own.worker = process, ours
        return self._own.worker

    def _stop(self, cause: str) -> None:
        with self._guard:
            self._why_stopped = self._why_stopped or cause
            for process in self._processes:
                process.kill()


def _fate(status: int | None) -> str:
    if status is None or status >= 0:
        return f"exit status {status}"
    hint = ", perhaps for lack of memory" if -status == _SIGKILL else ""
    return f"killed by signal {-status}{hint}"


def _serve(pipe: Connection) -> None:
    """A worker's life. It leaves Ctrl-C and warnings to its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            with warnings.catch_warnings(record=True) as caught:
                try:
                    has_failed, outcome = False, pipe.recv()()
                except Exception as problem:
                    problem.add_note(traceback.format_exc())  # Pickling drops the traceback itself.
                    has_failed, outcome = True, problem
            pipe.send((has_failed, outcome, [each.message for each in caught]))


def _end_with_parent() -> None:
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    os._exit(1)
