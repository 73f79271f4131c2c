"""quatsynth for Qiskit: a transpiler pass, and the unitary-synthesis plugin "quatsynth".

Qiskit imports every installed plugin whenever it transpiles, so quatsynth itself is imported on first use.
"""

try:
    import qiskit  # noqa: F401
except ImportError:
    from quatsynth.engine import require

    require("qiskit", "qiskit")

from quatsynth_qiskit.transpiler_pass import SynthesizeRotations

__all__ = ["SynthesizeRotations"]
