"""The cocotb test. It reads job.json from the working folder, and writes verdict.json there."""

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer
from firgen.sim.stimulus import Output, expected_outputs, stimulus

PERIOD_NS = 10


def _port_fault(dut: Any, widths: dict[str, int]) -> str | None:
    for name, width in widths.items():
        if not hasattr(dut, name):
            return f"the module has no port {name}"
        if len(getattr(dut, name)) != width:
            return f"port {name} has {len(getattr(dut, name))} bits, and should have {width}"
    return None


def _output_fault(dut: Any, expected: Output | None) -> str | None:
    valid = str(dut.out_valid.value)
    if expected is None:
        return None if valid == "0" else f"out_valid is {valid} when no result is due"
    if valid != "1":
        return f"sample {expected.sample}: out_valid is {valid} when its result is due"
    data = dut.out_data.value
    seen = data.to_signed() if data.is_resolvable else str(data)
    return (
        None if seen == expected.value else f"sample {expected.sample}: expected {expected.value}, got {seen}"
    )


async def _run(dut: Any, job: dict[str, Any]) -> tuple[int, str | None]:
    """Return how many results were right, and the first fault."""
    single_bits = dict.fromkeys(("clk", "rst", "in_valid", "out_valid"), 1)
    if fault := _port_fault(
        dut, {**single_bits, "in_data": job["input_width"], "out_data": job["output_width"]}
    ):
        return 0, fault
    cycles = stimulus(job["coefficients"], job["input_width"], job["latency"], job["seed"])
    expected, matched = expected_outputs(job["coefficients"], cycles, job["latency"]), 0
    for index, cycle in enumerate(cycles):
        # Outputs are read after new inputs and a falling edge, so that neither may act on them.
        dut.rst.value, dut.in_valid.value = int(cycle.reset), int(cycle.valid)
        dut.in_data.value = cycle.data % (1 << job["input_width"])
        await Timer(1, "ns")
        dut.clk.value = 0
        await Timer(PERIOD_NS // 2, "ns")
        due = expected.get(index)
        if index > 0 and (fault := _output_fault(dut, due)):
            phase = cycles[due.input_cycle].phase if due else cycle.phase
            return (
                matched,
                f"{fault} ({phase}, clock cycle {index}, {index * PERIOD_NS + PERIOD_NS // 2 + 1} ns)",
            )
        matched += due is not None
        dut.clk.value = 1
        await Timer(PERIOD_NS // 2 - 1, "ns")
    return matched, None


@cocotb.test()
async def matches_golden_model(dut: Any) -> None:
    matched, fault = await _run(dut, json.loads(Path("job.json").read_text()))
    Path("verdict.json").write_text(json.dumps({"samples": matched, "mismatch": fault}))
    assert fault is None, fault
