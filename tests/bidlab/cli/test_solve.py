import json
from pathlib import Path

import pandas as pd
import pytest

from bidlab import cli, solvers
from engine.solvers import registry
from simulators.problems.catalogue import problems

KEYS = ["status", "method", "objective", "bound", "gap", "residual", "iterations", "oracle_calls", "seconds"]


@pytest.fixture
def solve(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sales.csv").write_text("sales,tv,web\n2,1,0\n-3,0,1\n7,1,0\n1,1,0\n")

    def solve(line):
        code = cli.run(["solve", *line.split()])
        printed = capsys.readouterr()
        return code, printed.out, printed.err

    return solve


def test_a_file_gives_what_python_gives_and_its_results_are_written(solve):
    code, printed, notes = solve("nnls sales.csv --target-column Sales --json --out fit")
    figures = json.loads(printed)
    expected = solvers.nnls([[1, 0], [0, 1], [1, 0], [1, 0]], [2, -3, 7, 1])
    assert (code, list(figures)) == (0, KEYS)
    assert figures["objective"] == expected.objective == pytest.approx((54 - 100 / 3 + 9) / 2)
    assert "Fitting 'sales'" in notes
    assert len(pd.read_csv("fit/solution.csv")) == 2
    assert pd.read_csv("fit/history.csv")["iteration"].iloc[-1] == figures["iterations"]

    assert solve("nnls sales.csv --out fit")[:2] == (2, "")
    assert solve("nnls sales.csv --out fit --overwrite")[0] == 0


@pytest.mark.parametrize(
    ("flags", "objective"),
    [("--loss absolute --no-intercept", 6), ("--intercept=false --loss=absolute --l1 100", 13)],
)
def test_a_family_has_flags_of_its_own(solve, flags, objective):
    _, printed, _ = solve(f"erm {flags} --target-column 1 sales.csv --json")
    assert json.loads(printed)["objective"] == pytest.approx(objective, abs=1e-5)


def test_an_example_takes_options_either_way(solve):
    name = problems("maxcut").examples[0].name
    lines = ["", f"{name}:seed=0", f"{name}:seed=1"]
    default, same, other = (json.loads(solve(f"maxcut {line} --json")[1]) for line in lines)
    assert list(default) == [*KEYS, "cut"]
    assert default["objective"] == same["objective"] != other["objective"]


def test_stopping_short_still_prints_the_result(solve):
    code, printed, notes = solve("sdp --time-limit 1e-9")
    assert code == 3
    assert [line.split()[0] for line in printed.splitlines()] == KEYS
    assert "time_limit" in printed and "time limit" in notes


def test_infeasible_is_an_answer(solve):
    code, printed, _ = solve("sdp lyapunov --decay -0.5 --json --out none")
    assert (code, json.loads(printed)["status"]) == (0, "infeasible")


@pytest.mark.parametrize("family", registry.FAMILIES)
def test_the_list_names_every_method_and_example(solve, family):
    code, printed, _ = solve(f"{family} --list")
    offered = [*registry.family(family).methods, *problems(family).examples]
    assert code == 0 and all(entry.name in printed for entry in offered)
    assert callable(getattr(solvers, family))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "Name a solver family"),
        ("nls", "Did you mean 'nnls'"),
        ("nnls missing.csv", "does not exist"),
        ("nnls nothing", "Unknown nnls file or example"),
        ("nnls sales.csv sales.csv", "one too many"),
        ("nnls sales.csv --method best", "Unknown nnls method"),
        ("nnls sales.csv --tol nan", "tol must be"),
        ("nnls sales.csv --loss huber", "No such option: --loss"),
        ("nnls sales.csv --target-column cost", "no column 'cost'"),
        ("nnls sales.csv --decimal colon", "decimal"),
        ("nnls --target-column 1", "do not apply to examples"),
        ("sdp sales.csv --separator tab", "do not apply to sdp files"),
        ("sdp theta:nodes=5 --nodes 6", "given twice"),
        ("lewis sales.csv --p", "--p needs a value"),
    ],
)
def test_bad_input_gets_its_cause_and_exit_code_2(solve, line, cause):
    code, printed, errors = solve(line)
    assert (code, printed) == (2, "")
    assert cause in errors.splitlines()[-1]
