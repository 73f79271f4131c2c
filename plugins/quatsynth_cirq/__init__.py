"""quatsynth for Cirq: a transformer."""

from quatsynth.engine import require

require("cirq", "cirq")

from quatsynth_cirq.transformer import plan, synthesize_rotations  # noqa: E402

__all__ = ["plan", "synthesize_rotations"]
