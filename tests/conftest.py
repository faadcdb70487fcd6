import gc
import os
import sys
from pathlib import Path

import pytest

# The tests run a process to a core; more threads in the linear algebra only make them wait on each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Two workers that need a kernel at the same time both compile it. So one compiles the bidders' loops, which
# most later files need, while the others test the solvers. The short files come last, to finish together.
_FIRST = ("tests/bidlab/cli/test_bidding_commands.py", "tests/engine/solvers/", "tests/bidlab/")

_MAIN = sys.modules["__main__"]


@pytest.fixture(autouse=True)
def real_main_module():
    """Streamlit's AppTest leaves its script as __main__, which a spawned process would run again."""
    sys.modules["__main__"] = _MAIN


@pytest.fixture(scope="session")
def data():
    """The folder of public logs and solver problems."""
    if not os.environ.get("BIDLAB_DATA"):
        pytest.skip("BIDLAB_DATA does not name the folder of public data")
    return Path(os.environ["BIDLAB_DATA"])


def pytest_collection_modifyitems(items):
    def turn(item):
        return next((n for n, start in enumerate(_FIRST) if item.nodeid.startswith(start)), len(_FIRST))

    items.sort(key=turn)


def pytest_collection_finish():
    """What is loaded by now stays to the end, so the garbage collector need not search it."""
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time that they were made, and parallel workers must agree on the tests' names."""
    return argname if isinstance(val, bytes) else None
