"""How figures and users' text are written, the same in a terminal, on a page and in a report."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

_UNDEFINED = "-"
_LARGEST_WRITTEN_OUT = 1e15
# Plotly reads a few HTML tags and entities, %{...} in templates and $...$ as LaTeX.
_CHART_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "{": "&#123;", "$": "&#36;"})


def number(figure: Any, digits: int = 6) -> str:
    """`figure` to `digits` significant digits, or to its last whole digit, with thousands separated."""
    if figure is None or not math.isfinite(figure):
        return _UNDEFINED
    if isinstance(figure, Integral):
        return f"{int(figure):,}"
    if 10**digits - 1 <= abs(figure) < _LARGEST_WRITTEN_OUT:
        return f"{figure:,.0f}"
    return f"{figure + 0.0:,.{digits}g}"


def one_line(words: object) -> str:
    """`words` with single spaces, and no line breaks."""
    return " ".join(str(words).split())


def for_chart(words: object) -> str:
    """`words` on one line, for a Plotly title, trace name, category, annotation or hover template."""
    return one_line(words).translate(_CHART_ENTITIES)


def listed(names: Sequence[str], last: str = "and") -> str:
    """``a, b and c``."""
    return f" {last} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def uncapitalised(title: str) -> str:
    """`title` for the middle of a sentence. An abbreviation that opens it, such as RoS, keeps its capital."""
    first = title.partition(" ")[0]
    return title[:1].lower() + title[1:] if first.istitle() else title
