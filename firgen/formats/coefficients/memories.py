"""The contents of memories: Xilinx .coe and .mif, Intel .mif, and files for $readmemh and $readmemb."""

import re
from dataclasses import replace

from firgen.errors import InputError
from firgen.formats.coefficients.fields import Field, is_decimal, is_padded, split_fields, without
from firgen.formats.coefficients.reading import Hints, Reading, check_count, warn
from firgen.formats.coefficients.words import RADIX_NAMES, read_integers, read_words

_COE_DATA = re.compile(r"\b(?:coefdata|memory_initialization_vector)\s*=", re.IGNORECASE)
# Words with a comma or semicolon after the first, and no prose: these are no comment.
_COE_VALUES = r"[ \t]*+[-+.\da-fA-F]++[ \t]*+[,;][-+.\da-fA-F \t,;]{0,200}+(?![^\W\d])"
_MIF_CONTENT = re.compile(r"\bcontent\s+begin\b", re.IGNORECASE)
_MIF_RADIXES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_MIF_ENTRY = re.compile(r"\s*(?:(\w{1,16})|\[\s*(\w{1,16})\s*\.\.\s*(\w{1,16})\s*\])\s*:([^:]*)")
_WORD = re.compile(r"@?[0-9a-fA-F][0-9a-fA-F_]*")
_STATED_WIDTH = re.compile(r"^(?://|;).*\b(\d\d?)-bit two's complement hexadecimal", re.MULTILINE)
_HEXADECIMAL_SUFFIXES = (".mem", ".hex", ".memh", ".vmem")
_MOST_HEXADECIMAL_DIGITS = 8
_MOST_WRITES = 8  # for each address of a .mif, where later entries override a range of defaults


def read_coe(text: str, hints: Hints) -> Reading | None:
    """A semicolon ends a statement, and the rest of its line is a comment unless it is another statement."""
    code = without(r"^[ \t]*;[^\n]*\S.*", text)
    code = re.sub(rf";(?![ \t]*\w+[ \t]*=|{_COE_VALUES}).*", ";", code, flags=re.MULTILINE)
    if (start := _COE_DATA.search(code)) is None:
        return None
    data, end, rest = code[start.end() :].partition(";")
    if _COE_DATA.search(rest) or re.search(rf"^[ \t]*-?\d|^{_COE_VALUES}", rest, re.MULTILINE):
        raise InputError("has more values after the semicolon that ends its data: keep one list, with commas")
    settings = code[: start.start()] + ";" + rest
    radix = hints.radix or _integer_setting(settings, "(?:memory_initialization_)?radix")
    if radix not in (2, 10, 16):
        raise InputError("needs a radix of 2, 10 or 16: start it with radix = 10; or give --radix")
    fields = split_fields(data, 1 + code.count("\n", 0, start.end()))
    _warn_of_missing_comma(data)
    if not end:
        warn("no semicolon ends its data: see that the file is not cut short")
    width = _integer_setting(settings, "coefficient_width")
    return Reading(
        read_integers(fields, radix, width, _with_stated(text, hints)), f"Xilinx .coe, radix {radix}"
    )


def _warn_of_missing_comma(data: str) -> None:
    if "," in data and (gap := re.search(r"\w\s+(-?\w+)", data)):
        warn(f"a comma is missing before {gap[1][:20]}, which is read as the next value")


def _integer_setting(text: str, key: str) -> int | None:
    found = re.search(rf"\b{key}\s*=\s*([0-9]{{1,9}})\b", text, re.IGNORECASE)
    return int(found[1]) if found else None


def _with_stated(text: str, hints: Hints) -> Hints:
    """firgen's own files say in a comment what the format cannot."""
    stated = _STATED_WIDTH.search(text)
    if stated is None:
        return hints
    return replace(
        hints, width=hints.width or int(stated[1]), unsigned=bool(hints.unsigned), radix=hints.radix or 16
    )


def read_intel_mif(text: str, hints: Hints) -> Reading | None:
    code = without(r"%[^%]*%|--.*", text)
    if (start := _MIF_CONTENT.search(code)) is None:
        return None
    header, (content, *end) = code[: start.start()], re.split(r"(?i)\bend\b", code[start.end() :], maxsplit=1)
    depth, width = _integer_setting(header, "depth"), _integer_setting(header, "width")
    if not end or not depth or not width:
        raise InputError("lacks its DEPTH, WIDTH or END: is the file cut short?")
    check_count(depth)
    address_radix, data_radix = (_mif_radix(header, key) for key in ("address_radix", "data_radix"))
    memory, line = dict[int, Field](), 1 + code.count("\n", 0, start.end())
    written = 0
    for entry in content.split(";"):
        if entry.strip():
            memory |= (words := _mif_entry(entry, line, _MIF_RADIXES[address_radix], depth))
            if (written := written + len(words)) > _MOST_WRITES * depth:
                raise InputError(f"line {line}: it sets the same addresses again and again: set each once")
        line += entry.count("\n")
    fields = [memory.get(address, Field("0", line)) for address in range(depth)]
    if data_radix in ("dec", "uns"):
        hints = replace(hints, width=hints.width or width)
    return Reading(read_integers(fields, hints.radix or _MIF_RADIXES[data_radix], width, hints), "Intel .mif")


def _mif_radix(header: str, key: str) -> str:
    found = re.search(rf"\b{key}\s*=\s*(\w+)", header, re.IGNORECASE)
    name = found[1].lower() if found else "hex"
    if name not in _MIF_RADIXES:
        raise InputError(f"its {key.upper()} must be BIN, OCT, DEC, UNS or HEX, not {name[:20]!r}")
    return name


def _mif_entry(entry: str, line: int, radix: int, depth: int) -> dict[int, Field]:
    """``address : words``, or ``[first..last] : words``, which repeats them."""
    found = _MIF_ENTRY.fullmatch(entry)
    line += entry.count("\n", 0, len(entry) - len(entry.lstrip()))
    refusal = Field(entry.strip(), line).error(
        f"is not address : value, with an address below {depth}: correct it"
    )
    if found is None or not (words := split_fields(found[4], line)):
        raise refusal
    try:
        first = int(found[1] or found[2], radix)
        last = int(found[3], radix) if found[3] else first + len(words) - 1
    except ValueError:
        raise refusal from None
    if not first <= last < depth:
        raise refusal
    return {first + step: words[step % len(words)] for step in range(last - first + 1)}


def read_bare_words(text: str, suffix: str, hints: Hints) -> Reading | None:
    """``None`` unless the text is nothing but words, and something shows that they are not decimal."""
    if re.match(r"\s*:[0-9A-Fa-f]{10}", text):
        raise InputError("is in Intel HEX, which does not mark its words: save it as a .mif")
    code = without(r"(?s:/\*.*?(?:\*/|\Z))|(?://|#).*", text)
    fields = [
        Field(item, number)
        for number, line in enumerate(code.split("\n"), 1)
        for item in re.split(r"[\s,;]+", line)
        if item
    ]
    hints = _with_stated(text, hints)
    if not fields or hints.column or hints.row:
        return None
    if strays := [field for field in fields if not _WORD.fullmatch(field.text)]:
        if suffix in _HEXADECIMAL_SUFFIXES and not any(
            is_decimal(field.text) or "0x" in field.text for field in strays
        ):
            raise strays[0].error("is not a hexadecimal word: correct it, or make it a comment with //")
        return None
    if hints.radix is None and suffix not in _HEXADECIMAL_SUFFIXES and _is_titled(fields):
        return None
    has_commas = bool(re.search(r"\w[,;][ \t]*\w", code))
    radix = hints.radix or _radix_of([field.text for field in fields], suffix, hints.width, has_commas)
    if radix is None or radix == 10:
        return None
    return Reading(read_words(_in_address_order(fields), radix, None, hints), f"{RADIX_NAMES[radix]} words")


def _is_titled(fields: list[Field]) -> bool:
    """Whether a line such as ``b,a`` heads decimal numbers."""
    title = [field.text for field in fields if field.line == fields[0].line]
    numbers = [field.text for field in fields[len(title) :]]
    return (
        bool(numbers)
        and all(len(name) == 1 and name.isalpha() for name in title)
        and all(map(str.isdigit, numbers))
    )


def _radix_of(words: list[str], suffix: str, width: int | None, has_commas: bool) -> int | None:
    has_addresses = any(word.startswith("@") for word in words)
    words = [word.replace("_", "") for word in words if not word.startswith("@")]
    lengths, is_memory = set(map(len, words)), has_addresses or suffix in _HEXADECIMAL_SUFFIXES
    if len(lengths) == 1 and min(lengths) > 1 and not "".join(words).strip("01"):
        if suffix == ".mif" or min(lengths) > _MOST_HEXADECIMAL_DIGITS or width in lengths:
            return 2
        if width is None and (is_memory or any(map(is_padded, words))) and "1" in "".join(words):
            raise InputError("has only the digits 0 and 1, in binary or hexadecimal: give --radix 2 or 16")
    lettered = [word for word in words if not is_decimal(word) or "d" in word.lower()]
    # A lone word with letters may be a title or a slip of the finger.
    if is_memory or len(lettered) > 1 or (lettered and len(lengths) == 1 and min(lengths) > 1):
        return 16
    return (
        16
        if width
        and not has_commas
        and any(map(is_padded, words))
        and len(lengths) == 1
        and min(lengths) == -(-width // 4)
        else None
    )


def _in_address_order(fields: list[Field]) -> list[Field]:
    memory, address = dict[int, Field](), 0
    for field in fields:
        if field.text.startswith("@"):
            address = int(field.text[1:].replace("_", ""), 16)
        elif address in memory:
            raise field.error(f"is the second word at address {address:x}: remove one")
        else:
            memory[address] = field
            address += 1
    if memory and max(memory) - min(memory) >= len(memory):
        raise InputError("its @ addresses leave words undefined: write 0 for each zero tap")
    return [memory[address] for address in sorted(memory)]
