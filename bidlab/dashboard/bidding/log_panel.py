"""Takes a user from an uploaded file to a log that they trust: preview, mapping, questions and profile."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import streamlit as st

from bidlab.dashboard import controls, text
from bidlab.dashboard.bidding.log_controls import CONTROL_WIDTH, group_controls, log_controls
from bidlab.dashboard.bidding.log_profile import show_profile
from bidlab.dashboard.bidding.reader_words import for_the_page
from bidlab.dashboard.bidding.win_rate_view import ESTIMATE, ESTIMATE_HELP
from bidlab.dashboard.table_controls import show_preview, table_controls
from engine.errors import InputError
from simulators.files.input_file import InputFile
from simulators.files.tables import Table
from simulators.logs import AuctionLog, LogOptions, units
from simulators.logs.auction_log import hides_prices
from simulators.logs.gathering import open_tables
from simulators.logs.options import LARGEST_AMOUNT
from simulators.logs.profile import profile
from simulators.logs.reading import distinct_values, in_money, read_rows
from simulators.logs.roles import PRICE, RATE
from simulators.logs.rows import Rows

Answer = TypeVar("Answer")

# Valued like this, the whole log is worth less than it costs, so a bidder has to choose.
_SUGGESTED_SHARE_OF_PRICE = 0.6
_SMALLEST_AMOUNT = 1e-150
_PREVIEWED_FILES = 5


def log_panel(
    file: InputFile, target_cpa: float | None, defaults: LogOptions | None = None
) -> tuple[LogOptions, AuctionLog] | None:
    """The options on show and the log that they give, or None after saying what is in the way.

    While nothing changes, the log is the same object, so it can be among a job's inputs.
    """
    defaults = defaults or LogOptions()
    key = f"log-{hash((file, defaults)):x}"
    kind, messages, amount = st.container(), st.container(), st.container()
    is_open = st.session_state.get("log-open") == key
    details = st.expander("Preview, columns and file format", expanded=is_open)
    try:
        options, log = _read(file, target_cpa, defaults, key, details, amount)
    except InputError as error:
        with messages:
            text.show_error(for_the_page(str(error)))
        _open_details(key)
        return None
    kind.markdown(f"**{text.for_markdown(log.notes[0])}**")
    with messages:
        for warning in log.warnings:
            st.warning(text.for_markdown(for_the_page(warning)), icon=":material/warning:")
    # The choice of campaign and the fee are elsewhere, and hidden prices are no mistake to correct.
    if any(re.search(r"\(--(?!where|fee|lost-prices)", warning) for warning in log.warnings):
        _open_details(key)
    with st.expander(f"Profile of the {log.auctions:,} auctions"):
        show_profile(_remembered("profile", log, lambda: profile(log)))
    text.show_notes(map(for_the_page, log.notes[1:]))
    return options, log


def _read(
    file: InputFile, target_cpa: float | None, defaults: LogOptions, key: str, details: Any, amount: Any
) -> tuple[LogOptions, AuctionLog]:
    preview, mapper, formats = (details.container() for _ in range(3))
    row = amount.container(horizontal=True, vertical_alignment="bottom")
    with formats:
        given = table_controls(key, defaults).model_dump()
    opening = defaults.model_copy(update=given)
    first_look = _remembered("tables", (key, opening), lambda: open_tables(file, opening))
    with preview:
        _show_previews(first_look)
        detected = st.empty()
    with detected:
        text.show_notes(first_look[0].notes)
    names = f"{key}-{hash(tuple(table.names for table in first_look)):x}"
    with mapper:
        mapped, source = log_controls(first_look, defaults, target_cpa is not None, names)

    def tally(column: str) -> dict[str, int]:
        return _remembered(f"values-{column}", (key, opening), lambda: distinct_values(file, opening, column))

    with row:
        mapped["where"] += tuple(group_controls(first_look, defaults, tally, names))
    given |= mapped | {"also": tuple(own.name for own in file.parts[1:])}
    draft = LogOptions(**given)

    def read() -> Rows:
        with st.spinner("Reading the log"):
            return read_rows(open_tables(file, draft), draft, source, target_cpa)

    as_written = given | dict.fromkeys(("price_unit", "logged_rule"))
    rows = _remembered("rows", (key, source, as_written), read)
    # The log's own notes, which are always in view, now say the same and more.
    detected.empty()
    if source in (RATE, None) and target_cpa is None:
        worth = "value_per_event" if source else "value_per_impression"
        with amount:
            given[worth] = _ask_worth(rows, draft, getattr(defaults, worth), key, row)
    elif source and source is not RATE:
        # Named, so that a saved scenario takes its values from the same place.
        given[source.option] = given[source.option] or rows.headers[source]
    # Only the log tells whether to offer this choice, so it is read before its control is drawn.
    kept = controls.kept(f"{key}-estimate")
    estimated = st.session_state.setdefault(kept["key"], defaults.lost_prices == "model")
    given["lost_prices"] = "model" if estimated else "unwinnable"
    options = LogOptions(**given)
    log = _remembered("log", (rows, options, target_cpa), lambda: in_money(rows, options, target_cpa))
    if estimated or hides_prices(log):
        row.checkbox(ESTIMATE, help=ESTIMATE_HELP, **kept)
    return options, log


def _show_previews(tables: list[Table]) -> None:
    """One for each set of columns."""
    distinct = list({table.names: table for table in tables[::-1]}.values())[::-1]
    for table in distinct[:_PREVIEWED_FILES]:
        if len(tables) > 1:
            text.show_notes([table.name])
        show_preview(table)


def _ask_worth(rows: Rows, draft: LogOptions, default: float | None, key: str, row: Any) -> float:
    """The value per event, or per impression for a log without rates."""
    has_rate = RATE in rows.arrays
    noun = "event" if has_rate else "impression"
    start = default or _remembered("worth", (rows, draft.price_unit), lambda: _suggested_worth(rows, draft))
    # The suggestion follows the columns and their unit, until the user has typed a figure of their own.
    typed, widget = f"{key}-typed-{noun}", f"{key}-worth-{noun}-{start}"
    worth: float = row.number_input(
        f"Value per {noun}",
        min_value=0.0,
        max_value=LARGEST_AMOUNT,
        value=st.session_state.get(typed, start),
        step=10 ** float(np.floor(np.log10(start)) - 1),
        format="%g",
        help=f"What one {'click or conversion' if has_rate else noun} is worth, in the log's currency.",
        key=widget,
        width=CONTROL_WIDTH,
        on_change=lambda: st.session_state.update({typed: st.session_state[widget]}),
    )
    if typed not in st.session_state and default is None:
        st.caption(
            f"The log does not say what an {noun} is worth, so Bidlab chose {_SUGGESTED_SHARE_OF_PRICE:.0%} "
            "of what one costs there on average. Enter your own figure"
            + (", or a target CPA in the sidebar." if has_rate else ".")
        )
    if worth <= 0:
        raise InputError(f"The value per {noun} must be above 0.")
    return worth


def _suggested_worth(rows: Rows, options: LogOptions) -> float:
    named = units.in_header(rows.headers[PRICE])
    unit = options.price_unit or (None if named == "cpm" else named)
    at_one = {"price_unit": unit, "value_per_event": 1.0, "value_per_impression": 1.0}
    log = in_money(rows, options.model_copy(update=at_one), None)
    priced, weights = np.isfinite(log.price), 1 if log.count is None else log.count
    cost, count = (float((own * weights).sum(where=priced)) for own in (log.price, log.value))
    worth = _SUGGESTED_SHARE_OF_PRICE * cost / count if cost and count else 1.0
    return float(f"{np.clip(worth, _SMALLEST_AMOUNT, LARGEST_AMOUNT):.2g}")


def _remembered(step: str, inputs: object, work: Callable[[], Answer]) -> Answer:
    """The step's last answer or error, if its inputs are the same. It lives in this tab's session only."""
    slot = f"log-step-{step}"
    if slot not in st.session_state or st.session_state[slot][0] != inputs:
        st.session_state.pop(slot, None)
        try:
            st.session_state[slot] = (inputs, work(), None)
        except InputError as error:
            st.session_state[slot] = (inputs, None, str(error))
    _, answer, complaint = st.session_state[slot]
    if complaint:
        raise InputError(complaint)
    return answer


def _open_details(key: str) -> None:
    """They then stay open for this file, so that they do not fold away under the user's hands."""
    if st.session_state.get("log-open") != key:
        st.session_state["log-open"] = key
        st.rerun()
