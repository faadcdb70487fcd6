import numpy as np
import pytest

from engine.bidding.campaign import Campaign
from engine.bidding.rules import Rule
from engine.errors import InputError


def test_several_slots_charge_myersons_payment(play):
    rule, grid = (
        Rule(slots=(1, 0.6, 0.25), slot_prices=(1, 0.7, 0.2), reserve=0.3),
        np.arange(1, 12_001) / 1e4,
    )
    trace = play("fixed", grid, np.ones(grid.size), rule)
    assert sorted(set(trace["won"])) == [0, 0.25, 0.6, 1]
    # Equation (8.2.1), with the integral of the allocation curve as a sum.
    np.testing.assert_allclose(trace["paid"], grid * trace["won"] - np.cumsum(trace["won"]) / 1e4, atol=2e-4)


@pytest.mark.parametrize(
    ("name", "paid"), [("second-price", 0.5 * 0.8), ("gsp", 0.5 * 0.8), ("first-price", 0.45)]
)
def test_payment_for_the_last_slot(play, name, paid):
    assert play("fixed", [0.9], [1.0], Rule(name, slots=(1, 0.5)))["paid"][0] == pytest.approx(paid)


def test_gsp_charges_the_next_bid_for_the_whole_slot(play):
    assert play("fixed", [2.0], [1.0], Rule("gsp", slots=(1, 0.5)))["paid"][0] == 1.0
    assert play("fixed", [2.0], [1.0], Rule(slots=(1, 0.5)))["paid"][0] == pytest.approx(0.9)


def test_ties_reserves_and_bids_of_zero(play):
    values, prices = [1, 0, 0.4, 0.6, 0.5], [1, 0, 0.1, 0.1, 0]
    assert play("fixed", values, prices)["won"].tolist() == [1, 0, 1, 1, 1]
    assert play("fixed", values, prices, Rule(ties="lose"))["won"].tolist() == [0, 0, 1, 1, 1]
    assert play("fixed", values, prices, Rule(reserve=0.5))["paid"].tolist() == [1, 0, 0, 0.5, 0.5]


def test_bids_are_capped_then_rounded_down_to_the_written_increment(play):
    trace = play(
        "fixed", [0.3, 0.079, 0.9, 5, 5], [9, 0.07, 0.9, 1, 9], bid_increment=0.01, max_bid=1.005, budget=2.5
    )
    assert trace["bid"].tolist() == [0.3, 0.07, 0.9, 1.0, pytest.approx(0.53)]
    assert play("fixed", [1.0], [0.9], bid_increment=0.3)["won"].all()


def test_a_budget_renews_each_period_and_does_not_roll_over(play):
    trace = play("fixed", [9] * 8, [9, 9, 1, 1, 1, 1, 1, 1], budget=2, periods=(2, 3))
    assert trace["won"].tolist() == [0, 0, 1, 1, 0, 1, 1, 1]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Rule("dutch"), "Unknown rule"),
        (lambda: Rule(slots=(0.5, 1)), "best first"),
        (lambda: Rule(slots=(2,)), "at most 1"),
        (lambda: Rule(slots=(1, 0.5), slot_prices=(1,)), "one number for each"),
        (lambda: Campaign(10, periods=(5,)), "needs a budget"),
        (lambda: Campaign(10, max_bid=1, bid_increment=2), "rounded down to 0"),
        (lambda: Campaign(0), "auctions must be at least 1"),
    ],
)
def test_impossible_terms_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize("periods", [(), (1,), (7,), (100,), (3, 1, 9)])
def test_periods_are_counted_without_listing_them(periods):
    for auctions in (1, 7, 13, 14, 26, 99):
        campaign = Campaign(auctions, 1.0, periods)
        assert campaign.period_count() == len(list(campaign.period_spans()))
    assert Campaign(10**12, 1.0, (1,)).period_count() == 10**12
