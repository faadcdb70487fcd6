"""The dashboard: its router, and the controls, charts and jobs that its pages share."""
