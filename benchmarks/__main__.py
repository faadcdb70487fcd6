"""Run every benchmark, or those named: ``python -m benchmarks [NAME ...]``."""

import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Unavailable


def main(names: list[str]) -> None:
    """Print the figures that each module's `measure` yields."""
    folder = Path(__file__).parent
    known = [path.stem for path in sorted(folder.glob("*.py")) if "\ndef measure(" in path.read_text("utf-8")]
    if strays := set(names) - set(known):
        sys.exit(f"Unknown benchmark {strays.pop()!r}. Choose from: {', '.join(known)}.")
    for name in names or known:
        print(f"\n== {name}", flush=True)
        try:
            for figure in import_module(f"benchmarks.{name}").measure():
                print(figure, flush=True)
        except Unavailable as reason:
            print(f"The rest is skipped: {reason}.")


if __name__ == "__main__":
    main(sys.argv[1:])
