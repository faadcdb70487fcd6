"""The dashboard's entry: ``streamlit run app.py``, or ``bidlab dashboard``."""

from pathlib import Path

import streamlit as st

import bidlab

# The router is not this script because Streamlit skips a script that has a pages/ folder beside it when
# the first request to a new server is a deep link.
app = st.App(Path(bidlab.__file__).parent / "dashboard" / "router" / "route.py")
