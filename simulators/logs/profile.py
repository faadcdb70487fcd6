"""A short portrait of a log, for its owner to check before trusting a replay of it."""

from dataclasses import dataclass

import numpy as np

from simulators.logs.auction_log import AuctionLog

_BINS = 40
_GROUPS = 10
# A few huge amounts would squeeze all others into the first bin.
_LAST_QUANTILE = 0.995
_SAMPLE_ROWS = 200_000


@dataclass(frozen=True)
class Histogram:
    """`beyond` counts the amounts above the last edge."""

    edges: np.ndarray
    counts: np.ndarray
    beyond: int
    mean: float


@dataclass(frozen=True)
class Profile:
    """`predicted` and `actual` are the events in up to ten groups of auctions, by rising predicted rate.

    Both are None unless the log has rates and events. Lost auctions had no chance of an event, and count
    in neither.
    """

    auctions: int
    price: Histogram
    value: Histogram
    predicted: np.ndarray | None
    actual: np.ndarray | None


def profile(log: AuctionLog) -> Profile:
    priced = np.isfinite(log.price) if log.unpriced else slice(None)
    predicted = actual = None
    if log.event is not None and log.value_per_event:
        rate = log.value[priced] / log.value_per_event
        groups = np.searchsorted(_quantiles(rate, np.arange(1, _GROUPS) / _GROUPS), rate)
        used = np.bincount(groups) > 0
        predicted, actual = (np.bincount(groups, weights)[used] for weights in (rate, log.event[priced]))
    return Profile(len(log.value), _histogram(log.price[priced]), _histogram(log.value), predicted, actual)


def _quantiles(amounts: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.quantile(amounts[:: len(amounts) // _SAMPLE_ROWS + 1], levels, method="higher")


def _histogram(amounts: np.ndarray) -> Histogram:
    top = float(_quantiles(amounts, np.array(_LAST_QUANTILE))) or float(amounts.max()) or 1.0
    counts, edges = np.histogram(amounts, _BINS, (0.0, max(top, 1e-300)))
    return Histogram(edges, counts, len(amounts) - int(counts.sum()), float(amounts.mean()))
