"""JSON objects and NumPy's .npy."""

import json
import math
import re
import tokenize
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from firgen.errors import InputError
from firgen.formats.coefficients.choice import Fields, choose_in_matrix, choose_list
from firgen.formats.coefficients.fields import Field, decimals, without
from firgen.formats.coefficients.reading import COMPLEX, Hints, Reading, Values, check_count
from firgen.formats.coefficients.words import apply_width

_MOST_FILTERS = 64


def read_json(text: str, hints: Hints) -> Reading | None:
    """An object that holds lists, or a list of records. A bare list is read as any other in brackets."""
    text = without(r"^[ \t]*//.*", text)
    if not re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        return None
    text = re.sub(r'(?<=[\w"\]}.]),(?=\s*+[\]}])', " ", text)  # trailing commas
    try:
        document = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=tuple
        )
    except ValueError as error:
        raise InputError(f"is cut short or not valid JSON ({error}): correct it") from None
    lists = list(_lists("", document))
    if not lists:
        raise InputError('has no list of numbers: write it as in {"coefficients": [1, 2, 1]}')
    flat = [(name, [field for row in rows for field in row]) for name, rows in lists]
    picked = choose_list(flat, hints)
    rows = next(rows for (_, rows), (_, fields) in zip(lists, flat, strict=True) if fields is picked)
    values = _numbers(choose_in_matrix(rows, replace(hints, column=None)))
    scale = dict(document).get("scale") if isinstance(document, tuple) else None
    is_stated = isinstance(scale, str) and all(value.is_integer() for value in values)
    return Reading(apply_width(values, hints), "JSON", _numbers([_field(scale, 1)])[0] if is_stated else None)


def _lists(name: str, node: Any) -> Iterator[tuple[str, list[Fields]]]:
    """Objects come as tuples of pairs, so that a repeated key hides nothing."""
    if isinstance(node, tuple):
        for key, value in node:
            yield from _lists(key, value)
    elif isinstance(node, list) and node and all(isinstance(item, tuple) for item in node):
        records = list(map(dict, node))
        for key in records[0]:
            yield from _lists(key, [record.get(key) for record in records])
    elif isinstance(node, list) and node:
        rows = node if all(isinstance(item, list) and item for item in node) else [node]
        table = [[_field(item, place) for place, item in enumerate(row, 1)] for row in rows]
        if any(re.match(r"\(?[+-]?(?:[\d.]|NaN|Inf)", field.text) for field in table[0]):
            yield name, table


def _field(item: object, place: int) -> Field:
    return Field(item.strip() if isinstance(item, str) else json.dumps(item), place)


def _numbers(fields: Fields) -> Values:
    """These fields are numbered by their place in the list, for want of lines."""
    try:
        return decimals(fields)
    except InputError as error:
        raise InputError(re.sub(r"^line", "value", str(error))) from None


def read_npy(file: BinaryIO, hints: Hints) -> Reading:
    """Only the header is parsed before the size and type are checked, and nothing is ever unpickled."""
    try:
        read_header = (
            npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        )
        shape, by_column, dtype = read_header(file)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise InputError("is a damaged .npy file: save it again") from None
    if dtype.kind == "c":
        raise InputError(COMPLEX)
    sizes = [size for size in shape if size != 1] or [1]
    if (
        dtype.kind not in "iuf"
        or len(sizes) > 2
        or not 0 < min(sizes) <= (_MOST_FILTERS if sizes[1:] else math.inf)
    ):
        raise InputError(f"holds {dtype.name} values in the shape {shape}: save one row of numbers")
    check_count(max(sizes))
    data = file.read(math.prod(sizes) * dtype.itemsize)
    if len(data) < math.prod(sizes) * dtype.itemsize:
        raise InputError("is cut short: save it again")
    with np.errstate(all="ignore"):
        array = np.frombuffer(data, dtype).astype(float).reshape(sizes, order="F" if by_column else "C")
    rows = [
        [Field(repr(value), place) for place, value in enumerate(row, 1)]
        for row in np.atleast_2d(array).tolist()
    ]
    return Reading(apply_width(_numbers(choose_in_matrix(rows, hints)), hints), "NumPy .npy")
