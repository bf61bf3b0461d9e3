"""Lists in brackets: C headers, and what is pasted from Python, NumPy or MATLAB. Nothing is evaluated."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from firgen.design import MAX_GIVEN_TAPS
from firgen.errors import InputError
from firgen.formats.coefficients.choice import (
    Fields,
    check_not_sections,
    choose_in_matrix,
    choose_list,
    is_linear_phase,
)
from firgen.formats.coefficients.fields import Field, decimals, is_decimal, is_padded, split_fields, without
from firgen.formats.coefficients.reading import Hints, Reading, Values, warn
from firgen.formats.coefficients.words import apply_width, read_words

_TYPE = r"(?:u?int|float|real|q)(?:8|15|16|31|32|64)(?:_[tT])?|short|int|long|float|double|single"
_NOISE = "|".join(
    [
        r"(?s:/\*.*?(?:\*/|\Z))",
        r"(?://|%|#(?! *(?:define|if|ifn?def|elif|else|endif)\b)).*",
        r"\.\.\.(?: *$| +[A-Za-z].*)|\\$",  # a continued line
        r", *(?:dtype|shape) *= *(?:\([^()]*\)|[\w.'\"<>]+)",
        rf"\((?:{_TYPE})\)",
    ]
)
_WRAPPED_NUMBER = re.compile(rf"\b(?:np|numpy)\.(?:{_TYPE})\(([^()\[\]]*)\)")
_CONVERSION = rf"(?:(?:np\.|numpy\.)?(?:array|asarray|{_TYPE})|vec!|c)"
_BEFORE = re.compile(rf"(?:^(?:Out\[\d+\]:|>>>?)?|(?P<assigned>:?=|<-))\s*{_CONVERSION}?\s*\Z")
_AFTER = re.compile(
    r"\.?'? *(?:\.?/ *(?:2 ?(?:\^|\*\*) ?(?P<power>\d\d?)|(?P<divisor>[1-9]\d{0,14})(?:\.0*)?))? *(?:;|,? *$)"
)
_NAME = re.compile(r"(\w+) *((?:\[[^\[\]]*\] *)*)(?::[^=]*|[A-Z_]+ *)?\Z")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]+", re.IGNORECASE)
_WIDTHS = {"8": 8, "15": 16, "16": 16, "short": 16, "31": 32, "32": 32}
_LONGEST_DECLARATION = 200
_MOST_BRACKETS = 8 * MAX_GIVEN_TAPS


class _List(NamedTuple):
    declaration: str
    body: str
    line: int
    end: int
    after: str

    @property
    def name(self) -> str:
        found = _NAME.search(self.declaration)
        return found[1] if found else ""


def read_source(text: str, hints: Hints) -> Reading | None:
    """``None`` if the text has no list in brackets."""
    code = _WRAPPED_NUMBER.sub(r"\1", without(_NOISE, text))
    code = re.sub(r"#define +(\w+)(?=\s+\{)", r"\1 =", code)
    # MATLAB's headers give the lengths of a filter's sections as NL and DL.
    lists = [each for each in _lists(code) if each.name not in ("NL", "DL")]
    if not lists or _has_bare_numbers(code, lists):
        return None
    tables = [_rows(each) for each in lists]
    flat = [
        (each.name, [field for row in rows for field in row])
        for each, rows in zip(lists, tables, strict=True)
    ]
    if len(lists) > 1 and hints.row is not None and hints.column is None:
        hints = replace(hints, column=str(hints.row), row=None)
    picked = (
        choose_list(flat, hints if len(lists) > 1 else Hints())
        if len(lists) > 1 or hints.column is None
        else flat[0][1]
    )
    chosen, rows = next(
        (each, rows) for each, rows, (_, fields) in zip(lists, tables, flat, strict=True) if fields is picked
    )
    is_named = len(lists) > 1 or (hints.column or "").lower() == chosen.name.lower()
    fields = choose_in_matrix(rows, replace(hints, column=None) if is_named else hints)
    values = _values(fields, chosen.declaration, hints)
    _check_size(chosen, len(picked))
    _check_unchanged(chosen, code, lists)
    if len(rows) == 1:
        _question_lines(chosen, fields)
    divisor = _divisor(chosen)
    kind = f"the list {chosen.name}" if chosen.name else "a list in brackets"
    return Reading(tuple(value / divisor for value in values), kind)


def _lists(code: str) -> Iterator[_List]:
    """The outermost brackets that stand alone or are assigned, and that start with a number."""
    depth, start, line, counted = 0, 0, 1, 0
    for count, bracket in enumerate(re.finditer(r"[\[\](){}]", code)):
        if count > _MOST_BRACKETS:
            raise InputError(f"has over {_MOST_BRACKETS} brackets: keep just the list of taps")
        if bracket[0] in "[({":
            start = start if depth else bracket.start()
            depth += 1
        elif depth and not (depth := depth - 1):
            line, counted = line + code.count("\n", counted, start), start
            if (declaration := _declaration(code, start)) is not None:
                after = code[bracket.end() : bracket.end() + _LONGEST_DECLARATION]
                after = re.sub(r"\A\s*\n\s*(?=\.?[*/])", "", after).split("\n")[0]
                yield _List(declaration, code[start : bracket.end()], line, bracket.end(), after)
    if depth and _declaration(code, start) is not None:
        line += code.count("\n", counted, start)
        raise InputError(f"line {line}: its bracket is never closed: is the file cut short?")


def _declaration(code: str, start: int) -> str | None:
    if not re.match(
        r"[\[({\s\"']*[+-]?(?:[\d.]|nan|inf)", code[start : start + _LONGEST_DECLARATION], re.IGNORECASE
    ):
        return None
    before = code[max(0, start - _LONGEST_DECLARATION) : start]
    statement = re.split(r"[;\n]", before.rstrip())[-1]
    found = _BEFORE.search(statement)
    if found and found["assigned"]:
        return statement[: found.start()].strip()
    return "" if _BEFORE.search(before.split("\n")[-1].lstrip()) else None


def _has_bare_numbers(code: str, lists: list[_List]) -> bool:
    """Then the brackets are in a title, or mark an accountant's negative number."""
    for each in lists[:100]:
        code = code.replace(each.body, "()")
    return any(is_decimal(re.split(r"[\s,;]", line.strip())[0]) for line in code.split("\n"))


def _rows(found: _List) -> list[Fields]:
    rows, line = [], found.line
    for part in re.split(r"[\[\](){};]", found.body):
        if fields := split_fields(part.replace('"', " ").replace("'", " "), line):
            rows.append([Field(_without_suffix(field.text), field.line) for field in fields])
        line += part.count("\n")
    return rows or [[]]


def _without_suffix(literal: str) -> str:
    suffix = "[uUlL]{1,3}" if "x" in literal.lower() else "[uUlL]{1,3}|[fF]"
    return (
        re.sub(rf"(?<=[\da-fA-F.])(?:{suffix})\Z", "", literal).replace("_", "")
        if re.search(r"\d", literal)
        else literal
    )


def _check_size(found: _List, count: int) -> None:
    size = re.search(r"\w\[(\d{1,9})\] *\Z", found.declaration)
    if size and int(size[1]) != count:
        warn(f"{found.name} is declared with {size[1]} values, and has {count}")


def _check_unchanged(found: _List, code: str, lists: list[_List]) -> None:
    """A script may go on to scale, mirror or patch its list."""
    if not found.name:
        return
    index, method = r"[\[(][^\n=]{0,80}[\])]", r"\.(?:append|extend|insert|pop|reverse)\("
    change = rf"(?:^|;)[ \t]*({found.name}(?: *(?:{index} *)?[-+*/]{{0,2}}=(?!=)|{method}).*)"
    namesakes = (
        each.end - len(each.body) for each in lists if each.name == found.name and each.end > found.end
    )
    stop = next((max(map(code[:start].rfind, ";\n")) for start in namesakes), len(code))
    if later := re.compile(change, re.MULTILINE).search(code, found.end, stop):
        raise Field(later[1].strip(), 1 + code.count("\n", 0, later.start(1))).error(
            "changes the list, and firgen works nothing out: give the values themselves"
        )


def _question_lines(found: _List, fields: Fields) -> None:
    """Without commas, a new line starts a row in MATLAB, and only wraps the list in NumPy."""
    lines = [list(line) for _, line in itertools.groupby(fields, lambda field: field.line)]
    is_block = len(lines) > 1 and len(lines[0]) > 1 and len(set(map(len, lines))) == 1
    if is_block and not re.search(r", *\n", found.body) and not is_linear_phase(fields):
        check_not_sections(lines)
        warn(f"its {len(lines)} lines are read as one filter. If they are rows, end each with a semicolon")


def _values(fields: Fields, declaration: str, hints: Hints) -> Values:
    if padded := [field for field in fields if is_padded(field.text) and hints.radix != 10]:
        raise padded[0].error("has a leading zero, which C takes for octal: remove it, or give --radix 10")
    if any(_HEXADECIMAL.fullmatch(field.text.lstrip("-")) for field in fields):
        return _hexadecimal_values(fields, declaration, hints)
    return apply_width(decimals(fields), hints)


def _hexadecimal_values(fields: Fields, declaration: str, hints: Hints) -> Values:
    if all(_HEXADECIMAL.fullmatch(field.text) or field.text == "0" for field in fields):
        kind = re.search(r"\b(?:u?int|q)(8|15|16|31|32)|\b(short)\b", declaration)
        return read_words(fields, 16, _WIDTHS[kind[1] or kind[2]] if kind else None, hints)
    if not any(field.text.startswith("-0") for field in fields):
        odd_one = next(
            field for field in fields if not _HEXADECIMAL.fullmatch(field.text) and field.text != "0"
        )
        raise odd_one.error("lacks the 0x that other values have: write them all alike")
    return decimals(
        [
            Field(str(int(field.text, 16)), field.line)
            if re.fullmatch(r"-?0[xX][0-9a-fA-F]{1,16}", field.text)
            else field
            for field in fields
        ]
    )


def _divisor(found: _List) -> int:
    after = _AFTER.match(found.after.lstrip())
    if after is None:
        raise Field(found.after.strip(), found.line + found.body.count("\n")).error(
            "follows the list, and firgen works nothing out: give the values themselves"
        )
    return 2 ** int(after["power"]) if after["power"] else int(after["divisor"] or 1)
