import numpy as np
import pytest

from firgen.optimize.search.gaussian import Sites, Slicer


def fit(rows, offsets):
    offsets = np.array([offsets], dtype=float)
    return Slicer(np.array(rows, dtype=float)).fit(
        offsets, np.array([2.0]), Sites(np.ones_like(offsets), np.zeros_like(offsets)), 40
    )


def test_a_parallelogram_is_fitted_exactly():
    # x + y lies in [-3, 1], and 4y in [-2, 2].
    result = fit([[1, 1], [0, 4]], [1, 0])
    assert np.exp(result.log_volume[0]) == pytest.approx(4, rel=1e-3)
    assert result.mean[0] == pytest.approx([-1, 0], abs=1e-3)
    assert result.variance[0] == pytest.approx([16 / 12 + 1 / 12, 1 / 12], rel=1e-2)
    assert result.covariance[0, 1] == pytest.approx(-1 / 12, rel=1e-2)


def test_an_empty_slice_is_hopeless():
    assert fit([[1], [1]], [10, -10]).log_volume[0] == -np.inf
