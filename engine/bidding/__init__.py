"""Auto-bidding: bidders, auction rules, the compiled loop and the hindsight optimum."""
