"""Draws a chart on a page. Its look is that of `bidlab.views.charts`, which a report shares."""

from contextlib import suppress

import plotly.graph_objects as go
import streamlit as st
from streamlit.errors import StreamlitDuplicateElementId

from bidlab.views.charts import NEUTRAL, PALETTE, figure, reference_line, thin

__all__ = ["NEUTRAL", "PALETTE", "figure", "reference_line", "show", "thin"]


def show(chart: go.Figure, key: str | None = None) -> None:
    """Draw at the width of the column. A chart with a `key` is updated in place as its data stream in."""
    # Streamlit refuses a second chart that is the same in every respect; the first says it all.
    with suppress(StreamlitDuplicateElementId):
        st.plotly_chart(
            chart,
            key=key,
            config={"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]},
        )
