import filters
import pytest

import firgen
from firgen.formats.sample_file import read_samples


def read(tmp_path, content, channels=1):
    (tmp_path / "samples.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_samples(tmp_path / "samples.txt", channels)


@pytest.mark.parametrize(
    "content",
    [
        "1\n-20\n300\n0\n",
        "1, -20, 300, 0",
        "[1, -20, 300, 0]\n",
        "1 −20 300 0",
        "sample\r\n1\r\n-20\r\n\r\n300\r\n0\r\n".encode("utf-16"),
        "# captured\n1.000000000000000000e+00\n-2.000000000000000000e+01\n3.0e+02\n0.0e+00\n",
        "I,Q\n1,-20\n300,0\n",
        "\ufeff1;-20;\n300;0;\n",
    ],
)
def test_samples_as_people_save_them(tmp_path, content):
    assert read(tmp_path, content, channels=2) == [1, -20, 300, 0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no samples"),
        ("0.5\n", "scale and round"),
        ("ff\n10\n", "decimal integers"),
        ("nan\n1\n", "decimal integers"),
        ("0,5\n1,6\n", "2 columns"),
        ("1\n2\n3 4\n", "line 3"),
        ("0\n" * 1_000_001, "the limit"),
        ("1\n#DIV/0!\n2\n", "line 2"),
        ("1\n#N/A\n2\n", "line 2"),
    ],
    ids=range(9),
)
def test_doubtful_samples_are_refused(tmp_path, content, words):
    with pytest.raises(firgen.InputError, match=words):
        read(tmp_path, content)


def test_an_empty_column_is_not_read_as_interleaved_channels(tmp_path):
    with pytest.raises(firgen.InputError, match="line 2 lacks a column"):
        read(tmp_path, "i,q\n1,\n2,\n", channels=2)


def test_verify_runs_the_users_own_samples(cli, tmp_path, icarus):
    circuit = filters.with_options("a low-pass", decimate=2)
    (tmp_path / "mine.csv").write_text("5\n-7\n1234\n0\n9\n")
    firgen.save(circuit, tmp_path)
    assert cli("verify . --input mine.csv --json").json["samples"] == 3
    filters.save_broken(circuit, tmp_path, "x <= in_data", "x <= in_data == 12'd1234 ? 12'd0 : in_data")
    assert cli("verify . --input mine.csv").status == 1
    (tmp_path / "mine.csv").write_text("5\n2048\n")
    run = cli("verify . --input mine.csv")
    assert run.status == 2 and "from -2048 to 2047" in run.err
