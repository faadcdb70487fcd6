"""One look for every chart: titled axes, safe colours, reference lines, and a few thousand points a line."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray

# Okabe and Ito's colours, less their black and yellow, which vanish on one of the two backgrounds; then
# mid-tones from Paul Tol's schemes, a slate and an ochre.
PALETTE = [
    *("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"),
    *("#999933", "#AA4499", "#8877DD", "#EE6677", "#44AA99", "#5F7F99", "#A6761D"),
]
NEUTRAL = "#8A919C"

_POINTS_A_LINE = 2000
_REFERENCE_DASHES = ("dash", "dashdot")


def figure(x_title: str, y_title: str, title: str | None = None) -> go.Figure:
    """An empty chart. Its legend is below it, where it can wrap on a phone."""
    return go.Figure(
        layout={
            "title": {"text": title or "", "font": {"size": 15}},
            "xaxis": {"title": {"text": x_title}, "automargin": True},
            "yaxis": {"title": {"text": y_title}, "automargin": True},
            "colorway": PALETTE,
            "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
            "margin": {"l": 10, "r": 10, "t": 44 if title else 16, "b": 10},
            "height": 360,
        }
    )


def reference_line(chart: go.Figure, y: float, label: str) -> None:
    """A dashed level, such as a target or a budget, named in the legend, where no line can cross its name."""
    dash = _REFERENCE_DASHES[len(chart.layout.shapes) % len(_REFERENCE_DASHES)]
    chart.add_shape(
        type="line",
        xref="paper",
        x0=0,
        x1=1,
        y0=y,
        y1=y,
        line={"color": NEUTRAL, "dash": dash, "width": 1.5},
        name=label,
        showlegend=True,
    )


def thin(x: ArrayLike, y: ArrayLike, points: int = _POINTS_A_LINE) -> tuple[NDArray[Any], NDArray[Any]]:
    """At most `points` points of a line: its ends, and the lowest and highest point of each stretch."""
    x, y = np.asarray(x), np.asarray(y)
    if y.size <= points:
        return x, y
    width = -(-y.size // ((points - 2) // 2))
    stretches = np.pad(y.astype(float), (0, -y.size % width), constant_values=np.nan).reshape(-1, width)
    missing = np.isnan(stretches)
    starts = np.arange(0, y.size, width)
    lowest = starts + np.where(missing, np.inf, stretches).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, stretches).argmax(axis=1)
    kept = np.unique(np.concatenate([[0, y.size - 1], lowest, highest]))
    return x[kept], y[kept]
