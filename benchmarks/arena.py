"""The arena's speed and memory, how like AuctionNet's its periods are, and how the built-in bidders stand."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

import bidlab
from benchmarks.bidding import PACE, python_loop
from benchmarks.harness import Figure, best_seconds, data_folder, peak_megabytes
from engine.bidding.bidders import POLICIES
from simulators.bidding.arena import contest, market
from simulators.bidding.arena.draws import DrawnPeriod
from simulators.bidding.arena.log_file import ArenaLog
from simulators.bidding.arena.offline import Episode
from simulators.bidding.arena.rules import ADVERTISERS, PERIOD_AUCTIONS
from simulators.files.input_file import InputFile

LOOP_AUCTIONS = 2_000_000
# Every fifth seat meets all categories, and every place within one.
SEATS, PERIODS = range(0, ADVERTISERS, 5), 3
CLOSE, CLOSE_PERIODS = ("online-lp", "pid"), 10
_ONE_PERIOD = "import bidlab; bidlab.arena(bidders='guarded', advertisers=[0])"


def _speed() -> Iterator[Figure]:
    values, prices = np.random.default_rng(0).random((2, LOOP_AUCTIONS)).tolist()
    python, field, seated = best_seconds(
        functools.partial(python_loop, values, prices, PACE),
        lambda: market.least_winning_costs(DrawnPeriod(0, 0)),
        lambda: bidlab.arena(bidders="guarded", advertisers=[0], workers=1),
        repeats=4,
    )
    for name, seconds in (("the field alone", field), ("guarded in one seat, with its optimum", seated)):
        ratio = ADVERTISERS * PERIOD_AUCTIONS / seconds / (LOOP_AUCTIONS / python)
        yield Figure(f"a period drawn and played, {name}", ratio, "×", at_least=10, detail=f"{seconds:.2f} s")
    yield Figure("peak memory of that period", peak_megabytes(_ONE_PERIOD), " MB", at_most=500)


def _drawn_standing() -> Iterator[Figure]:
    """The close rivals need far more pairs than the others."""
    yield from _leads(CLOSE, range(ADVERTISERS), CLOSE_PERIODS)
    yield from _leads([name for name in POLICIES if name not in ("guarded", *CLOSE)], SEATS, PERIODS)


def _leads(rivals: Sequence[str], seats: range, periods: int) -> Iterator[Figure]:
    board = bidlab.arena(bidders=["guarded", *rivals], advertisers=seats, periods=periods).summary
    for row in board.itertuples():
        detail = f"expected score {row.expected_score:.2f}, {row.share_of_optimum:.1%} of the optimum"
        detail += f", expected CPA missed in {row.expected_cpa_missed:.0%}"
        if row.bidder == "guarded":
            yield Figure(
                f"drawn periods, guarded in {len(seats) * periods} seats", row.expected_score, detail=detail
            )
        else:
            lead, half = -row.expected_difference, row.expected_difference_margin
            name = f"drawn periods, guarded's lead over {row.bidder}, low end"
            yield Figure(name, lead - half, at_least=0, detail=f"{lead:.2f} ± {half:.2f}; {detail}")


def statistics(episodes: list[Episode]) -> pd.Series:
    """What describes a period to a bidder, averaged over these episodes."""
    rows = []
    for episode in episodes:
        ticks = pd.DataFrame({"rate": episode.rates, "price": episode.prices}).groupby(episode.ticks)
        means, spreads = ticks.mean(), ticks.std() / ticks.mean()
        rows.append(
            {
                "mean pValue, in thousandths": 1000 * episode.rates.mean(),
                "pValue's deviation over its mean, within a tick": spreads["rate"].median(),
                "busiest tick, % of the day": 100 * ticks.size().max() / episode.ticks.size,
                "mean price": episode.prices.mean(),
                "price's deviation": episode.prices.std(),
                "price's deviation over its mean, within a tick": spreads["price"].median(),
                "mean price, ticks 1 to 7": means["price"][1:8].mean(),
                "mean price, last tick": means["price"].iloc[-1],
                "optimum, in conversions": episode.optimum,
            }
        )
    return pd.DataFrame(rows).mean()


def _real() -> Iterator[Figure]:
    folder = data_folder() / "auctionnet"
    real = statistics([own for file in InputFile(str(folder)).files() for own in ArenaLog(file, None, None)])
    periods = (market.logged(DrawnPeriod(0, number)) for number in range(PERIODS))
    drawn = statistics([own for period in periods for own in period if own.terms.advertiser in SEATS])
    for name in real.index:
        yield Figure(f"drawn {name}", drawn[name], detail=f"AuctionNet's own: {real[name]:.3g}")
    runs = bidlab.arena(folder, bidders=(*contest.RIVALS, "fixed")).runs
    for bidder, own in runs.groupby("bidder", sort=False):
        detail = f"{own['expected_score'].sum() / own['optimum'].sum():.1%} of the summed optima"
        share, target = 100 * own["share_of_optimum"].mean(), 89 if bidder == "guarded" else None
        yield Figure(f"AuctionNet's own periods, {bidder}", share, "%", at_least=target, detail=detail)


def measure() -> Iterator[Figure]:
    yield from _speed()
    yield from _drawn_standing()
    yield from _real()
