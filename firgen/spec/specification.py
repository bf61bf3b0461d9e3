"""A whole specification: bands, and the limits within which to search."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import field_validator, model_validator

from firgen.errors import InputError
from firgen.spec.band import Band
from firgen.spec.mask import Mask, Region
from firgen.spec.numbers import (
    Frequency,
    exact,
    integer_between,
    read_frequency,
    read_integer_between,
    read_number,
    show,
    split_list,
)
from firgen.spec.record import Record

MAX_TAPS = 512
MAX_BITS = 24
MAX_BANDS = 64
MAX_DEPTH = 64
TYPE_NAMES = {1: "I", 2: "II", 3: "III", 4: "IV"}

Scaling = Literal["unity", "free"] | tuple[float, float]
Depth = Annotated[int, integer_between(0, MAX_DEPTH)]


class Specification(Record):
    """What a filter must do, and the limits within which firgen looks for it.

    Parameters
    ----------
    bands : sequence of Band
        ``coefficients / scale`` must meet every one. Frequencies between them are not bounded.
    sample_rate : float, optional
        The unit of the band edges. Without it, 1.0 is Nyquist.
    taps : int or (int, int), optional
        At most this many taps, of the same parity. A range allows both parities.
    type : int or sequence of int, optional
        Linear-phase type, 1 to 4. By default the symmetric types, 1 and 2.
    bits : int, optional
        Every coefficient is below ``2**bits`` in magnitude.
    max_depth : int, optional
        The most adders in series in the multiplier block. No limit by default.
    scaling : "unity", "free" or (float, float)
        The scale is any power of two, any positive number, or ``G * 2**bits`` with G in this range.
    nyquist : int, optional
        Every ``nyquist``-th tap from the centre is zero. 2 makes a half-band.

    Notes
    -----
    firgen chooses ``taps`` and ``bits`` if they are left out, and records them in the design.

    Examples
    --------
    >>> spec = Specification(
    ...     bands=[Band(range=(0, 7200), ripple_db=0.1), Band(range=(12000, 24000), attenuation_db=44)],
    ...     sample_rate=48000,
    ... )
    >>> spec == Specification.lowpass(7200, 12000, ripple_db=0.1, attenuation_db=44, sample_rate=48000)
    True
    """

    bands: tuple[Band, ...]
    sample_rate: Frequency | None = None
    taps: int | tuple[int, int] | None = None
    type: int | tuple[int, ...] | None = None
    bits: Annotated[int, integer_between(1, MAX_BITS)] | None = None
    max_depth: Depth | None = None
    scaling: Scaling = "unity"
    nyquist: Annotated[int, integer_between(2, MAX_TAPS)] | None = None

    if TYPE_CHECKING:  # any spelling that the validators accept is welcome

        def __init__(self, /, **fields: Any) -> None: ...

    @classmethod
    def lowpass(cls, pass_edge: float, stop_edge: float, **options: Any) -> Self:
        """Pass up to ``pass_edge``, and stop from ``stop_edge``.

        ``options`` are ``ripple_db`` or ``ripple``, ``attenuation_db``, and the other fields.
        """
        return cls._alternating([pass_edge, stop_edge], True, **options)

    @classmethod
    def highpass(cls, stop_edge: float, pass_edge: float, **options: Any) -> Self:
        """Stop up to ``stop_edge``, and pass from ``pass_edge``. Options are as for `lowpass`."""
        return cls._alternating([stop_edge, pass_edge], False, **options)

    @classmethod
    def bandpass(
        cls, stop_low: float, pass_low: float, pass_high: float, stop_high: float, **options: Any
    ) -> Self:
        """Pass from ``pass_low`` to ``pass_high``. Options are as for `lowpass`."""
        return cls._alternating([stop_low, pass_low, pass_high, stop_high], False, **options)

    @classmethod
    def bandstop(
        cls, pass_low: float, stop_low: float, stop_high: float, pass_high: float, **options: Any
    ) -> Self:
        """Stop from ``stop_low`` to ``stop_high``. Options are as for `lowpass`."""
        return cls._alternating([pass_low, stop_low, stop_high, pass_high], True, **options)

    @classmethod
    def halfband(cls, pass_edge: float, **options: Any) -> Self:
        """A low-pass with edges mirrored about half of Nyquist, and every second tap zero.

        Options are as for `lowpass`, but one of ripple and attenuation is enough: it serves both bands.
        """
        top, edge = _nyquist_frequency(options.get("sample_rate")), exact(_read("edge", pass_edge))
        if not edge < top / 2:
            raise InputError(f"a half-band's pass edge must be below {show(top / 2)}, not {show(edge)}")
        passing, stopping = _take_tolerances(options)
        if not passing and not stopping:
            raise InputError("a half-band needs attenuation_db, ripple_db or ripple: give one")
        lower, upper = Band(range=(0, 0), **(passing or stopping)).bounds
        deviation = float((upper - lower) / 2)
        bands = [
            Band(range=(0, edge), **(passing or {"ripple": deviation})),
            Band(range=(top - edge, top), **(stopping or {"gain": 0, "ripple": deviation})),
        ]
        return cls(bands=bands, **{"nyquist": 2, **options})

    @classmethod
    def _alternating(cls, edges: Sequence[float], first_passes: bool, /, **options: Any) -> Self:
        passing, stopping = _take_tolerances(options)
        if not passing:
            raise InputError("the pass band has no bounds: give ripple_db or ripple")
        if not stopping:
            raise InputError("the stop band has no bounds: give attenuation_db")
        inner = [_read("edge", edge) for edge in edges]
        if inner != sorted(inner):
            raise InputError(f"edges must rise from left to right, not {' '.join(map(show, inner))}")
        top = max(float(_nyquist_frequency(options.get("sample_rate"))), inner[-1])
        points = [0.0, *inner, top]
        kinds = itertools.cycle([passing, stopping] if first_passes else [stopping, passing])
        bands = [Band(range=points[at : at + 2], **next(kinds)) for at in range(0, len(points), 2)]
        return cls(bands=bands, **options)

    @property
    def nyquist_frequency(self) -> Fraction:
        """Nyquist, in the unit of the band edges."""
        return _nyquist_frequency(self.sample_rate)

    @property
    def mask(self) -> Mask:
        """The bands as exact linear bounds, with 1 at Nyquist."""
        top = self.nyquist_frequency
        return tuple(
            Region(exact(band.range[0]) / top, exact(band.range[1]) / top, *band.bounds)
            for band in self.bands
        )

    @property
    def types(self) -> tuple[int, ...]:
        """The linear-phase types that ``type``, ``taps`` and ``nyquist`` allow together."""
        asked = (self.type,) if isinstance(self.type, int) else self.type or (1, 2)
        parities = {1} if self.nyquist else {0, 1}
        if self.taps is not None:
            low, high = (self.taps, self.taps) if isinstance(self.taps, int) else self.taps
            parities &= {taps % 2 for taps in range(low, high + 1)}
        return tuple(kind for kind in asked if kind % 2 in parities)

    @field_validator("bands", mode="before")
    @classmethod
    def _count_bands(cls, bands: object) -> object:
        if isinstance(bands, list | tuple) and not 1 <= len(bands) <= MAX_BANDS:
            raise ValueError(f"must number from 1 to {MAX_BANDS}, not {len(bands)}")
        return bands

    @field_validator("taps", mode="before")
    @classmethod
    def _read_taps(cls, taps: object) -> object:
        if taps is None:
            return None
        values = tuple(map(read_integer_between(1, MAX_TAPS), split_list(taps)))
        if len(values) not in (1, 2):
            raise ValueError(f"must be a number or a range, as in 25 or [21, 30], not {taps!r}")
        if values[0] > values[-1]:
            raise ValueError(f"is reversed: write [{values[1]}, {values[0]}]")
        return values[0] if len(values) == 1 else values

    @field_validator("type", mode="before")
    @classmethod
    def _read_type(cls, kinds: object) -> object:
        if kinds is None:
            return None
        numerals = {name: kind for kind, name in TYPE_NAMES.items()}
        read = read_integer_between(1, 4)
        values = sorted(
            {read(numerals.get(str(kind).upper(), kind)) for kind in split_list(kinds) or [kinds]}
        )
        return values[0] if len(values) == 1 else tuple(values)

    @field_validator("scaling", mode="before")
    @classmethod
    def _read_scaling(cls, scaling: object) -> object:
        if isinstance(scaling, str) and scaling.strip().lower() in ("unity", "free"):
            return scaling.strip().lower()
        try:
            low, high = map(read_number, split_list(scaling))
        except ValueError:
            raise ValueError(
                f'must be "unity", "free" or a range of gains such as [0.7, 1.4], not {scaling!r}'
            ) from None
        if not 1e-9 <= low <= high <= 1e9:
            raise ValueError(f"must rise, within 1e-9 to 1e9, not [{show(low)}, {show(high)}]")
        return low, high

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_bands()
        if not self.types:
            if self.nyquist:
                raise InputError("nyquist counts from a centre tap: give an odd taps, and type 1 or 3")
            raise InputError(
                f"taps = {self.taps} does not fit type = {self.type}: types 1 and 3 have an odd length, "
                "and 2 and 4 an even one. Change one, or give taps as a range"
            )
        return self

    def _check_bands(self) -> None:
        numbered = list(enumerate(self.mask, 1))
        for number, region in numbered:
            if region.stop > 1:
                top = self.nyquist_frequency
                remedy = (
                    "lower it or raise sample_rate" if self.sample_rate else "did you forget sample_rate?"
                )
                raise InputError(
                    f"band {number}: edge {show(region.stop * top)} is beyond Nyquist ({show(top)}): {remedy}"
                )
        for (number, one), (other_number, other) in itertools.combinations(numbered, 2):
            meet = max(one.start, other.start) <= min(one.stop, other.stop)
            if meet and max(one.lower, other.lower) > min(one.upper, other.upper):
                raise InputError(
                    f"bands {number} and {other_number} overlap or share an edge, and no gain meets both: "
                    "leave a transition band between them"
                )
        if not any(region.least_gain for _, region in numbered):
            raise InputError("every band allows a gain of 0, so no filter is needed: add a pass band")


def _read(name: str, frequency: object) -> float:
    try:
        return read_frequency(frequency)
    except ValueError as error:
        raise InputError(f"{name} {error}") from None


def _nyquist_frequency(sample_rate: object) -> Fraction:
    if sample_rate is None:
        return Fraction(1)
    rate = _read("sample_rate", sample_rate)
    if rate <= 0:
        raise InputError(f"sample_rate must be above 0, not {show(rate)}")
    return exact(rate) / 2


def _take_tolerances(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Remove the pass band's and the stop band's keys from ``options``, and return them."""

    def take(*keys: str) -> dict[str, Any]:
        return {key: value for key in keys if (value := options.pop(key, None)) is not None}

    return take("ripple_db", "ripple"), take("attenuation_db")
