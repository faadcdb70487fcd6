"""Lays out the charts of bidders, which `bidlab.views.lines` draws."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from bidlab.dashboard import charts


def show_pairs(figures: Sequence[go.Figure], key: str) -> None:
    """Charts two to a row; a phone stacks them."""
    for first in range(0, len(figures), 2):
        for offset, (column, chart) in enumerate(zip(st.columns(2), figures[first:], strict=False)):
            with column:
                charts.show(chart, key=f"{key}-{first + offset}")
