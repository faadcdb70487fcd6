"""Experiments: many runs of a scenario, gathered into one answer."""

from simulators.experiments.leaderboard import compare
from simulators.experiments.planning import plan
from simulators.experiments.stresses import stress_test
from simulators.experiments.sweeps import sweep
from simulators.experiments.theory import check_theory

__all__ = ["check_theory", "compare", "plan", "stress_test", "sweep"]
