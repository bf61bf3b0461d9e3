"""The cocotb test. It reads job.json from the working folder, and writes verdict.json there."""

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer
from firgen.sim.model import Model
from firgen.sim.referee import AxisReferee, Fault, ValidReferee
from firgen.sim.stimulus import stimulus

PERIOD_NS = 10

_CYCLES_BETWEEN_PULSES = 23


class _Bench:
    def __init__(self, dut: Any, job: dict[str, Any]) -> None:
        self._dut, self._ports, self._cycle = dut, job["ports"], 0
        self._widths = {name: width for name, _, width, _ in self._ports}
        model, latency, is_axis = Model(**job["model"]), job["latency"], "aclk" in self._widths
        cycles = stimulus(model, latency, job["seed"], stalls=is_axis, own=job["samples"])
        self.referee = (AxisReferee if is_axis else ValidReferee)(model, cycles, latency)

    async def first_fault(self) -> str | None:
        for name, width in self._widths.items():
            if not hasattr(self._dut, name):
                return f"the module has no port {name}"
            if len(getattr(self._dut, name)) != width:
                return f"port {name} has {len(getattr(self._dut, name))} bits, and should have {width}"
        try:
            await self._play()
        except Fault as fault:
            time = self._cycle * PERIOD_NS + PERIOD_NS // 2 + 1
            return f"{fault} ({self.referee.phase}, clock cycle {self._cycle}, {time} ns)"
        return None

    async def _play(self) -> None:
        handles = {name: getattr(self._dut, name) for name in self._widths}
        clock, outputs = handles[self._ports[0][0]], [port[0] for port in self._ports if port[1] == "output"]
        reset = self._ports[1][0]
        game = self.referee.play()
        inputs: dict[str, int] | None = next(game)
        while inputs is not None:
            before = {name: str(handles[name].value) for name in outputs}
            # A short pulse between rising edges must do nothing. It shows an asynchronous reset.
            pulse = {reset: reset == "rst"} if self._cycle % _CYCLES_BETWEEN_PULSES == 7 else {}
            for name, value in (inputs | pulse).items():
                handles[name].value = value % (1 << self._widths[name])
            await Timer(1, "ns")
            clock.value = 0
            if pulse:
                handles[reset].value = int(inputs[reset])
            await Timer(PERIOD_NS // 2, "ns")
            seen = {name: str(handles[name].value) for name in outputs}
            try:
                inputs = game.send(seen)
            except StopIteration:
                inputs = None
            for name in outputs:
                if self._cycle and seen[name] != before[name]:
                    raise Fault(f"{name} changes between rising edges: it must come from a register")
            clock.value = 1
            await Timer(PERIOD_NS // 2 - 1, "ns")
            self._cycle += 1


@cocotb.test()
async def matches_golden_model(dut: Any) -> None:
    bench = _Bench(dut, json.loads(Path("job.json").read_text()))
    fault = await bench.first_fault()
    Path("verdict.json").write_text(json.dumps({"samples": bench.referee.matched, "mismatch": fault}))
    assert fault is None, fault
