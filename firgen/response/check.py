"""The verdict on given coefficients."""

from dataclasses import dataclass, replace

from firgen.response.certify import BandResult, Certifier
from firgen.response.magnitude import MagnitudeCertifier
from firgen.response.scales import Scales
from firgen.response.structure import linear_phase_type
from firgen.spec.specification import Specification


@dataclass(frozen=True)
class CheckResult:
    """The outcome of `check`. It is true only if the specification is met.

    Attributes
    ----------
    met : bool
        It is proved that ``coefficients / scale`` meets every band at every frequency.
    refuted : bool
        The opposite is proved. Both are false only if the response touches a curved bound, or if
        the only scale that might work is irrational.
    scale : float
        The scale that was given or found. If none works, one that centres the pass band.
    bands : tuple of BandResult
        At that scale, with frequencies in the specification's unit.
    negated_would_pass : bool
    wrong_symmetry : bool
        The filter is symmetric where the specification asks for an antisymmetric one, or the reverse,
        or it is neither where the specification asks for one.
    magnitude_only : bool
        The filter's phase is not linear, so the bands were taken to bound its magnitude.
    """

    met: bool
    refuted: bool
    scale: float
    bands: tuple[BandResult, ...]
    negated_would_pass: bool
    wrong_symmetry: bool
    magnitude_only: bool = False

    def __bool__(self) -> bool:
        return self.met


def check_taps(taps: tuple[int, ...], specification: Specification, scale: float | None) -> CheckResult:
    specification = specification.with_functions_read_again()
    if linear_phase_type(taps) is None:
        return _check_magnitude(taps, specification, scale)
    mask, allowed = specification.mask, Scales() if scale is None else Scales.only(scale)
    certifier = Certifier(taps, mask)
    fit = certifier.fit(allowed)
    met = fit.scale is not None
    negated = None if met else Certifier([-value for value in taps], mask).fit(allowed).scale
    shown = fit.scale or scale or negated or certifier.closest_scale()
    bands = _in_unit(certifier.bands_at(shown), specification)
    if not specification.allows_symmetry(antisymmetric=linear_phase_type(taps) in (3, 4)):
        return CheckResult(False, True, shown, bands, negated_would_pass=False, wrong_symmetry=True)
    return CheckResult(met, fit.refuted, shown, bands, negated is not None, wrong_symmetry=False)


def _check_magnitude(taps: tuple[int, ...], specification: Specification, scale: float | None) -> CheckResult:
    certifier = MagnitudeCertifier(taps, specification.mask)
    fit = certifier.fit(scale)
    shown = fit.scale or scale or certifier.closest_scale()
    needs_symmetry = specification.type is not None or not specification.allows_symmetry(antisymmetric=False)
    return CheckResult(
        met=fit.scale is not None and not needs_symmetry,
        refuted=fit.refuted or needs_symmetry,
        scale=shown,
        bands=_in_unit(certifier.bands_at(shown), specification),
        negated_would_pass=False,
        wrong_symmetry=needs_symmetry,
        magnitude_only=True,
    )


def _in_unit(bands: list[BandResult], specification: Specification) -> tuple[BandResult, ...]:
    unit = float(specification.nyquist_frequency)
    return tuple(replace(band, worst_frequency=band.worst_frequency * unit) for band in bands)
