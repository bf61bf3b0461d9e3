"""Gaussians fitted to many slices of the polytope at once, by expectation propagation.

A row y = (rows · free + offset) / unit must lie in [-1, 1]. It carries a site exp(-τy²/2 + νy), which
is moved until the Gaussian has the moments that truncating the row would give. All slices have the
same free variables, so each step is one matrix product for the whole batch.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from firgen.response.structure import Floats

_DAMPING = 0.6
_HOPELESS_SIGMAS = 6


class Sites(NamedTuple):
    tau: Floats  # [slice, row]
    nu: Floats


class Fit(NamedTuple):
    """``covariance`` is with the first free variable. A hopeless slice has a ``log_volume`` of -inf."""

    sites: Sites
    mean: Floats  # [slice, variable]
    variance: Floats
    covariance: Floats
    log_volume: Floats  # [slice]


class Slicer:
    """Fits over the columns of ``rows``, in an orthonormal basis that keeps the inverses well conditioned."""

    def __init__(self, rows: Floats) -> None:
        self._basis, triangle = np.linalg.qr(rows)
        self._across = np.ascontiguousarray(self._basis.T)
        self._to_variables = np.linalg.inv(triangle)
        self._log_constant = (
            rows.shape[1] * math.log(2 * math.pi) / 2 - np.log(np.abs(np.diag(triangle))).sum()
        )

    def fit(self, offsets: Floats, units: Floats, sites: Sites, sweeps: int) -> Fit:
        count, size = len(offsets), len(self._across)
        offsets, (tau, nu), alive = offsets / units[:, None], sites, np.ones(count, bool)
        for _ in range(sweeps):
            precision = ((self._across * tau[:, None, :]).reshape(count * size, -1) @ self._basis).reshape(
                count, size, size
            )
            spread = np.linalg.inv(precision)
            centre = (spread @ ((nu - tau * offsets) @ self._basis)[:, :, None])[:, :, 0]
            row_means = centre @ self._across + offsets
            leverage = (spread.reshape(count * size, size) @ self._across).reshape(count, size, -1)
            row_variances = np.maximum(np.einsum("snr,nr->sr", leverage, self._across), 1e-12)
            tau, nu, log_masses, possible = _match_moments(tau, nu, row_means, row_variances)
            alive &= possible
        log_volume = (
            self._log_constant + size * np.log(units) - np.linalg.slogdet(precision)[1] / 2 + log_masses
        )
        half = self._to_variables @ spread
        squares = units[:, None] ** 2
        return Fit(
            Sites(tau, nu),
            mean=units[:, None] * centre @ self._to_variables.T,
            variance=squares * np.einsum("svn,vn->sv", half, self._to_variables),
            covariance=squares * (half @ self._to_variables[0]),
            log_volume=np.where(alive & np.isfinite(log_volume), log_volume, -np.inf),
        )


def _match_moments(
    tau: Floats, nu: Floats, mean: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """New sites, the rows' share of the log volume, and whether every row can still be met."""
    kept = np.maximum(1 - tau * variance, 1e-6)
    pull = tau * mean - nu
    cavity_variance = variance / kept
    cavity_mean, sigma = mean + cavity_variance * pull, np.sqrt(cavity_variance)
    # By symmetry the mean may be taken as positive, which keeps both tail masses accurate.
    near, far = (1 - np.abs(cavity_mean)) / sigma, (-1 - np.abs(cavity_mean)) / sigma
    possible = (near > -_HOPELESS_SIGMAS).all(axis=1)
    near = np.maximum(near, -_HOPELESS_SIGMAS)
    far = np.minimum(far, near - 1e-3)
    mass = ndtr(near) - ndtr(far)
    near_density, far_density = (
        np.exp(-(edge**2) / 2) / (math.sqrt(2 * math.pi) * mass) for edge in (near, far)
    )
    shift = far_density - near_density
    shrink = np.clip(1 + far * far_density - near * near_density - shift**2, 1e-8, 1)
    new_precision = 1 / (cavity_variance * shrink)
    new_tau = new_precision - 1 / cavity_variance
    new_nu = (
        cavity_mean + np.sign(cavity_mean) * sigma * shift
    ) * new_precision - cavity_mean / cavity_variance
    log_masses = (np.log(mass / np.sqrt(kept)) + cavity_variance * pull**2 / 2).sum(axis=1)
    step = _DAMPING * possible[:, None]
    return np.clip(tau + step * (new_tau - tau), 1e-4, 1e8), nu + step * (new_nu - nu), log_masses, possible
