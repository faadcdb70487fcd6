import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bidlab import cli
from engine.settings import resolve
from engine.solvers.nnls import FAMILY
from engine.solvers.result import Status
from simulators.problems.nnls import PROBLEMS

SAMPLE = Path(__file__).parents[3] / "examples" / "synthetic-channels.csv"
EXAMPLES = {example.name: example for example in PROBLEMS.examples}


def build(name, **given):
    return EXAMPLES[name].build(**resolve(EXAMPLES[name].settings, given, name))


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_are_solved_alike_by_auto_and_the_thesis(name):
    auto, thesis = (FAMILY.solve(build(name).problem, method=method) for method in ("auto", "si-nnls"))
    assert auto.status is thesis.status is Status.SOLVED
    assert thesis.objective == pytest.approx(auto.objective, rel=1e-6)


@pytest.mark.parametrize(("name", "error"), [("attribution", 0.02), ("spectrum", 1e-9)])
def test_without_noise_the_truth_is_recovered(name, error):
    instance = build(name, noise=0)
    x = FAMILY.solve(instance.problem).x
    assert x == pytest.approx(instance.context["truth"], rel=error, abs=error / 50)


def test_a_table_gives_a_coefficient_for_each_named_column(tmp_path):
    assert (
        cli.run(["solve", "nnls", str(SAMPLE), "--target-column", "conversions", "--out", str(tmp_path)]) == 0
    )
    table, solution = pd.read_csv(SAMPLE), pd.read_csv(tmp_path / "solution.csv", index_col="column")["x"]
    assert list(solution.index) == list(table.columns[:-1])
    gradient = table[solution.index].T @ (table[solution.index] @ solution - table["conversions"])
    assert np.minimum(solution, gradient).abs().max() < 1e-5


def test_matrix_market_with_its_right_hand_side(data, capsys):
    matrix, target = (str(data / "regression" / name) for name in ("illc1033.mtx", "illc1033_rhs1.mtx"))
    assert cli.run(["solve", "nnls", matrix, "--target-file", target, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(1881016.67838, rel=1e-8)
