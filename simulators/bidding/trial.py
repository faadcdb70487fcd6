"""One seed of a scenario: every bidder through the same auctions, scored against their hindsight optimum."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from itertools import starmap
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.bidding.bidder import Bidder
from engine.bidding.campaign import MAX_MONEY
from engine.bidding.in_flight import Delays
from engine.bidding.loop import Run
from engine.bidding.optimum import Hindsight, Optimum
from engine.bidding.policy import per_target
from engine.bidding.real_loop import RealRun
from engine.caching import cached_property
from simulators.bidding import as_logged
from simulators.bidding.batches import Batch, Preview, spans
from simulators.bidding.markets.market import Chunk
from simulators.bidding.scenario import (
    Scenario,
    by_the_clock,
    campaign_of,
    delays_of,
    entrants_of,
    is_random,
    is_replay,
    needs_times,
    rule_of,
)
from simulators.bidding.streams import BLOCK, Stream, largest_in
from simulators.logs.auction_log import AuctionLog, hides_prices

Tick = Callable[[float], None]
"""Told after each chunk which further share of the trial is done. It may block, or raise to stop it."""

# About how the time of a trial splits: each of the optimum's passes, and the bidding.
_PASS_SHARE, _BIDDING_SHARE = 0.1, 0.7


class Trial:
    """`campaign` has the terms as hindsight knows them, and `terms` as the bidders are told them.

    `labels` name the bidders, with "as logged" last if the log has its own bids.
    """

    def __init__(
        self, scenario: Scenario, seed: int, log: AuctionLog | None, tick: Tick = lambda _: None
    ) -> None:
        self.campaign = self.terms = campaign_of(scenario, log)
        self.stream = Stream(scenario, seed, log)
        self.seed = seed if is_random(scenario) else None
        self.rule = rule_of(scenario)
        if scenario.pace_by == "clock":
            self.terms = by_the_clock(self.terms, scenario, self.stream.timeline)
        if scenario.target_on == "realised":
            self.terms = dataclasses.replace(self.terms, event_value=self.stream.value_per_event)
        self._scenario, self._drawn_by, self._log, self._tick = scenario, seed, log, tick
        self._entrants = entrants_of(scenario)
        unchanged = is_replay(scenario) and not scenario.stress
        self._logged = log if log is not None and unchanged and as_logged.has_own_bidding(log) else None
        self.labels = [bidder.label for bidder in self._entrants]
        self.labels += [as_logged.LABEL] * (self._logged is not None)
        self._hindsight = Hindsight(self.offers, self.campaign)

    @cached_property
    def optimum(self) -> Optimum:
        """The best that these auctions allow."""
        return self._hindsight.optimum()

    @cached_property
    def true_optimum(self) -> Optimum:
        """The best that they allow to one who knows the true values, where the predicted ones are wrong."""
        return Hindsight(functools.partial(self.offers, truly=True), self.campaign).optimum()

    def optimum_bounds(self) -> list[float] | None:
        """The best objective with the log's hidden prices, if any, at their highest and at their lowest."""
        log = self._log
        if log is None or not hides_prices(log):
            return None
        streams = (
            Stream(self._scenario, self._drawn_by, log, own) for own in (log.price_high, log.price_low)
        )
        ends = (
            Hindsight(functools.partial(self.offers, stream=own), self.campaign).optimum() for own in streams
        )
        return [self.objective(end.value, end.spend) for end in ends]

    def optimum_with(self, budget: float) -> Optimum:
        """The best that they would allow under another budget."""
        return Hindsight(self.offers, dataclasses.replace(self.campaign, budget=budget)).optimum()

    def optimum_path(self, stride: int) -> Iterator[Floats]:
        """The optimum's value so far at each row of a trace, in pieces."""
        return self._hindsight.path(self.optimum, stride)

    def objective(self, value: float, spend: float) -> float:
        """What the campaign maximises."""
        return value - self.campaign.spend_weight * spend

    @cached_property
    def scale(self) -> float:
        """The largest price or value / τ, by which the thesis's bidders map money to [0, 1]."""
        largest = self.stream.known_largest()
        if largest is None:
            largest = np.max([largest_in(chunk) for chunk, _ in self._chunks(self.stream, 0.0)], axis=0)
        scale = max(
            largest[0] * per_target(self.campaign),
            max(largest[1], self.rule.reserve) * (1 + self.campaign.fee),
        )
        return max(float(scale), 1 / MAX_MONEY) if scale else 1.0

    @cached_property
    def has_events(self) -> bool:
        """Whether clicks or conversions are known."""
        return next(self.stream.chunks(0, 1)).event is not None

    def runs(self, stride: int) -> list[Any]:
        """A fresh run for each of `labels`."""
        scenario = self._scenario
        at_once = scenario.batch in (None, 1) and scenario.feedback == "paid"
        plain = self.terms.is_plain and at_once and not self.stream.has_truth
        preview = None if scenario.batch is None else self._preview
        bidders = (bidder.enter(self.terms, lambda: self.scale, preview) for bidder in self._entrants)
        runs: list[Any] = [
            Run(own, self.rule, stride) if plain else self.real_run(own, stride) for own in bidders
        ]
        if self._logged is not None:
            runs.append(
                as_logged.LoggedRun(self._logged, self.campaign, self.rule.name == "first-price", stride)
            )
        return runs

    def real_run(self, bidder: Bidder, stride: int) -> RealRun:
        """A run under the scenario's conditions."""
        return RealRun(bidder, self.rule, stride, self.campaign.auctions, self._delays)

    def play(
        self, runs: Sequence[Any], size: int = BLOCK, share: float = _BIDDING_SHARE
    ) -> Iterator[list[Floats]]:
        """Feed `runs` the auctions, `size` at a time, and yield each one's new rows of the trace."""
        done = 0
        for chunk, thresholds in self._chunks(self.stream, share, size=size):
            given = (chunk.value, thresholds, chunk.event)
            circumstances = self.stream.circumstances(chunk, done)
            yield [
                run.feed(*given, circumstances) if isinstance(run, RealRun) else run.feed(*given)
                for run in runs
            ]
            done += chunk.value.size

    def offers(
        self, start: int, stop: int, stream: Stream | None = None, truly: bool = False
    ) -> Iterator[tuple[Floats, Floats]]:
        """What hindsight can buy in these auctions, with the fee, at the predicted or the true values."""
        for chunk, thresholds in self._chunks(stream or self.stream, _PASS_SHARE, start, stop, events=False):
            values, costs = self.rule.offers(chunk.true_value if truly else chunk.value, thresholds)
            yield values, costs * (1 + self.campaign.fee) if self.campaign.fee else costs

    @cached_property
    def _delays(self) -> Delays:
        return delays_of(self._scenario, self.stream.timeline.start if needs_times(self._scenario) else 0.0)

    def _preview(self) -> Preview:
        stream = self.stream
        cuts = spans(self.campaign.auctions, self._delays, lambda places: stream.timeline.at(places))
        return Preview(starmap(self._batch, cuts), self.rule.slots, stream.value_per_event or 1.0)

    def _batch(self, start: int, stop: int) -> Batch:
        columns = zip(*self.stream.chunks(start, stop), strict=True)
        chunk = Chunk._make(None if own[0] is None else np.concatenate(own) for own in columns)
        times, event_times, _ = self.stream.circumstances(chunk, start)
        return Batch(chunk.value, chunk.event, *((event_times, times[0]) if event_times.size else ()))

    def _chunks(
        self, stream: Stream, share: float, start: int = 0, stop: int | None = None, **reading: Any
    ) -> Iterator[Any]:
        for chunk in stream.chunks(start, self.campaign.auctions if stop is None else stop, **reading):
            yield chunk, self.rule.thresholds(chunk.price, chunk.floor)
            self._tick(share * chunk.value.size / self.campaign.auctions)
