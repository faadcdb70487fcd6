"""An estimate of the prices that a log hides: those that it lost to, and those below a first-price win."""

import threading
from weakref import WeakKeyDictionary

import numpy as np

from simulators.logs.auction_log import AuctionLog, hides_prices
from simulators.logs.lost_prices.model import CannotTell, PriceModel, price_model

__all__ = ["PriceModel", "fit_prices", "model_notes"]

# Each log's model, or the reason why it has none.
_FITTED: WeakKeyDictionary[AuctionLog, PriceModel | str] = WeakKeyDictionary()
_FITTING = threading.Lock()


def fit_prices(log: AuctionLog) -> PriceModel | None:
    """The model of the log's hidden prices, fitted once. None if it hides none, or cannot tell."""
    fitted = _fitted(log)
    return None if isinstance(fitted, str) else fitted


def model_notes(log: AuctionLog) -> tuple[str, ...]:
    """Sentences for the user: the shape that was chosen, or why the log cannot tell."""
    fitted = _fitted(log)
    if not hides_prices(log):
        return (
            "Every price in this log is known, so none is estimated. If it lists won auctions only, it "
            "cannot tell what higher bids would have won.",
        )
    if isinstance(fitted, str):
        return (f"This log cannot tell what its hidden prices were, since {fitted}. Only the bounds hold.",)
    columns = {"value": log.value, "floor": log.floor, "segment": log.segment}
    given = [name for name, column in columns.items() if column is not None and np.ptp(column) > 0]
    shape = f"{fitted.fit.link} curve" + (" that bends to the data" if fitted.fit.bent else "")
    return (
        f"The price{' given ' * bool(given)}{' and '.join(given)} is modelled as a {shape}.",
        "Each seed draws the hidden prices from the shape that best foretold held-out auctions. An interval "
        "over seeds covers those draws, and not the model's own error.",
    )


def _fitted(log: AuctionLog) -> PriceModel | str:
    with _FITTING:
        if log not in _FITTED:
            try:
                _FITTED[log] = price_model(log) if hides_prices(log) else "it hides none"
            except CannotTell as reason:
                _FITTED[log] = str(reason)
        return _FITTED[log]
