import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

SMALL = "--lowpass 0.3 0.5 --ripple 0.1 --attenuation-db 20"
SPEC = """\
[[band]]
range = [0, 0.05]
ripple = 0.1
[[band]]
range = [0.25, 1]
lower = -0.4
upper = 0.4
[filter]
taps = 5
bits = 3
scaling = "free"
[hardware]
input_width = 10
"""


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "My filter.toml").write_text(SPEC)
    return tmp_path / "My filter.toml"


def test_design_prints_the_file_that_it_writes(cli, spec):
    printed = cli("design", spec, "-o out --json --jobs 1 --solver scip").json
    assert printed.pop("seconds") > 0 and printed == json.loads(Path("out/design.json").read_text())
    assert {
        key: printed[key]
        for key in ("format", "name", "coefficients", "adders", "depth", "status", "lower_bound")
    } == {
        "format": 1,
        "name": "My_filter",
        "coefficients": [2, 2, 1, 2, 2],
        "adders": {"block": 0, "structural": 4, "total": 4},
        "depth": 0,
        "status": "optimal",
        "lower_bound": 4,
    }
    assert "input  wire signed [9:0] in_data" in Path("out/My_filter.v").read_text()


def test_flags_win_over_the_file(cli, spec):
    printed = cli("design", spec, "--taps 7:8 --scaling 1,2 --input-width 8 --name other --json").json
    assert printed["scope"]["taps"] == [[1, 7], [2, 8]] and 8 <= printed["scale"] <= 16
    assert printed["hardware"]["input_width"] == 8 and Path("build/other/other.v").exists()


@pytest.mark.parametrize(
    "shape",
    [
        "--lowpass 3kHz 9kHz --sample-rate 24e3",
        "--highpass 0.3 0.7 --type 4",
        "--bandpass 0.1 0.4 0.6 0.9",
        "--bandstop 0.1 0.4 0.6 0.9",
        "--halfband 0.3 --engine ilp2 --bits 5",
        "--halfband 0.3 --engine ilp1 --solver highs --bits 5 --max-depth min",
        "--highpass 0.3 0.7 --null 0 --max-gap-gain passband",
    ],
)
def test_each_shape_is_designed_and_checked(cli, shape):
    designed = cli("design", shape, "--ripple-db 1 --attenuation-db -24 -o out")
    assert designed.status == 0 and "proved optimal" in designed.out and "proof covers" in designed.out
    assert cli("check out/design.json").status == 0


def test_build_writes_the_same_bytes_again(cli, spec):
    cli("design", spec, "-o first")
    assert cli("build first/design.json -o second").status == 0
    for name in ("design.json", "My_filter.v"):
        assert Path("first", name).read_bytes() == Path("second", name).read_bytes()


def test_build_keeps_given_coefficients_as_they_are(cli):
    Path("taps.txt").write_text("0\n7\n-23\n0\n")
    printed = cli("build taps.txt -o out --json").json
    assert (printed["coefficients"], printed["scale"], printed["adders"]["total"]) == ([0, 7, -23, 0], 32, 3)
    assert "x_times_23" in Path("out/taps.v").read_text()


def test_check_names_the_worst_frequency_and_margin(cli, spec):
    Path("taps.txt").write_text("2\n2\n1\n2\n2\n")
    assert cli("check taps.txt", spec).status == 0
    refuted = cli("check taps.txt", spec, "--scale 8 --json")
    first = refuted.json["bands"][0]
    assert refuted.status == 1 and not first["met"]
    assert (first["worst_frequency"], first["margin"]) == pytest.approx((0, 1.1 - 9 / 8), abs=1e-6)
    Path("taps.txt").write_text("-2\n-2\n-1\n-2\n-2\n")
    negated = cli("check taps.txt", spec)
    assert negated.status == 1 and "Only the negated filter would pass" in negated.out


def test_check_uses_the_scale_in_a_design(cli, spec):
    document = cli("design", spec, "--json").json
    Path("edited.json").write_text(json.dumps({**document, "scale": 4}))
    assert cli("check edited.json", spec).status == 1


def test_verify_and_synth_answer_with_their_status(cli, spec, icarus):
    cli("design", spec, "-o out --name f")
    assert [cli(command, "out --json").json["passed"] for command in ("verify", "synth")] == [True, True]
    Path("out/f.v").write_text(Path("out/f.v").read_text().replace("= sum_0;", "= -sum_0;"))
    assert [cli(command, "out").status for command in ("verify", "synth")] == [1, 1]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (f"design {SMALL} --taps 5", 1, "9 taps are the fewest"),
        (f"design {SMALL} --time-limit 1e-9", 3, "time ran out"),
        ("design", 2, "give either"),
        (f"design {SMALL} --halfband 0.1", 2, "give either"),
        ("design --lowpass 0.3 0.5 --ripple 0.1", 2, "attenuation_db"),
        ("design --lowpass 0.5 0.3 --ripple 0.1 --attenuation-db 20", 2, "must rise"),
        (f"design {SMALL} --bits 25", 2, "from 1 to 24"),
        (f"design {SMALL} --engine magic", 2, "engine must be"),
        (f"design {SMALL} --engine ilp2 --bits 22", 2, "too large"),
        (f"design {SMALL} --engine ilp1 --bits 22 --solver highs", 2, "too large"),
        (f"design {SMALL} --solver gurobi", 2, "solver must be"),
        (f"design {SMALL} --engine search --objective adders+registers", 2, "only ILP2"),
        (f"design {SMALL} --write-model model.txt", 2, ".lp or .mps"),
        (f"design {SMALL} --null 0.6", 1, "have one at 0.2, where band 1 must pass"),
        (f"design {SMALL} --null 0.61237", 1, "over 512 integer taps"),
        (f"design {SMALL} --max-gap-gain 0.5", 2, "below what band 1 needs"),
        ("design --hilbert 0.1 0.9", 2, "give ripple_db or ripple"),
        (f"design {SMALL} --time-limit -1", 2, "time limit must be"),
        (f"design {SMALL} --name wire", 2, "keyword"),
        (f"design {SMALL} --input-width 1", 2, "input_width must be"),
        (f"design {SMALL} -o /dev/null/out", 2, "not a folder"),
        (f"design {SMALL} --bitz 3", 2, "--bits"),
        ("design missing.toml", 2, "missing.toml: cannot be read"),
        ("verify .", 2, "design.json: cannot be read"),
    ],
)
def test_failures_have_a_status_a_message_and_no_output_files(cli, arguments, status, words):
    failed = cli(arguments, "--json")
    assert failed.status == status and words in failed.err and words in failed.json["message"]
    assert not any(Path().iterdir())


def test_ctrl_c_writes_the_best_design(tmp_path):
    hard = "--lowpass 0.2 0.28 --ripple 0.028 --attenuation-db 60 --time-limit 0 --json -o out"
    with subprocess.Popen(
        [sys.executable, "-m", "firgen", "design", *hard.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "best" in line)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.stdout.read())
    assert process.returncode == 130 and printed["status"] == "feasible"
    assert json.loads((tmp_path / "out/design.json").read_text())["coefficients"] == printed["coefficients"]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "firgen", "design", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rsplit("|")[-1].strip() for line in shown.stderr.splitlines()}
    assert "--lowpass" in shown.stdout and "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "amaranth", "pyscipopt"}
