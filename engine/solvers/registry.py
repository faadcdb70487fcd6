"""The table of methods that the command line, the pages, the docs and the tests all read."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.settings import look_up

if TYPE_CHECKING:
    from engine.solvers.family import Family

# Each name is a package here that defines FAMILY, and a module in simulators.problems that defines PROBLEMS.
FAMILIES = (
    "nnls",
    "lewis",
    "erm",
    "lp",
    "sdp",
    "maxcut",
    "decomposable",
    "submodular",
    "membership",
    "nonsmooth",
)


def family(name: str) -> "Family[Any]":
    """A family with its methods. It is imported only now, so listing the names loads no compiler."""
    look_up(dict.fromkeys(FAMILIES), name, "solver family")
    found: Family[Any] = import_module(f"engine.solvers.{name}").FAMILY
    return found
