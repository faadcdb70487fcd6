import numpy as np
import pandas as pd
import pytest

from bidlab import cli
from engine.settings import resolve
from engine.solvers.lewis import FAMILY
from engine.solvers.result import Status
from simulators.problems.lewis import PROBLEMS


@pytest.mark.parametrize("example", PROBLEMS.examples, ids=lambda example: example.name)
def test_every_method_takes_every_example_and_they_agree(example):
    problem = example.build(**resolve(example.settings, {"rows": 300}, example.name)).problem
    results = [FAMILY.solve(problem, method=method.name) for method in FAMILY.methods]
    for result in results:
        assert result.status is Status.SOLVED
        assert result.x == pytest.approx(results[0].x, rel=1e-8, abs=0)


def test_every_column_of_a_table_counts_and_p_is_a_flag(tmp_path):
    (tmp_path / "rows.csv").write_text("a,b\n1,0\n2,0\n0,0\n0,5\n")
    assert cli.run(["solve", "lewis", str(tmp_path / "rows.csv"), "--p", "4", "--out", str(tmp_path)]) == 0
    solution = pd.read_csv(tmp_path / "solution.csv")
    assert solution["row"].tolist() == [1, 2, 3, 4]
    np.testing.assert_allclose(solution["weight"], [1 / 17, 16 / 17, 0, 1], rtol=1e-9)
