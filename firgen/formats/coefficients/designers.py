"""What filter designers save: MATLAB's .fcf, Analog Devices' .ftr, and GNU Radio's CSV."""

import math
import re
import struct

from firgen.errors import InputError
from firgen.formats.coefficients.choice import choose_in_matrix, choose_list
from firgen.formats.coefficients.fields import Field, decimals, split_fields, without
from firgen.formats.coefficients.reading import IIR, Hints, Reading, Values, check_count
from firgen.formats.coefficients.words import read_words

_FCF_SECTION = re.compile(r"^[ \t]*([A-Za-z][A-Za-z #\d]{0,40}):[ \t]*$", re.MULTILINE)
_FCF_FIXED_POINT = re.compile(r"^% *Numerator *: *([su])(\d\d?),(-?\d\d?)\b", re.MULTILINE)
_FTR_SETTING = r"^[ \t]*(?:[TR]X +\d+ +GAIN|R[TR]X +\d|BW[TR]X +\d).*"
_FLOAT_CODES = {16: ">d", 8: ">f"}


def read_fcf(text: str, hints: Hints) -> Reading | None:
    code = without(r"%.*", text)
    sections = list(_FCF_SECTION.finditer(code))
    if not {"numerator", "sos matrix"} & {section[1].lower() for section in sections}:
        return None
    ends = [section.start() for section in sections[1:]] + [len(code)]
    lists = [
        (section[1], split_fields(code[section.end() : end], 1 + code.count("\n", 0, section.end())))
        for section, end in zip(sections[:100], ends, strict=False)
    ]
    if any(name.lower() == "sos matrix" for name, _ in lists):
        raise InputError(IIR)
    fields = choose_list(lists, hints)
    length = re.search(r"^% *Filter Length *: *(\d{1,9})", text, re.MULTILINE)
    if length and len(lists) == 1:
        _check_length(int(length[1]), len(fields))
    written = re.search(r"^% *Coefficient Format: *(Hex|Bin)", text, re.MULTILINE | re.IGNORECASE)
    if written is None:
        return Reading(decimals(fields), "MATLAB .fcf")
    radix = 16 if written[1].lower() == "hex" else 2
    if fixed := _FCF_FIXED_POINT.search(text):
        stated = Hints(hints.width, fixed[1] == "u" if hints.unsigned is None else hints.unsigned)
        return Reading(read_words(fields, radix, int(fixed[2]), stated), "MATLAB .fcf", 2.0 ** int(fixed[3]))
    if radix == 16 and hints.width is None and all(len(field.text) in _FLOAT_CODES for field in fields):
        return Reading(_floats(fields), "MATLAB .fcf")
    return Reading(read_words(fields, radix, None, hints), "MATLAB .fcf")


def _floats(fields: list[Field]) -> Values:
    """Each word holds the bits of an IEEE 754 number."""
    check_count(len(fields))
    values: list[float] = []
    for field in fields:
        if not re.fullmatch(r"[0-9a-fA-F]+", field.text):
            raise field.error("is not a hexadecimal word: correct it")
        values += struct.unpack(_FLOAT_CODES[len(field.text)], bytes.fromhex(field.text))
        if not math.isfinite(values[-1]):
            raise field.error("is NaN or infinite: the filter's design has failed, so do that again")
    return tuple(values)


def _check_length(stated: int, found: int) -> None:
    if stated != found:
        raise InputError(f"says that it has {stated} taps, but has {found}: is the file cut short?")


def read_ftr(text: str, hints: Hints) -> Reading | None:
    """Settings for the AD9361, and then a column of taps for the transmitter and one for the receiver."""
    if not re.search(_FTR_SETTING, text, re.MULTILINE):
        return None
    lines = enumerate(without(rf"#.*|{_FTR_SETTING}", text).split("\n"), 1)
    rows = [row for number, line in lines if (row := split_fields(line, number))]
    if not rows or len(set(map(len, rows))) > 1:
        raise InputError("needs the same number of taps, one or two, on each line: is the file cut short?")
    names = ("TX", "RX") if len(rows[0]) == 2 else ()
    return Reading(decimals(choose_in_matrix(rows, hints, names)), "Analog Devices .ftr")


def read_gnu_radio(text: str, hints: Hints) -> Reading | None:
    """Rows of a key and its values."""
    if not re.search(r'^"?(?:restype|ntaps)"? *[,;\t]', text, re.MULTILINE | re.IGNORECASE):
        return None
    rows = {}
    for number, line in enumerate(text.split("\n"), 1):
        if re.search(r"[;\t]", line):
            line = re.sub(r"[;\t]", ",", line.replace(",", "."))
        if fields := split_fields(line.replace('"', "").lower(), number):
            rows[fields[0].text] = fields[1:]
    if any(field.text == "iir" for field in rows.get("restype", ())):
        raise InputError(IIR)
    if "taps" not in rows:
        if "restype" in rows:
            raise InputError("has no row that starts with taps: design the filter before you save it")
        return None
    values = decimals(rows["taps"])
    for stated in decimals(rows.get("ntaps", [])[:1]):
        _check_length(int(stated), len(values))
    return Reading(values, "GNU Radio CSV")
