import html

import numpy as np
import pytest
from markdown_it import MarkdownIt

from bidlab.dashboard import charts, text
from bidlab.wording import number

HOSTILE = [
    "**bold** _it_ `code` ~~gone~~",
    "# title",
    "1. item",
    "![x](y) [x](y) <img src=x> &amp;",
    "$x^2$ %{y} a|b \\",
]


@pytest.mark.parametrize("words", HOSTILE)
def test_markdown_shows_exactly_what_was_given(words):
    rendered = MarkdownIt().enable("strikethrough").render(text.for_markdown(words))
    assert rendered == f"<p>{html.escape(words)}</p>\n"


@pytest.mark.parametrize("code", [":smile:", ":red[", ":material/", "://", "www.", "a@b", "->", ">="])
def test_what_streamlit_finds_after_unescaping_is_broken_up(code):
    shown = MarkdownIt().renderInline(text.for_markdown(f"x{code}y:"))
    assert code not in html.unescape(shown)
    assert html.unescape(shown).replace("\u2060", "") == f"x{code}y:"


@pytest.mark.parametrize("words", HOSTILE)
def test_chart_text_has_no_tag_template_or_formula(words):
    escaped = text.for_chart(words)
    assert not set(escaped) & set("<>{$")
    assert html.unescape(escaped) == words


@pytest.mark.parametrize("size", [2001, 2999, 100_003])
def test_thinning_keeps_spikes_ends_and_order(size):
    y = np.random.default_rng(size).random(size)
    y[[777, 1500, 20]] = 50, -50, np.nan
    kept_x, kept_y = charts.thin(np.arange(size), y)
    assert len(kept_x) <= 2000
    assert {0, 777, 1500, size - 1} <= set(kept_x)
    assert (np.diff(kept_x) > 0).all()
    np.testing.assert_array_equal(kept_y, y[kept_x])


@pytest.mark.parametrize(
    ("figure", "written"),
    [(None, "-"), (np.nan, "-"), (np.int64(12345), "12,345"), (1234567.8, "1,234,568"), (-0.0, "0")],
)
def test_figures_are_written_for_people(figure, written):
    assert number(figure) == written
