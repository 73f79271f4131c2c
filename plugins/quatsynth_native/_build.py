"""Compiles the kernel while the wheel is built. If that fails the wheel is pure Python, and says why.

Run this file to rebuild in place after editing the C++. CXX and CXXFLAGS are honoured.
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGE = Path(__file__).parent
KERNEL = "_kernel" + sysconfig.get_config_var("EXT_SUFFIX")
FAILURE = "_build_failure.txt"
# No fused multiply-adds: the kernel's double-double arithmetic counts on each operation's rounding.
_FLAGS = ["-std=c++17", "-O3", "-fPIC", "-fvisibility=hidden", "-fno-strict-aliasing", "-ffp-contract=off"]


def compile_kernel(destination: Path, objects: Path) -> None:
    """Compile the sources that are newer than their files in `objects`, and link."""
    import nanobind

    binding = Path(nanobind.include_dir()).parent
    includes = [sysconfig.get_path("include"), binding / "include", binding / "ext/robin_map/include"]
    compiler = [
        *shlex.split(os.environ.get("CXX", "c++")),
        *_FLAGS,
        *shlex.split(os.environ.get("CXXFLAGS", "")),
    ]
    headers = max((header.stat().st_mtime for header in PACKAGE.glob("src/*.hpp")), default=0)

    def compiled(source: Path) -> Path:
        output = objects / f"{source.stem}.o"
        changed = max(source.stat().st_mtime, headers if source.is_relative_to(PACKAGE) else 0)
        if not output.exists() or output.stat().st_mtime < changed:
            _run(*compiler, *(f"-I{folder}" for folder in includes), "-c", source, "-o", output)
        return output

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outputs = list(
            pool.map(compiled, [binding / "src/nb_combined.cpp", *sorted(PACKAGE.glob("src/*.cpp"))])
        )
    lookup = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    _run(*compiler, "-shared", "-pthread", *lookup, *outputs, "-o", destination)


def _run(*command: str | Path) -> None:
    try:
        subprocess.run(command, check=True, capture_output=True, text=True)
    except OSError as problem:
        raise RuntimeError(f"the C++ compiler {command[0]} could not be run: {problem.strerror}") from None
    except subprocess.CalledProcessError as problem:
        raise RuntimeError(f"the C++ compiler {command[0]} failed: {problem.stderr[:4000]}") from None


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        folder = PACKAGE if version == "editable" else Path(self._scratch.name)
        for stale in (KERNEL, FAILURE):
            (folder / stale).unlink(missing_ok=True)
        try:
            compile_kernel(folder / KERNEL, Path(self._scratch.name))
            product = KERNEL
            build_data.update(pure_python=False, infer_tag=True)
        except RuntimeError as problem:
            self.app.display_warning(f"quatsynth will run without its compiled kernel: {problem}")
            (folder / FAILURE).write_text(str(problem), encoding="utf-8")
            product = FAILURE
        if version != "editable":
            build_data["force_include"][str(folder / product)] = f"{PACKAGE.name}/{product}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


if __name__ == "__main__":
    (cache := PACKAGE.parents[1] / "build").mkdir(exist_ok=True)
    compile_kernel(PACKAGE / KERNEL, cache)
