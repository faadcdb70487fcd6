"""A log as the replay takes it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class AuctionLog:
    """Arrays in replay order, with all money per auction.

    `price` is infinite for the `unpriced` auctions, which were lost and cannot be won. The replay applies
    `floor`. `time` is ``datetime64[us]``, sorted. `value_per_event` is set when value is that times a
    predicted rate. `skipped` counts bad rows left out. `notes` say what was detected and mapped, and
    `warnings` what the user should check.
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
