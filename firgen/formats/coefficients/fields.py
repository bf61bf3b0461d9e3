"""Single numbers in text, each with the line that it came from."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from firgen.errors import InputError
from firgen.formats.coefficients.reading import COMPLEX, Values, check_count

_UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d{1,3})?"
_DECIMAL = re.compile(rf"[+-]?{_UNSIGNED}", re.ASCII)
_RATIO = re.compile(r"([+-]?\d{1,15})/([1-9]\d{0,14})", re.ASCII)
_COMPLEX = re.compile(rf"\(?(?:[+-]?{_UNSIGNED} *(?=[+-]))?[+-]? *{_UNSIGNED}\*?[ij]\)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(?:np\.)?(?:nan|inf|infinity)|#[A-Z/0]+[!?]|#N/A|#{3,}", re.IGNORECASE)
_MISSING = re.compile(r"n/a|na|null|none", re.IGNORECASE)
_PADDED = re.compile(r"[+-]?0\d+")
_LONGEST = 100


class Field(NamedTuple):
    text: str
    line: int

    def error(self, reason: str) -> InputError:
        return InputError(f"line {self.line}: {self.text[:40]!r} {reason}")


def split_fields(text: str, first_line: int = 1) -> list[Field]:
    """The items between commas and white space."""
    if gap := re.search(r",\s*,", text.rstrip(", \t\n")):
        line = first_line + text.count("\n", 0, gap.end())
        raise InputError(f"line {line}: a value is missing between two commas: write 0 for a zero tap")
    lines = enumerate(text.split("\n"), first_line)
    return [Field(item, number) for number, line in lines for item in line.replace(",", " ").split()]


def without(pattern: str, text: str) -> str:
    """The text with each match blanked out, and its lines numbered as before."""
    return re.sub(pattern, lambda match: " " + "\n" * match[0].count("\n"), text, flags=re.MULTILINE)


def is_decimal(text: str) -> bool:
    return len(text) <= _LONGEST and bool(_DECIMAL.fullmatch(text) or _RATIO.fullmatch(text))


def is_padded(text: str) -> bool:
    return bool(_PADDED.fullmatch(text))


def stands_for_a_number(text: str) -> bool:
    """Also true of the numbers that are refused, so that none is passed over as a title."""
    return is_decimal(text) or (
        len(text) <= _LONGEST and any(kind.fullmatch(text) for kind in (_COMPLEX, _NOT_FINITE, _MISSING))
    )


def decimal(field: Field) -> float:
    if ratio := _RATIO.fullmatch(field.text):
        return int(ratio[1]) / int(ratio[2])
    if is_decimal(field.text) and math.isfinite(value := float(field.text.lower().replace("d", "e"))):
        return value
    if not field.text or _MISSING.fullmatch(field.text):
        raise InputError(f"line {field.line}: a value is missing: write 0 for a zero tap")
    if field.text in ("...", "…"):
        raise field.error("stands for values that were left out: print or save the whole list")
    if _COMPLEX.fullmatch(field.text[:_LONGEST]):
        raise InputError(COMPLEX)
    if stands_for_a_number(field.text):
        raise field.error("is NaN or infinite: the filter's design has failed, so do that again")
    raise field.error("is not a number: correct it, or make it a comment with #")


def decimals(fields: Sequence[Field]) -> Values:
    check_count(len(fields))
    # MATLAB writes 1 + 2i with spaces, which would be reported as a stray plus sign.
    if any(_COMPLEX.fullmatch(field.text[:_LONGEST]) for field in fields):
        raise InputError(COMPLEX)
    return tuple(map(decimal, fields))
