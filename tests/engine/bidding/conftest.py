import numpy as np
import pandas as pd
import pytest

from engine.bidding.bidder import Bidder
from engine.bidding.bidders import POLICIES
from engine.bidding.campaign import Campaign
from engine.bidding.loop import TRACE_COLUMNS, Run
from engine.bidding.rules import Rule


@pytest.fixture
def play():
    """Runs a bidder through given auctions, and returns a row for each."""

    def run(name, values, prices, rule=None, options=None, chunk=None, **terms):
        rule = rule or Rule()
        values, prices = np.array(values, dtype=float), np.array(prices, dtype=float)
        campaign = Campaign(values.size, truthful=rule.truthful, **terms)
        stream = Run(Bidder(POLICIES[name], campaign, options or {}), rule, stride=1)
        thresholds, chunk = rule.thresholds(prices, None), chunk or values.size
        starts = range(0, values.size, chunk)
        rows = [stream.feed(values[at : at + chunk], thresholds[at : at + chunk]) for at in starts]
        return pd.DataFrame(np.concatenate(rows), columns=TRACE_COLUMNS)

    return run
