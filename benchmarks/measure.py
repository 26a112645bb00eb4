"""Clocks, memory and data for the benchmarks."""

import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    begun = time.perf_counter()
    result = work()
    return result, time.perf_counter() - begun


def first_and_warm(work: Callable[[], Result], repeats: int = 7) -> tuple[Result, float, float]:
    """The result, the time that compiling took, and the median time once compiled."""
    result, first = timed(work)
    warm = statistics.median(timed(work)[1] for _ in range(repeats))
    return result, max(first - warm, 0.0), warm


def peak_memory_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _BYTES_PER_UNIT / 1e9


def command(*arguments: object) -> dict[str, float]:
    """The wall time, peak memory and exit status of the command line in a fresh process."""
    begun = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "bayes_corrosion", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return {
        "seconds": time.perf_counter() - begun,
        "peak_memory_gb": usage.ru_maxrss * _BYTES_PER_UNIT / 1e9,
        "exit_status": process.returncode,
    }


def public_data() -> Path:
    """The folder of public test data, which is not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    return Path(os.environ.get("BAYES_CORROSION_TEST_DATA", default))
