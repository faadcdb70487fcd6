import numpy as np
import pytest

from engine.bidding.bidder import Bidder
from engine.bidding.bidders import POLICIES
from engine.bidding.campaign import Campaign
from engine.bidding.live import Turns
from engine.bidding.marketplace import Marketplace
from engine.bidding.rules import Rule

NAMES = ["guarded", "pid", "min-pacing", "guarded", "pid", "guarded"]


def field(size, rule):
    campaigns = [Campaign(size, 10.0 + 15 * index, truthful=rule.truthful) for index in range(len(NAMES))]
    return [Bidder(POLICIES[name], campaign, {}) for name, campaign in zip(NAMES, campaigns, strict=True)]


def plain_payment(rule, bids, rank):
    below = [max(bid, rule.reserve) for bid in [*bids[1:], 0, 0, 0]]
    if rule.name == "second-price":
        # VCG: what the bidders below would have gained by moving up a slot.
        slots = [*rule.slots, 0]
        return sum((slots[j] - slots[j + 1]) * below[j] for j in range(rank, len(rule.slots)))
    return rule.slots[rank] * (below[rank] if rule.name == "gsp" else bids[rank])


@pytest.mark.parametrize(
    "rule",
    [Rule(), Rule(slots=(1, 0.5, 0.25), reserve=0.3), Rule("gsp", slots=(1, 0.5)), Rule("first-price")],
)
def test_the_loop_matches_auctions_held_one_at_a_time(rule):
    values = np.random.default_rng(1).random((400, len(NAMES)))
    live = [Turns(bidder) for bidder in field(len(values), rule)]
    for row in values:
        bids = [turns.bid(value) for turns, value in zip(live, row, strict=True)]
        ranked = sorted(
            (i for i, bid in enumerate(bids) if bid > 0 and bid >= rule.reserve), key=lambda i: -bids[i]
        )
        for index, turns in enumerate(live):
            if index in ranked[: len(rule.slots)]:
                rank = ranked.index(index)
                turns.observe(rule.slots[rank], plain_payment(rule, [bids[i] for i in ranked], rank))
            else:
                turns.observe(False, 0.0)

    market = Marketplace(field(len(values), rule), rule)
    market.feed(values[:150])
    market.feed(values[150:])
    for name in ("wins", "value", "spend"):
        np.testing.assert_allclose(market.totals(name), [turns.bidder.account[name] for turns in live])
    assert market.revenue == pytest.approx(market.totals("spend").sum(), rel=1e-12)
