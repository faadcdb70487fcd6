"""The controls for what a log's columns and rows mean. Each opens on what the command line would choose."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import streamlit as st

from bidlab.dashboard import controls, text
from bidlab.dashboard.table_controls import choice
from simulators.files.tables import Table
from simulators.logs import NO_COLUMN, LogOptions, roles, selection
from simulators.logs.mapping import is_chosen, suggested_columns, value_roles, value_source
from simulators.logs.options import ANY, conditions_of
from simulators.logs.recognition import group_column
from simulators.logs.roles import BID, EVENT, EVENT_VALUE, FLOOR, PRICE, RATE, SPEND, TIME, VALUE, Role

_SOURCES = {
    "value": (VALUE, "A value column"),
    "rate": (RATE, "Rate × value per event"),
    "event_value": (EVENT_VALUE, "Rate × a column"),
    "constant": (None, "One value per impression"),
}
_PRICE_UNITS = {
    "each": "Each: per auction",
    "cpm": "CPM: per thousand",
    "cents": "Cents",
    "micros": "Micros: millionths",
    "cpm-micros": "CPM in micros",
}
# An option's label, its choices, what leaving it means, and its help.
_CHOICES = {
    "price_unit": (
        "Price unit",
        _PRICE_UNITS,
        "Not set",
        "Prices, floors, logged bids and spend are divided by it.",
    ),
    "rate_unit": (
        "Rate unit",
        {"fraction": "Fraction: 0.0035", "percent": "Percent: 0.35"},
        "Not set: fraction",
        "For rates written without a percent sign.",
    ),
    "date_order": (
        "Date order",
        {"dmy": "Day first (dmy)", "mdy": "Month first (mdy)", "ymd": "Year first (ymd)"},
        "Detect",
        "How to read a date such as 01/02/2024.",
    ),
    "time_unit": (
        "Time unit",
        {unit: f"{unit.capitalize()} from the start" for unit in ("seconds", "minutes", "hours", "days")},
        "Dates, or only an order",
        "For a time column of plain numbers.",
    ),
    "logged_rule": (
        "Logged rule",
        {"first-price": "First price", "second-price": "Second price"},
        "Detect",
        "Under first price, what a win cost is only an upper bound on what it took to win.",
    ),
}
_HELP = {
    PRICE: "The highest competing bid, which the winner pays; empty if lost. In a report, the cost.",
    VALUE: "What winning the auction is worth, in money.",
    RATE: "The predicted click or conversion rate of each auction.",
    EVENT_VALUE: "What one click or conversion is worth in each row.",
    EVENT: "The actual clicks or conversions.",
    TIME: "With it, auctions are replayed in time order and the budget can be daily.",
    FLOOR: "The lowest bid that the seller accepts.",
    BID: "What was bid at the time, to show beside the bidders.",
    SPEND: "What was paid at the time, to show beside the bidders.",
    roles.WON: "Whether the auction was won at the time. A lost row is never won for nothing.",
    roles.ID: "Rows that share it are one auction: its bids, or its bid, win and click.",
    roles.COUNT: "How many auctions a row stands for, such as a report's impressions.",
    roles.ROW_TYPE: "Whether a row is a bid, a win, a loss, a click or a conversion.",
    roles.EVENT_TIME: "When the click or conversion came.",
    roles.SEGMENT: "The kind of inventory, such as the exchange, for the model of lost prices.",
}
CONTROL_WIDTH = 260
_CONTROLS_IN_A_ROW = 4
_MOST_GROUPS = 2000
_NONE, _DETECT = -1, -2


def _places() -> Iterator[Any]:
    while True:
        yield from st.columns(_CONTROLS_IN_A_ROW, vertical_alignment="bottom")


def log_controls(
    tables: Sequence[Table], defaults: LogOptions, has_target_cpa: bool, key: str
) -> tuple[dict[str, Any], Role | None]:
    """The `LogOptions` of the mapping, and the source of value. An event's worth is asked for elsewhere."""
    given: dict[str, Any] = {}
    places = _places()

    def option(name: str) -> None:
        label, titles, unset, help = _CHOICES[name]
        default, left_out = getattr(defaults, name), LogOptions.model_fields[name].default
        with next(places):
            chosen = choice(
                label, titles, None if default == left_out else default, f"{key}-{name}", help, unset
            )
        given[name] = chosen or left_out

    def column(role: Role) -> None:
        with next(places):
            given[role.option] = _column(
                tables, role, getattr(defaults, role.option), suggested.get(role), key
            )

    with next(places):
        source = _source(tables, defaults, has_target_cpa, key)
    suggested = suggested_columns(tables[0], defaults, source) if len(tables) == 1 else {}
    if source is EVENT_VALUE and defaults.event_value_column is None and is_chosen(defaults.value_column):
        defaults = defaults.model_copy(update={"event_value_column": defaults.value_column})
    for role in (*value_roles(source), PRICE):
        column(role)
    option("price_unit")
    for role in (EVENT, TIME, FLOOR, BID, SPEND):
        column(role)
    for name in ("date_order", "time_unit", *["rate_unit"] * (RATE.option in given)):
        option(name)

    st.markdown("**What a row is**")
    places = _places()
    for role in (roles.WON, roles.COUNT, roles.ID, roles.ROW_TYPE, roles.EVENT_TIME, roles.SEGMENT):
        column(role)
    option("logged_rule")
    missing = next(places).text_input(
        "Text for a missing cell",
        defaults.missing or "",
        placeholder="Such as NULL",
        help="A text that stands for an empty cell. An empty price is a lost auction.",
        **controls.kept(f"{key}-missing"),
    )
    grouped = {name.casefold() for name in _group_columns(tables).values()}
    others = [own for own in defaults.where if own.split("=")[0].strip().casefold() not in grouped]
    where = next(places).multiselect(
        "Rows to keep",
        others,
        others,
        accept_new_options=True,
        placeholder="Such as country=DE",
        help="Type COLUMN=VALUE and press Enter. A row is kept if it has one of the values of each column.",
        **controls.kept(f"{key}-where"),
    )
    skip = next(places).checkbox(
        "Skip bad rows",
        defaults.skip_bad_rows,
        help="Leave out rows with text, a negative or an infinite number in a column that is used.",
        **controls.kept(f"{key}-skip"),
    )
    return given | {"missing": missing or None, "where": tuple(where), "skip_bad_rows": skip}, source


def _group_columns(tables: Sequence[Table]) -> dict[Role, str]:
    found = [(role, table, group_column(table, role)) for table in tables[::-1] for role in roles.GROUPS]
    return {role: table.names[index] for role, table, index in found if index is not None}


def group_controls(
    tables: Sequence[Table], defaults: LogOptions, tally: Callable[[str], dict[str, int]], key: str
) -> list[str]:
    """A choice for each column that names several advertisers or campaigns, and the conditions chosen."""
    conditions = []
    before = {column.casefold(): values for column, values in conditions_of(defaults).items()}
    for role, column in _group_columns(tables).items():
        counts, chosen = tally(column), before.get(column.casefold(), [])
        if len(counts) > 1 or chosen:
            largest = sorted(counts, key=lambda label: -counts[label])[:_MOST_GROUPS]
            titles = {ANY: f"All {len(counts):,}, pooled"} | {
                own: f"{own} ({counts[own]:,} rows)" for own in largest
            }
            titles |= {own: own for own in chosen if own not in titles}
            chosen = st.multiselect(
                role.title.capitalize(),
                list(titles),
                chosen,
                titles.__getitem__,
                placeholder=f"Choose among {len(counts):,}",
                help=f"The rows to replay, by {text.for_markdown(column)}. Several share one budget.",
                width=CONTROL_WIDTH,
                **controls.kept(f"{key}-{role.key}-group"),
            )
            conditions += [f"{column}={value}" for value in chosen]
    return conditions


def _source(tables: Sequence[Table], defaults: LogOptions, has_target_cpa: bool, key: str) -> Role | None:
    label = "Value of an auction"
    if has_target_cpa:
        help = "To use a value column, set a return-on-spend target in place of the target CPA."
        st.selectbox(label, ["Rate × target CPA"], disabled=True, help=help, key=f"{key}-fixed-source")
        return RATE
    role = value_source(tables, defaults, None)
    chosen = st.selectbox(
        label,
        list(_SOURCES),
        list(_SOURCES).index(role.key if role else "constant"),
        lambda name: _SOURCES[name][1],
        help="Where the worth of winning each auction comes from.",
        **controls.kept(f"{key}-source"),
    )
    return _SOURCES[chosen][0]


def _column(
    tables: Sequence[Table], role: Role, before: str | int | None, suggested: list[int] | None, key: str
) -> str | int | None:
    """The column as a scenario stores it: by name where that is enough. None leaves it to the reader.

    A control left on the one `suggested` column gives None too, so the page reads as the command line does.
    """
    table = tables[0]
    stored: list[str | int] = [
        name if table.has_header and table.choice(index) == name and name.lower() != NO_COLUMN else index + 1
        for index, name in enumerate(table.names)
    ]
    titles = [table.choice(index) for index in range(len(stored))]
    later = list(dict.fromkeys(name for own in tables[1:] for name in own.names if name not in table.names))
    stored, titles = stored + list(later), titles + later
    is_optional = role not in (PRICE, VALUE, RATE, EVENT_VALUE)
    default: int | None = _DETECT
    detected = "Detect"
    if suggested and role not in roles.AMOUNTS_AND_TIME:
        # For these the reader weighs the cells too, so naming the same column says more than leaving it.
        detected, suggested = "Detect" if before else f"Detect: {titles[suggested[0]]}", None
    if before is not None:
        found = later.index(before) + len(table.names) if before in later else selection.find(table, before)
        default = found if is_chosen(before) else _NONE if is_optional else None
    elif suggested is not None:
        default = suggested[0] if len(suggested) == 1 else _NONE if is_optional and not suggested else None
    indices = [_DETECT] * (suggested is None) + [_NONE] * is_optional + list(range(len(stored)))
    index = st.selectbox(
        f"{role.title.capitalize()} column",
        indices,
        None if default is None else indices.index(default),
        lambda index: {_NONE: "None", _DETECT: detected}.get(index) or titles[index],
        placeholder="Choose a column",
        help=_HELP[role],
        **controls.kept(f"{key}-{role.key}"),
    )
    if index is None or index == _DETECT or (index == default and before is None):
        return None
    return NO_COLUMN if index == _NONE else stored[index]
