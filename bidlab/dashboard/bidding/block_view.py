"""Draws the blocks of a result on a page."""

from collections.abc import Iterable
from typing import assert_never

import pandas as pd
import streamlit as st

from bidlab import findings
from bidlab.dashboard import charts, text
from bidlab.dashboard.bidding import lines
from bidlab.views.blocks import Block, Caption, Caveats, Charts, Figures, Headline, Table, Text


def show(blocks: Iterable[Block]) -> None:
    for block in blocks:
        match block:
            case Headline():
                st.subheader(text.for_markdown(block.words), anchor=False)
            case Text():
                if block.lines:
                    st.markdown("  \n".join(map(text.for_markdown, block.lines)))
            case Caption() | Caveats():
                text.show_notes(block.lines)
            case Figures():
                with st.container(horizontal=True):
                    for label, shown, beneath, help in block.figures:
                        help = help and text.for_markdown(help)
                        st.metric(label, shown, beneath, delta_color="off", delta_arrow="off", help=help)
            case Charts(key, [only]):
                charts.show(only, key=key)
            case Charts():
                lines.show_pairs(block.charts, block.key)
            case Table():
                show_table(block.cells)
            case _:
                assert_never(block)


def show_table(table: pd.DataFrame) -> None:
    """A table of text, with bidders under their plain names."""
    st.dataframe(findings.named(table), hide_index=True)
