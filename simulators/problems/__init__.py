"""Built-in examples and file readers for each solver family."""
