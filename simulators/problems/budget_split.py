"""A synthetic budget to split over campaigns that share channels, as a sum of convex terms.

A *line* is one campaign on one channel. Variable k is the money that line k hands on to line k + 1 from an
even split, so the whole budget is always spent and every term has few variables.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.arrays import Floats, Integers
from engine.solvers.decomposable.problem import Term, make_problem
from simulators.problems.catalogue import Instance

_CHANNELS = ("Search", "Social", "Video", "Display", "Audio", "Email")
_LINES_A_CAMPAIGN = 2
_CAMPAIGNS_A_CHANNEL = 3
# Money at which a campaign's return on further money has halved.
_SATURATION = 1000.0
# Conversions lost for each unit of money above a channel's inventory.
_WASTE = 0.02
# Above any return on money, so that no line's spend is below 0 at the optimum.
_OVERDRAFT = 0.5


def budget_split(campaigns: int, budget: float, seed: int) -> Instance:
    """The sum is minus the conversions: a campaign's returns diminish, and a crowded channel wastes money."""
    rng = np.random.default_rng(seed)
    lines = _LINES_A_CAMPAIGN * campaigns
    channels = max(_LINES_A_CAMPAIGN, lines // _CAMPAIGNS_A_CHANNEL)
    campaign_of, position = np.divmod(np.arange(lines), _LINES_A_CAMPAIGN)
    channel_of = (campaign_of * channels // campaigns + position) % channels
    quality, rates = rng.uniform(0.6, 1.4, lines), rng.uniform(0.06, 0.14, campaigns)
    inventory = budget / channels * rng.uniform(0.7, 1.2, channels)

    on_lines = partial(_on_lines, lines, budget / lines)
    terms = [
        on_lines(np.flatnonzero(campaign_of == c), partial(_campaign, rates[c], quality[campaign_of == c]))
        for c in range(campaigns)
    ]
    terms += [
        on_lines(np.flatnonzero(channel_of == h), partial(_channel, inventory[h])) for h in range(channels)
    ]
    campaign_names = np.array([f"Campaign {number}" for number in range(1, campaigns + 1)])
    channel_names = np.array(
        [_CHANNELS[h] if h < len(_CHANNELS) else f"Channel {h + 1}" for h in range(channels)]
    )
    context = {
        "term_names": [*campaign_names.tolist(), *channel_names.tolist()],
        "names": [
            f"Money moved on from {campaign_names[campaign]}, {channel_names[channel]}"
            for campaign, channel in zip(campaign_of[:-1], channel_of[:-1], strict=True)
        ],
        "budget": budget,
        "campaigns": campaign_names[campaign_of],
        "channels": channel_names[channel_of],
    }
    return Instance(make_problem(terms, lines - 1, radius=budget, lipschitz=4 * _OVERDRAFT), context)


def spend_by_line(budget: float, x: Floats) -> Floats:
    """Each line's money. The solver may leave a line that gets none a hair below 0."""
    spend = np.maximum(budget / (x.size + 1) + np.append(0, x) - np.append(x, 0), 0)
    scaled: Floats = spend * budget / spend.sum()
    return scaled


def _campaign(rate: float, quality: Floats, spend: Floats) -> tuple[float, Floats]:
    reach = float(quality @ spend)
    conversions = rate * (_SATURATION * np.log1p(reach / _SATURATION) if reach > 0 else reach)
    margin = rate / (1 + max(reach, 0) / _SATURATION)
    return _OVERDRAFT * np.maximum(-spend, 0).sum() - conversions, -_OVERDRAFT * (
        spend < 0
    ) - margin * quality


def _channel(inventory: float, spend: Floats) -> tuple[float, Floats]:
    excess = spend.sum() - inventory
    return _WASTE * max(excess, 0), np.full(spend.size, _WASTE * (excess > 0))


def _on_lines(lines: int, even: float, own: Integers, cost: Callable[[Floats], tuple[float, Floats]]) -> Term:
    """The term `cost` of the spend on the lines `own`."""
    indices = np.setdiff1d(np.append(own - 1, own), [-1, lines - 1])
    flows = (indices == own[:, None] - 1) * 1.0 - (indices == own[:, None])

    def oracle(y: Floats) -> tuple[float, Floats]:
        value, slope = cost(even + flows @ y)
        return value, slope @ flows

    return indices, oracle
