"""Specifications as people type and save them."""

import errno
import os

import pytest

import firgen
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


def test_the_order_of_the_bands_does_not_change_the_design(tmp_path):
    head, passing, stopping = CLEAN.partition("[filter]")[0].split("[[band]]")
    one, other = (
        firgen.find_design(read(tmp_path, "[[band]]".join(parts)))
        for parts in ((head, passing, stopping), (head, stopping, passing))
    )
    assert (one.coefficients, one.graph, one.status) == (other.coefficients, other.graph, "optimal")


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
