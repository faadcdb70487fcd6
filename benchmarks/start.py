"""How long a plain ``bidlab simulate`` takes on a warm cache, beside importing numba and pandas alone."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, best_seconds

ROOT = Path(__file__).parent.parent


def _ratio(name: str, folder: str, environment: dict[str, str]) -> Figure:
    def python(*arguments: str) -> None:
        subprocess.run(
            [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True
        )

    python("-m", "bidlab", "simulate")
    ours, peer = best_seconds(
        lambda: python("-m", "bidlab", "simulate"), lambda: python("-c", "import numba, pandas"), repeats=7
    )
    return Figure(name, ours / peer, "×", at_most=1.6, detail=f"{ours:.2f} s against {peer:.2f} s")


def measure() -> Iterator[Figure]:
    # It runs a copy, because the checkout may or may not hold bytecode.
    with tempfile.TemporaryDirectory() as folder:
        for package in ("bidlab", "simulators", "engine"):
            shutil.copytree(ROOT / package, Path(folder, package), ignore=shutil.ignore_patterns("*.pyc"))
        for name, no_bytecode in (("without bytecode for Bidlab", "1"), ("with bytecode", "")):
            environment = os.environ | {"PYTHONDONTWRITEBYTECODE": no_bytecode}
            yield _ratio(f"bidlab simulate, {name}", folder, environment)
