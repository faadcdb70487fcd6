"""Runs one piece of work on a thread, and lets its owner watch, pause and stop it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

THREAD_NAME = "bidlab-job"

_PAUSED_POLL_SECONDS = 0.1


class Stopped(BaseException):
    """Unwinds work that has been told to stop. Like KeyboardInterrupt, it passes ``except Exception``."""


class Control:
    """The work's side of a job. Any thread may call it."""

    def __init__(self, is_watched: Callable[[], bool]) -> None:
        self.fraction: float | None = None
        self.partial: Any = None
        self.label: str | None = None
        self.interim: Any = None
        self.interim_words = ""
        self.paused = False
        self.abandoned = False
        self._stop = threading.Event()
        self._is_watched = is_watched

    @property
    def stopped(self) -> bool:
        """Whether the work has been told to stop."""
        return self._stop.is_set()

    def report(self, fraction: float | None = None, partial: Any = None, label: str | None = None) -> None:
        """Publish progress, wait while paused, and raise `Stopped` once stopped.

        The page reads `partial` while the work goes on, so the work must not change it afterwards.
        """
        if self.should_stop(fraction, partial, label):
            raise Stopped

    def should_stop(
        self, fraction: float | None = None, partial: Any = None, label: str | None = None
    ) -> bool:
        """As `report`, but return True once stopped: for work that winds down and returns what it has."""
        if fraction is not None:
            self.fraction = min(max(float(fraction), 0.0), 1.0)
        if partial is not None:
            self.partial = partial
        if label is not None:
            self.label = label
        while self._is_watched():
            if not self.paused or self._stop.wait(_PAUSED_POLL_SECONDS):
                return self.stopped
        self.abandon()
        return True

    def hand_over(self, interim: Any, words: str) -> None:
        """Give the page a result to show until the work ends, with `words` on what it still lacks."""
        self.interim_words, self.interim = words, interim

    def stop(self) -> None:
        """End the work, and keep what it has."""
        self._stop.set()

    def abandon(self) -> None:
        """End work that nobody is waiting for."""
        self.abandoned = True
        self.stop()


class Job:
    """`work(control)`, started at once. `value`, `error` and `cut_short` are final when `wait` is true."""

    def __init__(
        self, inputs: object, work: Callable[[Control], Any], is_watched: Callable[[], bool]
    ) -> None:
        self.inputs = inputs
        self.control = Control(is_watched)
        self.value: Any = None
        self.error: Exception | None = None
        self.cut_short = False
        self._done = threading.Event()
        threading.Thread(target=self._run, args=(work,), name=THREAD_NAME, daemon=True).start()

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether the work has ended, after waiting up to `seconds` for that."""
        return self._done.wait(seconds)

    def _run(self, work: Callable[[Control], Any]) -> None:
        try:
            with suppress(Stopped):
                self.value = work(self.control)
        except Exception as error:
            self.error = error
        finally:
            self.cut_short = self.control.stopped
            if self.value is None and self.cut_short:
                partial = self.control.partial
                self.value = self.control.interim if partial is None else partial
            self.control.partial = self.control.interim = None
            self._done.set()
