"""Specifications and coefficient lists as people type and save them."""

import errno
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

import firgen
from firgen.formats.coefficient_file import parse_coefficients
from firgen.formats.files import write_files

CLEAN = """\
# 48 kHz, ±0.05 dB
sample_rate = 48000
[[band]]
range = [0, 7200]
ripple_db = 0.1
[[band]]
range = [12000, 24000]
attenuation_db = 44
[filter]
taps = [21, 30]
scaling = "free"
"""
TYPED = """\
Sample-Rate = “48 kHz”
[[Band]]
Range = ["0 Hz", "7.2kHz"]
ripple_dB = "0.1 dB"
[[Band]]
range = [12e3, "0.024 MHz"]
attenuation_db = −44
[FILTER]
taps = "21:30"
scaling = "Free"
"""
EXPECTED = firgen.Specification.lowpass(
    7200, 12000, ripple_db=0.1, attenuation_db=44, sample_rate=48000, taps=(21, 30), scaling="free"
)


def read(tmp_path, data):
    (tmp_path / "spec.toml").write_bytes(data.encode() if isinstance(data, str) else data)
    return firgen.read_specification(tmp_path / "spec.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    assert read(tmp_path, CLEAN.replace("\n", line_end).encode(encoding)) == EXPECTED


def test_units_case_and_quotes(tmp_path):
    assert read(tmp_path, TYPED) == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no bands"),
        (CLEAN.replace("ripple_db", "riple_db"), "band 1: unknown key 'riple_db': did you mean 'ripple_db'"),
        (CLEAN.replace("[filter]\n", ""), r"band 2: 'taps' is in the wrong place: put it under \[filter\]"),
        (CLEAN + "sample_rate = 1\n", "at the top of the file"),
        (CLEAN + "Taps = 5\n", "given twice"),
        (CLEAN.replace("0.1", "0,1"), "not valid TOML in 'ripple_db = 0,1'"),
        (CLEAN.replace("sample_rate = 48000", ""), "did you forget sample_rate"),
        (TYPED.replace("Sample-Rate = “48 kHz”", ""), "have a unit: add sample_rate"),
        ("band = 3", "must be a table"),
        ("band = " + "[" * 5000, "nested too deeply|not valid TOML"),
        (b"\x89PNG\0\0\0", "not a text file"),
        (b"#" * (2**20 + 1), "larger than 1 MB"),
    ],
    ids=range(12),
)
def test_a_bad_specification_names_file_place_and_cause(tmp_path, text, words):
    with pytest.raises(firgen.InputError, match=f"spec.toml: .*({words})"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    ["3\n-16\n77", "# taps\n\n +3 ,\n−16; // note\n77\n\n", "3.0\n-1.6e+01\n77.000\n", '"3"\n"-16"\n"77"\n'],
)
def test_coefficient_lists(text):
    assert parse_coefficients(text) == (3, -16, 77)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n0.25\n", "line 2: 0.25 is not a whole number"),
        ("1\n1,024\n", "line 2: '1,024' is not an integer"),
        ("12\n1.000\n", "line 2: 1.000 may have a thousands separator"),
        ("0011\n0101\n", "leading zero"),
        ("1\n25%\n", "line 2"),
        ("1 2 3", "one on each line"),
        ("nan", "not an integer"),
        ("0\n0\n", "other than zero"),
    ],
)
def test_doubtful_coefficient_lists_are_refused(text, words):
    with pytest.raises(firgen.InputError, match=words):
        parse_coefficients(text)


@given(st.lists(st.integers(1 - 2**32, 2**32 - 1), min_size=1).filter(any))
def test_any_list_reads_back(values):
    assert parse_coefficients("\n".join(map(str, values))) == tuple(values)


def test_a_full_disk_leaves_every_old_file_whole(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old", "b": "old"})
    room = [1]

    def sync(_):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(firgen.InputError, match="No space left"):
        write_files(tmp_path, {"a": "new", "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
