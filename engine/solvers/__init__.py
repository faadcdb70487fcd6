"""The convex and non-smooth solvers: a package a family, and the frame that they share."""
