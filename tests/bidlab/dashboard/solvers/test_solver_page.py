import threading

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from bidlab.assets import asset_path
from bidlab.dashboard.background import THREAD_NAME, Control
from bidlab.dashboard.page_table import GROUPS, PAGES
from bidlab.dashboard.solvers.page import convergence
from bidlab.dashboard.solvers.page.solving import Bench
from engine.solvers import registry
from simulators.files.input_file import InputFile
from simulators.files.problem_files import ProblemFiles
from simulators.problems.catalogue import problems

NEGATIVE_ENTRIES = InputFile("signed.csv", b"a,b,y\n1,-2,1\n3,1,4\n0,1,1\n")


def finished(app):
    while app.run().get("progress"):
        for thread in threading.enumerate():
            if thread.name == THREAD_NAME:
                thread.join(60)
    assert not app.exception
    return app


@pytest.fixture
def app():
    return AppTest.from_file(str(asset_path("pages", "nnls.py")), default_timeout=60)


def test_every_script_and_every_family_is_in_the_table_of_pages():
    assert {path.stem for path in asset_path("pages").glob("*.py")} == set(PAGES)
    assert tuple(page.address for page in GROUPS["Solvers"]) == registry.FAMILIES


def test_a_method_that_refuses_gives_its_reason_and_the_others_still_answer(app):
    app.session_state["nnls-origin"] = "Your file"
    app.session_state["nnls-upload-file"] = NEGATIVE_ENTRIES
    app.session_state["nnls-method-si-nnls"] = True
    finished(app)
    assert "Solved" in app.success[0].value
    assert "negative" in app.warning[0].value


def test_the_time_limit_and_tolerance_reach_the_methods(app):
    app.session_state["nnls-example"] = "sparse"
    app.session_state["nnls-limits-time_limit"] = 0.01
    app.session_state["nnls-limits-tol"] = 1e-16
    assert "Out of time" in set(finished(app).dataframe[-1].value["Status"])


def test_a_method_runs_once_however_it_is_asked_for():
    family = registry.family("nnls")
    bench = Bench(family, problems("nnls").reader.read(ProblemFiles(NEGATIVE_ENTRIES)))
    first = bench.run(["auto"], {}, Control(lambda: True))
    again = bench.run(["auto", first.automatic, "fista"], {}, Control(lambda: True))
    assert list(again.results) == [first.automatic, "fista"]
    assert again.best is first.best
    assert bench.run(["auto"], {"tol": 1e-3}, Control(lambda: True)).best is not first.best


def test_the_answer_names_its_problem_because_a_phone_hides_the_side_panel(app):
    title = problems("nnls").examples[0].title
    assert any(f"Problem: {title}" in caption.value.replace("\\", "") for caption in finished(app).caption)


def test_the_gap_of_an_infeasible_start_is_not_charted_as_converged():
    history = {"gap": [0.0, 9.0, 0.0], "bound": [np.nan, 5.0, 5.0], "residual": [115.0, 50.0, 0.0]}
    errors = convergence._errors({name: np.array(own) for name, own in history.items()}, "gap")
    assert errors == pytest.approx([np.nan, 9, 0], nan_ok=True)
