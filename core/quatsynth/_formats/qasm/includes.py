"""Finding and opening the files that a program includes."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from quatsynth._errors import InputError, quoted
from quatsynth._files import read_text
from quatsynth._formats.limits import MAX_BYTES, check_depth

Folders = Sequence[str | os.PathLike[str]]
_BYTES_PER_FILE = 10_000  # Opening a file takes as long as reading so much.


class Includes:
    def __init__(self, folders: Folders) -> None:
        self._folders = folders
        self._open: list[Path] = []
        self._bytes = 0

    @contextmanager
    def text_of(self, name: str) -> Iterator[str]:
        """It is looked for beside the file that includes it, and then in the folders."""
        folders = [*(path.parent for path in self._open[-1:]), *self._folders]
        path = next(filter(os.path.isfile, (Path(folder, name) for folder in folders)), None)
        if path is None:
            raise InputError(f"cannot find {quoted(name)} to include")
        text = read_text(path, max_bytes=MAX_BYTES)
        self._bytes += len(text) + _BYTES_PER_FILE
        if self._bytes > MAX_BYTES:
            raise InputError(f"the included files may have at most {MAX_BYTES:,} characters in all")
        self._open.append(path)
        check_depth(len(self._open))
        yield text
        self._open.pop()
