"""One band of a specification, as the user states it."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from pydantic import field_validator, model_validator

from firgen.errors import InputError
from firgen.spec.numbers import Decibels, Number, exact, from_decibels, read_frequency, show
from firgen.spec.record import Record

MAX_DECIBELS = 200
MAX_GAIN = 1e6


class Band(Record):
    """A range of frequencies, and the bounds that the response must keep in it.

    Give exactly one of ``ripple_db``, ``ripple``, ``attenuation_db``, or ``lower`` with ``upper``.

    Parameters
    ----------
    range : (float, float)
        The edges, both included. They are in the unit of the specification's ``sample_rate``;
        without one, 1.0 is Nyquist.
    gain : float
        The linear gain that the ripple surrounds. 1 by default.
    ripple_db : float
        Ripple from peak to peak, in dB.
    ripple : float
        Linear deviation allowed to either side of ``gain``.
    attenuation_db : float
        The response stays this many dB below a gain of 1. Its sign is ignored.
    lower, upper : float
        Linear bounds on the signed, zero-phase response.

    Examples
    --------
    >>> Band(range=(0, 0.3), ripple=0.01).bounds
    (Fraction(99, 100), Fraction(101, 100))
    """

    range: tuple[float, float]
    gain: Number | None = None
    ripple_db: Decibels | None = None
    ripple: Number | None = None
    attenuation_db: Decibels | None = None
    lower: Number | None = None
    upper: Number | None = None

    if TYPE_CHECKING:  # any spelling that the validators accept is welcome

        def __init__(self, /, **fields: Any) -> None: ...

    @field_validator("range", mode="before")
    @classmethod
    def _read_range(cls, edges: object) -> tuple[float, float]:
        if not isinstance(edges, list | tuple) or len(edges) != 2:
            raise ValueError(f"must be two frequencies, as in [0, 0.3], not {edges!r}")
        start, stop = map(read_frequency, edges)
        if start < 0:
            raise ValueError(f"must start at 0 or above, not at {show(start)}")
        if start > stop:
            raise ValueError(f"is reversed: write [{show(stop)}, {show(start)}]")
        return start, stop

    @field_validator("attenuation_db")
    @classmethod
    def _drop_sign(cls, decibels: float | None) -> float | None:
        return decibels and abs(decibels)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.lower is None) != (self.upper is None):
            raise InputError("lower and upper go together: give both")
        ways = ("ripple_db", "ripple", "attenuation_db", "lower")
        given = [way for way in ways if getattr(self, way) is not None]
        if len(given) != 1:
            found = f"has both {given[0]} and {given[1]}" if given else "has no bounds"
            raise InputError(f"{found}: give one of ripple_db, ripple, attenuation_db, or lower and upper")
        way, amount = given[0], getattr(self, given[0])
        if way != "lower" and amount <= 0:
            raise InputError(f"{way} must be above 0, not {show(amount)}")
        if way.endswith("_db") and amount > MAX_DECIBELS:
            raise InputError(f"{way} must be at most {MAX_DECIBELS}, not {show(amount)}")
        self._check_gain(way)
        lower, upper = self.bounds
        if lower >= upper:
            raise InputError(f"lower must be below upper, not {show(lower)} and {show(upper)}")
        if not 1e-12 <= max(-lower, upper) <= MAX_GAIN:
            raise InputError(f"bounds must be from 1e-12 to {MAX_GAIN:g} in size: scale all the gains")
        return self

    def _check_gain(self, way: str) -> None:
        if way == "lower" and self.gain is not None:
            raise InputError("gain has no meaning beside lower and upper: remove it")
        if way == "attenuation_db" and self.gain:
            raise InputError("attenuation_db is for a band of gain 0: remove gain, or give ripple_db")
        if way == "ripple_db" and self.gain == 0:
            raise InputError("ripple_db has no meaning at gain 0: give attenuation_db or ripple")

    @property
    def bounds(self) -> tuple[Fraction, Fraction]:
        """The exact linear bounds, lower and upper."""
        if self.lower is not None and self.upper is not None:
            return exact(self.lower), exact(self.upper)
        if self.attenuation_db is not None:
            level = from_decibels(-self.attenuation_db)
            return -level, level
        gain = exact(1 if self.gain is None else self.gain)
        if self.ripple_db is None:
            deviation = exact(self.ripple or 0)
        else:
            ratio = from_decibels(self.ripple_db)
            deviation = abs(gain) * (ratio - 1) / (ratio + 1)
        return gain - deviation, gain + deviation

    def __str__(self) -> str:
        lower, upper = map(show, self.bounds)
        if self.attenuation_db is not None:
            bounds = f"attenuation {show(self.attenuation_db)} dB"
        elif self.ripple_db is not None:
            bounds = f"gain {show(1 if self.gain is None else self.gain)}, ripple {show(self.ripple_db)} dB"
        else:
            bounds = f"gain {lower} to {upper}"
        return f"{show(self.range[0])} to {show(self.range[1])}: {bounds}"
