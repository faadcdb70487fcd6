"""How every page runs long work: in the background, with progress and a stop button, once for given inputs.

A job belongs to one browser tab and one page. Its result is kept until the inputs change. Work that is
still running is abandoned when the inputs change, the page stops asking for it, or the tab goes away.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import StopException, get_script_run_ctx

from bidlab.dashboard import text
from bidlab.dashboard.background import Control, Job
from engine import notices
from engine.errors import InputError

__all__ = ["Control", "Outcome", "page_run", "run"]

Value = TypeVar("Value")

_QUICK_SECONDS = 0.8
_POLL_SECONDS = 0.5


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """What the work returned, or has handed over so far.

    If `stopped`, it is what the work returned early, or else its last partial result.
    """

    value: Value
    stopped: bool


@dataclass
class _Tab:
    """One browser tab's jobs, by page and name, and those that the current script run has asked for."""

    page: str = ""
    jobs: dict[tuple[str, str], Job] = field(default_factory=dict)
    wanted: set[tuple[str, str]] = field(default_factory=set)

    def drop(self, slot: tuple[str, str]) -> None:
        if job := self.jobs.pop(slot, None):
            job.control.abandon()

    def drop_running(self, keep: Callable[[tuple[str, str]], bool]) -> None:
        for slot, job in list(self.jobs.items()):
            if not keep(slot) and not job.wait():
                self.drop(slot)


def run(
    name: str,
    inputs: object,
    work: Callable[[Control], Value],
    *,
    label: str = "Working",
    pausable: bool = False,
    draw_partial: Callable[[Any], None] | None = None,
) -> Outcome[Value] | None:
    """The outcome of `work`, or None while there is none: the page then shows progress, or the reason.

    `name` tells a page's jobs apart. `inputs` is anything that ``==`` compares, and covers all that the
    result depends on. `work` runs on another thread, so it must not call Streamlit.
    """
    tab = _tab()
    slot = (tab.page, name)
    tab.wanted.add(slot)
    job = tab.jobs.get(slot)
    if job is None or job.control.abandoned or job.inputs != inputs:
        tab.drop(slot)
        job = tab.jobs[slot] = Job(inputs, work, _tab_is_open())
        job.wait(_QUICK_SECONDS)

    # One container in every state, so that what follows keeps its place on the page.
    with st.container():
        interim = job.control.interim
        if not job.wait():
            st.fragment(_watch, run_every=_POLL_SECONDS)(job, interim, name, label, pausable, draw_partial)
            return None if interim is None else Outcome(interim, stopped=False)
        if job.error is not None:
            _show_failure(job.error)
            return None
        if job.cut_short:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning("Stopped before the end.", icon=":material/stop_circle:")
                st.button("Run again", key=f"job-again-{name}", on_click=tab.drop, args=(slot,))
            if job.value is None:
                return None
    return Outcome(job.value, job.cut_short)


@contextmanager
def page_run(page: str) -> Iterator[None]:
    """Wraps a page's script, and abandons the running jobs that it no longer asks for."""
    tab = _tab()
    tab.page, tab.wanted = page, set()
    tab.drop_running(keep=lambda slot: slot[0] == page)
    try:
        yield
    except (StopException, Exception):
        # A rerun is neither of these: that script was interrupted before it could ask.
        tab.drop_running(keep=tab.wanted.__contains__)
        raise
    tab.drop_running(keep=tab.wanted.__contains__)


def _tab() -> _Tab:
    tab: _Tab = st.session_state.setdefault("jobs", _Tab())
    return tab


def _tab_is_open() -> Callable[[], bool]:
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return lambda: True
    server, session = runtime.get_instance(), context.session_id
    return lambda: server.is_active_session(session)


def _watch(
    job: Job, shown: Any, name: str, label: str, pausable: bool, draw_partial: Callable[[Any], None] | None
) -> None:
    control = job.control
    if job.wait(_QUICK_SECONDS if control.stopped else 0.0) or control.interim is not shown:
        st.rerun()
    with st.container(key=f"job-running-{name}", horizontal=True, vertical_alignment="bottom"):
        words = f"{control.interim_words} {_progress_words(control, label)}"
        st.progress(control.fraction or 0.0, text.for_markdown(words))
        if pausable:
            st.button(
                "Resume" if control.paused else "Pause",
                # A key for each, so that a click on Pause that arrives late can never resume.
                key=f"job-{'resume' if control.paused else 'pause'}-{name}",
                on_click=setattr,
                args=(control, "paused", not control.paused),
                disabled=control.stopped,
            )
        st.button("Stop", key=f"job-stop-{name}", on_click=control.stop, disabled=control.stopped)
    if draw_partial is not None and (partial := control.partial) is not None:
        draw_partial(partial)


def _progress_words(control: Control, label: str) -> str:
    if control.stopped:
        return "Stopping…"
    if notices.is_compiling() and not control.paused:
        return notices.why_compiling()
    share = "" if control.fraction is None else f" {control.fraction:.0%}"
    return f"Paused{share}" if control.paused else f"{control.label or label}…{share}"


def _show_failure(error: Exception) -> None:
    if isinstance(error, InputError):
        text.show_error(error)
    elif isinstance(error, MemoryError):
        text.show_error("This machine ran out of memory. Try a smaller size.")
    else:
        raise error
