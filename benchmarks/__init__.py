"""Speed, memory and quality targets, each measured beside a peer in one run."""
