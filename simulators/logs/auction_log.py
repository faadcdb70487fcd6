"""A log as the replay takes it."""

from dataclasses import dataclass

import numpy as np

from engine.caching import cached_property
from simulators.logs.interleaving import Interleaving
from simulators.logs.kind import Kind


@dataclass(frozen=True, eq=False)
class AuctionLog:
    """Arrays in replay order, with all money per auction.

    `price` is infinite for the `unpriced` auctions, which were lost and cannot be won. The replay applies
    `floor`. `time` is ``datetime64[us]``, on the wall clock. `value_per_event` is set when value is that
    times a predicted rate. `skipped` counts bad rows left out. `notes` open with the sentence of its `kind`
    and say what was detected and mapped, and `warnings` what the user should check.

    `instant` is each row's epoch seconds, where the file fixes them by a zone or an epoch; `zone` then names
    the clock that `time` is shown on. A row stands for `count` like auctions, and its other columns are
    those of one of them. Where the log hides a price, it lies from `price_low` to `price_high`; elsewhere
    both equal `price`. `event_delay` is the seconds from an auction to its events. `first_price` says that
    the log's own bidder paid its bids. `segment` numbers the kinds of inventory from 0. `step` holds the
    time column where it is a mere counter.

    Where the log says so, `logged_won` marks the rows that its own bidder won, and `logged_shown` those whose
    advertisement was then seen. `budget` is the log's own, for a scenario that has none.
    """

    value: np.ndarray
    price: np.ndarray
    floor: np.ndarray | None = None
    event: np.ndarray | None = None
    time: np.ndarray | None = None
    value_per_event: float | None = None
    logged_bid: np.ndarray | None = None
    logged_spend: np.ndarray | None = None
    unpriced: int = 0
    skipped: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    instant: np.ndarray | None = None
    zone: str | None = None
    count: np.ndarray | None = None
    price_low: np.ndarray | None = None
    price_high: np.ndarray | None = None
    segment: np.ndarray | None = None
    event_delay: np.ndarray | None = None
    first_price: bool = False
    step: np.ndarray | None = None
    logged_won: np.ndarray | None = None
    logged_shown: np.ndarray | None = None
    budget: float | None = None
    kind: Kind | None = None

    @cached_property
    def auctions(self) -> int:
        """How many auctions the rows stand for."""
        return len(self.value) if self.count is None else int(self.count.sum())

    def rows_of(self, start: int, stop: int) -> np.ndarray:
        """The row of each auction from `start` up to `stop`. Rows of equal time are evenly interleaved."""
        stop = min(stop, self.auctions)
        if self.count is None or start >= stop:
            return np.arange(start, stop)
        return self._interleaving.rows_of(start, stop)

    @cached_property
    def _interleaving(self) -> Interleaving:
        assert self.count is not None
        clocks = (clock for clock in (self.instant, self.time, self.step) if clock is not None)
        return Interleaving(self.count, next(clocks, None))


def hides_prices(log: AuctionLog | None) -> bool:
    """Whether any price is known only by its bounds."""
    if log is None or log.price_low is None or log.price_high is None:
        return False
    return bool(np.any(log.price_low < log.price_high))
