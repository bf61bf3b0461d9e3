"""Plain text and CSV: one column, one row, or a table with titles and an index."""

import csv
import itertools
import re
from collections.abc import Sequence

from firgen.errors import InputError
from firgen.formats.coefficients.choice import (
    Fields,
    check_numbering,
    choose_in_matrix,
    is_index,
    is_linear_phase,
    texts_of,
)
from firgen.formats.coefficients.fields import Field, is_decimal, is_padded, stands_for_a_number, without
from firgen.formats.coefficients.reading import Hints, Reading, Values, check_count, warn
from firgen.formats.coefficients.words import read_integers
from firgen.response.quantize import symmetry_of

# A spreadsheet's #N/A or #DIV/0! is no comment, and nor is the # that heads a column of indices.
_COMMENT = (
    r"(?s:/\*.*?(?:\*/|\Z))|(?:#(?!N/A|[A-Z/0]+[!?]|[,;\t])|//|^ *%|(?<= )% *[A-Za-z]|^ *-- |^; *[A-Za-z]).*"
)
_LABEL = re.compile(r"^ *[A-Za-z_]\w*(?: ?[\[(] *\d+ *[\])])? *[=:](?= *[+-]?[\d.])")
_MIRROR = re.compile(r"[\d.] *= *-?[A-Za-z_]")  # as in H(1) = 0.25 = H(9)
_MATLAB_HEADING = re.compile(r"^ *Columns? \d+(?: (?:through|and) \d+)?:? *$", re.MULTILINE)
_MATLAB_FACTOR = re.compile(r"^ *(1\.0+e[+-]\d\d\d?) +\* *$", re.MULTILINE)
_WITH_COMMA = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_HEXADECIMAL = re.compile(r"0[xX][0-9a-fA-F]+")
_FEWEST_COUNTED_INTEGERS = 8
_PANDAS_HEADER = ",0"
_MOST_WARNINGS = 3
# pandas writes a missing value in a single column as two quotes, and an accountant's zero is a dash.
_EMPTY_CELL = re.compile(r'""|[ "]*-[ "]*')


def read_table(text: str, hints: Hints) -> Reading:
    factor = _MATLAB_FACTOR.search(text)
    is_wrapped = bool(_MATLAB_HEADING.search(text))
    text = without(_COMMENT, _MATLAB_HEADING.sub("", _MATLAB_FACTOR.sub("", text)))
    lines = _without_labels(_filled_lines(text))
    first = next((index for index, line in enumerate(lines) if _is_data(line.text)), None)
    if first is None:
        raise InputError("has no coefficients that firgen can find: give a list of numbers, such as 1, 2, 1")
    titles, lines = lines[:first], lines[first:]
    separator = _separator([line.text for line in lines], titles[-1].text if titles else "")
    rows = _without_margin([_split(line, separator) for line in lines])
    names = _column_names(titles, separator, rows)
    if is_wrapped or (not names and not hints.column and not hints.row and _is_one_list(lines, rows)):
        rows = [[field for row in rows for field in row]]
    else:
        _check_shape(rows, hints, has_names=bool(names))
    fields = choose_in_matrix([_after_label(row) if len(rows) == 1 else row for row in rows], hints, names)
    values = _values(
        fields, hints, may_be_grouped=separator != "," or any("," in each.text for each in fields)
    )
    if factor:
        values = tuple(float(f"{value * float(factor[1]):.15g}") for value in values)
    if max(map(len, rows)) == 1:
        values = _without_count(values, has_title=bool(titles))
        if len(fields) > 3 and is_index("", fields):
            warn("its values count up in ones, as an index does: see that the column of taps is not missing")
    return Reading(values, "a list of numbers")


def _filled_lines(text: str) -> Fields:
    lines = enumerate(text.split("\n"), 1)
    return [
        Field(line, number) for number, line in lines if line.strip(' \t,;"|-') or _EMPTY_CELL.fullmatch(line)
    ]


def _without_labels(lines: Fields) -> Fields:
    """Drop each ``h[3] =``. A line such as ``fs = 48000`` above bare values stays, as a title."""
    labels = [_LABEL.match(line.text) for line in lines]
    numbered = [bool(label and re.search(r"\d", label[0])) for label in labels]
    if sum(numbered) > 1:
        if twice := [line for line in lines if _LABEL.match(line.text) and _MIRROR.search(line.text)]:
            raise twice[0].error("stands for two taps: list the whole filter, with one tap on each line")
        check_numbering([Field(label[0], 0) for label in itertools.compress(labels, numbered) if label])
        return [
            Field(_LABEL.sub("", line.text), line.line) if is_numbered else line
            for line, is_numbered in zip(lines, numbered, strict=True)
        ]
    return [
        Field(_LABEL.sub("", line.text), line.line) if label and _count_numbers(line.text) > 2 else line
        for line, label in zip(lines, labels, strict=True)
    ]


def _items(line: str) -> list[str]:
    return [item for item in re.split(r"[\s,;|\"']+", line) if item]


def _is_number(item: str) -> bool:
    return stands_for_a_number(item) or bool(_HEXADECIMAL.fullmatch(item))


def _count_numbers(line: str) -> int:
    return sum(map(_is_number, _items(line)))


def _is_data(line: str) -> bool:
    """A mistyped first value counts, so that it is reported and not passed over as a title."""
    items = _items(line)
    if line == _PANDAS_HEADER:
        return False
    if _EMPTY_CELL.fullmatch(line) or is_decimal(re.split(r"[,;\t]", line)[0]):
        return True
    words = [item for item in items if not _is_number(item)]
    if len(words) == 1 and len(items) > 1 and words[0] == items[0]:
        return len(items) > 3 or bool(re.search(r"\d[\])]?$", words[0]))
    is_date = bool(re.match(r"\s*\d+([-./])\d+\1\d+", line))
    is_worded = any(re.search(r"[^\W\d]{2}", word) for word in words) and len(words) >= len(items) / 2
    return bool(items and re.match(r"\W*[\dO][\d.]|\W*\d", items[0]) and not is_worded and not is_date) or (
        bool(items) and not words
    )


def _separator(lines: Sequence[str], title: str) -> str:
    """Where a tab or semicolon parts the columns, a comma is part of a number."""
    inner = [re.sub(r'"[^"]*"', "0", line).strip(" \t,;|") for line in lines]
    if not any(re.search(r"[^\d\s.eE+-]|\t *\t| \d{3}\b", line) for line in inner) and "\t" not in title:
        return " "
    for mark in "\t;|":
        if any(mark in line for line in inner) and not any(
            re.search(rf",\s*\{mark}", line) for line in inner
        ):
            return mark
    with_commas = [item for line in inner for item in line.split() if "," in item]
    if not with_commas:
        return "," if any(re.match(r" *,|.*\", *\"", line) for line in lines) else " "
    may_be_decimal = all(map(_WITH_COMMA.fullmatch, with_commas)) and "," not in title
    return " " if may_be_decimal and _has_decimal_commas(lines, with_commas) else ","


def _has_decimal_commas(lines: Sequence[str], with_commas: Sequence[str]) -> bool:
    """Each of ``with_commas``, such as 1,5, could be one number or two."""
    if any("." in line or line.rstrip().endswith(",") for line in lines):
        return False
    wholes = [item.split(",")[0] for item in with_commas]
    if "-0" in wholes or wholes.count("0") > max(1, len(wholes) / 2):
        return True
    if any(line.count(",") > 1 for line in lines):
        warn(f"{with_commas[0][:40]} is read as one number. If it is two, put commas between all values")
        return True
    return all(line.rstrip().endswith(";") for line in lines)


def _split(line: Field, separator: str) -> Fields:
    text = line.text.rstrip(" \t,;|")
    if separator == " ":
        text = text.lstrip(" \t;|").replace("\t", " ")
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise line.error("is too long for one value: put commas between the values") from None
    cells = [cell.strip().removeprefix("=").strip("\"' ") for cell in cells]
    if separator == "," and all(is_decimal(part) for cell in cells for part in cell.split()):
        spaced = [part for cell in cells for part in cell.split() or [""]]
        cells = cells if any(map(is_padded, spaced)) or len(cells) < 3 else spaced
    return [Field(cell, line.line) for cell in cells or [""]]


def _without_margin(rows: list[Fields]) -> list[Fields]:
    while all(len(row) > 1 and not row[0].text for row in rows):
        rows = [row[1:] for row in rows]
    return rows


def _after_label(row: Fields) -> Fields:
    if len(row) <= 3 or not row[0].text[:1].isalpha() or _is_number(row[0].text):
        return row
    if _count_numbers(row[0].text):
        _warn_of_title(row[0])
    return row[1:]


def _column_names(titles: Fields, separator: str, rows: list[Fields]) -> list[str]:
    width = max(map(len, rows))
    names = texts_of(_without_margin([_split(titles[-1], separator)])[0]) if titles else []
    if len(names) == width - 1 and titles and titles[-1].text.startswith(separator) and len(rows) > 1:
        names.insert(0, "")
    is_header = len(names) == width and len(rows) > 1
    is_plain_header = is_header and width > 1 and not (names[0] and any(map(_is_number, names)))
    doubtful = [title for title in titles[: len(titles) - is_plain_header] if re.search(r"\d", title.text)]
    for title in doubtful[-_MOST_WARNINGS:]:
        _warn_of_title(title)
    return names if is_header and width > 1 else []


def _warn_of_title(title: Field) -> None:
    warn(f"line {title.line}, {title.text.strip()[:40]!r}, is taken for a title")


def _is_one_list(lines: Fields, rows: list[Fields]) -> bool:
    """Whether the rows are one filter wrapped over several lines, and not a table."""
    if len(rows) == 1 or max(map(len, rows)) == 1:
        return False
    flat = [field for row in rows for field in row]
    if any(is_padded(field.text) for field in flat) or _may_be_thousands(rows):
        return False
    ends = [line.text.rstrip().endswith(",") for line in lines]
    if all(ends[:-1]) and (not ends[-1] or len(rows[-1]) < len(rows[0])):
        return True
    if len(rows[0]) < 3 or all(map(is_linear_phase, rows)):
        return False
    check_count(len(flat) // len(rows[0]))
    is_filled = len({len(row) for row in rows[:-1]}) == 1 and len(rows[-1]) < len(rows[0]) and len(rows) > 2
    if is_filled or is_linear_phase(flat):
        warn(f"its {len(rows)} rows are read as one filter. If they are not, give --row or --column")
        return True
    return False


def _may_be_thousands(rows: list[Fields]) -> bool:
    shortest = min(map(len, rows))
    extra = [field.text for row in rows for field in row[shortest:]]
    return bool(extra) and all(re.fullmatch(r"\d{3}", text) for text in extra)


def _check_shape(rows: list[Fields], hints: Hints, *, has_names: bool) -> None:
    shortest, longest = min(map(len, rows)), max(rows, key=len)
    if shortest == len(longest) or hints.row is not None:
        return
    shown = Field(" ".join(texts_of(longest)), longest[0].line)
    if sum(len(row) < len(longest) for row in rows) == 1 < len(rows) - 1 and not _may_be_thousands(rows):
        raise min(rows, key=len)[0].error(
            "has fewer values than other lines: write 0 for a zero tap, or give --row"
        )
    if _may_be_thousands(rows):
        raise shown.error("may have a thousands separator or a decimal comma: write plain numbers")
    if shortest == 1 and not has_names and hints.column is None:
        raise shown.error(
            "has more values than other lines: write one on each line, with a decimal point, or give --row"
        )


def _values(fields: Fields, hints: Hints, *, may_be_grouped: bool) -> Values:
    if any(_HEXADECIMAL.fullmatch(field.text) for field in fields):
        if bare := [
            field for field in fields if field.text != "0" and not _HEXADECIMAL.fullmatch(field.text)
        ]:
            raise bare[0].error("lacks the 0x that other values have: write them all alike")
        return read_integers(fields, 16, None, hints)
    if hints.radix is None and (padded := [field for field in fields if is_padded(field.text)]):
        raise padded[0].error(
            "has a leading zero, as binary and hexadecimal words do: give --radix 2, 10 or 16"
        )
    if may_be_grouped:
        _check_grouping(fields)
    if rarer := min(([field for field in fields if mark in field.text] for mark in ",."), key=len):
        raise rarer[0].error("mixes commas and points in the numbers: use one of them, for decimals only")
    pointed = [Field(field.text.replace(",", "."), field.line) for field in fields]
    return read_integers(pointed, hints.radix or 10, None, hints)


def _check_grouping(fields: Fields) -> None:
    """1.024 is a fraction in one country, and over a thousand in the next."""
    marked = [field for field in fields if re.search(r"[.,]", field.text)]
    if not marked or not all(_GROUPED.fullmatch(field.text) for field in marked):
        return
    plain = [field.text.lstrip("+-") for field in fields if not re.search(r"[.,]|^0$", field.text)]
    is_round = all(field.text.endswith("000") for field in marked)
    if "," in marked[0].text or any(is_round or len(text) > 1 for text in plain):
        raise marked[0].error("may have a thousands separator: write it without one, or with more decimals")


def _without_count(values: Values, *, has_title: bool) -> Values:
    taps = values[1:]
    if len(taps) < 3 or values[0] != len(taps) or symmetry_of(values):
        return values
    is_real = not all(value.is_integer() for value in taps)
    if is_real or (not has_title and len(taps) >= _FEWEST_COUNTED_INTEGERS and symmetry_of(taps)):
        warn(f"the first value, {len(taps)}, is taken for a count. If it is a tap, put [ ] around all")
        return taps
    warn(f"the first value, {len(taps)}, is read as a tap. If it is the count of taps, remove it")
    return values
