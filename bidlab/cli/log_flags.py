"""The flags that say what the columns of an auction log mean."""

from typing import Annotated, Any

from bidlab.cli.flag_groups import Group, flag
from bidlab.cli.table_flags import table_flags

Missing = Annotated[str | None, flag("TEXT", "A text that stands for an empty cell, such as NULL.")]


def log_flags(
    *,
    price_column: Annotated[
        str | None, flag("C", "The highest competing bid. C is a name, a position from 1, or none.")
    ] = None,
    price_unit: Annotated[
        str | None, flag("each|cpm", "With cpm, prices, floors and logged bids are divided by 1,000.")
    ] = None,
    value_column: Annotated[str | None, flag("C", "What winning the auction is worth, in money.")] = None,
    rate_column: Annotated[str | None, flag("C", "The predicted click or conversion rate.")] = None,
    rate_unit: Annotated[
        str | None, flag("fraction|percent", "With percent, a rate written as 0.35 means 0.35%.")
    ] = None,
    value_per_event: Annotated[
        float | None, flag("X", "What one click or conversion is worth; value is this × rate.")
    ] = None,
    value_per_impression: Annotated[
        float | None, flag("X", "One value for every auction, for a log with no predicted rate.")
    ] = None,
    event_column: Annotated[str | None, flag("C", "The actual clicks or conversions.")] = None,
    time_column: Annotated[
        str | None, flag("C", "When the auction ran; rows are replayed in this order.")
    ] = None,
    date_order: Annotated[str | None, flag("dmy|mdy|ymd", "How to read a date such as 01/02/2024.")] = None,
    floor_column: Annotated[str | None, flag("C", "The lowest bid that the seller accepts.")] = None,
    bid_column: Annotated[str | None, flag("C", 'The log\'s own bid, for the "as logged" row.')] = None,
    spend_column: Annotated[str | None, flag("C", 'The log\'s own spend, for the "as logged" row.')] = None,
    missing: Missing = None,
    skip_bad_rows: Annotated[
        bool, flag(None, "Leave out rows with a bad cell, and count them.", "--skip-bad-rows")
    ] = False,
    table: Annotated[dict[str, Any], Group(table_flags)],
) -> dict[str, Any]:
    """The `LogOptions` that were given."""
    given = {name: value for name, value in locals().items() if value is not None and value is not False}
    return given | given.pop("table")
