"""Named options of bidders, markets and examples, and the ``NAME:key=value,...`` form that sets them."""

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from engine.errors import InputError

Entry = TypeVar("Entry")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Setting:
    """One option. The command line, the pages and Python all check it through `parse`.

    Its type is that of `default`; a default of None is an optional number. `low` and `high` are inclusive.
    """

    name: str
    label: str
    default: bool | int | float | str | None
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def parse(self, given: object) -> Any:
        """`given`, as text or as a value, in this setting's type and range."""
        if given is None and self.default is None:
            return None
        if isinstance(self.default, bool):
            return look_up(_TRUTH, str(given).lower(), f"value for {self.name}")
        if isinstance(self.default, str):
            if self.choices:
                look_up(dict.fromkeys(self.choices), str(given), self.name)
            return str(given)
        number = finite_number(given, self.name, self.low, self.high)
        if isinstance(self.default, int):
            if not number.is_integer():
                raise InputError(f"{self.name} must be a whole number, not {given}.")
            return int(number)
        return number


def finite_number(given: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """`given` as a finite float in [low, high]."""
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {given!r}.") from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {given}.")
    if number < low:
        raise InputError(f"{name} must be at least {low:g}, not {number:g}.")
    if number > high:
        raise InputError(f"{name} must be at most {high:g}, not {number:g}.")
    return number


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = list(known)
    near = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    choices = f"Choose from: {', '.join(names)}." if names else "There are none."
    return InputError(f"Unknown {kind} {name!r}.{hint} {choices}")


def look_up(table: Mapping[str, Entry], name: str, kind: str) -> Entry:
    """`table[name]`, or an error that lists the choices."""
    if not isinstance(name, str) or name not in table:
        raise unknown(kind, name, table)
    return table[name]


def resolve(settings: Sequence[Setting], given: Mapping[str, object], owner: str) -> dict[str, Any]:
    """Every setting's value: the checked one from `given`, or else its default."""
    by_name = {setting.name: setting for setting in settings}
    values: dict[str, Any] = {setting.name: setting.default for setting in settings}
    for name, value in given.items():
        values[name] = look_up(by_name, name, f"{owner} option").parse(value)
    return values


def parse_options(text: str) -> dict[str, str]:
    """``key=value,...`` as a dictionary. A dash in a key counts as an underscore."""
    options: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        key = key.replace("-", "_")
        if not equals or not key:
            raise InputError(f"Write options as key=value, separated by commas; got {item.strip()!r}.")
        if key in options:
            raise InputError(f"The option {key!r} is given twice.")
        options[key] = value
    return options


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """``NAME[:key=value,...]`` as the name and its options."""
    name, _, options = spec.partition(":")
    return name.strip(), parse_options(options)
