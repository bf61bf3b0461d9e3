"""Coefficients as text: one integer on each line."""

import re
from decimal import Decimal

from firgen.design import checked_coefficients
from firgen.errors import InputError

_COMMENT = re.compile(r"(#|//|^\s*%).*")
_NUMBER = re.compile(r"[+-]?\d{1,40}(\.\d{0,40})?([eE][+-]?\d{1,2})?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.000")
_PADDED = re.compile(r"0\d+")


def parse_coefficients(text: str) -> tuple[int, ...]:
    """Blank lines, comments, quotes and a comma or semicolon at a line's end are passed over."""
    values = []
    for number, line in enumerate(text.split("\n"), 1):
        field = _COMMENT.sub("", line).strip().rstrip(",; \t").strip("\"' ").replace("\u2212", "-")
        if not field:
            continue
        if not _NUMBER.fullmatch(field):
            raise InputError(
                f"line {number}: {line.strip()[:40]!r} is not an integer: write one on each line"
            )
        if _PADDED.fullmatch(field):
            raise InputError(
                f"line {number}: {field} has a leading zero, as binary and hexadecimal words do: "
                "write plain decimal integers"
            )
        if Decimal(field) != int(Decimal(field)):
            raise InputError(
                f"line {number}: {field} is not a whole number: scale and round the coefficients"
            )
        values.append((number, field))
    if any("." not in field and field != "0" for _, field in values):
        for number, field in values:
            if _THOUSANDS.fullmatch(field):
                raise InputError(
                    f"line {number}: {field} may have a thousands separator: write it without a point"
                )
    return checked_coefficients(int(Decimal(field)) for _, field in values)
