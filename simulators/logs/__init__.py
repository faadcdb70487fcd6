"""Auction logs: a table's columns given their meaning, checked, and put in replay order."""

from typing import TYPE_CHECKING, Any

from simulators.logs.auction_log import AuctionLog
from simulators.logs.options import NO_COLUMN, LogOptions

if TYPE_CHECKING:
    from simulators.logs.reading import read_log

__all__ = ["NO_COLUMN", "AuctionLog", "LogOptions", "read_log"]


def __getattr__(name: str) -> Any:
    """A scenario needs only the options, and a simulation starts sooner without the reader."""
    if name != "read_log":
        raise AttributeError(name)
    from simulators.logs.reading import read_log

    return read_log
