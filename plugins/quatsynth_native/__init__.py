"""The compiled kernel, as the enumerator and norm solver `native`.

Set QUATSYNTH_NO_KERNEL=1 to run without it. The gates are the same either way.
"""

import os
from importlib import import_module
from pathlib import Path

from quatsynth import PluginError, Register, hookimpl


def _require_kernel() -> None:
    """Failing here is what makes `quatsynth plugins` say that the kernel is missing, and why."""
    cause = (
        "QUATSYNTH_NO_KERNEL is set" if os.environ.get("QUATSYNTH_NO_KERNEL", "0") not in ("", "0") else ""
    )
    try:
        import_module(f"{__name__}._kernel")
    except ImportError as problem:
        failure = Path(__file__).with_name("_build_failure.txt")
        cause = (
            " ".join(failure.read_text(encoding="utf-8").split())[:300] if failure.exists() else str(problem)
        )
    if cause:
        raise PluginError(f"the compiled kernel is missing, so the slower Python back ends run: {cause}")


@hookimpl
def register_enumerators(register: Register) -> None:
    _require_kernel()
    register("native", f"{__name__}.search:NativeEnumerator")


@hookimpl
def register_norm_solvers(register: Register) -> None:
    _require_kernel()
    register("native", f"{__name__}.solver:NativeSolver")
