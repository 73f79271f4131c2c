"""The kernel over many calls: throughput on two threads, and memory.

python benchmarks/kernel.py [--calls 1000000]
"""

import argparse
import math
import random
import resource
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import quatsynth as qs

_BATCH = 4000


def threads(rng: random.Random) -> None:
    def seconds(workers: int, epsilon: float) -> float:
        targets = [qs.Rz(rng.uniform(0, math.tau)) for _ in range(_BATCH)]
        with ThreadPoolExecutor(workers) as pool:
            start = time.perf_counter()
            qs.synthesize_many(targets, epsilon, executor=pool)
            return time.perf_counter() - start

    for epsilon in (1e-6, 1e-10, 1e-15):
        seconds(1, epsilon)  # Warms caches.
        ratio = statistics.median(seconds(1, epsilon) / seconds(2, epsilon) for _ in range(3))
        print(f"epsilon {epsilon:g}: two threads give {ratio:.2f} times the throughput of one", flush=True)


def memory(calls: int, rng: random.Random) -> None:
    for part in range(1, 11):
        for _ in range(calls // 10):
            qs.synthesize(qs.Rz(rng.uniform(0, math.tau)), 1e-10)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"peak memory after {part * (calls // 10):,} calls: {peak:.1f} MB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--calls", type=int, default=100_000, help="distinct angles for the memory run")
    options = parser.parse_args()
    # Memory first: the batches below raise the peak.
    memory(options.calls, random.Random(1))
    threads(random.Random(2))
