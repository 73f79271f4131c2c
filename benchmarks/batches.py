"""The time and peak memory of `quatsynth batch`, against a plain loop over Qiskit's `gridsynth_rz`.

    python benchmarks/batches.py
    python benchmarks/batches.py --angles 1000000 --jobs 1 4

Times are CPU times, start-up and workers included. Memory is the largest sum of resident sizes seen over
the command and its workers. It needs psutil, which the extra `dask` brings.
"""

import argparse
import contextlib
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

PEER_ANGLES = 100


def angles(count):
    rng = random.Random(1)
    return (rng.uniform(-math.pi, math.pi) for _ in range(count))


def peer_seconds(epsilon):
    """For one angle, or NaN without Qiskit."""
    try:
        from qiskit.synthesis import gridsynth_rz
    except ImportError:
        return math.nan
    start = time.process_time()
    for angle in angles(PEER_ANGLES):
        gridsynth_rz(angle, epsilon)
    return (time.process_time() - start) / PEER_ANGLES


def run(*arguments):
    """Wall seconds, CPU seconds and peak bytes of one command."""
    before, peak = os.times(), 0
    command = psutil.Popen([sys.executable, "-m", "quatsynth", "batch", *map(str, arguments)])
    while command.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in [command, *command.children(True)]))
        time.sleep(0.05)
    if command.returncode:
        raise subprocess.CalledProcessError(command.returncode, command.args)
    after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return after.elapsed - before.elapsed, cpu, peak


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--angles", type=int, nargs="+", default=[2000, 20_000])
    parser.add_argument("--jobs", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--epsilon", type=float, default=1e-10)
    options = parser.parse_args()
    peer = peer_seconds(options.epsilon)
    print(
        "| angles | jobs | wall s | CPU ms an angle | Qiskit ms | speed-up | peak MB |\n" + "|---" * 7 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "angles.txt"), Path(folder, "results.jsonl")
        for count in options.angles:
            with source.open("w") as file:
                file.writelines(f"{angle!r}\n" for angle in angles(count))
            for jobs in options.jobs:
                wall, cpu, peak = run(source, "-e", options.epsilon, "-j", jobs, "-o", output, "--overwrite")
                with output.open("rb") as file:
                    if sum(1 for _ in file) != count:
                        sys.exit("rows are missing from the output")
                each = cpu / count
                times = f"{wall:.1f} | {1000 * each:.3f} | {1000 * peer:.2f} | {peer / each:.1f}"
                print(f"| {count} | {jobs} | {times} | {peak / 1e6:.0f} |", flush=True)


if __name__ == "__main__":
    main()
