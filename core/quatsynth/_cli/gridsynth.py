"""`quatsynth-gridsynth`: a stand-in for the command of Selinger and Ross's newsynth."""

import argparse
import sys
import time
from collections.abc import Sequence

from quatsynth._cli import guarded
from quatsynth._cli.arguments import Parser
from quatsynth._errors import InputError
from quatsynth._formats.gridsynth import hexadecimal
from quatsynth._numbers.epsilon import Epsilon
from quatsynth._numbers.real import Real
from quatsynth._stand_ins.approximation import approximation

_IGNORED = "accepted, and without effect"


def main(arguments: Sequence[str] | None = None) -> int:
    return guarded(lambda: _run(_parser().parse_args(arguments)))


def _parser() -> Parser:
    parser = Parser(
        prog="quatsynth-gridsynth",
        description="Approximate Rz(THETA) by H, S, T, X and W, the rightmost first, as gridsynth does.",
        example="pi/128 -d 10 -p",
    )
    add = parser.add_argument
    add("theta", metavar="THETA", help="in radians: a number or an expression like pi/128")
    # As in the original, the last of these three counts.
    add("-e", "--epsilon", default="1e-10", help="the operator norm allowed (default: %(default)s)")
    add("-d", "--digits", dest="epsilon", type=lambda n: f"10^-({n})", metavar="N", help="the same, as 10^-N")
    add("-b", "--bits", dest="epsilon", type=lambda n: f"2^-({n})", metavar="N", help="the same, as 2^-N")
    add("-p", "--phase", action="store_true", help="up to a global phase, and so with no W")
    add("-x", "--hex", action="store_true", help="print the normal form in hexadecimal")
    add("-l", "--latex", action="store_true", help="print W as a power of omega, in LaTeX")
    add("-s", "--stats", action="store_true", help="print the T count, the error and the time too")
    add("-f", "--effort", help=_IGNORED)
    add("-r", "--rseed", help=_IGNORED + ": the output never varies")
    add("-c", "--count", help=_IGNORED)
    add("-t", "--table", action="store_true", help=_IGNORED)
    return parser


def _run(options: argparse.Namespace) -> int:
    start = time.perf_counter()
    letters, _, result = approximation(
        Real(options.theta, "THETA"), Epsilon(options.epsilon).floor, options.phase
    )
    if options.hex and options.latex:
        raise InputError("choose one of --hex and --latex")
    if options.table:
        print("quatsynth-gridsynth: --table has no effect; see `quatsynth plot cost`", file=sys.stderr)
    if options.hex:
        print(hexadecimal(letters))
    elif options.latex and (power := letters.count("W")):
        print(letters.rstrip("W") + "\\omega" + (f"^{power}" if power > 1 else ""))
    else:
        print(letters or "I")
    if options.stats:
        print(f"T-count: {result.cost}\nDiamond distance: at most {result._error}")
        print(f"Runtime: {time.perf_counter() - start:.3f}s")
    return 0
