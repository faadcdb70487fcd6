"""What a result is made of. A page and a report draw the same blocks, and all their text is plain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go


@dataclass(frozen=True)
class Headline:
    """The answer."""

    words: str


class _Lines:
    """Sentences, each on a line of its own. Empty ones are left out."""

    def __init__(self, *lines: str) -> None:
        self.lines = tuple(filter(None, lines))


class Text(_Lines):
    """What follows from the answer."""


class Caption(_Lines):
    """Small print on how to read what is beside it."""


class Caveats(_Lines):
    """What limits the answer. A report marks these, since its reader did not set the campaign up."""


class Figure(NamedTuple):
    label: str
    shown: str
    beneath: str | None = None
    help: str | None = None


@dataclass(frozen=True)
class Figures:
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Charts:
    """Two to a row, unless there is one. `key` tells them from a page's other charts."""

    key: str
    charts: Sequence[go.Figure]


@dataclass(frozen=True)
class Table:
    """Its cells are text."""

    cells: pd.DataFrame


Block = Headline | Text | Caption | Caveats | Figures | Charts | Table
