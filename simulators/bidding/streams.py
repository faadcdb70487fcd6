"""One seed's auctions, which can be read again and again in bounded memory.

Auctions are drawn in blocks of a fixed size, each fixed by the seed and its own place alone. So they
do not depend on the size of the chunks that are read, on the bidders, or on the worker that draws them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.bidding.draws import Draws
from engine.bidding.flight import DAY
from engine.bidding.real_loop import Circumstances
from engine.caching import cached_property
from engine.errors import InputError
from simulators.bidding.conditions import seconds
from simulators.bidding.markets import choose_market
from simulators.bidding.markets.market import Chunk, from_log
from simulators.bidding.scenario import (
    Scenario,
    auction_count,
    is_replay,
    is_timed,
    models_prices,
    needs_times,
    simulated_timeline,
    timeline_of,
)
from simulators.bidding.stress import VALUE_PER_EVENT, Stress, drawn_events, stress_options
from simulators.bidding.timeline import Timeline
from simulators.logs import AuctionLog

BLOCK = 2**17
# A stream this short is kept rather than drawn again for each pass.
_LONGEST_KEPT = 2**21
_DELAY_COLUMN, _HIDDEN_PRICE_COLUMN = 10, 11


class Stream:
    """The auctions of `scenario` under `seed`. `log` is the scenario's log, already read.

    `prices` takes the place of the log's own, for the bounds on what it hides.
    """

    def __init__(
        self, scenario: Scenario, seed: int, log: AuctionLog | None, prices: Floats | None = None
    ) -> None:
        self.auctions = auction_count(scenario, None if log is None else log.auctions)
        self._scenario, self._seed, self._log, self._prices = scenario, seed, log, prices
        self._market = None if is_replay(scenario) else choose_market(scenario.market or "uniform")
        self._stress = Stress(stress_options(scenario.stress), self.auctions)
        self._simulated = simulated_timeline(scenario, self.auctions)
        self._blocks: dict[tuple[int, bool], Chunk] = {}
        self._model = None
        if log is not None and prices is None and models_prices(scenario):
            from simulators.logs.lost_prices import fit_prices

            self._model = fit_prices(log)

        # With a target CPA a market's draw is the predicted rate, and a log's value is rescaled to it.
        worth = None if log is None else log.value_per_event
        self._value_factor = scenario.target_cpa / (worth or 1.0) if scenario.target_cpa else 1.0
        self.has_truth = self._stress.mispredicts
        realised = scenario.target_on == "realised"
        self._stressed = bool(scenario.stress) or (realised and log is None)
        self.value_per_event = scenario.target_cpa or worth or self._stress.options["value_per_event"]
        if self.value_per_event is None and (self.has_truth or (realised and log is None)):
            self.value_per_event = VALUE_PER_EVENT
        if (
            realised
            and log is not None
            and not (self.value_per_event and (self._stressed or log.event is not None))
        ):
            raise InputError(
                "A target on realised events needs a log with predicted rates and the events themselves. "
                "Name them with --rate-column and --event-column."
            )

    @cached_property
    def timeline(self) -> Timeline:
        """When the auctions come."""
        return timeline_of(self._scenario, self._log)

    def chunks(self, start: int, stop: int, size: int = BLOCK, events: bool = True) -> Iterator[Chunk]:
        """The auctions from `start` up to `stop`, at most `size` at a time, perhaps without `events`."""
        while start < stop:
            block, offset = divmod(start, BLOCK)
            count = min(size, BLOCK - offset, stop - start)
            yield self._block(block, events or self.auctions <= _LONGEST_KEPT).rows(
                slice(offset, offset + count)
            )
            start += count

    def circumstances(self, chunk: Chunk, start: int) -> Circumstances:
        """The times and true values of `chunk`, which begins at the auction `start`."""
        known = Circumstances() if chunk.true_value is None else Circumstances(true_values=chunk.true_value)
        if not needs_times(self._scenario):
            return known
        times = self.timeline.at(np.arange(start, start + chunk.value.size, dtype=np.float64))
        if self._scenario.target_on != "realised" or chunk.event is None:
            return known._replace(times=times)
        event_times, eventful, log = times.copy(), np.flatnonzero(chunk.event != 0), self._log
        if (delay := self._scenario.event_delay) is not None:
            chances = Draws(self._seed, start, times.size).uniform(_DELAY_COLUMN)[eventful]
            event_times[eventful] -= seconds(delay, "event_delay") * np.log1p(-chances)
        elif log is not None and log.event_delay is not None and chunk.row is not None:
            event_times[eventful] += np.nan_to_num(log.event_delay[chunk.row[eventful]])
        return known._replace(times=times, event_times=event_times)

    def known_largest(self) -> tuple[float, float] | None:
        """The largest value and price, if they are known without drawing the stream."""
        if self._market is None or self._stressed or self._model is not None:
            return None
        market, options = self._market
        if market.needs_log and self._log is not None:
            value, price = largest_in(Chunk(self._log.value, self._log.price, self._log.floor))
        elif market.largest is not None:
            value, price = market.largest(**options)
        else:
            return None
        return value * self._value_factor, price

    def clock(self, auction: Floats) -> dict[str, Any]:
        """The trace's column of time at these auctions, counted from 1, if the stream has one."""
        scenario, log, stress = self._scenario, self._log, self._stress.options
        if log is not None and log.time is not None and is_replay(scenario):
            rows = auction.astype(np.int64) - 1
            return {
                "time": log.time[
                    rows if log.count is None else np.cumsum(log.count).searchsorted(rows, "right")
                ]
            }
        return (
            {"day": self._simulated.seconds(auction) / DAY}
            if is_timed(scenario) or stress["swing"] or stress["spikes"]
            else {}
        )

    def _block(self, block: int, events: bool) -> Chunk:
        key = (block, events or (block, True) in self._blocks)
        if key not in self._blocks:
            if self.auctions > _LONGEST_KEPT:
                self._blocks.clear()
            self._blocks[key] = self._draw(block, events)
        return self._blocks[key]

    def _draw(self, block: int, events: bool) -> Chunk:
        start = block * BLOCK
        size = min(BLOCK, self.auctions - start)
        draws = Draws(self._seed, start, size)
        if self._market is not None:
            market, options = self._market
            chunk = market.draw(draws, self._log, **options)
        else:
            assert self._log is not None
            chunk = from_log(self._log, self._log.rows_of(start, start + size))
        if self._value_factor != 1:
            chunk = chunk._replace(value=chunk.value * self._value_factor)
        if self._prices is not None:
            chunk = chunk._replace(price=self._prices[chunk.row])
        elif self._model is not None and chunk.row is not None:
            event = chunk.event
            if event is not None and self.value_per_event:
                # A log has no events for the auctions that it lost.
                event = np.where(
                    chunk.price < np.inf, event, drawn_events(chunk.value / self.value_per_event, draws)
                )
            chunk = chunk._replace(
                price=self._model.draw(chunk.row, draws.uniform(_HIDDEN_PRICE_COLUMN)), event=event
            )
        if not self._stressed:
            return chunk
        return self._stress.apply(
            chunk, draws, self.value_per_event if events else None, self._simulated.seconds
        )


def largest_in(chunk: Chunk) -> tuple[float, float]:
    """The largest value, and the largest price or floor that can be met."""
    price = chunk.price if chunk.floor is None else np.maximum(chunk.price, chunk.floor)
    return float(chunk.value.max()), float(price.max(where=np.isfinite(price), initial=0.0))
