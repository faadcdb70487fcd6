"""Keeps a command's start short. A plain simulation spends far longer loading than bidding."""

import copy
import functools
import gc
from collections.abc import Sequence
from importlib import import_module

import typer
from typer.main import get_command_name


def narrowed(app: typer.Typer, arguments: Sequence[str]) -> typer.Typer:
    """`app` with only the command that is named, if one is. Typer would build the flags of them all."""
    only = copy.copy(app)
    only.registered_commands = [
        command
        for command in app.registered_commands
        if command.callback and (command.name or get_command_name(command.callback.__name__)) in arguments[:1]
    ]
    return only if only.registered_commands else app


@functools.cache
def load_bidding() -> None:
    """Import the simulator out of the garbage collector's sight.

    Numba and pandas make several hundred thousand objects that live as long as the process. The collector
    would search them again and again as they load, and once more at exit, and find nothing to free.
    """
    gc.disable()
    try:
        import_module("simulators.bidding.runs")
        gc.freeze()
    finally:
        gc.enable()
