"""Bounds that vary with frequency, against formulas written out here."""

import random

import brute_force
import numpy as np
import pytest
from mpmath import iv

import firgen
from firgen import Band, Specification

TABLE = [(0, 1), (0.21, 1.2), (0.47, -0.5), (1, 0.3)]


def cic_inverse(f):
    """From the CIC's own impulse response: 3 stages, rate 5, delay 2."""
    taps = np.convolve(np.convolve(np.ones(10), np.ones(10)), np.ones(10))
    return 1000 / brute_force.response(taps, f / 5, False)


LEVELS = {
    "slope": ((1, 0.4), lambda f: 1 - f),
    "table": (TABLE, lambda f: np.interp(f, *zip(*TABLE, strict=True))),
    "inverse sinc": ("inverse_sinc", lambda f: 1 / np.sinc(f / 2)),
    "cic": ({"shape": "cic", "stages": 3, "rate": 5, "delay": 2}, cic_inverse),
    "differentiator": ("differentiator", lambda f: np.pi * f),
    "function": (lambda f: iv.exp(-2 * f**2), lambda f: np.exp(-2 * f**2)),
}
POINTS = np.union1d(np.linspace(0, 0.6, 60_001), [0.21, 0.47])


@pytest.mark.parametrize("name", LEVELS)
@pytest.mark.parametrize("ripple", [{"ripple": 0.01}, {"relative_ripple": 0.05}])
def test_envelopes_hold_the_bounds(name, ripple):
    level, formula = LEVELS[name]
    region = Band(range=(0, 0.6), gain=level, **ripple).region()
    left, right = np.sort(np.random.default_rng(3).uniform(0, 0.6, (2, 40)), axis=0)
    for curve, sign in ((region.lower, -1), (region.upper, 1)):
        low, high = curve.envelope(left, right)
        for share in np.linspace(0, 1, 21):
            gain, weights = formula(left + share * (right - left)), np.array([1 - share, share])
            bound = gain + sign * (ripple.get("ripple", 0) + ripple.get("relative_ripple", 0) * np.abs(gain))
            assert (weights @ low <= bound + 1e-12).all() and (bound - 1e-12 <= weights @ high).all()


@pytest.mark.parametrize("name", LEVELS)
@pytest.mark.parametrize("seed", range(4))
def test_the_verdict_turns_at_the_true_deviation(name, seed):
    (level, formula), generator = LEVELS[name], random.Random(seed)
    half = [generator.randint(-40, 40) or 1 for _ in range(5)]
    taps = [*half, 200, *reversed(half)]
    deviation = np.abs(brute_force.response(taps, POINTS, False) / 256 - formula(POINTS)).max()
    for slack in (1e-5, -1e-5):
        spec = Specification(
            bands=[
                Band(range=(0, 0.6), gain=level, ripple=deviation + slack),
                Band(range=(1, 1), lower=1e-9, upper=9),
            ]
        )
        result = firgen.check(taps, spec, scale=256)
        assert result.bands[0].met == (slack > 0) and result.bands[0].margin == pytest.approx(slack, rel=0.01)


def test_a_narrow_notch_in_a_bound_is_not_missed():
    def notched(frequency):
        return 1.1 - 0.2 * iv.exp(-(((frequency - 0.123456) * 10**6) ** 2))

    table = [(0, 1.1), (0.1234559, 1.1), (0.123456, 0.9), (0.1234561, 1.1), (0.5, 1.1)]
    for upper in (notched, table):
        spec = Specification(bands=[Band(range=(0, 0.5), lower=0.85, upper=upper)])
        assert firgen.check([1], spec, scale=1).refuted
        assert 1 / 0.9 <= firgen.check([1], spec).scale <= 1 / 0.85


def test_a_differentiator_may_touch_both_bounds_at_dc():
    spec = Specification.differentiator(0.2, ripple=0.02)
    assert firgen.check([1, -1], spec, scale=1)
    # Its slope at DC is 3% too steep, which shows only very near DC in absolute terms.
    assert firgen.check([103, -103], spec, scale=100).refuted


def test_touching_a_slope_at_its_end_is_decided():
    def spec(top):
        return Specification(bands=[Band(range=(0, 0.5), lower=0.4, upper=(top, 1.2))])

    assert firgen.check([1, 2, 1], spec(1), scale=4)
    assert firgen.check([1, 2, 1], spec(np.nextafter(1, 0)), scale=4).refuted


def test_touching_a_curve_that_has_no_exact_value_is_never_a_pass():
    result = firgen.check(
        [1, 2, 1], Specification(bands=[Band(range=(0, 0.5), lower=0.4, upper=lambda f: 1 + f)]), scale=4
    )
    assert not result.met and not result.refuted


def test_a_function_that_branches_is_refused():
    with pytest.raises(firgen.InputError, match="in place of `if`"):
        band = Band(range=(0, 0.5), lower=0.1, upper=lambda f: 0.5 if 0.3 < f < 0.31 else 2)
        firgen.check([1], Specification(bands=[band]), scale=1)


def test_a_function_is_read_again_after_its_variables_change():
    gains = [1]
    spec = Specification(
        bands=[Band(range=(0, 0.5), gain=lambda f: gains[-1] + 0 * f, ripple=0.01)], taps=1, bits=4
    )
    for gain in (1, 5):
        gains.append(gain)
        design = firgen.find_design(spec)
        assert design.coefficients[0] / design.scale == gain
        assert firgen.check([1], spec, scale=1).met == (gain == 1)


def test_symmetry_is_part_of_a_specification():
    hilbert = Specification.hilbert(0.45, 0.55, ripple=0.05)
    assert firgen.check([-1, 0, 1], hilbert)
    assert firgen.check([-1], hilbert).wrong_symmetry and firgen.check([-1], hilbert).refuted
    assert firgen.check(
        [1, 0, -1], Specification(bands=[Band(range=(0.45, 0.55), ripple=0.1)], type=1)
    ).refuted
    for spec in (hilbert, Specification.differentiator(0.5, ripple=0.1)):
        with pytest.raises(firgen.InputError, match="use type 3 or 4"):
            spec.replace(type=(1, 3))
