import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from bidlab.dashboard import jobs
from bidlab.dashboard.solvers.pictures import polygon_barriers, restart_race
from engine.solvers.nnls.problem import make_problem

RANDOM = np.random.default_rng(0).normal(size=(20, 9))


@pytest.fixture(autouse=True)
def wait_for_jobs(monkeypatch):
    monkeypatch.setattr(jobs, "_QUICK_SECONDS", 60)


def drawn(draw, *arguments):
    def script(draw, arguments):
        draw(*arguments)

    app = AppTest.from_function(script, args=(draw, arguments), default_timeout=60).run()
    assert not app.exception
    return app


def charts(app):
    return [chart.proto.spec for chart in app.get("plotly_chart")]


@pytest.mark.parametrize(
    ("matrix", "has_batches"), [(abs(RANDOM), True), (RANDOM, False), (0 * RANDOM, False)]
)
def test_the_race_is_drawn_four_ways(matrix, has_batches):
    app = drawn(restart_race.draw, make_problem(matrix[:, :-1], matrix[:, -1]))
    specs = charts(app.radio[0].set_value("excess").run())
    assert len(specs) == 4 and len(app.radio) == 1, "too few columns for a choice of batches"
    assert all("APCG" in spec and ("batches of 2" in spec) == has_batches for spec in specs)


def test_both_barriers_are_drawn():
    first, second = charts(drawn(polygon_barriers.draw))
    assert "The log barrier" in first and "The Lewis-weight barrier" in second
