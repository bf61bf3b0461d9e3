"""Words of a fixed width, whose sign is in their top bit."""

import itertools
import re
from collections.abc import Sequence

from firgen.errors import InputError
from firgen.formats.coefficients.fields import Field, decimals
from firgen.formats.coefficients.reading import Hints, Values, check_count, warn

MAX_WIDTH = 64
RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}

_USUAL_WIDTHS = (8, 10, 12, 14, 16, 18, 24, 32)


def read_integers(fields: Sequence[Field], radix: int, stated_width: int | None, hints: Hints) -> Values:
    """Decimal numbers as they stand, unless the user gives a width; any others as words."""
    if radix != 10:
        return read_words(fields, radix, stated_width, hints)
    return apply_width(decimals(fields), hints)


def apply_width(values: Values, hints: Hints) -> Values:
    """Tools that know no sign write -2 as 65534."""
    if hints.unsigned and min(values, default=0) < 0:
        raise InputError("has negative values, so it is not unsigned: leave out --unsigned")
    if hints.unsigned or not values or min(values) < 0 or not all(value.is_integer() for value in values):
        return values
    words = [int(value) for value in values]
    needed = max(words).bit_length()
    if hints.width is None:
        if needed in _USUAL_WIDTHS and max(words) > 0.97 * 2**needed and _looks_signed(words, needed):
            warn(f"no value is negative. If these are two's complement words, give --width {needed}")
        return values
    if needed > hints.width:
        raise InputError(f"{max(words)} does not fit {hints.width} bits: correct --width")
    return tuple(map(float, _signed(words, hints.width)))


def read_words(fields: Sequence[Field], radix: int, stated_width: int | None, hints: Hints) -> Values:
    check_count(len(fields))
    digits = [_digits(field, radix) for field in fields]
    words = [int(each, radix) for each in digits]
    if not any(words):
        return (0.0,) * len(words)
    room = (radix - 1).bit_length() * max(map(len, digits))
    width = hints.width or stated_width or (room if hints.unsigned else _width_from_digits(words, room))
    if not 1 <= width <= MAX_WIDTH:
        raise InputError(f"its words have {width} bits, and the limit is {MAX_WIDTH}: check the file")
    for field, word in zip(fields, words, strict=True):
        is_sign_extended = not hints.unsigned and 0 < (1 << room) - word <= 1 << width - 1
        if word >> width and not is_sign_extended:
            raise field.error(f"does not fit {width} bits: give the right --width")
    words = [word % (1 << width) for word in words]
    if hints.unsigned is None:
        _question_sign(words, width, may_refuse=hints.width is None)
    return tuple(map(float, words if hints.unsigned else _signed(words, width)))


def _digits(field: Field, radix: int) -> str:
    digits = field.text.lower().replace("_", "").removeprefix({16: "0x", 2: "0b"}.get(radix, ""))
    if re.fullmatch(f"[{'0123456789abcdef'[:radix]}]{{1,{MAX_WIDTH}}}", digits):
        return digits
    kind = "a real number" if "." in digits else "signed" if digits.startswith("-") else None
    if kind:
        raise field.error(f"is {kind}, but the radix is {radix}: if the values are decimal, make it 10")
    raise field.error(f"is not a {RADIX_NAMES[radix]} word: correct it")


def _width_from_digits(words: list[int], room: int) -> int:
    needed = max(words).bit_length()
    if needed < room and _looks_signed(words, needed):
        raise InputError(
            f"does not say how wide its words are. At {room} bits none is negative, and at {needed} some "
            f"are: give --width {needed} or --width {room}"
        )
    warn(f"the words are taken to have {room} bits, from their digits. If they do not, give --width")
    return room


def _question_sign(words: list[int], width: int, *, may_refuse: bool) -> None:
    if may_refuse and min(words) >> width - 1:
        raise InputError(
            "every word has its top bit set, so either the words are unsigned or all taps are negative: "
            "give --unsigned or --signed"
        )
    signed = _signed(words, width)
    if max(signed) < 0 or _variation(words) < _variation(signed):
        warn("the words are read as two's complement, but look unsigned. If they are, give --unsigned")


def _signed(words: Sequence[int], width: int) -> list[int]:
    return [word - (word >> width - 1 << width) for word in words]


def _looks_signed(words: list[int], width: int) -> bool:
    """Small negative taps, read without their sign, make leaps over nearly the whole range."""
    signed = _signed(words, width)
    return min(signed) < 0 < max(signed) and _variation(signed) < _variation(words)


def _variation(values: Sequence[int]) -> int:
    return sum(abs(one - other) for one, other in itertools.pairwise([0, *values, 0]))
