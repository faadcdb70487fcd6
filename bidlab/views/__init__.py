"""Results as sentences, figures, charts and tables, for a page, a terminal or a report. Streamlit stays out.

Every command prints from the ``_words`` modules, so those must not load Plotly either.
"""
