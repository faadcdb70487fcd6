"""What the commands print under a target CPA, against the money in their own JSON."""

import io
import json
import re

import pandas as pd
import pytest

from bidlab import cli
from bidlab.assets import asset_path

FILES = {"LOG": str(asset_path("examples", "sample-campaigns.csv"))}
GENERIC = "LOG --where campaign=generic"


@pytest.fixture
def printed(capsys):
    """A command's table, its sentences, and the rows of its JSON."""

    def run(line):
        words = [FILES.get(word, word) for word in line.split()]
        assert cli.run(words) == 0
        table, _, sentences = capsys.readouterr().out.partition("\n\n")
        assert cli.run([*words, "--json"]) == 0
        answer = json.loads(capsys.readouterr().out)
        cells = pd.read_csv(io.StringIO(table), sep=r"\s{2,}", engine="python", skiprows=[1], dtype=str)
        return cells, sentences, pd.DataFrame(answer.get("summary") or answer["runs"])

    return run


def figures(cells):
    return [float(cell.partition("±")[0].replace(",", "")) for cell in cells]


def near(figures):
    return pytest.approx(list(figures), rel=5e-3)


@pytest.mark.parametrize(
    "line",
    [
        "simulate --auctions 300",
        "simulate --auctions 300 --spend-weight 0.5",
        f"replay {GENERIC}",
        f"plan {GENERIC} --budgets 90,500 --target-cpas 4,8",
        "compare --auctions 300 --seeds 2 --bidder guarded",
        "sweep --auctions 300 --seeds 2 --parameter budget --values 5,9",
        "stress-test --auctions 300 --seeds 1",
        "split LOG --by campaign",
    ],
)
def test_every_command_shows_conversions_and_cpa_and_the_budget_by_the_day(printed, line):
    cells, sentences, rows = printed(f"{line} --target-cpa 8 --budget 210 --days 7")
    assert figures(cells["Conversions"]) == near(rows["value"] / 8)
    assert figures(cells["CPA"]) == near(8 * rows["spend"] / rows["value"])
    assert not re.search("value|RoS", " ".join(cells), re.IGNORECASE)
    assert "210 (30 a day)" in sentences and re.search(r"target (of|CPA) 8\b", sentences)
    assert "spend-weight" in line or "value" not in sentences


def test_the_bounds_on_hidden_prices_are_in_conversions(printed):
    cells, sentences, rows = printed(f"replay {GENERIC} --target-cpa 8")
    bounds = rows.loc[0, ["optimum_low", "optimum_high"]] / 8
    assert figures(re.search(r"conversions lies between (\S+) and (\S+)\.\n", sentences).groups()) == near(
        bounds
    )
    assert figures(cells.loc[0, ["Optimum at least", "Optimum at most"]]) == near(bounds)


def test_a_weight_on_spend_leaves_the_optimum_in_money(printed):
    cells, _, rows = printed("simulate --auctions 300 --target-cpa 8 --spend-weight 0.5")
    assert figures(cells["Optimum"]) == near(rows["optimum"])


def test_a_missed_target_is_missed_by_so_much_cpa(printed):
    _, sentences, rows = printed("simulate --auctions 300 --target-cpa 0.5 --bidder fixed:multiplier=4")
    missed = re.search(r"missed the target CPA of 0.5 by (\S+)\.", sentences)
    assert figures(missed.groups()) == near(rows["expected_cpa"] - 0.5)


def test_a_sweep_of_the_cpa_counts_each_row_at_its_own(printed):
    cells, _, rows = printed("sweep --auctions 300 --seeds 2 --parameter target_cpa --values 0.5,2")
    assert figures(cells["Conversions"]) == near(rows["value"] / rows["setting"])


def test_a_plan_takes_cpas_and_prices_a_further_conversion(printed):
    flags = "--auctions 700 --target-cpa 2 --budget 14 --days 7 --budgets 14,70 --target-cpas 1,2"
    cells, sentences, rows = printed(f"plan {flags} --bidder guarded --bidder fixed")
    assert set(cells["Target CPA"]) == {"1", "2"} and set(cells["Budget a day"]) == {"2", "10"}
    further = re.search(r"Guarded spends .* a further conversion costs (\S+) at best", sentences)
    assert figures(further.groups()) == near([2 / rows["marginal_value"][0]])


@pytest.mark.parametrize("flags", ["", "--target-cpa 1 --ros-targets 2"])
def test_cpas_to_plan_on_need_ones_own(capsys, flags):
    assert cli.run(f"plan --target-cpas 1 {flags}".split()) == 2
    assert "--target-cpas goes with" in capsys.readouterr().err


def test_a_split_counts_each_campaign_at_its_own_cpa_and_says_what_to_move(printed):
    cells, sentences, rows = printed(
        "split LOG --by campaign --budget 700 --target-cpa 8 --campaign-target brand=4"
    )
    best, before = (rows[name] / rows["target_cpa"] for name in ("optimum", "logged_split_optimum"))
    assert figures(cells["Optimum conversions"]) == near(best)
    totals = re.search(r"buys (\S+) conversions at best, against (\S+) at", sentences)
    assert figures(totals.groups()) == near([best.sum(), before.sum()])
    moves = re.findall(r"“(\w+)” [^(]+\((\S+) (more|less)\)", sentences)
    moved = {name: float(amount) * (1 if way == "more" else -1) for name, amount, way in moves}
    assert [moved[name] for name in rows["campaign"]] == near(rows["budget"] - rows["logged_split_budget"])


def test_a_marketplace_gives_budgets_by_the_day_only_where_there_are_days(printed):
    line = "marketplace --advertisers 2 --auctions 300"
    assert "Budget a day" not in printed(line)[0]
    cells, _, rows = printed(f"{line} --days 4")
    assert figures(cells["Budget a day"]) == near(rows["budget"] / 4)
    cells, _, rows = printed(f"{line} --days 4 --budget-period day")
    assert figures(cells["Budget a day"]) == near(rows["budget"]) and "Budget" not in cells
