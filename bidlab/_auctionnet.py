"""A built-in bidder behind AuctionNet's strategy interface. It uses only what any live bidder offers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bidlab._live import LiveBidder, make_bidder
from engine.arrays import Floats
from engine.bidding.flight import DAY, checked_traffic
from engine.errors import InputError
from simulators.bidding.arena.rules import TRAFFIC

# The environment takes back what a budget cannot pay for, so open bids reserve nothing.
_RISK = 1.0
_HOURS_OF_A_WEEK = 168


class AuctionNetStrategy:
    """`bidder` is a built-in bidder's name, and `options` are further keywords of `make_bidder`.

    `traffic` has the relative volume of each tick of a period, by default AuctionNet's 48. The attributes
    `budget`, `remaining_budget` and `cpa` may be set at any time.
    """

    def __init__(
        self,
        budget: float = 100.0,
        name: str = "Bidlab",
        cpa: float = 2.0,
        category: int = 1,
        *,
        bidder: str = "guarded",
        traffic: Sequence[float] = TRAFFIC,
        **options: Any,
    ) -> None:
        self.budget, self.name, self.cpa, self.category = budget, name, cpa, category
        self._bidder, volumes = bidder, checked_traffic(traffic)
        if not volumes:
            raise InputError("traffic needs a volume for each tick of a period.")
        self._ticks = len(volumes)
        # A live bidder would take so many volumes for a week.
        curve = np.repeat(volumes, 2) if self._ticks == _HOURS_OF_A_WEEK else volumes
        self._conditions = {"start": 0.0, "end": DAY, "traffic": curve, "risk": _RISK} | options
        self._make(budget=budget, target_cpa=cpa, **self._conditions)
        self.reset()

    def reset(self) -> None:
        """Begin a new period, with the whole budget."""
        self.remaining_budget = self.budget
        self._live: LiveBidder | None = None
        self._tick, self._offered, self._ids, self._bids = -1, 0, np.arange(0), np.zeros(0)

    def bidding(
        self,
        timeStepIndex: int,
        pValues: ArrayLike,
        pValueSigmas: ArrayLike,
        historyPValueInfo: Sequence[ArrayLike],
        historyBid: Sequence[ArrayLike],
        historyAuctionResult: Sequence[ArrayLike],
        historyImpressionResult: Sequence[ArrayLike],
        historyLeastWinningCost: Sequence[ArrayLike],
    ) -> Floats:
        """A bid for each pValue of this tick."""
        if not 0 <= timeStepIndex < self._ticks:
            raise InputError(
                f"A period of {self._ticks} ticks has no tick {timeStepIndex}. Give traffic for each tick."
            )
        tick_seconds, rates = DAY / self._ticks, np.asarray(pValues, dtype=np.float64).ravel()
        if self._live is None or timeStepIndex <= self._tick:
            live = self._begin()
        else:
            live = self._live
            if self._bids.size:
                histories = (historyAuctionResult, historyImpressionResult, historyLeastWinningCost)
                live.settle(self._ids, *self._outcomes(*histories), time=timeStepIndex * tick_seconds)
            self._follow_attributes(live)
        self._tick, self._place, self._left = timeStepIndex, len(historyAuctionResult), self.remaining_budget
        self._ids, self._offered = self._offered + np.arange(rates.size), self._offered + rates.size
        times = (timeStepIndex + np.arange(rates.size) / max(rates.size, 1)) * tick_seconds
        self._bids = live.offer(self._ids, rates, time=times)
        return np.array(self._bids)

    def _make(self, **terms: Any) -> LiveBidder:
        return make_bidder(self._bidder, **terms)

    def _begin(self) -> LiveBidder:
        self._opening, self._offered = max(self.remaining_budget, 0.0), 0
        self._told = {"budget": self._opening, "target_cpa": self.cpa}
        self._live = self._make(**self._told, **self._conditions)
        return self._live

    def _outcomes(self, *histories: Sequence[ArrayLike]) -> tuple[Any, Floats, Floats]:
        """Which of the open bids bought an ad that was seen, what they paid, and the least winning costs."""
        try:
            results, impressions, prices = (
                np.asarray(history[self._place], dtype=np.float64).reshape(self._bids.size, -1)
                for history in histories
            )
            (wins, slots, costs), (exposed, converted) = results.T, impressions.T
        except (IndexError, ValueError) as error:
            raise InputError(
                f"The histories need a row for all {self._bids.size:,} auctions of tick {self._tick}: "
                "(won, slot, cost), (exposed, converted) and the least winning cost."
            ) from error
        won = (wins > 0) & (self._bids > 0)
        # The offline evaluation writes conversions for exposures, has one slot, and charges every win.
        offline = np.array_equal(exposed, converted) and (
            slots.max() <= 1 or np.isclose(self._left - self.remaining_budget, costs[won].sum())
        )
        seen = won if offline else won & (exposed > 0)
        return seen, np.minimum(costs, self._bids) * seen, prices[:, 0]

    def _follow_attributes(self, live: LiveBidder) -> None:
        budget = min(live.spend + max(self.remaining_budget, 0.0), max(self.budget, self._opening))
        if self.cpa != self._told["target_cpa"] or not np.isclose(budget, self._told["budget"], 1e-9, 0.0):
            self._told = {"budget": budget, "target_cpa": self.cpa}
            live.change(**self._told)
