"""`quatsynth rz`, `rx`, `ry` and `magnitude`."""

import argparse

from quatsynth._cli.arguments import (
    Commands,
    add_output_flags,
    add_synthesis_flags,
    emit,
    emit_result,
    synthesis_settings,
)
from quatsynth._cli.compare import comparison
from quatsynth._synthesize import synthesize
from quatsynth._targets import Magnitude, Rx, Ry, Rz

_PURPOSES = {
    Rz: "approximate exp(-i ANGLE Z/2)",
    Rx: "approximate exp(-i ANGLE X/2)",
    Ry: "approximate exp(-i ANGLE Y/2)",
    Magnitude: "approximate exp(-i ANGLE X/2) up to Z rotations on both sides",
}


def add_commands(commands: Commands) -> None:
    for target, purpose in _PURPOSES.items():
        parser = commands.add_parser(target.kind, help=purpose, description=purpose)
        parser.add_argument(
            "angle", metavar="ANGLE", help="in radians: a number or an expression like -3pi/8"
        )
        add_synthesis_flags(parser)
        add_output_flags(parser)
        parser.add_argument("--compare", action="store_true", help="tabulate protocols and gate sets")
        parser.set_defaults(run=_run, target=target)


def _run(options: argparse.Namespace) -> int:
    target, settings = options.target(options.angle), synthesis_settings(options)
    if options.compare:
        emit(comparison(target, options.epsilon, settings, options.format), options)
    else:
        emit_result(synthesize(target, options.epsilon, **settings), options)
    return 0
