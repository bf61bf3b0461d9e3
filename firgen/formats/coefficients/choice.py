"""Choosing the filter in a file that holds several lists of numbers."""

import itertools
import re
from collections.abc import Callable, Sequence

from firgen.errors import InputError
from firgen.formats.coefficients.fields import Field, decimal, decimals, is_decimal
from firgen.formats.coefficients.reading import COMPLEX, IIR, Hints, warn
from firgen.response.quantize import symmetry_of

Fields = list[Field]
Named = tuple[str, Fields]

_DENOMINATOR = re.compile(r"(\w*_)?(a|den|denom|denominator|feedback)(_\w*)?", re.IGNORECASE)
_IMAGINARY = re.compile(r"(\w*_)?(im|imag|imaginary)([ _]\w*)?", re.IGNORECASE)
_TAPS = re.compile(r"b|h|num|numerator|taps|coef\w*", re.IGNORECASE)
_COUNTER = re.compile(r"|#|[ikn]|n[or]\.?|idx|index|tap|addr(ess)?|unnamed: 0", re.IGNORECASE)
_NUMBERED = re.compile(r" *+(?:[A-Za-z_]+ ?[\[(]? *+)?(-?\d{1,9}) *+[\])]? *+[=:]?")
_MOST_SHOWN = 6


def choose_list(lists: Sequence[Named], hints: Hints, what: str = "lists") -> Fields:
    """The list that the user asks for, or else the only one that can be a filter."""
    if hints.column is not None:
        return _asked_for(lists, hints.column, what)
    if any(name.lower() == "sos" for name, _ in lists):
        raise InputError(IIR)
    candidates = list(lists)
    if len(candidates) > 1:
        candidates = _without(
            candidates, _DENOMINATOR, IIR, lambda values: values[0] == 1 and not any(values[1:])
        )
        candidates = _without(candidates, _IMAGINARY, COMPLEX, lambda values: not any(values))
    if len(candidates) > 1:
        candidates = _without_index(candidates, is_table=what == "columns")
    if len(candidates) > 1 and all(texts_of(each) == texts_of(candidates[0][1]) for _, each in candidates):
        del candidates[1:]
    named = [each for each in candidates if _TAPS.fullmatch(each[0])]
    if len(candidates) > 1 and len(named) == 1:
        warn(f"of {len(lists)} {what}, {named[0][0]!r} is read. For another, give --column")
        return named[0][1]
    if len(candidates) != 1:
        raise InputError(f"has {len(lists)} {what}: choose one with --column ({_menu(lists)})")
    return candidates[0][1]


def choose_in_matrix(rows: Sequence[Fields], hints: Hints, names: Sequence[str] = ()) -> Fields:
    """One row or column of numbers."""
    if hints.row is not None:
        if hints.row > len(rows):
            raise InputError(f"has no row {hints.row}: --row may be up to {len(rows)}")
        return rows[hints.row - 1]
    width = max(map(len, rows))
    if len(rows) == 1 and (hints.column in (None, "1") or width == 1):
        return rows[0]
    if hints.column is None and not names:
        check_not_sections(rows)
        if len(rows) == 2 and width > 2 and is_index("", rows[0]):
            return rows[1]
        if width > max(len(rows), 2):
            raise InputError(
                f"has {len(rows)} rows of up to {width} values: choose one with --row, or a column with "
                "--column. If they are all one filter, put them on one line"
            )
    labels = [*names, *[""] * width][:width]
    columns = [(label, _column(rows, index)) for index, label in enumerate(labels)]
    if hints.column is None and width > 1:
        if not any(map(_has_leading_digit, columns[0][1])):
            check_numbering(columns[0][1])
        columns = [each for each in columns if any(map(_has_leading_digit, each[1]))] or columns
    return choose_list(columns, hints, "columns")


def check_not_sections(rows: Sequence[Fields]) -> None:
    """Each second-order section is a row of b0, b1, b2, 1, a1 and a2."""
    if all(len(row) == 6 and is_decimal(row[3].text) and decimal(row[3]) == 1 for row in rows):
        raise InputError(IIR)


def check_numbering(labels: Fields) -> None:
    """Taps are read in the file's order, so labels such as 3 or h[3] must not tell of another."""
    numbers = [int(found[1]) for label in labels if (found := _NUMBERED.fullmatch(label.text))]
    if len(numbers) < len(labels) or len(set(numbers)) == 1:
        return
    for label, (before, number) in zip(labels[1:], itertools.pairwise(numbers), strict=True):
        if number != before + 1:
            raise InputError(
                f"tap {number} follows tap {before}, at {label.text.strip()[:40]!r}: "
                "list every tap in rising order, and write 0 for a zero tap"
            )


def texts_of(fields: Sequence[Field]) -> list[str]:
    return [field.text for field in fields]


def is_linear_phase(fields: Sequence[Field]) -> bool:
    return all(is_decimal(field.text) for field in fields) and symmetry_of(decimals(fields)) != 0


def _column(rows: Sequence[Fields], index: int) -> Fields:
    column = [row[index] if index < len(row) else Field("", row[0].line) for row in rows if row]
    while column and not column[-1].text:
        column.pop()
    return column


def _has_leading_digit(field: Field) -> bool:
    """Labels such as h[3] have none."""
    return bool(re.match(r"[+-]?[\d.]", field.text))


def _without(
    lists: list[Named], name: re.Pattern[str], refusal: str, is_harmless: Callable[[Sequence[float]], bool]
) -> list[Named]:
    if any(fields and name.fullmatch(label) and not is_harmless(decimals(fields)) for label, fields in lists):
        raise InputError(refusal)
    return [each for each in lists if not name.fullmatch(each[0])]


def _without_index(lists: list[Named], *, is_table: bool) -> list[Named]:
    """A table may well have an index with no name, but a separate list such as 1, 2, 3 may be a filter."""
    for name, fields in lists:
        if name and name.lower() != "tap" and _COUNTER.fullmatch(name):
            check_numbering(fields)
        elif not is_table and is_index(name, fields):
            warn(f"the list that counts from {fields[0].text} is taken for an index. If not, give --column")
    return [each for each in lists if not is_index(*each)] or lists[-1:]


def is_index(name: str, fields: Fields) -> bool:
    if not fields or not all(is_decimal(field.text) for field in fields):
        return False
    values = list(map(decimal, fields))
    starts_well = values[0] in (0, 1, -(len(values) // 2))
    counts = all(value == values[0] + step for step, value in enumerate(values))
    return starts_well and counts and (len(values) > 2 or bool(name and _COUNTER.fullmatch(name)))


def _asked_for(lists: Sequence[Named], column: str, what: str) -> Fields:
    if re.fullmatch(r"[0-9]{1,6}", column) and 1 <= int(column) <= len(lists):
        return lists[int(column) - 1][1]
    found = [fields for name, fields in lists if name.lower() == column.lower()]
    if len(found) != 1:
        raise InputError(f"has no single column {column!r} among its {what}: give --column {_menu(lists)}")
    return found[0]


def _menu(lists: Sequence[Named]) -> str:
    items = [
        f"{number} or {name[:30]!r}" if name else str(number) for number, (name, _) in enumerate(lists, 1)
    ]
    return ", ".join(items[:_MOST_SHOWN]) + (", ..." if len(items) > _MOST_SHOWN else "")
