"""What the benchmarks share: figures with their targets, timing, and peak memory."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

_PRINT_PEAK = """
for line in open("/proc/self/status"):
    if line.startswith("VmHWM"):
        print(int(line.split()[1]) * 1024)
"""


class Unavailable(Exception):
    """The benchmark's data or peer is not on this machine."""


@dataclass(frozen=True)
class Figure:
    """One measurement, with its target if it has one. `detail` gives the raw numbers behind a ratio."""

    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    def __str__(self) -> str:
        verdict = ""
        if self.at_least is not None:
            verdict = f" [at least {self.at_least:g}: {'met' if self.value >= self.at_least else 'MISSED'}]"
        if self.at_most is not None:
            verdict = f" [at most {self.at_most:g}: {'met' if self.value <= self.at_most else 'MISSED'}]"
        detail = f" ({self.detail})" if self.detail else ""
        return f"{self.name}: {self.value:.4g}{self.unit}{verdict}{detail}"


def best_seconds(*contenders: Callable[[], object], repeats: int = 3) -> list[float]:
    """Each contender's shortest wall time. They take turns, so that a slow spell hits all alike."""
    best = [float("inf")] * len(contenders)
    for _ in range(repeats):
        for index, contender in enumerate(contenders):
            start = time.perf_counter()
            contender()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a new interpreter that runs `code`."""
    if not Path("/proc/self/status").exists():
        raise Unavailable("peak memory is read from Linux's /proc")
    done = subprocess.run(
        [sys.executable, "-c", code + _PRINT_PEAK], capture_output=True, text=True, check=True
    )
    return int(done.stdout.split()[-1]) / 1e6


def data_folder() -> Path:
    """The folder of public problems."""
    if not os.environ.get("BIDLAB_DATA"):
        raise Unavailable("BIDLAB_DATA does not name the folder of public data")
    return Path(os.environ["BIDLAB_DATA"])
