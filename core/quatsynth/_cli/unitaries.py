"""`quatsynth u3`, `state` and `unitary`."""

import argparse
from collections.abc import Callable

from quatsynth._cli.arguments import (
    Commands,
    add_output_flags,
    add_synthesis_flags,
    emit_result,
    synthesis_settings,
)
from quatsynth._synthesize import synthesize
from quatsynth._targets import U3, State, Target

_ANGLE = "in radians: a number or an expression like -3pi/8"
_AMPLITUDE = "the amplitude of |{}>: a number or an expression like 0.6-0.8j or exp(i*pi/3)"
_FILE = "a 2x2 or 4x4 matrix as .npy, JSON, CSV or text, or - for standard input; qubit 0 is the first factor"


def add_commands(commands: Commands) -> None:
    def add(name: str, purpose: str, operands: dict[str, str], target: Callable[..., Target]) -> None:
        parser = commands.add_parser(name, help=purpose, description=purpose)
        for operand, meaning in operands.items():
            parser.add_argument(operand, metavar=operand.upper(), help=meaning)
        add_synthesis_flags(parser)
        add_output_flags(parser)
        parser.set_defaults(run=_run, target=target, operands=list(operands))

    add("u3", "approximate Rz(PHI) Ry(THETA) Rz(LAM)", dict.fromkeys(("theta", "phi", "lam"), _ANGLE), U3)
    add("unitary", "approximate a unitary matrix on one or two qubits", {"file": _FILE}, _unitary)
    amplitudes = {"a": _AMPLITUDE.format(0), "b": _AMPLITUDE.format(1)}
    add("state", "prepare A|0> + B|1>, normalised, from |0>", amplitudes, lambda *vector: State(vector))


def _unitary(path: str) -> Target:
    from quatsynth._cli.matrix_files import read_unitary

    return read_unitary(path)


def _run(options: argparse.Namespace) -> int:
    target = options.target(*(getattr(options, operand) for operand in options.operands))
    emit_result(synthesize(target, options.epsilon, **synthesis_settings(options)), options)
    return 0
