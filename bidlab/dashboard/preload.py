"""Loads the large libraries once, in one order, before any page runs.

Each tab runs on its own thread. When several reach a new server together and enter these libraries'
circular imports from different sides, Python hands one of them a module that is only half loaded. Importing
this module first makes the other tabs wait.
"""

from importlib import import_module

import plotly.graph_objects as go

for _library in ("pandas", "pyarrow", "scipy.linalg", "scipy.sparse.linalg", "scipy.special", "numba"):
    import_module(_library)

# Plotly builds its validators and its template when they are first used.
go.Figure(go.Scatter()).to_json()
