"""The frame, on a toy family that finds a square root by halving an interval."""

import numpy as np
import pytest
from scipy import sparse

from engine.errors import InputError
from engine.solvers import registry
from engine.solvers.family import Candidate, Family, Method, Verdict
from engine.solvers.nnls import nnls
from engine.solvers.result import Status
from engine.solvers.validation import as_dense, as_matrix, as_vector


def halve(square, monitor):
    low, high = 0.0, square
    for step in range(1, 61):
        middle = (low + high) / 2
        low, high = (middle, high) if middle**2 < square else (low, middle)
        monitor.count()
        if monitor.record(step, gap=high - low) or high - low < monitor.tol / 10:
            break
    return Candidate(middle, short_status=Status.ITERATION_LIMIT, message="Ran out of steps.")


def boast(square, monitor):
    monitor.record(1, residual=0.0)
    return Candidate(monitor.rng.random())


def check(square, candidate, monitor):
    residual = abs(candidate.x**2 - square)
    return Verdict(
        Status.SOLVED if residual <= monitor.tol else None, candidate.x, -np.inf, residual=residual
    )


ROOTS = Family(
    "roots",
    "",
    (Method("halve", "", "", halve), Method("boast", "", "", boast)),
    lambda _: "halve",
    check,
    1e-9,
)


def test_auto_names_what_ran_and_the_result_carries_the_history():
    rows = []
    result = ROOTS.solve(2.0, callback=rows.append)
    assert (result.status, result.method, result.message) == ("solved", "halve", "")
    assert result.x == pytest.approx(2**0.5)
    assert result.bound is None
    assert result.iterations == result.oracle_calls == len(rows)
    assert {name: list(column) for name, column in result.history.items()} == {
        name: [row[name] for row in rows] for name in ("iteration", "seconds", "gap", "oracle_calls")
    }


def test_only_the_check_can_say_solved():
    result = ROOTS.solve(2.0, method="boast")
    assert result.status is Status.INACCURATE and result.residual > 1


def test_a_seed_fixes_the_random_numbers():
    first, again, other = (ROOTS.solve(2.0, method="boast", seed=seed).x for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "status", "iterations", "message"),
    [
        ({"callback": lambda row: row["iteration"] == 3}, "iteration_limit", 3, "Stopped on request."),
        ({"time_limit": 1e-12}, "time_limit", 1, "The time limit was reached."),
        ({"tol": 1e-30}, "iteration_limit", 60, "Ran out of steps."),
    ],
)
def test_a_solve_that_stops_short_says_why(options, status, iterations, message):
    result = ROOTS.solve(2.0, **options)
    assert (result.status, result.iterations, result.message) == (status, iterations, message)
    assert not result.status.is_answer


@pytest.mark.parametrize(
    "options", [{"tol": 0}, {"tol": np.nan}, {"time_limit": -1}, {"seed": -1}, {"seed": 0.5}, {"method": "x"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ROOTS.solve(2.0, **options)


def test_a_misspelt_keyword_or_family_is_refused():
    with pytest.raises(TypeError, match="tolerance"):
        ROOTS.solve(2.0, tolerance=1)
    with pytest.raises(InputError, match="Did you mean 'nnls'"):
        registry.family("nls")


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32])
@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_matrix, sparse.csc_array])
def test_any_real_matrix_becomes_float64(dtype, layout):
    matrix = as_matrix(layout(np.eye(2, dtype=dtype)), "A")
    assert matrix.dtype == np.float64
    assert sparse.issparse(matrix) == (layout is not np.asarray)
    np.testing.assert_array_equal(as_dense(matrix, "A"), np.eye(2))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([[1, 2], [3, np.nan]], "NaN in row 2, column 2"),
        (sparse.csr_array([[0, np.inf]]), "infinite number in row 1, column 2"),
        ([1, 2], "must be a matrix"),
        (np.empty((0, 3)), "empty"),
        ([[1, 2], [3]], "rows of equal length"),
        ([[1j]], "real numbers"),
        (np.broadcast_to(1.0, (10**7, 10**7)), "too big for memory"),
    ],
)
def test_a_bad_matrix_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        as_matrix(given, "A")


def test_a_vector_may_be_a_column_but_must_fit():
    assert as_vector([[1], [2]], "b", 2).shape == (2,)
    with pytest.raises(InputError, match="2 entries, but 3"):
        as_vector([1, 2], "b", 3)


def test_awkward_arguments_are_taken_or_refused_by_name():
    assert nnls([[2]], 4, time_limit=float("inf")).x == pytest.approx([2])
    assert nnls(np.ma.array([[2]]), [4]).x == pytest.approx([2])
    with pytest.raises(InputError, match="A has masked entries"):
        nnls(np.ma.array([[1], [2]], mask=[[False], [True]]), [1, 2])
    with pytest.raises(InputError, match="b has a number too large"):
        nnls([[1]], [10**400])
    with pytest.raises(InputError, match="callback must be a function"):
        nnls([[1]], [1], callback=3)
