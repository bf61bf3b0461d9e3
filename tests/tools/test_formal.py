import filters
import pytest

import firgen
from firgen.tools.formal import counterexample
from firgen.tools.process import scratch_copy
from firgen.tools.start_state import set_start_state

TAPS = "a right shift"


@pytest.mark.parametrize(
    "options",
    [
        {"input_width": 6},
        {"pipeline": True, "output_width": 6, "input_signed": False},
        {"form": "direct", "input_width": 3, "output_width": 4, "overflow": "wrap", "rounding": "half_up"},
        {"interface": "axis", "decimate": 2, "channels": 2},
        {"interpolate": 2},
    ],
)
def test_a_right_filter_is_proved(tmp_path, icarus, options):
    firgen.save(filters.with_options(TAPS, **{"input_width": 5} | options), tmp_path)
    result = firgen.verify(tmp_path, formal=True)
    assert result.passed and result.proved


def test_only_the_proof_finds_a_fault_at_one_input_value(tmp_path, icarus, yosys):
    circuit = filters.with_options(TAPS, input_width=12)
    firgen.save(circuit, tmp_path)
    assert firgen.verify(tmp_path, formal=True).proved
    filters.save_broken(circuit, tmp_path, "x <= in_data", "x <= in_data == 12'd1357 ? 12'd0 : in_data")
    simulated = firgen.verify(tmp_path)
    assert simulated.passed and not simulated.proved
    result = firgen.verify(tmp_path, formal=True)
    assert not result.passed and not result.proved and "formal" in result.mismatch


@pytest.mark.parametrize(
    ("options", "pattern", "replacement"),
    [
        ({}, r" \+ ", " - "),
        ({}, r"sum_1 <= \d+'b0;", ""),
        ({}, r"valid_2 <= x_valid", "valid_2 <= 1'b0"),
        ({"output_width": 5}, r"\(sum_0\[\d+\] \| ", "("),
        ({"interface": "axis"}, r"spare_valid \? ", "1'b0 ? "),
        ({"interface": "axis"}, r"m_axis_tvalid = offer_valid", "m_axis_tvalid = 1'b0"),
        ({"decimate": 2}, r"phase <= 1'b0", "phase <= 1'b1"),
    ],
)
def test_the_proof_alone_rejects_a_broken_file(tmp_path, options, pattern, replacement):
    circuit = filters.with_options(TAPS, input_width=5, **options)
    filters.save_broken(circuit, tmp_path, pattern, replacement)
    with scratch_copy(tmp_path / "dut.v") as scratch:
        assert counterexample(scratch, circuit, 200)


def test_a_time_out_is_neither_a_pass_nor_a_failure(cli, tmp_path, icarus):
    firgen.save(filters.with_options("past 64 bits", form="direct"), tmp_path)
    run = cli("verify . --formal --time-limit 1 --json")
    assert (run.status, run.json["status"]) == (3, "unknown") and "timed out" in run.err


def test_the_start_state_holds_only_what_a_reset_forces():
    def cell(kind, **pins):
        return {"type": kind, "connections": {port: [net] for port, net in pins.items()}}

    reset, data = 2, 3
    cells = [
        cell("$_AND_", A=data, B=4, Y=5),
        cell("$_NOT_", A=reset, Y=4),
        cell("$_AND_", A=reset, B=data, Y=6),
        cell("$_AND_", A=reset, B="1", Y=7),
        cell("$_AND_", A=reset, B="x", Y=8),
        *(cell("$_DFF_P_", C=1, D=net, Q=net + 10) for net in (5, 6, 7, 8, 15)),
    ]
    module = {"ports": {"rst": {"bits": [reset]}}, "cells": dict(enumerate(cells)), "netnames": {}}
    set_start_state(module, "rst")
    starts = {net["bits"][0]: net["attributes"]["init"] for net in module["netnames"].values()}
    assert starts == {15: "0", 17: "1"}
