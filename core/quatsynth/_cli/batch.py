"""`quatsynth batch`: a file of angles."""

from __future__ import annotations

import argparse
import io
import itertools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, cast

from quatsynth._batches.many import portable
from quatsynth._batches.ordered import ordered_map
from quatsynth._batches.plugin_imports import WithPlugins
from quatsynth._cli.arguments import (
    Commands,
    add_command,
    add_synthesis_flags,
    add_worker_flags,
    synthesis_settings,
)
from quatsynth._errors import InputError
from quatsynth._files import keep_if_input
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._progress import Progress, is_watched, say
from quatsynth._targets import Magnitude, Rz

if TYPE_CHECKING:
    from quatsynth._batches.columns import Row
    from quatsynth._batches.records import Record


def add_commands(commands: Commands) -> None:
    purpose = "approximate a file of angles; exit with 2 if any row is bad"
    parser = add_command(commands, "batch", purpose, _run)
    add = parser.add_argument
    add("file", metavar="FILE", help="angles, one a line or as CSV, JSON or .npy; - for standard input")
    add_synthesis_flags(parser, Rz, Magnitude)
    add("--target", choices=("rz", "rx", "ry", "magnitude"), default="rz", help="(default: %(default)s)")
    add("--column", help="the heading or number of the angles' column (default: angle)")
    units = parser.add_mutually_exclusive_group()
    for unit in ("degrees", "radians"):
        purpose = f"the angles are in {unit} (default: as the file says, or else radians)"
        units.add_argument(f"--{unit}", dest="unit", action="store_const", const=unit, help=purpose)
    add("--encoding", help="of the file, such as gbk (default: by its byte-order mark, or UTF-8)")
    add("--format", choices=("jsonl", "json", "csv"), help="(default: JSON Lines, or csv for -o FILE.csv)")
    add("-o", "--output", metavar="FILE", help="write here, keeping the results that it already holds")
    add("--overwrite", action="store_true", help="start the output afresh")
    add_worker_flags(parser)


def _run(options: argparse.Namespace) -> int:
    from quatsynth._batches.records import Job
    from quatsynth._batches.resuming import EarlierOutput
    from quatsynth._batches.workers import workers

    path = None if options.output == "-" else options.output
    is_csv = options.format == "csv" if options.format else (path or "").lower().endswith(".csv")
    Epsilon(options.epsilon).warn_if_vacuous()
    job = Job(options.target, options.epsilon, portable(synthesis_settings(options)), is_csv)
    job.check()
    try:
        with ExitStack() as stack:
            rows = _rows(options, stack, _note)
            executor, count = stack.enter_context(workers(options.jobs, options.scheduler, options.wait))
            tally = _Tally(options, shares_terminal=path is None)
            stack.enter_context(tally.progress)

            def answer(rows: Iterable[Row]) -> Iterator[Record]:
                task = WithPlugins(job, [job.settings])
                return stack.enter_context(closing(ordered_map(task, rows, executor, count)))

            is_resumed = path is not None and _is_resumed(path, options)
            if path and is_resumed:
                try:
                    rows = EarlierOutput(path, job, answer, tally.add, _note).resume(rows)
                except InputError as problem:
                    raise InputError(
                        f"cannot resume from {path}: {problem}; --overwrite replaces it"
                    ) from None
            output = (
                stack.enter_context(open(path, "ab" if is_resumed else "wb")) if path else sys.stdout.buffer
            )
            if not (is_resumed and output.tell()):
                output.write(job.header)
            for record in answer(rows):
                output.write(record.text)
                output.flush()
                tally.add(record)
    except BrokenPipeError:
        raise
    except OSError as problem:  # Closing a file on a full disk fails too, so this is outermost.
        if path is None:
            raise
        raise InputError(f"cannot write {path}: {problem.strerror or problem}") from None
    if tally.bad:
        raise InputError(f"{tally.bad:,} of {tally.progress.done:,} rows failed")
    return 0


def _note(message: str) -> None:
    say(f"quatsynth: {message}")


def _rows(options: argparse.Namespace, stack: ExitStack, note: Callable[[str], None]) -> Iterator[Row]:
    from quatsynth._batches.columns import Choices
    from quatsynth._batches.rows import read_rows

    if options.file == "-" and sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    try:
        file = sys.stdin.buffer if options.file == "-" else stack.enter_context(open(options.file, "rb"))  # noqa: SIM115
        choices = Choices(options.column, options.unit, note)
        rows = read_rows(cast(io.BufferedReader, file), options.encoding, choices)
        first = next(rows, None)
    except (OSError, InputError) as problem:
        cause = getattr(problem, "strerror", None) or problem
        raise InputError(f"cannot read {options.file}: {cause}") from None
    if first is None:
        raise InputError(f"{options.file} holds no angles")
    return itertools.chain([first], rows)


def _is_resumed(path: str, options: argparse.Namespace) -> bool:
    if not os.path.isfile(path):
        return False
    if options.file != "-" and os.path.samefile(path, options.file):
        raise InputError(f"{path} is the input; choose another output")
    if options.overwrite:
        keep_if_input(path)
    return not options.overwrite


class _Tally:
    """Counts rows, reports the bad ones, and shows progress on a terminal."""

    def __init__(self, options: argparse.Namespace, shares_terminal: bool) -> None:
        self.bad = 0
        self._file = options.file
        show, total = is_watched() and not (shares_terminal and sys.stdout.isatty()), None
        if show and os.path.isfile(options.file):
            with ExitStack() as stack:
                total = sum(1 for _ in _rows(options, stack, lambda note: None))
        self.progress = Progress("angles", total, show=show)

    def add(self, record: Record) -> None:
        self.progress.done += 1
        if record.problem:
            self.bad += 1
            _note(f"{self._file}, line {record.line}: {record.problem}")
