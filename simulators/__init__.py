"""What feeds and repeats the engine: markets, logs, scenarios, experiments, examples and files."""
