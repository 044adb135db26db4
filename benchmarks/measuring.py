"""Time, memory, and the verdict on a target."""

import json
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

#: 10^9 bytes, as `peak_megabytes` counts.
GIGABYTE = 1e9 / 2**20


def seconds(
    work: Callable[[], object], repeats: int = 1, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The least time of several runs."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def peak_megabytes() -> float:
    """The most memory that this process has held, in units of 2^20 bytes."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # Linux's `ru_maxrss` starts at the parent's peak.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10


def in_new_process(setup: str, expression: str, **environment: str) -> tuple[Any, float]:
    """An expression's value, which must be JSON, and the peak megabytes of the interpreter that gave it."""
    script = (
        f"import json, sys; sys.path.append({str(Path(__file__).parent)!r}); import measuring\n{setup}\n"
        f"print(json.dumps([{expression}, measuring.peak_megabytes()]))"
    )
    value, peak = json.loads(
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | environment)
    )
    return value, peak


def in_own_process(work: Callable[[], Outcome]) -> Outcome:
    """For work that can be pickled. Unlike `in_new_process`, it imports the calling script first."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()
