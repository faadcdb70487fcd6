"""Writes sample-log.csv: three days of synthetic auctions, from no real campaign or exchange.

Traffic and prices follow the time of day, likely clickers cost more, and the log's own bidder bids a
flat amount, which is the habit that a value-based bidder improves on.
"""

from pathlib import Path

import numpy as np
import pandas as pd

AUCTIONS = 5000
DAYS = 3
OWN_BID = 0.03


def sample_log() -> pd.DataFrame:
    random = np.random.default_rng(2)
    seconds = np.arange(DAYS * 86_400)
    busy = 1 + 0.7 * np.cos(2 * np.pi * (seconds / 3600 - 18) / 24)
    chosen = np.sort(random.choice(seconds, AUCTIONS, p=busy / busy.sum()))
    interest, competition = random.standard_normal((2, AUCTIONS))
    rate = np.minimum(0.02 * np.exp(0.7 * interest), 0.5).round(4)
    price = 0.028 * np.exp(0.3 * interest + 0.55 * competition + 0.2 * (busy[chosen] - 1))
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2025-03-03") + pd.to_timedelta(chosen, unit="s"),
            "price": price.round(4),
            "predicted_click_rate": rate,
            "click": (random.random(AUCTIONS) < rate).astype(int),
            "bid": OWN_BID,
        }
    )


if __name__ == "__main__":
    sample_log().to_csv(Path(__file__).with_name("sample-log.csv"), index=False, lineterminator="\n")
