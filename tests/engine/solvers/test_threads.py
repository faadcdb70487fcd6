from threadpoolctl import threadpool_info, threadpool_limits

from bidlab import solvers


def pools():
    return sorted(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


def test_only_one_pool_has_threads_during_a_solve_and_all_get_them_back():
    during = []

    def look_and_solve_another(row):
        solvers.nnls([[1.0]], [1.0])
        during.append(pools())
        return True

    with threadpool_limits(2):
        before = pools()
        solvers.lewis([[1, 0], [0, 1], [1, 1]], 3, callback=look_and_solve_another)
        assert pools() == before
    assert during == [before if len(before) == 1 else sorted([1, *before[1:]])]
