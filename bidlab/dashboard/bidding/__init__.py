"""What the bidding pages share: their controls, charts and views of results."""
