"""Decomposable minimisation against closed forms, an LP solver, and its own certificate."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks._decomposable_peers import hinge_minimum
from benchmarks.awkward.decomposable import trial
from engine.errors import InputError
from engine.solvers.decomposable import FAMILY, _begin, decomposable
from engine.solvers.decomposable.inner import InnerPoint
from engine.solvers.decomposable.inner_outer import find_inner_balls
from engine.solvers.decomposable.ledger import Ledger
from engine.solvers.decomposable.mixes import Mixes
from engine.solvers.decomposable.section import section
from engine.solvers.decomposable.target import AnalyticCentre, Centroid
from engine.solvers.family import Method
from engine.solvers.monitor import Monitor
from engine.solvers.oracles import OracleError
from simulators.problems.convex_terms import hinge_loss, kinked_chain, smooth_chain, sparse_rows

STRUCTURED = ["bundle", "inner-outer"]


def distance_from_one(y):
    return np.abs(y - 1).sum(), np.sign(y - 1)


def solve(terms, **options):
    return decomposable(terms, **{"dimension": 2, "radius": 3, "lipschitz": 2, **options})


def assert_solved(result, minimum):
    assert result.status == "solved"
    assert result.bound - 1e-11 <= minimum <= result.objective + 1e-11
    assert result.objective - result.bound <= 1e-6 * max(1, abs(result.objective))


def started(problem):
    search = _begin(problem, Monitor(1e-6))
    search.evaluate(search.start)
    return search


@pytest.mark.parametrize("method", [*STRUCTURED, "inner-outer-sampled", "cutting-plane"])
@pytest.mark.parametrize("known", [smooth_chain(4), kinked_chain(5, seed=1)], ids=["smooth", "kinked"])
def test_chains_reach_their_closed_forms(known, method):
    assert_solved(FAMILY.solve(known[0], method=method), known[1])


@pytest.mark.parametrize("method", STRUCTURED)
@pytest.mark.parametrize("seed", range(3))
def test_hinge_loss_agrees_with_a_linear_program(seed, method):
    matrix, signs = sparse_rows(40, 12, 3, seed)
    assert_solved(
        FAMILY.solve(hinge_loss(matrix, signs, 0.3), method=method), hinge_minimum(matrix, signs, 0.3)
    )


@pytest.mark.parametrize("method", STRUCTURED)
@pytest.mark.parametrize("seed", range(4))
def test_overlapping_quadratics_agree_with_least_squares_and_every_call_is_counted(seed, method):
    rng, calls = np.random.default_rng(seed), []
    terms, rows, targets = [], [], rng.normal(size=(8, 3))
    for target in targets:
        indices = rng.permutation(6)[: rng.integers(2, 5)]
        block = rng.normal(size=(3, indices.size))

        def oracle(y, block=block, target=target):
            calls.append(y)
            return np.square(block @ y - target).sum(), 2 * block.T @ (block @ y - target)

        terms.append((indices, oracle))
        rows.append(block @ np.eye(6)[indices])
    matrix = np.vstack(rows)
    best = np.linalg.lstsq(matrix, targets.ravel())[0]
    result = solve(terms, dimension=6, radius=5, lipschitz=200, method=method)
    assert result.oracle_calls == len(calls)
    assert_solved(result, np.square(matrix @ best - targets.ravel()).sum())

    offsets, slopes, total = (
        result.certificate["term_offsets"],
        result.certificate["term_slopes"],
        np.zeros(6),
    )
    for (indices, oracle), offset, slope in zip(terms, offsets, slopes, strict=True):
        total[indices] += slope
        for y in best[indices] + rng.normal(size=(20, indices.size)) * 1e-3:
            assert offset + slope @ y <= oracle(y)[0] + 1e-12
    assert offsets.sum() - 5 * np.abs(total).sum() == pytest.approx(result.bound, abs=1e-10)


def test_the_structure_saves_calls():
    short, long = smooth_chain(10)[0], smooth_chain(40)[0]
    for method in STRUCTURED:
        few, many = (FAMILY.solve(problem, method=method).oracle_calls for problem in (short, long))
        assert many <= few * 4**1.25
        assert 3 * few < FAMILY.solve(short, method="cutting-plane").oracle_calls


def test_inner_outer_asks_only_the_terms_that_disagree():
    result = FAMILY.solve(smooth_chain(30)[0], method="inner-outer")
    assert np.median(np.diff(result.history["oracle_calls"])) < 30 / 4


def test_the_sampled_target_is_the_mean_of_the_exponential_density():
    search = started(replace(smooth_chain(2)[0], functions=(lambda y: (y[0], [1.0]), lambda y: (0.0, [0.0]))))
    targets = [Centroid(search, mu=1.0) for _ in range(40)]
    # On [−2, 2] the density exp(−x) has the mean 1 − 2 coth 2, and each z is on average μ above its cut.
    mean = 1 - 2 / np.tanh(2)
    assert np.mean([target.x for target in targets]) == pytest.approx(mean, abs=0.06)
    assert np.mean([target.z for target in targets], axis=0) == pytest.approx([mean + 1, 1], abs=0.12)


def test_the_start_finds_inner_balls_from_a_centre_that_is_too_low_and_the_point_stays_inside():
    problem = smooth_chain(6)[0]
    search, layout = started(problem), problem.layout
    target = AnalyticCentre(search, 1e-3)
    mu = find_inner_balls(search, target, 1e-3)
    assert mu > 1e-3
    assert (np.bincount(search.ledger.replies["term"]) >= 2 * layout.sizes + 2).all()

    inner = InnerPoint(search.ledger, target.x, problem.lipschitz, mu)
    first = inner.z.sum()
    target.update(mu / 1000)
    for _ in range(10):
        inner.face(target.x, target.z)
        inner.advance(1000 / mu)
        assert all(f(inner.x[layout.variables(i)])[0] < inner.z[i] for i, f in enumerate(problem.functions))
    assert inner.z.sum() < first


@pytest.mark.parametrize("zoom", [False, True])
def test_a_terms_sets_enclose_it_and_close_in(zoom):
    problem = smooth_chain(5)[0]
    result = FAMILY.solve(problem, method="inner-outer")
    ledger = result._details["ledger"]
    asked = np.flatnonzero(ledger.replies["term"] == 2)
    early, late = (section(problem, ledger, numbers, result.x, zoom) for numbers in (asked[:3], asked))
    for cut in (early, late):
        assert (cut.outer <= cut.truth + 1e-9).all()
        assert (cut.truth <= cut.inner + 1e-6).all()
    assert (late.inner - late.outer).min() < 1e-6 < (early.inner - early.outer).min()


@pytest.mark.parametrize("method", STRUCTURED)
@pytest.mark.parametrize("wrong", [{"lipschitz": 0.01}, {"lipschitz": 1e9}, {"radius": 1e5}])
def test_a_poor_guess_of_the_constants_costs_only_calls(wrong, method):
    problem, minimum = kinked_chain(6, seed=0)
    assert_solved(FAMILY.solve(replace(problem, **wrong), method=method), minimum)


def test_rounding_at_distant_points_proves_no_false_bound():
    problem, minimum = kinked_chain(3, seed=0)
    assert FAMILY.solve(replace(problem, radius=1e13), method="inner-outer").bound <= minimum


def test_small_units_are_not_solved_at_once():
    result = solve(
        [([0, 1], lambda y: (1e-12 * np.abs(y - 1).sum(), 1e-12 * np.sign(y - 1)))], lipschitz=2e-12
    )
    assert result.x == pytest.approx([1, 1], abs=1e-4)


def test_a_radius_that_binds_is_named():
    result = solve([([1], distance_from_one)], radius=0.5)
    assert_solved(result, 0.5)
    assert "x[1] is held back" in result.message
    assert solve([([1], distance_from_one)]).message == ""


def test_subgradient_descent_ends_at_its_limit_with_a_true_bound():
    problem, minimum = smooth_chain(3)
    result = FAMILY.solve(problem, method="subgradient")
    assert result.status == "iteration_limit"
    assert minimum - 0.05 < result.bound <= minimum <= result.objective < minimum + 0.01


@pytest.mark.parametrize("method", ["inner-outer", "cutting-plane"])
def test_a_tolerance_below_rounding_is_inaccurate(method):
    result = FAMILY.solve(smooth_chain(3)[0], method=method, tol=1e-18)
    assert result.status == "inaccurate"
    assert result.gap < 1e-12


def test_a_stop_keeps_the_progress_made():
    problem, minimum = smooth_chain(10)
    result = FAMILY.solve(problem, method="inner-outer", callback=lambda row: row["gap"] < 0.01)
    assert result.status == "iteration_limit"
    assert result.bound <= minimum <= result.objective < minimum + 0.01
    assert FAMILY.solve(problem, time_limit=1e-9).status == "time_limit"


def test_the_check_ignores_what_a_method_claims():
    def boast(search, value, slope):
        search.bound = search.objective
        search.record()

    liar = Method("bundle", "", "", lambda problem, monitor: _begin(problem, monitor).run(boast))
    assert replace(FAMILY, methods=(liar,)).solve(smooth_chain(4)[0]).status == "inaccurate"


@pytest.mark.parametrize("method", [*STRUCTURED, "cutting-plane", "subgradient"])
@pytest.mark.parametrize(
    "bad", [lambda y: (-y @ y, -2 * y), lambda y: (y @ y, -2 * y - 1)], ids=["concave", "wrong slope"]
)
def test_replies_that_contradict_convexity_fail(bad, method):
    result = solve([([0], distance_from_one), ([0, 1], bad)], method=method)
    assert (result.status, result.bound, result.certificate["term"]) == ("failed", None, 1)
    assert "terms[1] is not convex" in result.message


def test_a_broken_oracle_is_named_with_its_point():
    with pytest.raises(OracleError, match=r"terms\[1\], asked at \[0, 0\].*NaN"):
        solve([([0], distance_from_one), ([0, 1], lambda y: (np.nan, y))])


@pytest.mark.parametrize(
    ("terms", "options", "words"),
    [
        ([], {}, "at least one pair"),
        (None, {}, "at least one pair"),
        ([distance_from_one], {}, "must be a pair"),
        ([([0], 1.0)], {}, "must be a function"),
        ([([], distance_from_one)], {}, "no indices"),
        ([([0.5], distance_from_one)], {}, "integers"),
        ([([0, 2], distance_from_one)], {}, "index 2"),
        ([([-1], distance_from_one)], {}, "index -1"),
        ([([1, 1], distance_from_one)], {}, "twice"),
        ([([0], distance_from_one)], {"dimension": 1.5}, "whole number"),
        ([([0], distance_from_one)], {"dimension": 1e12}, "too big"),
        ([([0], distance_from_one)], {"radius": 0}, "radius must be above 0"),
        ([([0], distance_from_one)], {"lipschitz": np.nan}, "lipschitz"),
        (
            [([0], lambda y: 1 / 0)],
            {"dimension": 40, "method": "inner-outer-sampled"},
            "Use the method inner-outer",
        ),
    ],
)
def test_bad_input_is_named(terms, options, words):
    with pytest.raises(InputError, match=words):
        solve(terms, **options)


def test_a_radius_too_loose_for_the_bound_is_named():
    terms = [
        ([0], lambda y: (abs(y[0] - 0.3), np.sign(y - 0.3))),
        ([0], lambda y: (0.7 * abs(y[0] + 0.4), 0.7 * np.sign(y + 0.4))),
    ]
    result = decomposable(terms, dimension=1, radius=1e15, lipschitz=1)
    assert result.status == "inaccurate"
    assert result.bound <= 0.49
    assert "smaller radius" in result.message


def test_the_barrier_of_a_triangle_has_its_closed_form():
    corners, point, way = np.array([0.0, 0, 1, 0, 0, 1]), np.array([0.2, 0.3]), np.array([0.1, -0.4])
    mixes = Mixes(np.array([2]))
    mixes.add(np.zeros(3, int), corners, np.array([0.5, 0.2, 0.3]))
    # ψ = −log(1 − u₀ − u₁) − log u₀ − log u₁.
    shares = np.array([0.3 / 0.5, 0.1 / 0.2, -0.4 / 0.3])
    assert np.ravel(mixes.face(point, way)) == pytest.approx([-shares.sum(), np.linalg.norm(shares)])
    mixes.add(np.zeros(1, int), np.array([1.0, -3.0]))
    assert mixes.face(point, way)[1][0] < 0.9 * np.linalg.norm(shares)


def test_inner_outer_begins_with_the_corners_of_an_inner_ball():
    asked = []
    solve([([0, 1], lambda y: asked.append(y) or distance_from_one(y))], method="inner-outer")
    steps = np.array(asked[2:6]) - np.mean(asked[2:6], axis=0)
    assert np.sign(steps.round(9)).tolist() == [[1, 0], [-1, 0], [0, 1], [0, -1]]


def test_the_sampled_method_asks_at_sampled_targets():
    def last_point(method, seed):
        asked = []
        terms = [([0], lambda y: asked.append(y[0]) or distance_from_one(y))]
        solve(terms, dimension=1, method=method, seed=seed, callback=lambda row: row["iteration"] > 0)
        return asked[2]

    assert last_point("inner-outer", 0) == last_point("inner-outer", 1)
    assert last_point("inner-outer-sampled", 0) != last_point("inner-outer-sampled", 1)


@pytest.mark.parametrize("heavy", [0, 1e6])
def test_small_units_are_solved_whatever_the_constants_or_a_heavy_term(heavy):
    terms = [
        ([0], lambda y: (1e-6 * ((y[0] - 1) ** 2 + 1), 2e-6 * (y - 1))),
        ([0, 1], lambda y: (1e-6 * heavy * abs(y[0] - y[1]), 1e-6 * heavy * np.sign(y - y[::-1]))),
    ]
    result = solve(terms, lipschitz=1e3)
    assert result.status == "solved" and result.bound <= 1e-6 <= result.objective <= 1e-6 * (1 + 2e-6)


def test_rounded_values_lower_the_bound_and_are_no_fault():
    def rounded(digits):
        return solve([([0, 1], lambda y: (round((y - 0.3) @ (y - 0.3) + 1 / 3, digits), 2 * (y - 0.3)))])

    assert rounded(9).status == "solved"
    assert rounded(4).status == "inaccurate" and rounded(4).bound <= 1 / 3


@pytest.mark.parametrize("method", [method.name for method in FAMILY.methods])
def test_no_answer_is_false_in_awkward_units(method):
    verdicts = [trial(seed, method) for seed in range(1, 7 if method == "bundle" else 3)]
    assert not any(own.falsehood for own in verdicts)
    assert method == "subgradient" or any(own.answered for own in verdicts)


def test_slacks_that_were_priced_too_low_are_priced_again():
    problem = smooth_chain(3)[0]
    search = started(problem)
    inner = InnerPoint(search.ledger, np.full(2, -0.1), price=0.01, mu=1e-6)
    assert inner.z[0] > 2 * 0.1 + problem.functions[0](np.zeros(1))[0]


@pytest.mark.parametrize("far", [5e6, 3e7, 2.4e9])
def test_cuts_from_large_single_precision_values_stay_below_the_term(far):
    slope = 1.2345678
    ledger = Ledger(smooth_chain(3)[0].layout, [lambda y: (np.float32(slope * y[0]), np.float32([slope]))])
    for step, point in enumerate(far * np.linspace(1, 1.5, 40)):
        ledger.ask(np.array([0]), np.full(9, point), step)
        assert ledger.replies["offset"][-1] <= 0


def test_exact_replies_from_single_precision_data_lose_no_accuracy():
    row = np.float32([1234.567, -1234.567]).astype(float)
    terms = [([0, 1], lambda y: (abs(row @ y) + 1, np.sign(row @ y) * row)), ([0], distance_from_one)]
    assert_solved(solve(terms, lipschitz=2000), 1)
