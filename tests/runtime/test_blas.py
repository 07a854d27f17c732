import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

from finitegame.runtime.blas import one_thread


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_users_setting_comes_back():
    with threadpool_limits(2, user_api="blas"):
        before = threads()
        with one_thread():
            assert threads() <= {1}
        assert threads() == before
