"""The wrapper around users' callables."""

import copy
from fractions import Fraction

import numpy as np
import pytest

from engine.solvers.monitor import Monitor
from engine.solvers.oracles import Oracle, OracleError

POINT = np.array([1.5, -2.0])


def ask(kind, function):
    return getattr(Oracle(function, "terms[3]", Monitor(1e-6)), kind)(POINT)


@pytest.mark.parametrize(
    ("kind", "reply", "words"),
    [
        ("value", np.nan, "NaN"),
        ("value", -np.inf, "infinite"),
        ("value", "1.5", "not one real number"),
        ("value", None, "None"),
        ("value", 1j, "not one real number"),
        ("value", POINT, r"shape \(2,\)"),
        ("truth", np.nan, "NaN"),
        ("truth", 0.5, "not True or False"),
        ("truth", POINT > 0, "shape"),
        ("value_and_gradient", 1.0, "not a pair"),
        ("value_and_gradient", (POINT, 1.0), "not one real number"),
        ("value_and_gradient", (1.0, [1.0]), r"shape \(1,\)"),
        ("value_and_gradient", (1.0, [1.0, np.nan]), "NaN"),
        ("value_and_gradient", (1.0, [1.0, [2.0]]), "not real numbers"),
    ],
)
def test_a_bad_reply_names_the_term_and_the_point(kind, reply, words):
    with pytest.raises(OracleError, match=rf"terms\[3\], asked at \[1.5, -2\].*{words}"):
        ask(kind, lambda x: reply)


def test_an_exception_is_kept_as_the_cause():
    with pytest.raises(OracleError, match="ZeroDivisionError") as caught:
        ask("value", lambda x: 1 / 0)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert caught.value.point.tolist() == POINT.tolist()
    assert str(copy.copy(caught.value)) == str(caught.value)


@pytest.mark.parametrize("reply", [2, np.float32(2), np.array([2.0]), Fraction(2)])
def test_any_real_number_is_a_value(reply):
    assert ask("value", lambda x: reply) == 2.0


def test_calls_are_counted_and_no_array_is_shared():
    buffer, monitor = np.zeros(2), Monitor(1e-6)

    def careless(x):
        buffer[:] = x
        x[:] = 0
        return 0.0, buffer

    oracle = Oracle(careless, "oracle", monitor)
    _, first = oracle.value_and_gradient(POINT)
    oracle.value_and_gradient(2 * POINT)
    assert first.tolist() == POINT.tolist() == [1.5, -2.0]
    assert monitor.oracle_calls == 2
