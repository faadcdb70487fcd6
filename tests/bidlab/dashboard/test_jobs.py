import threading
import time

import pytest
from streamlit.testing.v1 import AppTest

from bidlab.dashboard.background import Job
from engine.errors import InputError


def count_for_ever(control):
    for step in range(10**6):
        control.report(0.5, step)
        time.sleep(0.005)


def page():
    import streamlit as st

    from bidlab.dashboard import jobs

    state = st.session_state
    with jobs.page_run(state["page"]):
        if state["inputs"] is None:
            st.stop()
        state["outcome"] = jobs.run("job", state["inputs"], state["work"], pausable=True)


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setattr("bidlab.dashboard.jobs._QUICK_SECONDS", 0.2)
    started = []

    def start(work):
        def noted(control):
            started.append((control, threading.current_thread()))
            return work(control)

        app = AppTest.from_function(page, default_timeout=30)
        for key, value in {"page": "one", "inputs": 1, "work": noted}.items():
            app.session_state[key] = value
        return app.run(), started

    yield start
    for control, _ in started:
        control.stop()


def finish(app, started):
    started[-1][1].join(10)
    return app.run().session_state["outcome"]


def test_a_result_is_kept_across_reruns_and_pages_until_the_inputs_change(start):
    app, started = start(lambda control: "answer")
    assert finish(app, started).value == "answer"
    app.session_state["page"], app.session_state["inputs"] = "two", None
    app.run()
    app.session_state["page"], app.session_state["inputs"] = "one", 1
    assert app.run().session_state["outcome"].value == "answer"
    assert len(started) == 1
    app.session_state["inputs"] = 2
    finish(app.run(), started)
    assert len(started) == 2


@pytest.mark.parametrize(("key", "value"), [("inputs", 2), ("inputs", None), ("page", "two")])
def test_work_that_is_no_longer_asked_for_ends(start, key, value):
    app, started = start(count_for_ever)
    assert app.get("progress")
    app.session_state[key] = value
    app.run()
    first = started[0][1]
    first.join(10)
    assert not first.is_alive()


def test_stop_keeps_the_partial_result_and_offers_another_run(start):
    app, started = start(count_for_ever)
    app.button("job-stop-job").click().run()
    outcome = finish(app, started)
    assert outcome.stopped and outcome.value > 0
    app.button("job-again-job").click().run()
    assert len(started) == 2


def test_pause_holds_the_work_until_it_is_resumed(start):
    app, started = start(count_for_ever)
    control = started[0][0]
    app.button("job-pause-job").click().run()
    time.sleep(0.1)
    held = control.partial
    time.sleep(0.1)
    assert control.partial == held
    assert app.button("job-resume-job").label == "Resume"
    app.button("job-resume-job").click().run()
    deadline = time.monotonic() + 10
    while control.partial == held:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_bad_input_is_a_sentence(start):
    def refuse(control):
        raise InputError("No column *x*")

    app, started = start(refuse)
    assert finish(app, started) is None
    assert app.error[0].value == r"No column \*x\*"
    assert not app.exception


@pytest.mark.parametrize("paused", [False, True])
def test_work_ends_when_its_tab_closes(paused):
    closed = threading.Event()
    job = Job(None, count_for_ever, lambda: not closed.is_set())
    job.control.paused = paused
    assert not job.wait(0.05)
    closed.set()
    assert job.wait(10) and job.control.abandoned


@pytest.mark.parametrize("stopped", [False, True])
def test_a_result_that_is_handed_over_stands_until_the_work_returns_its_own(start, stopped):
    handed, go_on = threading.Event(), threading.Event()

    def work(control):
        control.hand_over("early", "More follows")
        handed.set()
        go_on.wait(30)
        control.report()
        return "whole"

    app, started = start(work)
    handed.wait(30)
    assert app.run().session_state["outcome"].value == "early"
    assert app.get("progress")[0].proto.text.startswith("More follows Working")
    if stopped:
        started[-1][0].stop()
    go_on.set()
    started[-1][1].join(10)
    outcome = app.run().session_state["outcome"]
    assert (outcome.value, outcome.stopped) == ("early" if stopped else "whole", stopped)
