"""The fast paths of the estimator iv, against the plain ways of doing the same."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import lfhtc_solver as lf
from lfhtc_solver.estimation.iv import whitening
from lfhtc_solver.estimation.iv.point import MatrixPoint
from lfhtc_solver.estimation.threads import one_thread

POINT = MatrixPoint(lf.example("figure-3a"))


@given(st.randoms(use_true_random=True), st.integers(1, 40))
def test_vanishing_finds_exactly_the_zero_sums(source, count):
    prime, zero = POINT.prime, [source.random() < 0.5 for _ in range(30)]
    terms = [
        (source.randrange(-(prime**2), prime**2), [source.randrange(prime) for _ in zero])
        for _ in range(count)
    ]
    last = [
        sum(c * vector[k] for c, vector in terms) % prime if wanted else source.randrange(prime)
        for k, wanted in enumerate(zero)
    ]
    arrays = [(c, np.array(vector, np.uint64)) for c, vector in [*terms, (-1, last)]]
    assert POINT.vanishing(arrays).tolist() == zero


@pytest.mark.parametrize("room", [0, 40, 10**6])
def test_kept_factors_whiten_as_fresh_ones_do(room, monkeypatch):
    monkeypatch.setattr(whitening, "_MOST_ENTRIES", room)
    source = np.random.default_rng(0)
    covariance = np.cov(source.normal(size=(7, 30)))
    covariance[6] = covariance[:, 6] = 0
    whiteners = whitening.Whiteners()
    for _ in range(50):
        rivals = [frozenset(source.integers(7, size=6).tolist()) for _ in range(3)]
        for rows, white in zip(rivals, whiteners.each(covariance, rivals), strict=True):
            assert (white is None) == (6 in rows)
            if white:
                cross, part = white.cross(covariance, range(7)), covariance[list(rows)]
                explained = part.T @ np.linalg.solve(part[:, list(rows)], part)
                assert cross.T @ cross == pytest.approx(explained)


def test_the_last_estimate_to_end_gives_the_threads_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    first, second = one_thread(), one_thread()
    with threadpool_limits(2, "blas"):
        before = threads()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() <= {1}
        second.__exit__(None, None, None)
        assert threads() == before
