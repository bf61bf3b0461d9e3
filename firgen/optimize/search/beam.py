"""A beam search for good designs where the exact search is too slow. It proves nothing.

Taps are fixed one at a time. A prefix is scored by how many cheap completions it promises: the volume
left in the polytope, by a Gaussian fit, discounted for the adders so far and those that the other
taps are likely to need. The last few taps are left to the exact search.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firgen.optimize.minimax import minimax
from firgen.optimize.problem import Problem
from firgen.optimize.rounding import odd_parts
from firgen.optimize.search.gaussian import Fit, Sites, Slicer
from firgen.optimize.search.walker import Box
from firgen.response.grid import fekete_grid
from firgen.response.structure import Floats, Integers, Structure

_POINTS_PER_TAP = 6
_EXACT_TAPS = 7
_SWEEPS, _ROOT_SWEEPS = 3, 30
_MOST_CHILDREN = 15
_LOOKAHEAD = np.linspace(-2, 2, 5)
_FILTER_SIZE = 4096  # odd parts are looked up modulo this; a rare false hit only blurs a score
_STEP_SIZE = 600_000  # matrix entries in one step: about ten milliseconds


@dataclass(frozen=True)
class Settings:
    """``price`` is the log volume that one adder is worth. Wider beams can afford a higher one."""

    width: int
    price: float
    outside_in: bool
    seed: int


class _Prefixes(NamedTuple):
    values: Floats  # [prefix, fixed variable]
    cost: Floats
    paid: np.ndarray  # [prefix, odd part // 2 modulo the filter size]
    fit: Fit


class Beam:
    def __init__(self, problem: Problem, structure: Structure, settings: Settings) -> None:
        self._problem, self._structure, self._settings = problem, structure, settings
        self._centre = minimax(problem.mask, structure)
        size, self._top = structure.size, 2**problem.bits - 1
        self._scale_is_fixed = problem.scales.powers_of_two or problem.scales.low == problem.scales.high
        largest = int(np.abs(self._centre.taps).argmax())
        others = [tap for tap in range(size) if tap != largest][:: -1 if settings.outside_in else 1]
        # The first variable sets the size of all the others. The scale is variable number ``size``.
        self._order = [size, largest, *others] if self._scale_is_fixed else [largest, *others, size]
        self._rows = self._unordered_rows()[:, self._order]

    def boxes(self) -> Generator[None, None, list[Box]]:
        """Return the most promising prefixes, best first. It yields between steps."""
        levels = self._structure.size + self._scale_is_fixed - _EXACT_TAPS
        if levels < 1 or not self._centre.ripple <= 1:
            return []
        prefixes = yield from self._roots()
        for _ in range(1, levels):
            if not len(prefixes.cost):
                break
            prefixes = yield from self._extend(prefixes)
        return [self._box(prefixes, index) for index in range(len(prefixes.cost))]

    def _unordered_rows(self) -> Floats:
        structure, centre = self._structure, self._centre
        grid = fekete_grid(self._problem.mask, _POINTS_PER_TAP * structure.size)
        half_width = np.maximum(grid.half_width, centre.grid.half_width.min())
        bands = np.column_stack([structure.basis(grid.frequencies), -grid.middle]) / half_width[:, None]
        # Loose bounds on the taps keep the fit finite where the bands leave a direction free.
        return np.vstack(
            [bands, np.eye(structure.size, structure.size + 1) / (2 * np.abs(centre.taps).max())]
        )

    def _roots(self) -> Generator[None, None, _Prefixes]:
        """The polytope is a cone, so one fit serves every value of the first variable."""
        point = np.r_[self._centre.taps, 1][self._order]
        tau = np.full((1, len(self._rows)), 3.0)
        slicer, sites = Slicer(self._rows[:, 1:]), Sites(tau, tau * (self._rows @ point))
        for _ in range(_ROOT_SWEEPS // _SWEEPS):
            fit = slicer.fit(self._rows[None, :, 0] * point[0], np.ones(1), sites, _SWEEPS)
            sites = fit.sites
            yield
        values = self._first_values(point[0])
        ratios = (values / point[0])[:, None]
        fits = Fit(
            Sites(*(np.repeat(each, len(values), axis=0) for each in sites)),
            fit.mean * ratios,
            fit.variance * ratios**2,
            fit.covariance * ratios**2,
            fit.log_volume + fit.mean.shape[1] * np.log(ratios[:, 0]),
        )
        paid = np.zeros((len(values), _FILTER_SIZE), bool)
        paid[:, 0] = True
        empty = _Prefixes(np.empty((len(values), 0)), np.zeros(len(values)), paid, fits)
        return self._best(self._with_values(empty, np.arange(len(values)), values, fits))

    def _first_values(self, at_unit_scale: float) -> Floats:
        scales, fullest = self._problem.scales, self._top / np.abs(self._centre.taps).max()
        if scales.powers_of_two:
            return np.array([2.0 ** math.floor(math.log2(fullest))])
        if self._scale_is_fixed:
            return np.array([float(scales.low)])
        most = min(self._top, math.floor(float(scales.high) * abs(at_unit_scale)))
        least = max(most // 2 + 1, math.ceil(float(scales.low) * abs(at_unit_scale)))
        random = np.random.default_rng(self._settings.seed)
        values = np.unique(random.integers(least, max(least, most) + 1, 4 * self._settings.width))
        return np.copysign(values, at_unit_scale)

    def _extend(self, prefixes: _Prefixes) -> Generator[None, None, _Prefixes]:
        """Score all children by conditioning their parents' fits, and refit the best."""
        fixed = prefixes.values.shape[1] + 1
        batch = max(1, _STEP_SIZE // (len(self._rows) * (len(self._order) - fixed + 10)))
        scored = []
        for start in range(0, len(prefixes.cost), 4 * batch):
            scored.append(
                self._children(prefixes, np.arange(start, min(start + 4 * batch, len(prefixes.cost))))
            )
            yield
        parents, values, scales, scores = map(np.concatenate, zip(*scored, strict=True))
        chosen = np.argsort(-scores, kind="stable")[: 2 * self._settings.width]
        slicer, fits = Slicer(self._rows[:, fixed:]), []
        for start in range(0, len(chosen), batch):
            part = chosen[start : start + batch]
            offsets = (
                np.column_stack([prefixes.values[parents[part]], values[part]]) @ self._rows[:, :fixed].T
            )
            sites = Sites(*(each[parents[part]] for each in prefixes.fit.sites))
            fits.append(slicer.fit(offsets, scales[part], sites, _SWEEPS))
            yield
        if not fits:
            return _taken(prefixes, chosen)
        return self._best(self._with_values(prefixes, parents[chosen], values[chosen], _joined(fits)))

    def _children(self, prefixes: _Prefixes, parents: Integers) -> tuple[Integers, Floats, Floats, Floats]:
        """Each likely value of the next tap: its parent, itself, the scale that it implies, and a score."""
        fit, fixed = prefixes.fit, prefixes.values.shape[1]
        offsets = np.arange(_MOST_CHILDREN) - _MOST_CHILDREN // 2
        values: Floats = np.rint(fit.mean[parents, :1]) + offsets.astype(float)
        is_likely = (values - fit.mean[parents, :1]) ** 2 <= 9 * fit.variance[parents, :1] + 0.1
        parents, values = parents[np.nonzero(is_likely)[0]], values[is_likely]
        error, variance = values - fit.mean[parents, 0], fit.variance[parents, 0]
        slopes = fit.covariance[parents, 1:] / variance[:, None]
        means = fit.mean[parents, 1:] + slopes * error[:, None]
        variances = fit.variance[parents, 1:] - slopes * fit.covariance[parents, 1:]
        log_volume = fit.log_volume[parents] - (error**2 / variance + np.log(2 * np.pi * variance)) / 2
        cost = prefixes.cost[parents] + self._prices(prefixes.paid, parents, self._order[fixed], values)
        scores = (
            log_volume
            - self._settings.price * cost
            + self._promise(prefixes.paid, parents, fixed + 1, means, variances)
        )
        scales = prefixes.values[parents, 0] if self._scale_is_fixed else means[:, -1]
        usable = (scores > -np.inf) & (scales > 0)
        return parents[usable], values[usable], scales[usable], scores[usable]

    def _prices(self, paid: np.ndarray, owners: Integers, taps: Integers | int, values: Floats) -> Floats:
        whole = np.clip(values, -self._top - 1, self._top + 1).astype(np.int64)
        is_new = ~paid[owners, odd_parts(whole) // 2 % _FILTER_SIZE]
        return np.where(
            self._problem.allows(whole), (whole != 0) * (self._structure.copies[taps] + is_new), np.inf
        )

    def _promise(
        self, paid: np.ndarray, owners: Integers, fixed: int, means: Floats, variances: Floats
    ) -> Floats:
        """The log of each free tap's chance to be an integer, discounted for that integer's price."""
        taps = np.array([tap for tap in self._order[fixed:] if tap < self._structure.size])
        means, variances = means[:, : len(taps), None], np.maximum(variances[:, : len(taps), None], 1e-4)
        values: Floats = np.rint(means) + _LOOKAHEAD
        density = np.exp(-((values - means) ** 2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)
        prices = self._prices(paid, owners[:, None, None], taps[:, None], values)
        chance = (density * np.exp(-self._settings.price * prices)).sum(axis=2)
        # A wide Gaussian reaches far past these few values, which then stand for all.
        chance /= np.where(variances[:, :, 0] > 0.5, density.sum(axis=2), 1)
        return np.asarray(np.log(chance + 1e-12).sum(axis=1))

    def _with_values(self, prefixes: _Prefixes, parents: Integers, values: Floats, fit: Fit) -> _Prefixes:
        variable, cost, paid = (
            self._order[prefixes.values.shape[1]],
            prefixes.cost[parents],
            prefixes.paid[parents],
        )
        if variable < self._structure.size:
            cost += self._prices(prefixes.paid, parents, variable, values)
            paid[np.arange(len(values)), odd_parts(values.astype(np.int64)) // 2 % _FILTER_SIZE] = True
        return _Prefixes(np.column_stack([prefixes.values[parents], values]), cost, paid, fit)

    def _best(self, prefixes: _Prefixes) -> _Prefixes:
        fit = prefixes.fit
        alive = np.flatnonzero(
            (fit.log_volume > -np.inf) & (prefixes.cost < np.inf) & (fit.variance > 0).all(axis=1)
        )
        promise = self._promise(
            prefixes.paid, alive, prefixes.values.shape[1], fit.mean[alive], fit.variance[alive]
        )
        scores = fit.log_volume[alive] - self._settings.price * prefixes.cost[alive] + promise
        return _taken(prefixes, alive[np.argsort(-scores, kind="stable")[: self._settings.width]])

    def _box(self, prefixes: _Prefixes, index: int) -> Box:
        mean, reach = prefixes.fit.mean[index], 6 * np.sqrt(prefixes.fit.variance[index]) + 1
        low, high = np.empty((2, len(self._order)))
        low[self._order] = np.r_[prefixes.values[index], np.floor(mean - reach)]
        high[self._order] = np.r_[prefixes.values[index], np.ceil(mean + reach)]
        if not self._scale_is_fixed:
            low[-1], high[-1] = self._problem.scale_range(self._structure)
        low[:-1], high[:-1] = np.clip([low[:-1], high[:-1]], -self._top, self._top)
        return Box(low, high)


def _taken(prefixes: _Prefixes, indices: Integers) -> _Prefixes:
    fit = Fit(
        Sites(*(each[indices] for each in prefixes.fit.sites)), *(each[indices] for each in prefixes.fit[1:])
    )
    return _Prefixes(prefixes.values[indices], prefixes.cost[indices], prefixes.paid[indices], fit)


def _joined(fits: list[Fit]) -> Fit:
    sites, *others = zip(*fits, strict=True)
    return Fit(Sites(*map(np.concatenate, zip(*sites, strict=True))), *map(np.concatenate, others))
