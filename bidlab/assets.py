"""Finds the files that ship beside the code: the app, its pages and settings, and the examples."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def asset_path(*parts: str) -> Path:
    """A path as it is spelled from the root of a checkout. A wheel carries these under ``bidlab/bundled``."""
    bundled = _PACKAGE / "bundled"
    return (bundled if bundled.is_dir() else _PACKAGE.parent).joinpath(*parts)
