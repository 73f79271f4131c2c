"""quatsynth for PennyLane: a transform."""

from quatsynth.engine import require

require("pennylane", "pennylane")

from quatsynth_pennylane.transform import plan, synthesize_rotations  # noqa: E402

__all__ = ["plan", "synthesize_rotations"]
