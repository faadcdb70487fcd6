"""Lets several commands share a group of flags, declared once as the parameters of a function."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import typer


def flag(metavar: str | None, help: str, *names: str) -> Any:
    """An option. A switch has no `metavar`."""
    return typer.Option(*names, metavar=metavar, help=help)


@dataclass(frozen=True)
class Group:
    """In ``Annotated[X, Group(flags)]``: take the flags of the function `flags`, and pass on its result."""

    flags: Callable[..., Any]


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """`command` with each `Group` parameter replaced by the group's own flags. Groups may nest."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Callable[..., Any]] = {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        marks = [
            mark for mark in getattr(parameter.annotation, "__metadata__", ()) if isinstance(mark, Group)
        ]
        if marks:
            groups[name] = with_groups(marks[0].flags)
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def expanded(**given: Any) -> Any:
        gathered = {
            name: group(**{flag: given.pop(flag) for flag in inspect.signature(group).parameters})
            for name, group in groups.items()
        }
        return command(**given, **gathered)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded
