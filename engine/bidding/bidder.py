"""One bidder in one campaign: the arrays that the compiled steps work on."""

from collections.abc import Mapping
from typing import Any

from engine.bidding.account import Record, open_account, period_pattern
from engine.bidding.campaign import Campaign
from engine.bidding.policy import Policy


class Bidder:
    """A policy with its options, its state and its account."""

    def __init__(self, policy: Policy, campaign: Campaign, options: Mapping[str, Any]) -> None:
        self.policy = policy
        self.campaign = campaign
        self.options = policy.options(options)
        self.states = policy.new_state(campaign, self.options)
        self.accounts = open_account(campaign)
        self.pattern = period_pattern(campaign)

    @property
    def account(self) -> Record:
        """The totals so far."""
        return self.accounts[0]

    def raise_failure(self) -> None:
        """Raise what went wrong in the last chunk. Only a user's own bidder can fail."""
