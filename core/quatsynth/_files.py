"""Reading and writing users' files."""

import codecs
import os
from pathlib import Path

from quatsynth._errors import InputError

# For a file that is not Unicode. Nothing in such a file says which code page it is in.
GUESSED_ENCODING = "cp1252"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str], *, max_bytes: int) -> str:
    """The text of a file in any encoding that Windows editors save, with plain newlines."""
    return read_text_and_encoding(path, max_bytes=max_bytes)[0]


def read_text_and_encoding(path: str | os.PathLike[str], *, max_bytes: int) -> tuple[str, str]:
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as problem:
        raise InputError(f"cannot read {path}: {getattr(problem, 'strerror', None) or problem}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    marked = [encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)]
    if b"\0" in data[:2]:  # UTF-16 without a mark: the first character is ASCII, so one byte of it is zero.
        marked.append("utf-16-le" if data[0] else "utf-16-be")
    for encoding in marked[:1] or ["utf-8-sig", GUESSED_ENCODING]:
        try:
            return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"), encoding
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path} is not a text file; save it as UTF-8")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write a whole file, or leave what was there."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # A pipe or device cannot be replaced.
            Path(path).write_text(text, encoding="utf-8")
            return
        destination = Path(path).resolve()
        draft = destination.with_name(f".{destination.name}.{os.getpid()}.tmp")
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(destination)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as problem:
        raise InputError(f"cannot write {path}: {problem.strerror}") from None
