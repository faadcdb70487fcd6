import numpy as np
import pytest
from scipy import stats

import bidlab
from bidlab.views import campaign_words, pinned
from bidlab.views.blocks import Table
from bidlab.views.run import Run

MARKET = bidlab.Scenario(auctions=400, seeds=4, budget=10, target_cpa=2)
LOG = bidlab.Log(path="logs/may.csv")


def ran(scenario=MARKET, **fields):
    scenario = scenario.changed(**fields)
    return Run.of(scenario, None, bidlab.run(scenario), campaign_words.describe(scenario, None))


def said(blocks):
    return " ".join(line for block in blocks for line in getattr(block, "lines", ()))


def cells(blocks):
    return next(block.cells for block in blocks if isinstance(block, Table)).set_index("Run")


def test_differences_are_in_conversions_with_the_interval_of_a_paired_t_test():
    before, after = ran(), ran(budget=20)
    old, new = (run.summary["value"] / 2 for run in (before, after))
    interval = stats.ttest_rel(new, old).confidence_interval()
    blocks = pinned.against(before, after)
    change, half = map(float, cells(blocks).loc["Difference", "Predicted conversions"].split("±"))
    assert change == pytest.approx((interval.low + interval.high) / 2, rel=1e-3)
    assert half == pytest.approx((interval.high - interval.low) / 2, rel=0.06)
    assert f"won {change:g} more predicted conversions (+{100 * change / old.mean():.3g}%)" in said(blocks)
    assert "What changed: budget from 10 to 20." in said(blocks)
    assert f"won {change:g} fewer" in said(pinned.against(after, before))


def test_other_seeds_are_not_paired_and_another_bidder_is_named():
    blocks = pinned.against(ran(), ran(seed=1, bidders=["fixed", "guarded"]))
    assert "±" not in said(blocks) + cells(blocks).to_string()
    assert said(blocks).startswith("Against the pinned run of Guarded, Fixed multiplier won")


def test_a_change_that_does_nothing_and_a_run_that_wins_nothing_are_told_plainly():
    idle = said(pinned.against(ran(), ran(max_bid=1e6)))
    assert "won as many predicted conversions and spent as much. Its predicted CPA stayed at" in idle
    for pair in ((ran(budget=0), ran()), (ran(), ran(budget=0))):
        blocks = pinned.against(*pair)
        assert "nan" not in said(blocks) and cells(blocks).loc["Difference", "Predicted CPA"] == "-"


def test_the_pinned_line_is_in_its_own_conversions_and_within_the_axes():
    before, after = ran(target_cpa=0.1, auctions=800), ran(days=3)
    value, spend, cpa, _ = charts = after.charts(before).main()
    lines = [next(line for line in chart.data if line.name == "Guarded, pinned") for chart in charts]
    first = before.summary.iloc[0]
    ends = [first["value"] / 0.1, first["spend"], first["expected_cpa"]]
    assert [line.y[-1] for line in lines[:3]] == pytest.approx(ends)
    assert cpa.layout.yaxis.range[0] < first["expected_cpa"] < cpa.layout.yaxis.range[1]
    # Only one of the two has days.
    assert value.layout.xaxis.title.text == "Auctions" and spend.layout.xaxis.range == (0, 800)
    assert after.charts(ran(days=2)).value().layout.xaxis.title.text == "Days"


def test_value_is_never_set_against_conversions():
    before, after = ran(ros_target=1), ran()
    drawn = [any("pinned" in line.name for line in chart.data) for chart in after.charts(before).main()]
    assert drawn == [False, True, False, True]
    blocks = pinned.against(before, after)
    assert list(cells(blocks)) == ["Share of optimum", "Spend"] and "Only one run has a target CPA" in said(
        blocks
    )


@pytest.mark.parametrize(
    ("before", "after", "same_file", "told"),
    [
        ({}, {}, True, []),
        ({"budget": 1500}, {"budget": 1500.001}, True, ["budget from 1,500 to 1,500.001"]),
        (
            {"ros_target": 2},
            {"target_cpa": 3},
            True,
            ["RoS target from 2 to none", "target CPA from none to 3"],
        ),
        ({"market": "beta"}, {"market": "beta:value_a=3"}, True, ["market shape from none to value_a=3"]),
        ({"traffic": np.arange(1, 25)}, {"traffic": np.arange(2, 26)}, True, ["other traffic"]),
        ({"log": LOG}, {"log": LOG}, False, ["another log of the same name"]),
        ({"auctions": 9}, {"log": LOG}, False, ["source from Uniform (synthetic) to may.csv"]),
        (
            {"log": LOG},
            {"log": bidlab.Log(path=LOG.path, where=["campaign=a"], lost_prices="model")},
            True,
            ["source from may.csv to may.csv (campaign=a)", "lost prices from unwinnable to model"],
        ),
    ],
)
def test_what_changed_in_the_campaign_is_listed(before, after, same_file, told):
    assert campaign_words.changes(bidlab.Scenario(**before), bidlab.Scenario(**after), same_file) == told
