"""Optional dependencies."""

import importlib
from typing import Any

from quatsynth._errors import InputError


class MissingExtraError(InputError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> Any:
    """Import a module, or say how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as problem:
        raise MissingExtraError(
            f"this needs the extra {extra!r} ({problem}); "
            f'in your clone of quatsynth run: pip install ".[{extra}]"'
        ) from None
