"""Keeps text that came from a user (file, column and bidder names, error messages) as text on a page."""

import re
from collections.abc import Iterable

import streamlit as st

from bidlab.wording import for_chart, one_line

__all__ = ["for_chart", "for_markdown", "show_error", "show_notes"]

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")

# Streamlit looks for emoji and icon codes, bare links and arrows after Markdown's escapes are undone,
# so an escape does not stop them. An invisible joiner inside each does.
_JOINER = "\u2060"
_LATE_PATTERNS = re.compile(
    r"""(?<=:)(?=[\w+/-]+[:\[]|//|material/)   # :smile:, :red[...], :material/icon:, https://
      | (?<=www)(?=\.) | (?<=\S)(?=@)          # www.example.com, name@example.com
      | (?<=<)(?=-) | (?<=-)(?=>) | (?<=[<>~])(?==) | (?<=-)(?=-(?:\s|$))   # arrows, signs and dashes
    """,
    re.VERBOSE | re.IGNORECASE,
)


def for_markdown(words: object) -> str:
    """`words` on one line, for any label, caption or message that Streamlit reads as Markdown."""
    return _PUNCTUATION.sub(r"\\\g<0>", _LATE_PATTERNS.sub(_JOINER, one_line(words)))


def show_error(error: object) -> None:
    """Say in a sentence what is wrong with the input."""
    st.error(for_markdown(error), icon=":material/error:")


def show_notes(notes: Iterable[str]) -> None:
    """List, in small print, what a reader or a run has to tell."""
    if lines := [for_markdown(note) for note in notes]:
        st.caption("  \n".join(lines))
