"""The real-valued filter that lies deepest inside the bands."""

import functools
from dataclasses import dataclass

import numpy as np

from firgen.optimize.search import dual, tableau
from firgen.response.grid import Grid, dense_grid
from firgen.response.structure import Floats, Structure
from firgen.spec.mask import Mask

_UNIT = 1024.0  # the simplex's tolerances suit taps the size of integers


@dataclass(frozen=True)
class Centre:
    """Independent taps for a scale of 1. ``ripple`` is the share of the bands' width that they use."""

    taps: Floats
    ripple: float
    grid: Grid


@functools.lru_cache(maxsize=64)
def minimax(mask: Mask, structure: Structure) -> Centre:
    """Minimise the ripple on a grid. It guides sizing and rounding, and no proof rests on it.

    No tap may exceed the greatest gain. Any filter without a peak between the bands obeys that.
    """
    grid = dense_grid(mask, structure.size, points_per_tap=12)
    # A null has no width to take a share of.
    grid = grid.at_least(1e-4 * min(region.width for region in mask if region.width))
    # The middle of the bands enters as one more tap, which is fixed. The "scale" is then the ripple.
    basis = np.column_stack([structure.basis(grid.frequencies), -grid.middle])
    gain = max(region.greatest_gain for region in mask)
    lp = tableau.new_simplex(basis, np.zeros(len(basis)), grid.half_width / gain, depths=1)
    fixed, limit = _UNIT / gain, np.full(structure.size, _UNIT)
    tableau.set_root_box(lp, np.r_[-limit, fixed, 0], np.r_[limit, fixed, 1e18])
    dual.rebuild(lp, 0)
    taps = lp.entries[0, lp.state.grid :][: structure.size] / fixed
    ripple = np.abs(basis @ np.r_[taps, 1]) / grid.half_width
    return Centre(taps, float(np.nan_to_num(ripple.max(), nan=np.inf)), grid)
