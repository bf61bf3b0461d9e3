import json
import random
from pathlib import Path

import filters
import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import firgen


def passes_with_cocotbext_axi(circuit, folder, monkeypatch):
    channels, generator = circuit.hardware.channels, random.Random(0)
    samples = [generator.randint(-2048, 2047) for _ in range(60 * channels)]

    def frames(values):
        return [values[start : start + channels] for start in range(0, len(values), channels)]

    job = {"frames": frames(samples), "results": frames(firgen.golden_model(circuit, samples))}
    (folder / "job.json").write_text(json.dumps(job))
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    runner = get_runner("icarus")
    runner.build(sources=[folder / "dut.v"], hdl_toplevel="dut", build_dir=folder, timescale=("1ns", "1ps"))
    tests, failures = get_results(runner.test("axi_bench", "dut"))
    assert tests == 1
    return not failures


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"decimate": 2, "channels": 2, "output_width": 12, "pipeline": True},
        {"interpolate": 3, "channels": 3, "form": "direct", "pipeline": True},
    ],
)
def test_no_sample_is_lost_or_repeated(tmp_path, monkeypatch, icarus, options):
    circuit = filters.with_options("a low-pass", interface="axis", **options)
    firgen.save(circuit, tmp_path)
    assert passes_with_cocotbext_axi(circuit, tmp_path, monkeypatch)


def test_a_filter_without_its_spare_register_is_caught(tmp_path, monkeypatch, icarus):
    circuit = filters.with_options("a low-pass", interface="axis")
    filters.save_broken(circuit, tmp_path, r"spare_valid \? ", "1'b0 ? ")
    assert not passes_with_cocotbext_axi(circuit, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        (r"spare_valid \? ", "1'b0 ? ", "expected"),
        (r"s_axis_tready = advance", "s_axis_tready = advance & m_axis_tready", "must come from a register"),
        (r"m_axis_tlast = ", "m_axis_tlast = ~", "m_axis_tlast"),
        (r"~offer_valid \| m_axis_tready", "1'b1", "sample"),
        (r"advance <= ~is_blocked", "advance <= ~is_blocked & ~advance", "cycle"),
        (r"\{\d\{offer_data\[11\]\}\}", "4'b0", "expected -"),
        (r"phase <= 1'b0;", "", "m_axis_tvalid is X"),
    ],
)
def test_verify_catches_a_broken_stream(tmp_path, icarus, pattern, replacement, words):
    circuit = filters.with_options("a low-pass", interface="axis", decimate=2, channels=2, output_width=12)
    filters.save_broken(circuit, tmp_path, pattern, replacement)
    result = firgen.verify(tmp_path, simulator=icarus)
    assert not result and words in result.mismatch
